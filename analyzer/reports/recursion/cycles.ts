// Finds the functions that recurse: those that ran under themselves, and those in between.

import type { Task } from '../../base/task.js';
import type { TracedFunction } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import { Ancestry, type Call } from '../ancestry.js';
import { isStackOverflow } from './overflow.js';

export interface Cycles {
  /** For each function, those on its ways back to itself: itself first, then in call order. */
  members: Map<TracedFunction, Set<TracedFunction>>;
  /** The step at which the stack first overflowed. */
  overflowStep: number | undefined;
}

/** A call's note is the last function whose cycle was followed through it. */
type Visited = Call<TracedFunction>;

function addCycle(members: Cycles['members'], call: Visited): void {
  const { fn } = call;
  const between: TracedFunction[] = [];
  for (let at = call.parent; at && at.fn !== fn && at.note !== fn; at = at.parent) {
    at.note = fn;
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
  const ancestry = new Ancestry<TracedFunction>(store, { callbacks: true });
  const { cursor } = ancestry;
  for (let call = ancestry.next(); call; call = ancestry.next()) {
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
    if (ancestry.isDue) yield step / store.steps;
  }
  return cycles;
}
