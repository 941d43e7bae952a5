// What comparing two traces gives. Its values can be read for as long as the traces are open.

import type { Site } from '../../program/types.js';
import type { Cursor, Output, Step } from '../../replay/types.js';
import type { NoiseReason } from '../cause/noise.js';
import type { Held, Leaf } from '../compare/values.js';
import type { Both, DifferenceKind, Side } from '../types.js';

/** What a run does at one step. */
export type Action = Pick<Cursor, 'kind' | 'fn' | 'site' | 'value'>;

export interface Exit {
  code?: number;
  signal?: string;
}

/** A way in which the runs ended differently. */
export type Outcome =
  | { what: 'test'; name: string; outcomes: Both<string> }
  | { what: 'error'; errors: Both<Held> }
  | { what: 'ending'; exits: Both<Exit> }
  /** The last step of a call that is compared, unless the call never ended. */
  | { what: 'result'; ends: Both<Action | undefined> }
  | { what: Output['stream']; texts: Both<string | undefined> };

export interface Iterations {
  count: number;
  /** False when counting stopped before the loop did. */
  exact: boolean;
}

/** A write that comes before a read in one run, and in the other too late or too early for it. */
export interface Race<Position = number> {
  /** What was read. */
  expression: string;
  values: Both<Held>;
  reads: Both<Position>;
  /** Null in a run that ended before it came to the write. */
  writes: Both<Position | null>;
  /** The run in which the read got what this write put there. */
  seenIn: Side;
  /** A second write, if it was with that one that the first changed places, and not with the read. */
  rivals: Both<Position> | undefined;
}

/** What differs at one place. */
export type Description =
  /** `label` names the value at the top of the leaf's path. `callee` is set for an argument. */
  | { type: 'values'; label: string; leaf: Leaf; callee?: string }
  | { type: 'output'; stream: Output['stream']; texts: Both<string | undefined> }
  /** No traced statement accounts for this outcome. */
  | { type: 'outcome'; outcome: Outcome }
  /** Nothing recorded differs, but this is the last edit to run before something does. */
  | { type: 'last-edit' }
  /** The traces have no code in common. */
  | { type: 'unrelated'; files: Both<string> }
  | { type: 'order'; first: Both<Action> }
  | { type: 'race'; race: Race }
  | { type: 'lone-throw' | 'lone-task'; side: Side; action: Action }
  | { type: 'lone-statement'; side: Side; site: Site; movedFrom: Site | undefined; isNew: boolean }
  /** An expression in a statement that both sources have. */
  | { type: 'lone-part'; side: Side; text: string }
  | { type: 'calls'; name: string; calls: Both<number> }
  | { type: 'iterations'; counts: Both<Iterations> }
  /** `test` is the condition's source, unless that was edited. */
  | { type: 'condition'; test: string | undefined; truths: Both<boolean> }
  /** With `inStatement`, the runs differ in the calls or pauses of one statement. */
  | { type: 'next'; next: Both<Action | undefined>; inStatement: boolean };

export interface Located {
  kind: DifferenceKind;
  /** The statement that came out differently. Null in a run that does not have it. */
  good: Step | null;
  bad: Step | null;
  /** How often it happened at this place. */
  count: number;
  /** Where each run stood, also a run that does not have the statement. */
  at: Both<number>;
}

export interface FoundDifference extends Located {
  description: Description;
}

export interface CauseSource {
  /** Whose source the headline's line is in. */
  side: Side;
  /** No chain of recorded values links it to the outcome. */
  guessed: boolean;
  /** Where a differing input came in, if the statement is the same in both sources. */
  input?: Step;
  /** The statement's text differs between the runs. */
  edited: boolean;
  /** In a statement of several lines, the one with the edit or the switch. */
  line: Both<number | null>;
  /** The statement's own lines, without those of the statements inside it. */
  source: Both<{ line: number; text: string }[]>;
  /** Innermost first. */
  stack: Both<Step[]>;
}

/** An expression that the cause read. */
export interface ValueRead extends Both<Held> {
  expression: string;
  /** The first place at which the values differ. */
  leaf: Leaf | undefined;
}

export interface FoundCause extends FoundDifference, CauseSource {
  read: ValueRead[];
  race: Race<Step> | undefined;
}

/** Differences at one place that were set aside. */
export interface Noise<Reason = NoiseReason> {
  reason: Reason;
  file: string;
  line: number;
  count: number;
}

export interface ProcessName {
  trace: string;
  /** The script and its arguments. */
  command: string;
  isWorker: boolean;
}

/** Something that could not be compared. */
export type Gap =
  | { type: 'cut'; side: Side; steps: number }
  | { type: 'too-long'; side: Side; lastStep: number; limit: number }
  | { type: 'no-values'; side: Side }
  | { type: 'unknown-values'; reasons: string[] }
  /** Both runs call these from code that was rewritten, and the calls could not be paired. */
  | { type: 'unpaired-calls'; names: string[] }
  | { type: 'lone-processes'; side: Side; processes: ProcessName[] }
  | { type: 'missing-traces'; side: Side; count: number }
  /** Pairs of processes after the one reported on, with those of them that ended differently. */
  | { type: 'skipped-processes'; count: number; changed: ProcessName[] }
  | { type: 'in-other-process'; trace: string; gap: Gap };

export interface LineRange {
  file: string;
  from: number;
  to: number;
}

export interface FunctionChange {
  function: string;
  label?: string;
  file: string;
  line: number;
  calls: Both<number>;
  /** The most frames of this function on the stack at once. */
  maxDepth: Both<number>;
}

export interface Overview {
  /** The paths of the traces that the steps are in. Of several processes, the pair reported on. */
  traces: Both<string>;
  /** No difference but noise, in what could be compared. */
  identical: boolean;
  /** Both runs were compared to their ends, with their values. */
  complete: boolean;
  summary: { linesOnlyIn: Both<LineRange[]>; functions: FunctionChange[] };
}

export interface DiffResult extends Overview {
  cause: FoundCause | null;
  differences: FoundDifference[];
  outcome: Outcome[];
  noise: Noise[];
  notCompared: Gap[];
}
