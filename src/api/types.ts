import type { Step, StepKind } from '../../analyzer/replay/types.js';
import type { SortKey } from '../../analyzer/reports/profile.js';
import type { Value } from '../../analyzer/values/json.js';
import type {
  CallRecord,
  IterationRecord,
  ProfileReport,
  RecursionRecord,
  RecursionReport,
  TestRecord,
} from '../operations/report-json.js';

export type StepName = number | 'end' | 'error';

export interface TraceStep extends Step {
  /** The function's own variables and parameters. They are read when first asked for. */
  readonly variables: Record<string, Value>;
}

export interface State extends Step {
  /** Every name in scope, the innermost winning. */
  variables: Record<string, Value>;
  /** Innermost first. */
  stack: Step[];
}

/** A step must meet all that are given. */
export interface StepCriteria {
  /** Qualified or bare. */
  function?: string;
  /** A tail of the path. */
  file?: string;
  line?: number;
  kind?: StepKind;
  from?: StepName;
  to?: StepName;
}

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

export interface Origin {
  expression: string;
  value: Value;
  links: (Step & { link: string; name: string; source: string; value: Value; inferred: boolean })[];
  /** Null when the trail was lost. */
  origin: Step | null;
  conclusion: string;
  /** What the last link's statement read. */
  inputs: Record<string, Value>;
  /** Without an expression: the others that could be followed. */
  alternatives: string[];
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

  steps(criteria?: StepCriteria): Steps;
  state(at: StepName, options?: { depth?: number }): State;
  /** `notes` tells of steps at which the condition could not be evaluated. */
  query(
    query: string,
    options?: Limited & { print?: string | string[] },
  ): (Step & { values: Record<string, Value> })[] & { readonly notes: string[] };
  history(
    expression: string,
    options?: Limited & { at?: StepName },
  ): (Step & { source: string; value: Value; previous?: Value; path?: string })[];
  why(expression?: string, options?: { at?: StepName }): Origin;

  calls(
    pattern?: string,
    options?: Limited & { depth?: number; postOrder?: boolean },
  ): CallRecord[];
  recursion(): RecursionReport;
  recursionTable(name: string, options?: Limited): RecursionRecord[];
  loop(place: string, options?: Limited & { print?: string | string[] }): IterationRecord[];
  profile(options?: {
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
