// Numbered breakpoints, and the search for their hits in both directions.

import { SiteKind } from '../../recorder/format/unit.js';
import { lowerBound } from '../base/number-list.js';
import type { Stream, Task } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import type { Site, SourceFile } from '../program/types.js';
import { compileExpression } from '../query/expression/compile.js';
import type { QueryNote } from '../query/notes.js';
import { parseQuery, type Query } from '../query/parse-query.js';
import { matchesFilter, type Place } from '../query/place.js';
import { StepEnvironment } from '../query/scope.js';
import { type Match, Search, type SearchOptions } from '../query/search.js';
import type { Cursor, StepFilter, TraceStore } from '../replay/types.js';
import { type Direction, scanSteps } from './scan.js';

/** Stands for every `debugger` statement. */
export const DEBUGGER_STATEMENTS = 0;

/** One breakpoint at one step: a hit, or a condition that had no answer. */
export interface Encounter {
  step: number;
  breakpoint: Breakpoint;
  unevaluated?: string;
}

/** What a watch or an output breakpoint found at a step. */
export type Finding = Pick<Match, 'change' | 'output'>;

/** `file` is what a bare line number means, and `at` whose variables a watch names. */
type QueryContext = Pick<SearchOptions, 'file' | 'at'>;

const FINDINGS_KEPT = 100_000;

export class Breakpoint {
  enabled = true;
  /** Hits to pass before it stops again. */
  ignore = 0;
  /** How often moving has reached it with its condition true, ignored hits included. */
  hits = 0;
  /** Debugger commands to run when it stops. */
  commands: readonly string[] = [];
  /** Set when a step alone tells whether it is a hit. Otherwise the whole run is searched, once. */
  direct: Place | undefined;
  /** Where it can stop, for a gutter. Empty for `*`, `throw`, `watch` and `output`. */
  sites: readonly Site[] = [];
  lines = new Map<SourceFile, Set<number>>();
  notes: QueryNote[] = [];
  private keepsHit: ((hit: number) => boolean) | undefined;
  private listed: Float64Array | undefined;
  private findings = new Map<number, Finding[]>();

  constructor(
    private readonly store: TraceStore,
    readonly number: number,
    private query: Query,
    /** It is deleted when it first stops. */
    readonly temporary: boolean,
    private readonly context: QueryContext = {},
    /** The place of `debugger` statements, which no query names. */
    private readonly fixed?: Place,
  ) {
    this.setQuery(query);
  }

  get kind(): Query['where']['kind'] | 'debugger' {
    return this.fixed ? 'debugger' : this.query.where.kind;
  }

  /** The WHERE of its query. */
  get place(): string {
    const [site] = this.sites;
    return this.kind === 'line' ? `${site.file.path}:${site.line}` : this.query.place;
  }

  get condition(): string | undefined {
    return this.query.condition?.text;
  }

  /** Without a condition, it stops every time. */
  setCondition(text?: string): void {
    this.setQuery({ ...this.query, condition: text ? compileExpression(text) : undefined });
  }

  /** Keeps only some of the hits that meet the condition, counted from 1 at the run's start. */
  keepHits(keeps: (hit: number) => boolean): void {
    this.keepsHit = keeps;
    this.setQuery(this.query);
  }

  private setQuery(query: Query): void {
    const checked = new Search(this.store, query, this.context);
    const place = this.fixed ?? checked.place;
    const counts = query.condition?.names.has('$hit');
    if (counts && this.fixed) throw new UserError('uncounted-breakpoint', {});
    this.query = query;
    this.sites = place?.filter.sites ?? [];
    this.lines = new Map();
    for (const { file, line } of this.sites)
      this.lines.set(file, (this.lines.get(file) ?? new Set<number>()).add(line));
    this.direct = counts || this.keepsHit ? undefined : place;
    this.listed = undefined;
  }

  /** Tests the cursor's step, for a breakpoint that is `direct`. */
  meet(cursor: Cursor, environment: StepEnvironment): Encounter | undefined {
    const { direct } = this;
    if (!direct || !matchesFilter(cursor, direct.filter)) return undefined;
    let verdict = direct.accepts?.(cursor) ?? true;
    if (verdict === true) verdict = this.query.condition?.test(environment) ?? true;
    if (verdict === false) return undefined;
    const unevaluated = verdict === true ? undefined : verdict.reason;
    return { step: cursor.step, breakpoint: this, unevaluated };
  }

  /** Its hits in the whole run, in rising order. */
  *steps(): Task<Float64Array> {
    if (this.listed) return this.listed;
    const search = new Search(this.store, this.query, this.context);
    const steps: number[] = [];
    const findings = new Map<number, Finding[]>();
    for (const hit of search.hits()) {
      if (typeof hit === 'number') {
        yield hit;
        continue;
      }
      if (steps.at(-1) !== hit.step) steps.push(hit.step);
      if (search.place || steps.length > FINDINGS_KEPT) continue;
      const { change, output } = hit.details();
      findings.set(hit.step, [...(findings.get(hit.step) ?? []).slice(-9), { change, output }]);
    }
    this.notes = search.notes();
    this.findings = findings;
    this.listed = Float64Array.from(steps)
      .sort()
      .filter((step, i, all) => step !== all[i - 1])
      .filter((_, i) => this.keepsHit?.(i + 1) ?? true);
    return this.listed;
  }

  findingsAt(step: number): Finding[] {
    return this.findings.get(step) ?? [];
  }
}

export class Breakpoints {
  private readonly byNumber = new Map<number, Breakpoint>();
  private lastNumber = 0;
  private idleCursor: Cursor | undefined;
  private union: { members: unknown[]; filter: StepFilter } | undefined;

  constructor(private readonly store: TraceStore) {
    const sites = store.program.files
      .filter(({ text }) => text.includes('debugger'))
      .flatMap((file) => file.sitesOfKind(SiteKind.DebuggerStatement));
    if (sites.length === 0) return;
    const query: Query = { where: { kind: 'any' }, place: 'debugger statements' };
    const number = DEBUGGER_STATEMENTS;
    const place = { filter: { sites } };
    this.byNumber.set(number, new Breakpoint(store, number, query, false, undefined, place));
  }

  list(): Breakpoint[] {
    return [...this.byNumber.values()];
  }

  enabled(): Breakpoint[] {
    return [...this.byNumber.values()].filter(({ enabled }) => enabled);
  }

  /** Throws a `UserError` for a bad query. */
  add(
    query: string,
    { temporary = false, ...context }: { temporary?: boolean } & QueryContext = {},
  ): Breakpoint {
    const number = this.lastNumber + 1;
    const breakpoint = new Breakpoint(this.store, number, parseQuery(query), temporary, context);
    this.byNumber.set(++this.lastNumber, breakpoint);
    return breakpoint;
  }

  get(number: number): Breakpoint {
    const breakpoint = this.byNumber.get(number);
    if (breakpoint) return breakpoint;
    throw new UserError('no-such-breakpoint', { number });
  }

  remove(number: number): void {
    this.byNumber.delete(this.get(number).number);
  }

  /** Those of any kind that can stop on a line, for a gutter. */
  onLine(file: SourceFile, line: number): Breakpoint[] {
    return this.list().filter(({ lines }) => lines.get(file)?.has(line));
  }

  /** The line breakpoints in a file, or on one of its lines. */
  at(file: SourceFile, line?: number): Breakpoint[] {
    const isThere = (site: Site) => site.file === file && (line ?? site.line) === site.line;
    return this.list().filter(({ kind, sites }) => kind === 'line' && sites.some(isThere));
  }

  /** Sets a breakpoint on a line, or clears those on it. Returns the one that it set. */
  toggle(file: SourceFile, line: number): Breakpoint | undefined {
    const existing = this.at(file, line);
    for (const { number } of existing) this.remove(number);
    return existing.length > 0 ? undefined : this.add(String(line), { file });
  }

  /** Whether an enabled breakpoint has a hit from step `from` to step `to`. */
  *isHitWithin(from: number, to: number): Task<boolean> {
    for (const met of this.encounters('forward', from - 1, to)) {
      if (typeof met !== 'number' && met.some(({ unevaluated }) => !unevaluated)) return true;
      yield 0;
    }
    return false;
  }

  /**
   * The encounters after step `from` up to step `to`, grouped by step and in the order of travel.
   * It changes no hit counts.
   */
  *encounters(
    direction: Direction,
    from: number,
    to: number,
    active = this.enabled(),
  ): Stream<Encounter[]> {
    const sign = direction === 'forward' ? 1 : -1;
    const lists: { breakpoint: Breakpoint; steps: Float64Array; index: number }[] = [];
    for (const breakpoint of active.filter(({ direct }) => !direct)) {
      const steps = yield* breakpoint.steps();
      const index = sign > 0 ? lowerBound(steps, from + 1) : lowerBound(steps, from) - 1;
      lists.push({ breakpoint, steps, index });
    }

    const direct = active.filter((breakpoint) => breakpoint.direct);
    for (let reached = from; sign * reached < sign * to; ) {
      const ahead = lists.map(({ steps, index }) => sign * (steps[index] ?? to));
      const bound = sign * Math.min(sign * to, ...ahead);
      const atBound: Encounter[] = [];
      for (const found of this.directEncounters(direct, direction, reached, bound)) {
        if (typeof found !== 'number' && found[0].step === bound) atBound.push(...found);
        else yield found;
      }
      for (const list of lists.filter(({ steps, index }) => steps[index] === bound)) {
        atBound.push({ step: bound, breakpoint: list.breakpoint });
        list.index += sign;
      }
      if (atBound.length > 0)
        yield atBound.sort((a, b) => a.breakpoint.number - b.breakpoint.number);
      reached = bound;
    }
  }

  private *directEncounters(
    breakpoints: Breakpoint[],
    direction: Direction,
    from: number,
    to: number,
  ): Stream<Encounter[]> {
    if (breakpoints.length === 0) return;
    // A screen may run two searches at once, so each takes the cursor for itself.
    const cursor = this.idleCursor ?? this.store.cursor();
    this.idleCursor = undefined;
    const environment = new StepEnvironment(cursor);
    const meet = () => {
      let met: Encounter[] | undefined;
      for (const breakpoint of breakpoints) {
        const encounter = breakpoint.meet(cursor, environment);
        if (encounter) met = [...(met ?? []), encounter];
      }
      return met;
    };
    try {
      yield* scanSteps(
        this.store,
        cursor,
        this.filterFor(breakpoints),
        { direction, from, to },
        meet,
      );
    } finally {
      this.idleCursor = cursor;
    }
  }

  /** The store compiles a filter once, so this one is kept while the breakpoints stay the same. */
  private filterFor(breakpoints: Breakpoint[]): StepFilter {
    const members = breakpoints.map(({ direct }) => direct);
    const { union } = this;
    const isSame =
      union?.members.length === members.length && members.every((m, i) => m === union.members[i]);
    if (isSame) return union.filter;
    const filters = members.map((member) => member?.filter ?? {});
    const filter = {
      sites: filters.flatMap(({ sites }) => sites ?? []),
      throws: filters.some(({ throws }) => throws),
      maxDepth: filters.find(({ maxDepth }) => maxDepth)?.maxDepth,
    };
    this.union = { members, filter };
    return filter;
  }
}
