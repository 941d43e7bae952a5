// Walks a trace, and stops before each run of a loop and after each of its iterations.

import type { Stream } from '../../base/task.js';
import type { Loop, Site } from '../../program/types.js';
import type { Environment } from '../../query/expression/compile.js';
import { StepEnvironment } from '../../query/scope.js';
import type { Cursor, Interest, TraceStore, VariableChange } from '../../replay/types.js';
import { isInside, type LoopVariables, loopVariables } from '../../syntax/loops.js';
import { ABSENT, type Absent, type Datum, isObject } from '../../values/datum.js';

export type LoopExit = 'break' | 'return' | 'throw';

const MOVES_A_SLICE = 4096;
const NO_OBJECTS = { hasObject: () => false, hasObjects: () => false };

/** The counters of the loops around `loop`, outermost first. */
export function outerCounters(loop: Loop): string[] {
  const names = (outer: Loop) => loopVariables(outer).counters.map(({ name }) => name);
  const found: string[] = [];
  for (let outer = loop.parent; outer; outer = outer.parent) found.unshift(...names(outer));
  return found;
}

/** One run of the loop. As an `Environment`, it reads the state that belongs in its present row. */
export class LoopRun implements Environment {
  /** From 1, in the order in which the runs start. */
  readonly number: number;
  readonly variables: LoopVariables;
  /** 0 before the loop. */
  iteration = 0;
  exit: LoopExit | undefined;
  isOver = false;
  /** A statement of the body has run since the last test. */
  inBody = false;
  readonly #cursor: Cursor;
  readonly #atStep: Environment;
  /** Counters keep the value that they had in the iteration, though the update has run since. */
  readonly #pinned = new Map<string, Datum | Absent>();
  /** The loop's own variables, which may be out of scope by the end of the iteration. */
  readonly #written = new Map<string, Datum>();
  /** The counters at the loop's latest test. */
  readonly #tested = new Map<string, Datum | Absent>();

  constructor(number: number, variables: LoopVariables, cursor: Cursor, outer: string[]) {
    this.number = number;
    this.variables = variables;
    this.#cursor = cursor;
    this.#atStep = new StepEnvironment(cursor);
    for (const name of outer) this.#pinned.set(name, cursor.lookup(name));
    this.#noteTested();
  }

  variable(name: string): Datum | Absent {
    const kept = this.#pinned.has(name) ? this.#pinned.get(name) : this.#own(name);
    return isObject(kept) ? this.#cursor.object(kept.id) : kept;
  }

  #own(name: string): Datum | Absent {
    const { declared, assigned } = this.variables;
    const isOwn = assigned.some((variable) => variable.name === name && declared.has(variable));
    if (!isOwn) return this.#atStep.variable(name);
    const binding = this.#cursor.binding(name);
    const live = binding && declared.has(binding.variable) ? this.#cursor.lookup(name) : ABSENT;
    if (live !== ABSENT && this.iteration > 0) return live;
    return this.#written.has(name) ? this.#written.get(name) : ABSENT;
  }

  noteWrite({ variable, value, site }: VariableChange): void {
    const isUpdate = this.variables.loop.kind === 'for' && site?.loop === this.variables.loop;
    if (!isUpdate && this.variables.counters.includes(variable))
      this.#tested.set(variable.name, value);
    if (this.variables.declared.has(variable)) this.#written.set(variable.name, value);
  }

  /** `updated`: the body is empty, so the first sign of the iteration comes after its update. */
  beginIteration(updated: boolean): void {
    this.iteration++;
    this.inBody = true;
    for (const { name } of this.variables.counters) {
      this.#pinned.set(name, updated ? this.#tested.get(name) : this.#own(name));
    }
  }

  #noteTested(): void {
    for (const { name } of this.variables.counters) this.#tested.set(name, this.#own(name));
  }

  endIteration(): void {
    this.inBody = false;
    this.#noteTested();
    for (const { name } of this.variables.inBody) this.#written.delete(name);
  }
}

function exitAt(cursor: Cursor, inside: boolean, throwing: boolean): LoopExit {
  if (throwing || cursor.kind === 'throw' || cursor.kind === 'catch') return 'throw';
  return inside ? 'return' : 'break';
}

/**
 * Yields a run each time that it has a row, with the cursor at that row's step, and once more with
 * `isOver`. Runs interleave when the loop's function recurses or awaits. The cursor's observer
 * is told of changes to the `objects`.
 */
export function* iterationsOf(
  cursor: Cursor,
  store: TraceStore,
  loops: Loop[],
  objects: Omit<Interest, 'sites'> = NO_OBJECTS,
): Stream<LoopRun> {
  const byStart = new Map<Site, LoopVariables>(
    loops.map((loop) => [loop.site, loopVariables(loop)]),
  );
  const starts = { sites: [...byStart.keys()] };
  const outer = outerCounters(loops[0]);
  const running = new Map<number, LoopRun>();
  const throwing = new Set<LoopRun>();
  let runs = 0;
  cursor.observer = {
    variable: (change) => running.get(change.frameId)?.noteWrite(change),
  };

  const interest = { ...objects, sites: loops.flatMap(({ site }) => site.fn.sites) };
  const goOn = () =>
    running.has(cursor.frameId) ? cursor.next() : cursor.nextOfInterest(interest);

  for (let moves = 1; running.size > 0 ? goOn() : cursor.findNext(starts); moves++) {
    if (moves % MOVES_A_SLICE === 0) yield cursor.step / store.steps;
    const { frameId, kind } = cursor;
    const run = running.get(frameId);
    if (run) {
      const { site } = cursor;
      const { loop } = run.variables;
      const inside = isInside(loop, site);
      const restarts = kind === 'line' && site === loop.site;
      if (!inside || restarts || (cursor.leaves && kind !== 'suspend')) {
        run.exit = exitAt(cursor, inside && !restarts, throwing.has(run));
        if (run.inBody) yield run;
        run.isOver = true;
        running.delete(frameId);
        yield run;
      } else if (kind === 'line') {
        if (!run.inBody) run.beginIteration(site === loop.next && loop.kind === 'for');
        if (site === loop.next) {
          yield run;
          run.endIteration();
        }
      }
      if (kind === 'throw' && !run.isOver) throwing.add(run);
      else throwing.delete(run);
    }
    const variables = kind === 'line' ? byStart.get(cursor.site) : undefined;
    if (!variables) continue;
    const started = new LoopRun(++runs, variables, cursor, outer);
    running.set(frameId, started);
    yield started;
  }
  const last = store.steps > 0 && running.size > 0 ? running.get(cursor.frameId) : undefined;
  if (last?.inBody) yield last;
}
