// The names that an expression can use at a step.

import { GLOBAL_ID } from '../../recorder/format/events.js';
import { UserError } from '../base/user-error.js';
import type { Scope, Site } from '../program/types.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import { ABSENT, type Datum } from '../values/datum.js';
import { EarlierCalls } from './earlier-calls.js';
import { EvaluationFailure, failure, type Lookup } from './expression/certainty.js';
import { compileExpression, type Environment, type Expression } from './expression/compile.js';
import { GLOBALS } from './expression/globals.js';

const SPECIAL_NAMES = ['$step', '$depth', '$hit', '$return', '$error', '$resume', '$old', '$new'];

/** Steps to try at which a name is declared but not yet initialized. */
const SCOPE_TRIES = 1000;

const NO_RETURN = failure('$return exists only at return steps');
const NO_ERROR = failure('$error exists only at throw and catch steps');
const NO_RESUME = failure('$resume exists only at resume steps');
const NO_HIT = failure('$hit exists only in queries and breakpoints');
const NO_CHANGE = failure('$old and $new exist only in a watch');

/** Follows the cursor as it moves. */
export class StepEnvironment implements Environment {
  /** Counts the steps that a query's WHERE has matched, this one included. */
  hit: number | undefined;
  private calls: EarlierCalls | undefined;

  constructor(
    private readonly cursor: Cursor,
    private readonly level = 0,
  ) {}

  variable(name: string): Lookup {
    const value = this.cursor.lookup(name, this.level);
    return value === ABSENT ? this.special(name) : value;
  }

  call(text: string, names: readonly string[]): Lookup {
    this.calls ??= new EarlierCalls(this.cursor, this.level);
    return this.calls.resultOf(text, names);
  }

  private special(name: string): Lookup {
    const { cursor, level } = this;
    const kind = level === 0 ? cursor.kind : undefined;
    switch (name) {
      case '$step':
        return cursor.step;
      case '$depth':
        return cursor.depth - level;
      case '$hit':
        return this.hit ?? NO_HIT;
      case '$return':
        return kind === 'return' ? cursor.value : NO_RETURN;
      case '$error':
        return kind === 'throw' || kind === 'catch' ? cursor.value : NO_ERROR;
      case '$resume':
        return kind === 'resume' ? cursor.value : NO_RESUME;
      case '$old':
      case '$new':
        return NO_CHANGE;
      case 'globalThis':
        return cursor.object(GLOBAL_ID);
      default:
        return cursor.binding(name, level) ? failure(`${name} is not initialized yet`) : ABSENT;
    }
  }
}

function namesIn(scopes: Iterable<Scope>): Set<string> {
  const names = new Set<string>();
  const seen = new Set<Scope>();
  for (const innermost of scopes) {
    let scope: Scope | undefined = innermost;
    for (; scope && !seen.has(scope); scope = scope.parent) {
      seen.add(scope);
      for (const { name } of scope.variables) names.add(name);
    }
  }
  return names;
}

export const isBuiltInName = (name: string) =>
  GLOBALS.has(name) || SPECIAL_NAMES.includes(name) || name in globalThis;

/** Refuses a name that no step at `sites`, or no step at all, could have in scope. */
export function checkNames(
  store: TraceStore,
  expression: Expression,
  place?: { sites: readonly Site[]; text: string },
): void {
  const wanted = [...expression.names].filter((name) => !isBuiltInName(name));
  if (wanted.length === 0) return;
  requireValues(store);
  const names = place
    ? namesIn(place.sites.map(({ scope }) => scope))
    : store.program.variableNames;
  const missing = wanted.find((name) => !names.has(name));
  if (missing === undefined) return;
  throw new UserError('no-such-variable', {
    name: missing,
    place: place?.text,
    inScope: [...names, ...(missing.startsWith('$') ? SPECIAL_NAMES : [])],
    known: [...store.program.variableNames],
  });
}

export function requireValues(store: TraceStore): void {
  if (!store.run.values) throw new UserError('no-values', {});
}

/** The value of an expression in a frame, or an unknown that says why there is none. */
export function evaluateAt(cursor: Cursor, expression: Expression | string, level = 0): Datum {
  const compiled = typeof expression === 'string' ? compileExpression(expression) : expression;
  return compiled.evaluate(new StepEnvironment(cursor, level));
}

/** As `evaluateAt`, but what JavaScript would throw is a `UserError`. */
export function evaluateOrRefuse(
  store: TraceStore,
  cursor: Cursor,
  expression: Expression,
  level = 0,
): Datum {
  const value = evaluateAt(cursor, expression, level);
  if (!(value instanceof EvaluationFailure)) return value;
  const place = { sites: [cursor.frame(level).site], text: `step ${cursor.step}` };
  checkNames(store, expression, place);
  const { reason } = value;
  throw new UserError('cannot-evaluate', { text: expression.text, step: cursor.step, reason });
}

/** The last step up to `last` at which all the variables in an expression are in scope. */
export function lastStepWith(store: TraceStore, expression: Expression, last: number): number {
  checkNames(store, expression);
  const { program } = store;
  const names = [...expression.names].filter((name) => store.program.variableNames.has(name));
  const sites = program.files
    .flatMap((file) => file.sites)
    .filter((site) => names.every((name) => program.resolve(site, name)));
  const filter = { sites };
  const cursor = store.cursor(last);
  const hasThem = () => names.every((name) => cursor.lookup(name) !== ABSENT);
  for (let tries = 0; !hasThem(); tries++) {
    if (tries === SCOPE_TRIES || !cursor.findPrevious(filter)) return last;
  }
  // A frame's return step shows the scope of its last statement, and so its final values.
  const found = cursor.step;
  return found < last && cursor.findNext({ maxDepth: cursor.depth }, last) && hasThem()
    ? cursor.step
    : found;
}
