// The call tree in the languages of Mermaid and Graphviz.

import { formatCount } from '../../../analyzer/base/text.js';
import { type OutlineNode, walkOutline } from './call-outline.js';

/** What a node prints after its label. */
export function foldNote({ times, sameAs }: OutlineNode): string {
  const repeats = times > 1 ? `  ×${formatCount(times)}` : '';
  return sameAs === undefined ? repeats : `${repeats}  (as at step ${sameAs})`;
}

function* nodesOf(roots: OutlineNode[]) {
  for (const [node, phase] of walkOutline(roots)) {
    if (phase === 'leave') continue;
    const { at, parent, end } = node.row;
    yield {
      id: `s${at.step}`,
      parent: parent === undefined ? undefined : `s${parent}`,
      label: `${node.label}${foldNote(node)}`,
      threw: end?.kind === 'throw',
    };
  }
}

/** Mermaid reads HTML, Markdown, icons and maths even in quotes, but never in an entity code. */
function mermaidText(text: string): string {
  return text.replace(
    /[^A-Za-z0-9 (),.'=+\u{80}-\u{10ffff}-]/gu,
    (mark) => `#${mark.charCodeAt(0)};`,
  );
}

export function* mermaidLines(roots: OutlineNode[]): Generator<string> {
  yield 'flowchart TD';
  for (const { id, parent, label, threw } of nodesOf(roots)) {
    yield `  ${id}["${mermaidText(label)}"]`;
    if (parent) yield `  ${parent} --> ${id}`;
    if (threw) yield `  style ${id} stroke:red`;
  }
}

export function* dotLines(roots: OutlineNode[]): Generator<string> {
  yield 'digraph calls {';
  yield '  ordering=out;';
  yield '  node [shape=box, fontname="monospace"];';
  for (const { id, parent, label, threw } of nodesOf(roots)) {
    const text = label.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
    yield `  ${id} [label="${text}"${threw ? ', color=red' : ''}];`;
    if (parent) yield `  ${parent} -> ${id};`;
  }
  yield '}';
}
