import { describeFrame } from '../../analyzer/replay/frames.js';
import type { Cursor, Step, TraceStore } from '../../analyzer/replay/types.js';
import { stepValueName } from '../../analyzer/reports/step-log.js';
import { toValues, type Value } from '../../analyzer/values/json.js';
import { type Shown, stateLines } from '../text/state.js';
import type { Answer, FrontEnd, InTrace, Task } from './answer.js';
import {
  noteOtherTrouble,
  otherTrace,
  type Run,
  type StepName,
  storeAtFailure,
  storeWithSteps,
  withTrace,
} from './run.js';

export { DEFAULT_JSON_DEPTH, DEFAULT_MAX_VALUES } from '../../analyzer/values/json.js';

export interface StateOptions {
  /** By default `error` if the run failed, and else `end`. */
  at?: StepName;
  frame?: number;
  depth?: number;
  maxValues?: number;
}

export interface State extends Step, InTrace {
  /** Every name in scope, the innermost winning. */
  variables: Record<string, Value>;
  /** Innermost first. */
  stack: Step[];
}

function variablesAt(cursor: Cursor, level: number): Shown[] {
  const name = level === 0 ? stepValueName(cursor) : undefined;
  const own: Shown[] = name ? [{ name, value: cursor.value, origin: 'local' }] : [];
  return [...own, ...cursor.variables(level).filter((variable) => variable.name !== name)];
}

export function stateJson(
  cursor: Cursor,
  { frame = 0, depth, maxValues }: StateOptions = {},
): State {
  const earlier = cursor
    .asyncStack()
    .flatMap(({ link, inferred, frames }) =>
      frames.map((caller) => ({ ...describeFrame(caller), link, ...(inferred && { inferred }) })),
    );
  return {
    ...cursor.describe(),
    ...(frame > 0 && { frame }),
    variables: toValues(variablesAt(cursor, frame), { depth, maxValues }),
    stack: [...cursor.stack().map(describeFrame), ...earlier],
  };
}

/** A crash that the run survived, as a test of a child's errors does, is only mentioned. */
function* defaultStore(run: Run, frontEnd: FrontEnd): Task<TraceStore> {
  if (run.store.failure || (yield* run.failed())) return yield* storeAtFailure(run, frontEnd);
  noteOtherTrouble(run, frontEnd);
  return run.store;
}

/** The variables and the stack at a step. */
export function* state(run: Run, options: StateOptions, frontEnd: FrontEnd): Task<Answer<State>> {
  const { at, frame = 0 } = options;
  const store = yield* at === undefined
    ? defaultStore(run, frontEnd)
    : storeWithSteps(run, [at], frontEnd);
  const cursor = store.cursor(store.resolveStep(at ?? (store.failure ? 'error' : 'end')));
  return {
    json: () => withTrace(stateJson(cursor, options), otherTrace(run, store)),
    lines: () =>
      stateLines(store, cursor, variablesAt(cursor, frame), { ...options, ...frontEnd, frame }),
  };
}
