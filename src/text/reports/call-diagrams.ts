// The call tree in the languages of Mermaid and Graphviz.

import { escapeControl } from '../strings.js';
import { foldNote, type OutlineNode, walkOutline } from './call-outline.js';

interface Diagram {
  opening: string[];
  node(id: string, label: string, parent?: string, threw?: boolean): Generator<string>;
  closing: string[];
}

export const DIAGRAMS = {
  mermaid: {
    opening: ['flowchart TD'],
    *node(id, label, parent, threw) {
      // Mermaid reads HTML, Markdown, icons and maths even in quotes, but never in an entity code.
      const marks = /[^A-Za-z0-9 (),.'=+\u{80}-\u{10ffff}-]/gu;
      yield `  ${id}["${label.replace(marks, (mark) => `#${mark.charCodeAt(0)};`)}"]`;
      if (parent) yield `  ${parent} --> ${id}`;
      if (threw) yield `  style ${id} stroke:red`;
    },
    closing: [],
  },
  dot: {
    opening: ['digraph calls {', '  ordering=out;', '  node [shape=box, fontname="monospace"];'],
    *node(id, label, parent, threw) {
      const text = label.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
      yield `  ${id} [label="${text}"${threw ? ', color=red' : ''}];`;
      if (parent) yield `  ${parent} -> ${id};`;
    },
    closing: ['}'],
  },
} satisfies Record<string, Diagram>;

/** In a diagram of several traces, each has a node with the `id` that its calls' ids start with. */
export function* diagramLines(
  { node }: Diagram,
  roots: OutlineNode[],
  trace?: { id: string; path: string },
): Generator<string> {
  const idOf = (step: number) => `${trace?.id ?? ''}s${step}`;
  if (trace && roots.length > 0) yield* node(trace.id, escapeControl(trace.path));
  for (const [call, phase] of walkOutline(roots)) {
    if (phase === 'leave') continue;
    const { at, parent, end } = call.row;
    const above = parent === undefined ? trace?.id : idOf(parent);
    yield* node(idOf(at.step), call.label + foldNote(call), above, end?.kind === 'throw');
  }
}
