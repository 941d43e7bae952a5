// The steps that meet some conditions, each with its function's variables.

import { escapeControl } from '../../analyzer/base/text.js';
import type {
  Cursor,
  NamedValue,
  Step,
  StepKind,
  TraceStore,
} from '../../analyzer/replay/types.js';
import { stepCount } from '../../analyzer/run/narrow.js';
import { formatValue } from '../../analyzer/values/format.js';
import { toValues, type Value } from '../../analyzer/values/json.js';
import { briefValue, safeName } from '../text/labels.js';
import { usageError } from '../text/problems.js';
import { tableLines } from '../text/table.js';
import {
  firstOf,
  type Limited,
  type Listing,
  type Stream,
  type Task,
  TEXT_ROWS,
} from './answer.js';
import type { Run } from './run.js';

const STEPS_BETWEEN_REPORTS = 4096;
const VALUE_WIDTH = 50;
const CRITERIA = ['function', 'file', 'line', 'kind', 'from', 'to'];

export type StepName = number | 'end' | 'error';

export interface TraceStep extends Step {
  /** The function's own variables and parameters. They are read when first asked for. */
  readonly variables: Record<string, Value>;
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

export type StepCondition = StepCriteria | ((step: TraceStep) => unknown);

interface StepsOptions extends Limited {
  conditions: readonly StepCondition[];
}

function ownVariables(cursor: Cursor): NamedValue[] {
  const { kind } = cursor.fn;
  const hasThis = kind !== 'module' && kind !== 'function';
  return cursor
    .variables()
    .filter(
      ({ name, origin }) =>
        (origin === 'local' || kind === 'module') && (name !== 'this' || hasThis),
    );
}

function stepAt(cursor: Cursor, reader: Cursor): TraceStep {
  const { step } = cursor;
  let variables: Record<string, Value> | undefined;
  return {
    ...cursor.describe(),
    get variables() {
      if (!variables) reader.seek(step);
      variables ??= toValues(ownVariables(reader));
      return variables;
    },
  };
}

function testFor(store: TraceStore, criteria: StepCriteria): (cursor: Cursor) => boolean {
  const stray = Object.keys(criteria).find((key) => !CRITERIA.includes(key));
  if (stray) throw usageError(`Steps cannot be chosen by "${stray}". Use ${CRITERIA.join(', ')}.`);
  const { function: name, file, line, kind } = criteria;
  const functions = name === undefined ? undefined : store.program.functionsNamed(name);
  const files = file === undefined ? undefined : store.program.filesNamed(file);
  return (cursor) =>
    (kind === undefined || cursor.kind === kind) &&
    (functions?.includes(cursor.fn) ?? true) &&
    (line === undefined || cursor.site.line === line) &&
    (files?.includes(cursor.site.file) ?? true);
}

function rowAt(cursor: Cursor, withValues: boolean): string[] {
  const { step, kind, site, fn } = cursor;
  const named = withValues ? ownVariables(cursor) : [];
  const texts = named.map(
    ({ name, value }) => `${escapeControl(name)} = ${formatValue(value, { width: VALUE_WIDTH })}`,
  );
  if (withValues && kind !== 'call' && kind !== 'line')
    texts.push(`${kind} ${briefValue(cursor.value, VALUE_WIDTH)}`);
  return [
    String(step),
    `${escapeControl(site.file.path)}:${site.line}`,
    safeName(fn.label ?? fn.name),
    texts.join(', '),
  ];
}

/** The same cursor, at each step in turn. */
function* matches(store: TraceStore, { conditions }: StepsOptions): Stream<Cursor> {
  const reader = store.cursor();
  let [first, last] = [store.firstStep, store.steps - 1];
  const tests = conditions.map((condition) => {
    if (typeof condition === 'function') return (at: Cursor) => condition(stepAt(at, reader));
    if (condition.from !== undefined) first = Math.max(first, store.resolveStep(condition.from));
    if (condition.to !== undefined) last = Math.min(last, store.resolveStep(condition.to));
    return testFor(store, condition);
  });
  const cursor = store.cursor(first > store.firstStep ? first - 1 : undefined);
  while (cursor.next() && cursor.step <= last) {
    if (tests.every((passes) => passes(cursor))) yield cursor;
    else if (cursor.step % STEPS_BETWEEN_REPORTS === 0) yield cursor.step / last;
  }
}

export function steps({ store }: Run, options: StepsOptions): Listing<TraceStep> {
  return {
    *rows() {
      const reader = store.cursor();
      yield* firstOf(matches(store, options), options.limit ?? Number.POSITIVE_INFINITY, (cursor) =>
        stepAt(cursor, reader),
      );
    },
    *lines() {
      const { limit = TEXT_ROWS } = options;
      const rows: string[][] = [];
      for (const item of matches(store, options)) {
        if (typeof item === 'number') yield item;
        else if (rows.push(rowAt(item, store.run.values)) > limit) break;
      }
      yield* tableLines(['step', 'line', 'function', 'variables'], rows.slice(0, limit));
      if (rows.length > limit)
        yield `Cut after ${limit} rows. Filter the steps, or call toString(limit).`;
    },
  };
}

export function* countSteps({ store }: Run, options: StepsOptions): Task<number> {
  if (options.conditions.length === 0) return stepCount(store);
  let count = 0;
  for (const item of matches(store, options)) {
    if (typeof item === 'number') yield item;
    else count++;
  }
  return count;
}
