// Narrows a comparison to the calls of one function, or to one call in each trace.

import { UserError } from '../base/user-error.js';
import type { TracedFunction } from '../program/types.js';
import { Store } from '../replay/store.js';
import type { Cursor, TraceStore } from '../replay/types.js';
import type { Selection } from './align/align.js';
import { both, otherSide, SIDES } from './both.js';
import type { Places } from './source/places.js';
import type { Both, DiffOptions, Side } from './types.js';

function atFirstCall(store: TraceStore, fns: TracedFunction[]): Cursor | undefined {
  const cursor = store.cursor();
  return cursor.findNext({ sites: fns.map(({ site }) => site) }) ? cursor : undefined;
}

/** The step of a function's call with this number, counted from 1. */
function nthCall(store: TraceStore, name: string, number: number): number {
  const filter = { sites: store.program.functionsNamed(name).map(({ site }) => site) };
  const cursor = store.cursor();
  for (let count = 0; count < number; count++) {
    if (!cursor.findNext(filter))
      throw new UserError('too-few-calls', { path: store.path, name, count });
  }
  return cursor.step;
}

function selectCalls(
  stores: Both<TraceStore>,
  places: Places,
  steps: Both<number>,
): Both<Selection> {
  const frames = both((side) => stores[side].cursor(steps[side]).frame());
  if (places.partner('good', frames.good.fn) !== frames.bad.fn) {
    throw new UserError('unrelated-calls', { steps, names: both((side) => frames[side].fn.name) });
  }
  return both((side) => {
    const { id, fn } = frames[side];
    const store = stores[side];
    // What an async function or a generator leads to can come at any later time.
    const last = fn.async || fn.generator ? undefined : store.cursor(id).leaveStep();
    return {
      from: id,
      end: last === undefined ? store.steps : last + 1,
      selects: ({ step }) => step === id,
    };
  });
}

function selectFunction(stores: Both<TraceStore>, places: Places, name: string): Both<Selection> {
  const named = { good: [] as TracedFunction[], bad: [] as TracedFunction[] };
  let refusal: unknown;
  for (const side of SIDES) {
    try {
      for (const fn of stores[side].program.functionsNamed(name)) {
        const partner = places.partner(side, fn);
        named[side].push(fn);
        if (partner) named[otherSide(side)].push(partner);
      }
    } catch (error) {
      refusal = error;
    }
  }
  if (named.good.length + named.bad.length === 0) throw refusal;
  const firsts = both((side) => atFirstCall(stores[side], named[side])?.step);
  if (firsts.good === undefined && firsts.bad === undefined) {
    throw new UserError('called-in-neither', { name });
  }
  return both((side) => {
    const fns = new Set(named[side]);
    const end = stores[side].steps;
    return { from: firsts[side] ?? end, end, selects: ({ fn }) => fns.has(fn) };
  });
}

export function select(
  stores: Both<TraceStore>,
  places: Places,
  { fn, calls, at }: DiffOptions,
): Both<Selection> | undefined {
  const selectAt = (stepOf: (side: Side) => number) => selectCalls(stores, places, both(stepOf));
  if (at) return selectAt((side) => stores[side].resolveStep(at[side]));
  if (calls) {
    if (fn === undefined) throw new UserError('calls-without-function', {});
    return selectAt((side) => nthCall(stores[side], fn, calls[side]));
  }
  if (fn !== undefined) return selectFunction(stores, places, fn);
  if (SIDES.every((side) => Store.contextOf(stores[side]))) return undefined;
  // Of a part of a run, such as one test, the outermost calls are compared.
  return both((side) => ({
    from: stores[side].firstStep,
    end: stores[side].steps,
    selects: () => true,
  }));
}
