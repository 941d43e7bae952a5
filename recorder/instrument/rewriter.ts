// The state of the second pass, which walks the tree in source order and inserts probes.
// The probes themselves are in ../probes; `$rt$line` in generated code is its `line`.

import { SiteKind } from '../format/unit.js';
import type { Analysis } from './analysis.js';
import type { Class, Spanned } from './ast.js';
import type { Origin } from './compiled/original.js';
import type { SourceStatement } from './compiled/outline.js';
import type { Plan } from './compiled/plan.js';
import { PREFIX } from './generated-code.js';
import { Output, siteLiteral } from './output.js';
import type { ParsedSource } from './parse.js';
import { type InstrumentOptions, NotInstrumentable } from './result.js';
import type { FunctionInfo, Scope, Variable } from './scope.js';
import { TableBuilder } from './table-builder.js';

const MAX_NESTING = 1000;

export const $ = PREFIX;
/** The frame's token: its depth, or an object when it can suspend. */
export const FRAME = `${$}f`;
/** What the frame returns; `$rt$throwing` until it is known. */
export const RESULT = `${$}r`;

/** In a helper: its `HelperCalls`. */
export const CALLS = `${$}p`;

/** A statement that `break` or `continue` can aim at, or a `try` whose `finally` they pass. */
export interface JumpBarrier {
  labels: readonly string[];
  kind: 'loop' | 'switch' | 'label' | 'finally';
  /** loop: the label that `continue` breaks instead. finally: the flag that a jump clears. */
  name?: string;
}

/** Per-function state. */
export class FrameState {
  readonly barriers: JumpBarrier[] = [];
  /** Temporaries in use by enclosing expressions, and the most ever. */
  tempsHeld = 0;
  tempsNeeded = 0;
  /** Filled once `tempsNeeded` is final. */
  readonly onFinish: (() => void)[] = [];
  loop = -1;
  /** The last site whose probe checks for room. */
  lastCheck = 0;
  /** Inside a loop that makes no steps of its own, and so has no probe that checks. */
  checksEveryStep = false;
  /** Its body is put in a `try`. */
  isInTry = true;

  /** Parameter defaults and field initializers have no body in which to declare temporaries. */
  constructor(
    readonly info: FunctionInfo,
    readonly hasBody: boolean,
  ) {}

  tempsFrom(first: number): string[] {
    return Array.from({ length: this.tempsNeeded - first }, (_, i) => `${$}t${first + i}`);
  }
}

export class Rewriter {
  readonly out: Output;
  readonly table = new TableBuilder();
  readonly values: boolean;
  readonly plan: Plan | undefined;
  readonly sourceLoops = new Map<object, number>();
  readonly latestStatements = new Map<FunctionInfo, SourceStatement>();
  /** In a bundle, the top levels of the files other than the entry. */
  readonly files = new Map<object, FunctionInfo>();
  /** What goes after the last statement of a compiler's prologue. */
  readonly entries = new Map<object, () => string>();
  /** Temporaries for code without a body, declared once at the top of the file. */
  readonly sharedTemps: string[] = [];
  frame: FrameState;
  scope: Scope;
  strict: boolean;
  /** The classes around this place, innermost last, each with the kinds of its private names. */
  readonly classes: { node: Class; privateKinds: Map<string, string> }[] = [];
  /** Calls whose result is iterated, which V8 mentions if the callee is not a function. */
  readonly iteratedCalls = new Set<object>();
  #serial = 0;
  #nesting = 0;

  constructor(
    readonly source: ParsedSource,
    readonly analysis: Analysis,
    readonly options: InstrumentOptions,
  ) {
    this.out = new Output(source.text);
    this.values = options.values;
    this.plan = analysis.plan;
    this.frame = new FrameState(analysis.module, true);
    this.scope = analysis.module.scope;
    this.strict = analysis.module.strict;
  }

  /** False in a helper, and in a prologue. */
  get isInFrame(): boolean {
    const { role, frame } = this.frame.info;
    return role !== 'helper' && !frame.assignedEarly;
  }

  /** V8 parses recursively, so probes could overflow its stack on code that it only just takes. */
  nest(brackets: number): void {
    this.#nesting += brackets;
    if (this.#nesting > MAX_NESTING) throw new NotInstrumentable('its code nests too deeply');
  }

  /** Whether a probe that only saves time is worth its brackets. */
  get hasRoomToNest(): boolean {
    return this.#nesting < MAX_NESTING / 10;
  }

  /** A number for names and call tokens, unique in the file. */
  serial(): number {
    return ++this.#serial;
  }

  before(node: Spanned, text: string): void {
    this.out.insert(this.source.start(node), text);
  }

  after(node: Spanned, text: string): void {
    this.out.insert(this.source.end(node), text, this.source.start(node));
  }

  /** Adds a site over `node` and returns its index. */
  site(kind: number, node: Spanned, detail = 0): number {
    return this.siteAt(kind, this.source.start(node), this.source.end(node), detail);
  }

  siteAt(kind: number, start: number, end: number, detail = 0): number {
    return this.table.addSite({
      kind,
      start,
      end,
      scope: this.scope,
      loop: this.frame.loop,
      detail,
    });
  }

  /** Notes what a site of compiled code stands for, and returns the site. */
  from(origin: Origin | undefined, site: number): number {
    if (origin) this.table.origins[site] = origin;
    return site;
  }

  inScope(scope: Scope | undefined, rewrite: () => void): void {
    const outer = this.scope;
    this.scope = scope ?? outer;
    rewrite();
    this.scope = outer;
  }

  inFrame(frame: FrameState, rewrite: () => void): void {
    const outer = this.frame;
    this.frame = frame;
    this.nest(4);
    rewrite();
    this.nest(-4);
    this.frame = outer;
    for (const fill of frame.onFinish) fill();
  }

  /** A temporary that any expression rewritten later may overwrite, unless it is held. */
  temp(): string {
    const { frame } = this;
    if (!frame.hasBody) return this.sharedTemp();
    frame.tempsNeeded = Math.max(frame.tempsNeeded, frame.tempsHeld + 1);
    return `${$}t${frame.tempsHeld}`;
  }

  sharedTemp(): string {
    const name = `${$}g${this.sharedTemps.length}`;
    this.sharedTemps.push(name);
    return name;
  }

  /** A temporary that stays reserved until the enclosing `releasingTemps` ends. */
  holdTemp(): string {
    const name = this.temp();
    this.frame.tempsHeld++;
    return name;
  }

  releasingTemps(rewrite: () => void): void {
    const held = this.frame.tempsHeld;
    rewrite();
    this.frame.tempsHeld = held;
  }

  /** The expression for the id of the instance that holds `scope`'s variables, or 0. */
  instanceOf(scope: Scope): string {
    const { holder } = scope;
    const hasId =
      holder.storage === 'heap' && (this.values || holder === this.frame.info.frame.scope);
    return hasId ? `${$}s${this.table.scopeIndex(holder)}` : '0';
  }

  /** The declarator that gives `scope` a new instance, or nothing if it needs none. */
  openScope(scope: Scope, node: Spanned): string {
    if (!this.values || scope.storage !== 'heap' || !scope.parent) return '';
    const site = this.site(SiteKind.EnterScope, node, this.table.scopeIndex(scope));
    return `${this.instanceOf(scope)}=${$}open(${siteLiteral(site, 2)},${this.instanceOf(scope.parent)})`;
  }

  isRedacted(name: string): boolean {
    return this.options.isRedacted?.(name) === true;
  }

  /** Whether assignments to `variable` are logged as variable writes. */
  tracks(variable: Variable | undefined): variable is Variable {
    if (!this.values || !variable) return false;
    if (variable.unreliable || variable.hidden || variable.kind === 'global') return false;
    return !this.#putsOff(variable);
  }

  /** What a prologue assigns is logged once its frame is entered. */
  #putsOff(variable: Variable): boolean {
    const { frame } = this.frame.info;
    return variable.scope.owner.frame === frame && !!frame.assignedEarly?.add(variable);
  }

  /** The start of a probe call that logs its last argument as `variable`'s value and returns it. */
  writeProbe(variable: Variable, node: Spanned): string {
    const { site, instance } = this.#writeSite(variable, node);
    const probe = variable.exported && variable.reassigned ? 'setExport' : 'set';
    return instance ? `${$}${probe}In(${site},${instance},` : `${$}${probe}(${site},`;
  }

  #writeSite(variable: Variable, node: Spanned): { site: string; instance: string } {
    const { holder } = variable.scope;
    const index = this.table.variableIndex(variable);
    if (holder.storage === 'heap') {
      const site = siteLiteral(this.site(SiteKind.ScopeWrite, node, index), 2);
      return { site, instance: this.instanceOf(holder) };
    }
    const kind = holder.storage === 'frame' ? SiteKind.FrameWrite : SiteKind.ModuleWrite;
    return { site: siteLiteral(this.site(kind, node, index), 1), instance: '' };
  }

  /** Notes that the sites from here on follow `variable`'s declaration. */
  reveal(variable: Variable): void {
    if (variable.scope.hasStaleSlots) variable.visibleFrom = this.table.siteCount;
  }

  /** The expression that a probe gets for `variable`'s present value. */
  valueOf({ name }: Variable): string {
    return this.isRedacted(name) ? `${$}secret(${name})` : name;
  }

  /** Probe calls that log `variable`'s present value, or nothing if it is not tracked. */
  logVariable(variable: Variable | undefined, node: Spanned): string {
    if (!variable || this.#putsOff(variable)) return '';
    const { dependents } = variable;
    let own = '';
    if (this.tracks(variable)) {
      const value = this.valueOf(variable);
      if (variable.isLive) {
        const { site, instance } = this.#writeSite(variable, node);
        own = `${$}binding(${joined(',', [site, `()=>${value}`, instance])})`;
      } else own = `${this.writeProbe(variable, node)}${value})`;
    }
    return joined(',', [own, ...dependents.map((other) => this.logVariable(other, node))]);
  }

  /** The probe call that follows an assignment to `member`, if that is one of the author's exports. */
  logExport(member: Spanned, node: Spanned): string {
    const variable = this.analysis.exportedMembers.get(this.source.start(member));
    if (!this.tracks(variable)) return '';
    if (variable.isProperty) return this.logVariable(variable, node);
    const value = this.source.textOf(member).replace(/\s/g, '');
    // The site is never an event: its number stands for this assignment.
    return `${$}reexport(${siteLiteral(this.site(SiteKind.Position, node), 0)},${value})`;
  }
}

/** Joins the probe calls that are not empty. */
export function joined(separator: string, calls: string[]): string {
  return calls.filter((call) => call !== '').join(separator);
}

/** The probe calls as statements. */
export function asStatements(calls: string[]): string {
  return calls.map((call) => (call === '' ? '' : `${call};`)).join('');
}
