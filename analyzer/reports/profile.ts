// Calls, steps and time for each function, caller and line.

import type { Task } from '../base/task.js';
import type { Site, TracedFunction } from '../program/types.js';
import type { TraceStore } from '../replay/types.js';
import { type Call, CallTracker } from './call-tracker.js';

export interface Cost {
  /** Taken by the function or line itself. */
  selfSteps: number;
  /** Taken while it was on the stack, however many times it was there. */
  totalSteps: number;
  selfMs: number;
  totalMs: number;
}

export interface CallCost extends Cost {
  calls: number;
}

export interface FunctionCost extends CallCost {
  fn: TracedFunction;
  /** Calls that had no call of the same function above them. */
  primitiveCalls: number;
  /** What this function cost under each of its callers. */
  callers: Map<TracedFunction, CallCost>;
  /** What each function that it called cost under it. */
  callees: Map<TracedFunction, CallCost>;
}

export interface LineCost extends Cost {
  /** The first site on the line that ran. */
  site: Site;
  /** Line steps. */
  hits: number;
}

export interface Profile {
  functions: FunctionCost[];
  /** Empty unless asked for. */
  lines: LineCost[];
  steps: number;
  /** Time with traced code on the stack. */
  ms: number;
}

/** A cost that is being added up. Its totals run from when it opens until it has closed as often. */
class CostCounter implements Cost {
  selfSteps = 0;
  totalSteps = 0;
  selfMs = 0;
  totalMs = 0;
  /** Calls, or for a line its hits. */
  count = 0;
  #open = 0;
  #sinceStep = 0;
  #sinceMs = 0;

  open(steps: number, ms: number): void {
    if (this.#open++ > 0) return;
    this.#sinceStep = steps;
    this.#sinceMs = ms;
  }

  close(steps: number, ms: number): void {
    if (--this.#open > 0) return;
    this.totalSteps += steps - this.#sinceStep;
    this.totalMs += ms - this.#sinceMs;
  }

  get cost(): Cost {
    const { selfSteps, totalSteps, selfMs, totalMs } = this;
    return { selfSteps, totalSteps, selfMs, totalMs };
  }
}

interface FunctionCounters {
  own: CostCounter;
  primitiveCalls: number;
  callers: Map<TracedFunction, CostCounter>;
}

interface Running {
  id: number;
  own: CostCounter;
  underCaller: CostCounter | undefined;
  line: CostCounter | undefined;
}

class Profiler {
  readonly #functions: (FunctionCounters | undefined)[];
  readonly #lineOfSite: (CostCounter | undefined)[];
  readonly #lines = new Map<string, { site: Site; counter: CostCounter }>();
  readonly #stack: Running[] = [];
  /** Steps and time so far, which leave out waits and the steps of other tests. */
  #steps = 0;
  #ms = 0;
  #chargedSteps = 0;
  #clock = 0;

  constructor({ program }: TraceStore) {
    this.#functions = program.functions.map(() => undefined);
    this.#lineOfSite = Array.from({ length: program.siteLimit });
  }

  *run(store: TraceStore, byLine: boolean): Task<void> {
    const tracker = new CallTracker(store, { lines: byLine });
    const { cursor } = tracker;
    const stack = this.#stack;
    for (let call = tracker.next(); call; call = tracker.next()) {
      if (tracker.isDue) yield cursor.step / store.steps;
      this.#steps += tracker.passed;
      const enters = stack.length === 0 || stack[stack.length - 1].id !== call.id;
      if (enters || byLine) this.#charge(cursor.time);
      if (enters) this.#enter(call, cursor.kind === 'call');
      if (byLine) this.#moveTo(cursor.site, cursor.kind === 'line');
      this.#steps++;
      if (!cursor.leaves) continue;
      this.#charge(cursor.time);
      this.#leave();
    }
    if (stack.length > 0) this.#charge(cursor.time);
    while (stack.length > 0) this.#leave();
  }

  /** Gives the steps and time since the last charge to the frame on top. */
  #charge(clock: number): void {
    const steps = this.#steps - this.#chargedSteps;
    const ms = Math.max(0, clock - this.#clock);
    this.#chargedSteps = this.#steps;
    this.#clock = clock;
    if (this.#stack.length === 0) return;
    const { own, underCaller, line } = this.#stack[this.#stack.length - 1];
    this.#ms += ms;
    spend(own, steps, ms);
    if (underCaller) spend(underCaller, steps, ms);
    if (line) spend(line, steps, ms);
  }

  #enter({ id, fn, parent, outer }: Call<never>, isCall: boolean): void {
    const counters = this.#functions[fn.index] ?? {
      own: new CostCounter(),
      primitiveCalls: 0,
      callers: new Map(),
    };
    this.#functions[fn.index] = counters;
    const { own, callers } = counters;
    let underCaller = parent && callers.get(parent.fn);
    if (parent && !underCaller) {
      underCaller = new CostCounter();
      callers.set(parent.fn, underCaller);
    }
    if (isCall) {
      own.count++;
      if (underCaller) underCaller.count++;
      if (!outer) counters.primitiveCalls++;
    }
    own.open(this.#steps, this.#ms);
    underCaller?.open(this.#steps, this.#ms);
    this.#stack.push({ id, own, underCaller, line: undefined });
  }

  #leave(): void {
    const running = this.#stack.pop();
    running?.own.close(this.#steps, this.#ms);
    running?.underCaller?.close(this.#steps, this.#ms);
    running?.line?.close(this.#steps, this.#ms);
  }

  #moveTo(site: Site, isHit: boolean): void {
    const top = this.#stack[this.#stack.length - 1];
    const line = this.#lineOfSite[site.code] ?? this.#newLine(site);
    if (isHit) line.count++;
    if (line === top.line) return;
    top.line?.close(this.#steps, this.#ms);
    line.open(this.#steps, this.#ms);
    top.line = line;
  }

  #newLine(site: Site): CostCounter {
    const key = `${site.line} ${site.file.absolutePath}`;
    const line = this.#lines.get(key) ?? { site, counter: new CostCounter() };
    this.#lines.set(key, line);
    this.#lineOfSite[site.code] = line.counter;
    return line.counter;
  }

  result({ program }: TraceStore): Profile {
    const functions = program.functions.flatMap((fn): FunctionCost[] => {
      const counters = this.#functions[fn.index];
      if (!counters) return [];
      const { own, primitiveCalls } = counters;
      const callers = new Map(
        [...counters.callers].map(([caller, { cost, count }]) => [
          caller,
          { ...cost, calls: count },
        ]),
      );
      return [{ fn, calls: own.count, primitiveCalls, ...own.cost, callers, callees: new Map() }];
    });
    const byFunction = new Map(functions.map((cost) => [cost.fn, cost]));
    for (const { fn, callers } of functions) {
      for (const [caller, cost] of callers) byFunction.get(caller)?.callees.set(fn, cost);
    }
    const lines = [...this.#lines.values()].map(({ site, counter }) => ({
      site,
      hits: counter.count,
      ...counter.cost,
    }));
    return { functions, lines, steps: this.#steps, ms: this.#ms };
  }
}

function spend(counter: CostCounter, steps: number, ms: number): void {
  counter.selfSteps += steps;
  counter.selfMs += ms;
}

/** Each puts the larger first, but for `name` and `file`. */
export const SORT_KEYS = [
  'self',
  'total',
  'calls',
  'primitive',
  'self-time',
  'total-time',
  'name',
  'file',
] as const;
export type SortKey = (typeof SORT_KEYS)[number];

export interface ProfileOptions {
  lines?: boolean;
  /** Later keys settle ties. The default is `self`. */
  sort?: readonly SortKey[];
}

interface Sortable extends CallCost {
  primitiveCalls?: number;
  function: string;
  file: string;
  /** Its order within the file. */
  position: number;
}

const byText = (a: string, b: string) => Number(a > b) - Number(a < b);

const COMPARISONS: Record<SortKey, (a: Sortable, b: Sortable) => number> = {
  self: (a, b) => b.selfSteps - a.selfSteps,
  total: (a, b) => b.totalSteps - a.totalSteps,
  calls: (a, b) => b.calls - a.calls,
  primitive: (a, b) => (b.primitiveCalls ?? b.calls) - (a.primitiveCalls ?? a.calls),
  'self-time': (a, b) => b.selfMs - a.selfMs,
  'total-time': (a, b) => b.totalMs - a.totalMs,
  name: (a, b) => byText(a.function, b.function),
  file: (a, b) => byText(a.file, b.file) || a.position - b.position,
};

export function sortedByCost<Row>(
  rows: Iterable<Row>,
  keys: readonly SortKey[] | undefined,
  view: (row: Row) => Sortable,
): Row[] {
  const order = [...(keys ?? ['self' as const]), 'file' as const].map((key) => COMPARISONS[key]);
  return Array.from(rows, (row) => ({ row, seen: view(row) }))
    .sort((a, b) => order.reduce((result, compare) => result || compare(a.seen, b.seen), 0))
    .map(({ row }) => row);
}

/** A suspended frame costs nothing. Time in untraced code goes to the traced frame that called it. */
export function* profileOf(
  store: TraceStore,
  { lines = false, sort }: ProfileOptions = {},
): Task<Profile> {
  const profiler = new Profiler(store);
  yield* profiler.run(store, lines);
  const profile = profiler.result(store);
  const at = ({ fn, file, start }: Site) => ({
    function: fn.name,
    file: file.path,
    position: start,
  });
  const edges = (costs: FunctionCost['callers']) =>
    new Map(sortedByCost(costs, sort, ([{ site }, cost]) => ({ ...cost, ...at(site) })));
  const functions = profile.functions.map((cost) => ({
    ...cost,
    callers: edges(cost.callers),
    callees: edges(cost.callees),
  }));
  return {
    ...profile,
    functions: sortedByCost(functions, sort, (cost) => ({ ...cost, ...at(cost.fn.site) })),
    lines: sortedByCost(profile.lines, sort, (cost) => ({
      ...cost,
      ...at(cost.site),
      calls: cost.hits,
    })),
  };
}
