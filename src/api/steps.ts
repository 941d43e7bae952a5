// A lazy, filtered list of steps.

import { escapeControl } from '../../analyzer/base/text.js';
import { usageError } from '../../analyzer/base/user-error.js';
import type { Cursor, NamedValue, TraceStore } from '../../analyzer/replay/types.js';
import { stepCount } from '../../analyzer/run/narrow.js';
import { formatValue } from '../../analyzer/values/format.js';
import { toValues, type Value } from '../../analyzer/values/json.js';
import { briefValue, safeName } from '../text/labels.js';
import { tableLines } from '../text/table.js';
import type { StepCriteria, Steps, TraceStep } from './types.js';

const PRINTED_ROWS = 200;
const VALUE_WIDTH = 50;
const CRITERIA = ['function', 'file', 'line', 'kind', 'from', 'to'];

type Condition = StepCriteria | ((step: TraceStep) => unknown);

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
    safeName(fn.name),
    texts.join(', '),
  ];
}

export class StepList implements Steps {
  readonly #open: () => TraceStore;
  readonly #conditions: readonly Condition[];

  constructor(open: () => TraceStore, conditions: readonly Condition[] = []) {
    this.#open = open;
    this.#conditions = conditions;
  }

  /** The same cursor, at each step in turn. */
  *#matches(): Generator<Cursor> {
    const store = this.#open();
    const reader = store.cursor();
    let [first, last] = [store.firstStep, store.steps - 1];
    const tests = this.#conditions.map((condition) => {
      if (typeof condition === 'function') return (at: Cursor) => condition(stepAt(at, reader));
      if (condition.from !== undefined) first = Math.max(first, store.resolveStep(condition.from));
      if (condition.to !== undefined) last = Math.min(last, store.resolveStep(condition.to));
      return testFor(store, condition);
    });
    const cursor = store.cursor(first > store.firstStep ? first - 1 : undefined);
    while (cursor.next() && cursor.step <= last) {
      if (tests.every((passes) => passes(cursor))) yield cursor;
    }
  }

  *[Symbol.iterator](): Iterator<TraceStep> {
    const reader = this.#open().cursor();
    for (const cursor of this.#matches()) yield stepAt(cursor, reader);
  }

  get length(): number {
    const store = this.#open();
    if (this.#conditions.length === 0) return stepCount(store);
    let count = 0;
    for (const _ of this.#matches()) count++;
    return count;
  }

  filter(wanted: Condition): Steps {
    return new StepList(this.#open, [...this.#conditions, wanted]);
  }

  map<Item>(convert: (step: TraceStep) => Item): Item[] {
    return Array.from(this, (step) => convert(step));
  }

  toString(limit = PRINTED_ROWS): string {
    const { values } = this.#open().run;
    const rows: string[][] = [];
    let cut = false;
    for (const cursor of this.#matches()) {
      cut = rows.length === limit;
      if (cut) break;
      rows.push(rowAt(cursor, values));
    }
    const note = cut ? [`Cut after ${limit} rows. Filter the steps, or call toString(limit).`] : [];
    return [...tableLines(['step', 'line', 'function', 'variables'], rows), ...note].join('\n');
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return this.toString();
  }
}
