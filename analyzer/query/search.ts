// Runs a query over a trace.

import { nearNames } from '../base/suggest.js';
import { type Stream, type Task, withoutProgress } from '../base/task.js';
import type { SourceFile } from '../program/types.js';
import { programOutput } from '../replay/program-output.js';
import type { Output, TraceStore } from '../replay/types.js';
import { ABSENT, type Datum, isObject, isUnknown } from '../values/datum.js';
import { withRegExp } from './expression/bounded-regexp.js';
import type { Lookup } from './expression/certainty.js';
import { compileExpression, type Environment, type Expression } from './expression/compile.js';
import { type QueryNote, Unevaluated } from './notes.js';
import { parseQuery, type Query } from './parse-query.js';
import { type Place, resolvePlace } from './place.js';
import { checkNames, requireValues, StepEnvironment } from './scope.js';
import { type StepDetails, stepDetails } from './step-details.js';
import { type ValueChange, Watch, type WatchOptions } from './watch/watch.js';

export interface SearchOptions {
  /** Expressions to evaluate at each match. */
  print?: readonly string[];
  /** The first and last step to look at. */
  from?: number;
  to?: number;
  /** The file that a bare line number means. */
  file?: SourceFile;
  /** For a watch: only the variables that its names mean there. */
  at?: WatchOptions['at'];
}

export interface Match extends StepDetails {
  /** One for each of `print`. */
  values: Datum[];
  output?: Output;
  change?: ValueChange;
}

/** A step that the WHERE matched. It is good only until the search goes on. */
export interface Hit {
  readonly step: number;
  readonly environment: Environment;
  details(): Omit<Match, 'values'>;
}

/** Hits between reports of progress. */
const BATCH = 256;

export class Search {
  readonly query: Query;
  /** Undefined for `watch` and `output`, which one step cannot decide. */
  readonly place: Place | undefined;
  /** Fills as the search runs. */
  readonly unevaluated = new Unevaluated();
  private readonly prints: Expression[];
  private readonly watch: Watch | undefined;
  private readonly classesSeen = new Set<string>();
  private hitCount = 0;

  /** Throws a `UserError` for a query that is malformed or names what the trace does not have. */
  constructor(
    private readonly store: TraceStore,
    query: Query | string,
    private readonly options: SearchOptions = {},
  ) {
    this.query = typeof query === 'string' ? parseQuery(query) : query;
    this.prints = (options.print ?? []).map((text) => compileExpression(text));
    const { where, condition, place } = this.query;
    const expressions = condition ? [condition, ...this.prints] : this.prints;
    if (where.kind === 'watch') {
      const keep = expressions.flatMap(({ names }) => [...names]);
      this.watch = new Watch(store, where.expression, { keep, at: options.at });
    } else if (where.kind !== 'output') {
      this.place = resolvePlace(store, where, options.file);
      if (where.kind === 'throw' && where.name) requireValues(store);
    }
    const sites = this.place?.scopes;
    for (const expression of expressions) {
      checkNames(store, expression, sites?.length ? { sites, text: place } : undefined);
    }
  }

  /** The steps that pass the condition too. A watch gives them in the order of its changes. */
  *hits(): Stream<Hit> {
    const { where, condition } = this.query;
    const { from = this.store.firstStep, to = this.store.steps - 1 } = this.options;
    if (this.store.steps === 0) return;
    const passes = ({ step, environment }: Hit): boolean => {
      if (step < from || step > to) return false;
      const verdict = condition ? condition.test(environment) : true;
      if (typeof verdict !== 'boolean') this.unevaluated.add(step, verdict.reason);
      return verdict === true;
    };
    if (this.place) {
      const counts = [condition, ...this.prints].some((part) => part?.names.has('$hit'));
      yield* this.stepHits(this.place, counts ? this.store.firstStep : from, to, passes);
      return;
    }
    const candidates = this.watch
      ? this.watchHits(this.watch, to)
      : this.outputHits(where.kind === 'output' ? where.pattern : undefined);
    for (const hit of candidates) if (typeof hit === 'number' || passes(hit)) yield hit;
  }

  *matches(): Stream<Match> {
    for (const hit of this.hits()) {
      if (typeof hit === 'number') yield hit;
      else {
        const values = this.prints.map((expression) => expression.evaluate(hit.environment));
        yield { ...hit.details(), values };
      }
    }
  }

  [Symbol.iterator](): Iterator<Match> {
    return withoutProgress(this.matches());
  }

  *count(): Task<number> {
    const { from, to } = this.options;
    const { place, store } = this;
    const isPlain = !this.query.condition && from === undefined && to === undefined;
    if (isPlain && place && !place.accepts) {
      return (
        place.filter.sites?.reduce((sum, site) => sum + store.hits(site), 0) ??
        store.steps - store.firstStep
      );
    }
    let count = 0;
    for (const hit of this.hits()) {
      if (typeof hit === 'number') yield hit;
      else count++;
    }
    return count;
  }

  /** What the user must know about the results, once the search has run. */
  notes(): QueryNote[] {
    const { where } = this.query;
    const isMisspelt = (where.kind === 'throw' || where.kind === 'catch') && this.hitCount === 0;
    const near = isMisspelt && where.name ? nearNames(where.name, this.classesSeen) : [];
    const notes = [...this.unevaluated.notes(), ...(this.watch?.notes ?? [])];
    return near.length > 0 ? [...notes, { kind: 'no-such-class', near }] : notes;
  }

  private *stepHits(
    { filter, accepts }: Place,
    from: number,
    to: number,
    passes: (hit: Hit) => boolean,
  ): Stream<Hit> {
    const cursor = this.store.cursor(from > this.store.firstStep ? from - 1 : undefined);
    const environment = new StepEnvironment(cursor);
    const details = () => stepDetails(cursor);
    const hitHere = (): Hit | undefined => {
      const verdict = accepts ? accepts(cursor) : true;
      if (verdict === true) {
        environment.hit = ++this.hitCount;
        const hit = { step: cursor.step, environment, details };
        return passes(hit) ? hit : undefined;
      }
      if (verdict !== false) this.unevaluated.add(cursor.step, verdict.reason);
      else if (isObject(cursor.value)) this.classesSeen.add(cursor.value.className);
      return undefined;
    };
    for (let seen = 1; cursor.findNext(filter, to); seen++) {
      if (seen % BATCH === 0) yield cursor.step / this.store.steps;
      const hit = hitHere();
      if (hit) yield hit;
    }
  }

  private *outputHits(pattern: string | undefined): Stream<Hit> {
    const cursor = this.store.cursor();
    const atStep = new StepEnvironment(cursor);
    let seen = 0;
    for (const output of programOutput(this.store)) {
      const step = Math.max(output.step, 0);
      if (++seen % BATCH === 0) yield step / this.store.steps;
      const verdict = pattern === undefined || textMatches(pattern, output.text);
      if (verdict !== true) {
        if (verdict !== false) this.unevaluated.add(step, verdict.reason);
        continue;
      }
      atStep.hit = ++this.hitCount;
      const arrive = () => {
        if (cursor.step !== step) cursor.seek(step);
        return atStep;
      };
      yield {
        step,
        environment: { variable: (name) => arrive().variable(name) },
        details: () => {
          arrive();
          return { ...stepDetails(cursor), output };
        },
      };
    }
  }

  private *watchHits(watch: Watch, to: number): Stream<Hit> {
    // A statement that has begun by then may make its change after its calls have returned.
    const ahead = this.store.cursor(to);
    const end = ahead.findNext({ maxDepth: 1 }) && ahead.kind === 'line' ? ahead.step : undefined;
    for (const change of watch.changes(end)) {
      if (typeof change === 'number') {
        yield change;
        continue;
      }
      const { step } = change;
      const hit = ++this.hitCount;
      const variable = (name: string) => variableAtChange(change, hit, name);
      yield {
        step: step.step,
        environment: { variable },
        details: () => ({ step, source: change.site.file.line(step.line), change }),
      };
    }
  }
}

function variableAtChange(change: ValueChange, hit: number, name: string): Lookup {
  switch (name) {
    case '$step':
      return change.step.step;
    case '$depth':
      return change.step.depth;
    case '$hit':
      return hit;
    case '$old':
      return change.previous === ABSENT ? undefined : change.previous;
    case '$new':
      return change.value;
    default: {
      const kept = change.variables.find((variable) => variable.name === name);
      return kept ? kept.value : ABSENT;
    }
  }
}

/** `^` and `$` match at each line, since a write usually ends with a line feed. */
function textMatches(literal: string, text: string) {
  try {
    const multiline = /m[a-z]*$/.test(literal) ? literal : `${literal}m`;
    return withRegExp(multiline, text, (regexp) => regexp.test(text));
  } catch (thrown) {
    if (isUnknown(thrown as Datum)) return thrown as { reason: string };
    throw thrown;
  }
}
