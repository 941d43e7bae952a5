// A view of some of a trace's steps, which keep their numbers. Stepping and searching stay inside
// it. Seeking can go anywhere, so that a value can be followed back to before a test.

import { UserError } from '../base/user-error.js';
import type { Site } from '../program/types.js';
import type { Cursor, Failure, Moment, StepFilter, TraceStore } from '../replay/types.js';
import type { Datum } from '../values/datum.js';
import { countSteps, covers, rangeIndex, type StepRange } from './ranges.js';
import type { RecordedTest } from './tests.js';

/** Changes how one cursor moves. All else about it stays as it is, and as fast. */
function confine(cursor: Cursor, ranges: StepRange[]): Cursor {
  const next = cursor.next.bind(cursor);
  const findNext = cursor.findNext.bind(cursor);
  const findPrevious = cursor.findPrevious.bind(cursor);
  const first = ranges[0].from;
  const last = ranges[ranges.length - 1].to;
  let current = ranges[0];

  const search = (find: () => boolean): boolean => {
    const start = cursor.step;
    while (find()) if (covers(ranges, cursor.step)) return true;
    if (start >= 0 && cursor.step !== start) cursor.seek(start);
    return false;
  };
  const isBefore = () => cursor.step >= 0 && cursor.step < first;

  return Object.assign(cursor, {
    next(): boolean {
      const { step } = cursor;
      if (step >= current.from && step < current.to) return next();
      if (step >= last) return false;
      if (step >= 0 && !covers(ranges, step)) return next();
      current = ranges[rangeIndex(ranges, step + 1)];
      if (current.from <= step + 1) return next();
      cursor.seek(current.from);
      return true;
    },
    skipLines: () => Number(cursor.next()),
    nextOfInterest: () => cursor.next(),
    findNext(filter: StepFilter, bound = last): boolean {
      if (isBefore()) return findNext(filter, Math.min(bound, last));
      if (cursor.step < 0 && first > 0) cursor.seek(first - 1);
      return search(() => findNext(filter, Math.min(bound, last)));
    },
    findPrevious(filter: StepFilter, bound?: number): boolean {
      if (isBefore() || (bound !== undefined && bound < first)) return findPrevious(filter, bound);
      return search(() => findPrevious(filter, bound ?? first));
    },
  });
}

function* within<Item extends Moment>(items: Iterable<Item>, ranges: StepRange[]): Generator<Item> {
  for (const item of items) if (covers(ranges, item.step)) yield item;
}

function survey(cursor: Cursor, siteLimit: number) {
  const totals = { calls: 0, maxDepth: 0, hits: new Float64Array(siteLimit) };
  while (cursor.next()) {
    if (cursor.kind === 'call') totals.calls++;
    totals.maxDepth = Math.max(totals.maxDepth, cursor.depth);
    totals.hits[cursor.code]++;
  }
  return totals;
}

export interface Part {
  /** The store that it is a part of. */
  whole: TraceStore;
  ranges: StepRange[];
  failure?: Failure;
  tests?: RecordedTest[];
}

const parts = new WeakMap<TraceStore, Part>();

/** What a store covers, if it is a view. */
export function partOf(store: TraceStore): Part | undefined {
  return parts.get(store);
}

/** How many steps a store or a view holds. */
export function stepCount(store: TraceStore): number {
  const part = parts.get(store);
  return part ? countSteps(part.ranges) : store.steps;
}

/** `ranges` must hold a step. Closing the view closes `store`. */
export function narrow(
  store: TraceStore,
  ranges: StepRange[],
  about: Pick<Part, 'failure' | 'tests'> = {},
): TraceStore {
  const { failure } = about;
  const firstStep = ranges[0].from;
  const last = ranges[ranges.length - 1].to;
  const cursor = (step?: number) => confine(store.cursor(step), ranges);
  let totals: ReturnType<typeof survey> | undefined;
  const surveyed = () => {
    totals ??= survey(cursor(), store.program.siteLimit);
    return totals;
  };
  const { path, formatVersion, bytes, run, program, untraced, related, ending } = store;
  const { complete, damage, command } = store;

  const view: TraceStore = {
    ...{ path, formatVersion, bytes, run, program, untraced, related, ending, complete, damage },
    command,
    redacted: store.redacted,
    firstStep,
    steps: last + 1,
    failure,
    get calls() {
      return surveyed().calls;
    },
    get maxDepth() {
      return surveyed().maxDepth;
    },
    get durationMs() {
      return store.cursor(last).time - store.cursor(firstStep).time;
    },
    assumeFailed: () => {},
    cursor,
    describe: (step) => store.describe(step),
    resolveStep(step) {
      if (step === 'end') return last;
      if (step === 'error') {
        if (failure) return failure.step;
        throw new UserError('part-did-not-fail', {});
      }
      const resolved = store.resolveStep(step);
      if (resolved >= firstStep && resolved <= last) return resolved;
      throw new UserError('step-outside-part', { step: resolved, first: firstStep, last });
    },
    hits: (site: Site) => surveyed().hits[site.code],
    blockStart: (step) => store.blockStart(step),
    timeline: (count) =>
      store
        .timeline(Math.ceil((count * store.steps) / (last - firstStep + 1)))
        .filter(({ from, to }) => to >= firstStep && from <= last)
        .slice(0, count),
    // Looking back is how a value's origin is found, and that may lie before these steps.
    changes: (target, span = {}) =>
      span.reverse
        ? store.changes(target, { to: last, ...span })
        : store.changes(target, { ...span, from: span.from ?? firstStep, to: span.to ?? last }),
    output: (span) => within(store.output({ from: firstStep, to: last, ...span }), ranges),
    marks: (span) => store.marks({ from: Math.max(0, firstStep - 1), to: last, ...span }),
    close: () => store.close(),
  };
  parts.set(view, { whole: store, ranges, ...about });
  return view;
}

const escapes = new WeakSet<TraceStore>();

/** Whether the store's `failure` is only an error that a library took, after which the run went on. */
export const isEscape = (store: TraceStore) => escapes.has(store);

/** The whole of `store`, with that error as its failure and so as its step `error`. */
export function withEscape(store: TraceStore, step: number, error: Datum): TraceStore {
  const own: Partial<TraceStore> = {
    failure: { step, error, uncaught: false },
    resolveStep: (name) => store.resolveStep(name === 'error' ? step : name),
  };
  const view = new Proxy(store, {
    get(_, key: keyof TraceStore) {
      const member = own[key] ?? store[key];
      return typeof member === 'function' ? member.bind(store) : member;
    },
  });
  escapes.add(view);
  return view;
}
