// What the instrumenter is told about compiled code: its source map and its author's sources.

import type { AnyNode } from 'acorn';

/** Rising offsets in the generated text, and for each a source (or -1) and an offset in it. */
export interface Segments {
  generated: number[];
  source: number[];
  original: number[];
}

export interface Original {
  segments: Segments;
  /** A source that is missing, or is not to be shown, has no segments. */
  sources: readonly ({ path: string; text: string } | undefined)[];
  /** The ESTree of a source, with its types and JSX. Undefined if it cannot be parsed. */
  treeOf(source: number): AnyNode | undefined;
}

/** The piece of the author's syntax that a site stands for. */
export interface Origin {
  source: number;
  node: AnyNode;
  start: number;
  end: number;
}
