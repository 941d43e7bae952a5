// Finds the functions that recurse: those that ran under themselves, and those in between.

import type { Task } from '../../base/task.js';
import type { TracedFunction } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import { type Call, CallTracker } from '../call-tracker.js';
import { isStackOverflow } from './overflow.js';

export interface Cycles {
  /** For each function, those on its ways back to itself: itself first, then in call order. */
  members: Map<TracedFunction, Set<TracedFunction>>;
  /** The step at which the stack first overflowed. */
  overflowStep: number | undefined;
}

/** A call's data is the last function whose cycle was followed through it. */
type Visited = Call<TracedFunction>;

function addCycle(members: Cycles['members'], call: Visited): void {
  const { fn } = call;
  const between: TracedFunction[] = [];
  for (let at = call.parent; at && at.fn !== fn && at.data !== fn; at = at.parent) {
    at.data = fn;
    between.push(at.fn);
  }
  const known = members.get(fn);
  if (known && between.every((member) => known.has(member))) return;

  const path = [...new Set([fn, ...between.reverse()])];
  path.forEach((member, place) => {
    const cycle = members.get(member) ?? new Set();
    for (let i = 0; i < path.length; i++) cycle.add(path[(place + i) % path.length]);
    members.set(member, cycle);
  });
}

export function* findCycles(store: TraceStore): Task<Cycles> {
  const cycles: Cycles = { members: new Map(), overflowStep: undefined };
  const tracker = new CallTracker<TracedFunction>(store, { callbacks: true });
  const { cursor } = tracker;
  for (let call = tracker.next(); call; call = tracker.next()) {
    const { kind, step } = cursor;
    if (kind === 'call' && call.outer) {
      const direct = call.outer === call.parent;
      if (!direct || !cycles.members.has(call.fn)) addCycle(cycles.members, call);
    } else if (
      kind === 'throw' &&
      cycles.overflowStep === undefined &&
      isStackOverflow(store, cursor)
    ) {
      cycles.overflowStep = step;
    }
    if (tracker.isDue) yield step / store.steps;
  }
  return cycles;
}
