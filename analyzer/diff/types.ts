// What comparing two runs gives. `TraceDiff` is plain data, and is what `rtrace diff --json` prints.

import type { Step } from '../replay/types.js';

export type Side = 'good' | 'bad';
export type Both<T> = Record<Side, T>;

export type DifferenceKind = 'value' | 'branch' | 'count' | 'order' | 'exception' | 'output';

export interface Difference {
  kind: DifferenceKind;
  /** The statement that came out differently. Null in a run that does not have it. */
  good: Step | null;
  bad: Step | null;
  summary: string;
  /** How often it happened at this place. */
  count: number;
  /** Where each run stood, also a run that does not have the statement. */
  at: Both<number>;
}

/** An expression with its value in each run, as text. Null where a run has none. */
export interface ComparedValue extends Both<string | null> {
  expression: string;
  differs: boolean;
}

export interface Cause extends Difference {
  /** The statement's text differs between the runs. */
  edited: boolean;
  /** In a statement of several lines, the one with the edit or the switch. */
  line: Both<number | null>;
  /** The statement's own lines, without those of the statements inside it. */
  source: Both<{ line: number; text: string }[]>;
  read: ComparedValue[];
  gave: ComparedValue[];
  /** Innermost first. */
  stack: Both<Step[]>;
}

/** A way in which the runs ended differently. */
export interface OutcomeDifference extends Both<string | null> {
  what: 'test' | 'error' | 'ending' | 'result' | 'stdout' | 'stderr';
}

/** Differences at one place that were set aside. */
export interface Noise {
  reason: string;
  file: string;
  line: number;
  count: number;
}

export interface LineRange {
  file: string;
  from: number;
  to: number;
}

export interface FunctionChange {
  function: string;
  file: string;
  line: number;
  calls: Both<number>;
  /** The most frames of this function on the stack at once. */
  maxDepth: Both<number>;
}

export interface TraceDiff {
  /** The paths of the traces that the steps are in. Of several processes, the pair reported on. */
  traces: Both<string>;
  /** No difference but noise, in what could be compared. */
  identical: boolean;
  /** Both runs were compared to their ends, with their values. */
  complete: boolean;
  cause: Cause | null;
  /** One for each place, in the order in which they showed in the bad run. The cause is among them. */
  differences: Difference[];
  outcome: OutcomeDifference[];
  noise: Noise[];
  /** A sentence for each thing that could not be compared. */
  notCompared: string[];
  summary: { linesOnlyIn: Both<LineRange[]>; functions: FunctionChange[] };
}

export interface DiffOptions {
  /** Names of variables, properties and functions, and paths or globs of files, to set aside. */
  ignore?: readonly string[];
  /** Set nothing aside. */
  strict?: boolean;
  /** Compare only the calls of this function, with all that they run. */
  fn?: string;
  /** With `fn`, compare only these two of its calls, counted from 1. */
  calls?: Both<number>;
  /** Compare only one call in each trace: the innermost that is running at this step. */
  at?: Both<string>;
}

export interface Counterpart {
  step: number;
  /** False when the step ran in one run only: then `step` is the other run's latest paired step. */
  exact: boolean;
}

export interface Comparison {
  diff: TraceDiff;
  /** The step of the other run that goes with `step` of the run `side`. */
  counterpart(side: Side, step: number): Counterpart;
}
