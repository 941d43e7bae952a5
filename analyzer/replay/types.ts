// What the store offers. open.ts gives a `TraceStore`.

import type { CommandHead, EndHead, RunHead, UntracedHead } from '../../recorder/format/records.js';
import type { Program, Site, TracedFunction, Variable } from '../program/types.js';
import type { Absent, Datum, Key, ObjectView } from '../values/datum.js';

export type StepKind = 'call' | 'line' | 'return' | 'throw' | 'catch' | 'suspend' | 'resume';

/** A step as JSON shows it. */
export interface Step {
  step: number;
  kind: StepKind;
  file: string;
  line: number;
  column: number;
  function: string;
  /** The function's, if it is anonymous and has one. */
  label?: string;
  /** Frames on the stack: 1 in a module body that Node started. */
  depth: number;
}

/** A frame at one step. Plain data, which stays true after the cursor moves. */
export interface Frame {
  /** The step of its call, which it keeps across suspend and resume. */
  id: number;
  fn: TracedFunction;
  depth: number;
  /** The last step that it took, with that step's kind. */
  step: number;
  kind: StepKind;
  /** Where it is now. */
  site: Site;
  /** The call or resume that put it on the stack. */
  enteredAt: number;
  /** For a callback, the step that scheduled it. */
  scheduled: { step: number; inferred: boolean } | undefined;
}

/** Frames that led to the stack above them, as they stood at `step`. Innermost first. */
export interface AsyncSegment {
  /** `async`: they called the function that has now resumed. `scheduled`: they set the callback. */
  link: 'async' | 'scheduled';
  inferred: boolean;
  /** Seek here to read their variables; `frames[i]` is then at level `firstLevel + i`. */
  step: number;
  firstLevel: number;
  frames: Frame[];
}

/** One instance of a variable: two are the same when `variable` and `owner` are. */
export interface Binding {
  variable: Variable;
  /** The id of the frame or scope instance that holds it; -1 when that was not recorded. */
  owner: number;
}

export interface NamedValue extends Binding {
  name: string;
  value: Datum;
  /** `local` takes in parameters, `this` and block scopes of the frame's own function. */
  origin: 'local' | 'closure' | 'module' | 'global';
}

/** When something happened between two steps. */
export interface Moment {
  /** The step of the statement that did it: the last step of the frame on top. */
  step: number;
  /** The last step before it, later than `step` if the statement made calls. It shows at `after + 1`. */
  after: number;
}

interface ChangeBase extends Moment {
  /** The write's own site, or else the running statement's. Undefined with no frame on the stack. */
  site: Site | undefined;
  /** The frame on top, or -1. */
  frameId: number;
}

/** An assignment or initialisation, also of a value equal to the old one. */
export interface VariableChange extends ChangeBase, Binding {
  type: 'variable';
  value: Datum;
}

/** An assignment to a property or item in traced code. Indexes come as strings. */
export interface PropertyChange extends ChangeBase {
  type: 'property';
  /** As it is just after the change. */
  object: ObjectView;
  /** Undefined when the key is not known. */
  key: Key | undefined;
  value: Datum;
}

/**
 * Any other event on an object: part of a snapshot, `delete`, or the work of a built-in. One
 * statement can make several in a row, between which the object is half described.
 */
export interface ObjectChange extends ChangeBase {
  type: 'object';
  /** As it is just after the event. */
  object: ObjectView;
  /** An `Op`, with its operands after the object as recorder/format/events.ts lists them. */
  op: number;
  operands(): (Datum | Absent)[];
}

export type Change = VariableChange | PropertyChange | ObjectChange;

/** What a call or a read of a property gave, where no step shows it. */
export interface Result extends Moment {
  /** Of the kind `Result` or `Read`. */
  site: Site;
  frameId: number;
  value: Datum;
}

export interface Output extends Moment {
  stream: 'stdout' | 'stderr';
  text: string;
}

export interface Mark extends Moment {
  name: string;
  values: Datum[];
}

/**
 * Hears what happens between steps while `Cursor.next` runs; `seek` and the searches are silent.
 * A callback may read the cursor's variables and objects, which are as just after the event.
 */
export interface Observer {
  /** Not called for parameters, which a call step binds. */
  variable?(change: VariableChange): void;
  property?(change: PropertyChange): void;
  object?(change: ObjectChange): void;
  /** For either of those two, at a fraction of their cost. */
  touched?(objectId: number): void;
  /** A long write comes in pieces; `continues` is true on all but the last. */
  output?(output: Output, continues: boolean): void;
  result?(result: Result): unknown;
  mark?(mark: Mark): void;
  schedule?(taskId: number, moment: Moment): void;
}

/** Matches a step that meets any one of these. Reuse the object: it is compiled once. */
export interface StepFilter {
  /** Steps at these sites. A return step counts at its `Return` site, and a throw step at none. */
  readonly sites?: readonly Site[];
  /** Every throw step. */
  readonly throws?: boolean;
  /** Steps at this depth or less. */
  readonly maxDepth?: number;
}

/** What `Cursor.nextOfInterest` must not pass over, besides throws. Reuse the object: it is compiled once. */
export interface Interest {
  /** Steps to stop at, and writes of variables to report. */
  readonly sites: readonly Site[];
  /** Whether to report changes to this object, and to any. The answers may change at a report. */
  hasObject(id: number): boolean;
  hasObjects(): boolean;
}

/** Things that happened after step `from` began and before step `to + 1`. */
export interface Span {
  from?: number;
  to?: number;
  /** Latest first. */
  reverse?: boolean;
}

/**
 * A position in a trace. `next` allocates nothing; a seek costs at most about one block's replay,
 * and less when it goes a little forward. A `level` picks a frame: 0 is the top, 1 its caller.
 */
export interface Cursor {
  /** -1 before the first `next` or `seek`; nothing else may be read then. */
  readonly step: number;
  readonly kind: StepKind;
  readonly depth: number;
  /** Where the step is shown: for a throw or an explicit return, the statement. */
  readonly site: Site;
  /** The code of the step's own site, as `StepFilter` matches it; `Op.Throw` for a throw. */
  readonly code: number;
  readonly fn: TracedFunction;
  readonly frameId: number;
  /** The frame leaves the stack after this step: a return, a suspend, or a throw that ends it. */
  readonly leaves: boolean;
  /** At a throw: the exception starts here, rather than passing through. */
  readonly raised: boolean;
  /** What is returned, thrown, caught, awaited, yielded or resumed with. Else undefined. */
  readonly value: Datum;
  /** Milliseconds since the recording began, interpolated between the recorder's clock marks. */
  readonly time: number;
  observer: Observer | undefined;

  /** At the last step: reports what followed it to the observer, stays, and returns false. */
  next(): boolean;
  /**
   * As `next`, but may pass over line steps, and returns how many steps it took. An observer must be
   * done with a change when it returns.
   */
  skipLines(): number;
  /** As `next`, but may go on up to a step of interest, or the first after something is reported. */
  nextOfInterest(interest: Interest): boolean;
  /** Throws a `UserError` when there is no such step. */
  seek(step: number): void;
  /** Moves to the nearest later match up to step `last`; or stays and returns false. */
  findNext(filter: StepFilter, last?: number): boolean;
  /** Moves to the nearest earlier match down to step `first`; or stays and returns false. */
  findPrevious(filter: StepFilter, first?: number): boolean;

  /** Another cursor at the same step, which can go anywhere in the trace. */
  fork(): Cursor;
  describe(level?: number): Step;
  frame(level?: number): Frame;
  /** Innermost first. */
  stack(limit?: number): Frame[];
  /** What led to the outermost frame, nearest first. */
  asyncStack(maxSegments?: number): AsyncSegment[];
  /** The step where a frame next leaves the stack; undefined if the trace ends first. */
  leaveStep(level?: number): number | undefined;
  /** The next step at which a frame resumes, if it does. */
  nextResume(level?: number): number | undefined;
  /** The suspend step before the resume that put a frame on the stack, if a resume did. */
  previousSuspend(level?: number): number | undefined;

  /** Every name in scope and out of its dead zone, innermost first, `this` included. */
  variables(level?: number): NamedValue[];
  /** Absent when no traced scope declares the name, or it is in its dead zone. */
  lookup(name: string, level?: number): Datum | Absent;
  /** The instance that a name means, even in its dead zone. */
  binding(name: string, level?: number): Binding | undefined;
  /** A binding's value now, in scope or not. Absent in its dead zone, or once its frame is gone. */
  read(binding: Binding): Datum | Absent;
  /** The present values of `fn.parameters`; at a call step, the arguments. */
  parameters(level?: number): Datum[];
  /** The object with this id as it is now. */
  object(id: number): ObjectView;
}

export interface Failure {
  /** Where the exception was first thrown, or the nearest step if no traced frame threw it. */
  step: number;
  error: Datum;
  /** False when untraced code, such as a test runner, caught it and the run failed later. */
  uncaught: boolean;
  /** For an assertion that failed without throwing: the last step before it was judged. */
  after?: number;
}

export interface TimelineSpan {
  from: number;
  to: number;
  maxDepth: number;
  throws: boolean;
}

export interface TraceStore {
  readonly path: string;
  readonly formatVersion: number;
  readonly bytes: number;
  readonly run: RunHead;
  readonly program: Program;
  readonly untraced: readonly UntracedHead[];
  /** Other traces of the same run, as paths that can be opened from here. */
  readonly related: readonly string[];
  /** `interrupted` when there is no footer. */
  readonly ending: EndHead;
  readonly command: CommandHead | undefined;
  /** How many values were kept out as secrets. */
  readonly redacted: number;
  /** It holds the run to its end, undamaged. */
  readonly complete: boolean;
  /** A sentence on where reading stopped, if the file is cut or corrupt. */
  readonly damage: string | undefined;
  /** 0, except in a view of a part of the run. */
  readonly firstStep: number;
  readonly steps: number;
  readonly calls: number;
  readonly maxDepth: number;
  readonly durationMs: number;
  /** The exception that ended the run, which the step name `error` stands for. */
  readonly failure: Failure | undefined;

  /** The run failed although this process ended well, so an exception that left a task counts. */
  assumeFailed(): void;
  /** A new cursor, at `step` or else before the first. */
  cursor(step?: number): Cursor;
  describe(step: number): Step;
  /** A number, `end` or `error`, checked. Throws a `UserError`. */
  resolveStep(step: string | number): number;
  /** How often a site ran in the whole trace. */
  hits(site: Site): number;
  /** The first step of the block that holds `step`. To search backward, scan blocks forward. */
  blockStart(step: number): number;
  /** Splits the steps into at most `count` even spans. Long traces are judged by whole blocks. */
  timeline(count: number): TimelineSpan[];
  /** Changes of a variable instance (with the call that binds a parameter) or of an object id. */
  changes(target: Binding | number, span?: Span): Iterable<Change>;
  /** Whole writes to stdout and stderr. */
  output(span?: Span): Iterable<Output>;
  marks(span?: Span): Iterable<Mark>;
  close(): void;
}

export interface OpenOptions {
  /** False neither reads nor writes the index cache. */
  cache?: boolean;
}
