import type { InTrace } from '../operations/answer.js';
import type { ChangeRecord, MatchRecord, OriginRecord } from '../operations/answer-json.js';
import type { Info, TestRecord } from '../operations/info.js';
import type { LogRecord } from '../operations/log.js';
import type { SortKey } from '../operations/profile.js';
import type {
  CallRecord,
  IterationRecord,
  ProfileReport,
  RecursionRecord,
  RecursionReport,
} from '../operations/report-json.js';
import type { Everywhere, StepRange } from '../operations/run.js';
import type { State } from '../operations/state.js';
import type { StepCriteria, StepName, TraceStep } from '../operations/steps.js';

/** Steps that are read as they are iterated. It prints as a table of line, function and variables. */
export interface Steps extends Iterable<TraceStep> {
  readonly length: number;
  filter(wanted: StepCriteria | ((step: TraceStep) => unknown)): Steps;
  map<Item>(convert: (step: TraceStep) => Item): Item[];
  /** At most `limit` rows, 200 by default. */
  toString(limit?: number): string;
}

interface Limited {
  /** The most records to return. */
  limit?: number;
}

/** A recorded run, or a part of one. Methods throw an error that gives the cause and the remedy. */
export interface Trace extends Steps {
  readonly path: string;
  /** The file holds the run to its end, undamaged. */
  readonly complete: boolean;
  readonly ending: {
    kind: 'exit' | 'error' | 'interrupted' | 'limit';
    code?: number;
    signal?: string;
    reason?: string;
  };

  info(): Info;
  steps(criteria?: StepCriteria): Steps;
  state(at: StepName, options?: { depth?: number }): State;
  /** `notes` tells of steps at which the condition could not be evaluated. */
  query(
    query: string,
    options?: Limited & Everywhere & { print?: string | string[] },
  ): (MatchRecord & InTrace)[] & { readonly notes: string[] };
  history(
    expression: string,
    options?: Limited & Everywhere & { at?: StepName },
  ): (ChangeRecord & InTrace)[];
  why(expression?: string, options?: { at?: StepName }): OriginRecord & InTrace;

  log(
    options?: Limited & StepRange & { fn?: string | string[]; file?: string | string[] },
  ): LogRecord[];
  calls(
    pattern?: string,
    options?: Limited & Everywhere & { depth?: number; postOrder?: boolean },
  ): (CallRecord & InTrace)[];
  recursion(options?: Everywhere): RecursionReport;
  recursionTable(name: string, options?: Limited & Everywhere): (RecursionRecord & InTrace)[];
  loop(
    place: string,
    options?: Limited & { print?: string | string[] },
  ): (IterationRecord & InTrace)[];
  profile(options?: {
    all?: boolean;
    sort?: SortKey | SortKey[];
    lines?: boolean;
    callers?: boolean;
    callees?: boolean;
  }): ProfileReport;
  /** Text of at most `budget` characters. */
  explain(options?: { budget?: number; format?: 'markdown' | 'json' }): string;

  tests(): TestRecord[];
  /** The part of the run that is one test or suite of node:test. Close it too. */
  test(name: string): Trace;
  close(): void;
}
