// One run of one statement: the values of its parts, and the calls that it made.

import type { AnyNode, ConditionalExpression, LogicalExpression } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import { shorten } from '../../base/text.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { Change, Cursor, TraceStore } from '../../replay/types.js';
import { isLoopUpdate } from '../../syntax/loops.js';
import { memoize } from '../../syntax/memoize.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  evaluatedNodes,
  isCallSyntax,
  isFunction,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { syntaxAt } from '../../syntax/source-tree.js';
import { ABSENT, type Datum, isObject, sameDatum, unknown } from '../../values/datum.js';
import { isRecorded, type Lookup } from '../expression/certainty.js';
import { truthy } from '../expression/coerce.js';
import type { Environment } from '../expression/compile.js';
import { type PartResult, resultsAt } from '../results.js';
import { StepEnvironment } from '../scope.js';
import { type Replayed, replayBuiltIn } from './built-ins.js';
import { exportsOf } from './commonjs.js';
import { newPromise } from './parts.js';
import { compileRecorded } from './reads.js';

/** A call of a traced function. */
export interface Invocation {
  step: number;
  fn: TracedFunction;
  /** Where it first left the stack. */
  leftAt: number | undefined;
  /** What it returned there. */
  result: Datum;
}

/** One side of a pairing of syntax and calls. It is inferred when their numbers differ. */
export interface Paired<T> {
  match: T;
  inferred: boolean;
}

export type Location = Pick<Site, 'file' | 'line' | 'column'>;

const CALL_LIMIT = 200_000;
const NO_RESULT = unknown('the call did not return');

/** Moves from any step of a frame back to the `line` step of the statement that it is in. */
function goToStatement(cursor: Cursor): void {
  while (cursor.kind !== 'line' && cursor.kind !== 'call') {
    const suspend = cursor.kind === 'resume' ? cursor.previousSuspend() : undefined;
    if (suspend !== undefined) cursor.seek(suspend);
    else if (!cursor.findPrevious({ maxDepth: cursor.depth })) return;
  }
}

/** Moves from any step of a frame to its last one, across `await` and `yield`, if it has one. */
export function goToEnd(cursor: Cursor): boolean {
  for (;;) {
    const leave = cursor.leaves ? cursor.step : cursor.leaveStep();
    if (leave === undefined) return false;
    cursor.seek(leave);
    if (cursor.kind !== 'suspend') return true;
    const resume = cursor.nextResume();
    if (resume === undefined) return false;
    cursor.seek(resume);
  }
}

export class Execution {
  readonly cursor: Cursor;
  readonly step: number;
  /** The statement, or the part of a loop's head that is running. */
  readonly site: Site;
  /** The text that the syntax being followed is from. */
  readonly source: string;
  /** The steps at which generators that the statement ran yielded to it. `calls` fills this. */
  readonly yields: number[] = [];
  readonly isAsked: boolean;
  private evaluated: AnyNode[] | undefined;
  private results: PartResult[] | undefined;
  private invocations: Invocation[] | undefined;
  private readonly resumes: { step: number; site: Site; value: Datum }[] = [];

  /**
   * The statement that the frame on top at `step` is in, up to just after step `until`. With
   * `asked`, a user's expression at exactly that step, which is no part of any statement.
   */
  constructor(
    private readonly store: TraceStore,
    step: number,
    readonly until: number,
    { site, asked }: { site?: Site; asked?: { source: string; level: number } } = {},
    readonly level = asked?.level ?? 0,
  ) {
    this.cursor = store.cursor(step);
    if (!asked) goToStatement(this.cursor);
    this.step = this.cursor.step;
    this.site = site && isLoopUpdate(site) ? site : this.cursor.frame(level).site;
    this.source = asked?.source ?? this.site.file.text;
    this.isAsked = asked !== undefined;
    if (asked) this.invocations = [];
  }

  /** The statement that the frame on top at `step` is in, to its end or to step `last`. */
  static whole(store: TraceStore, step: number, last = store.steps - 1): Execution {
    const open = new Execution(store, step, last);
    const ends = [open.calls().at(-1)?.leftAt, open.resumes.at(-1)?.step, open.yields.at(-1)];
    return new Execution(
      store,
      step,
      Math.min(last, Math.max(step, ...ends.map((end) => end ?? 0))),
    );
  }

  /** Whether it is the statement's own step, or one at which the statement went on after `await`. */
  hasStep(step: number): boolean {
    this.calls();
    return step === this.step || this.resumes.some((resume) => resume.step === step);
  }

  textOf(node: AnyNode): string {
    return this.source.slice(node.start, node.end);
  }

  /** Its text on one short line. */
  quote(node: AnyNode): string {
    return shorten(this.textOf(node).replace(/\s+/g, ' '), 60);
  }

  /** Where a node is, for a statement of several lines. In a chain of methods, that is its name. */
  placeOf(wrapped: AnyNode): Location {
    const { file } = this.site;
    if (this.isAsked) return this.site;
    const node = unwrapped(wrapped);
    const named = node.type === 'CallExpression' ? unwrapped(node.callee) : node;
    const place = file.locate(node.start);
    const name = named.type === 'MemberExpression' ? file.locate(named.property.start) : place;
    return { file, ...(name.line === place.line ? place : name) };
  }

  syntax(): AnyNode[] {
    return syntaxAt(this.site) ?? [];
  }

  /** Everything in the statement that runs, in the order in which it ends. */
  nodes(): AnyNode[] {
    this.evaluated ??= evaluatedNodes(this.syntax());
    return this.evaluated;
  }

  /** As `nodes`, without the branches that the trace shows were not taken. */
  ran(): AnyNode[] {
    const skipped: AnyNode[] = [];
    for (const node of this.nodes()) {
      if (node.type !== 'ConditionalExpression' && node.type !== 'LogicalExpression') continue;
      const takesFirst = this.takesFirst(node);
      if (node.type === 'ConditionalExpression' && takesFirst !== undefined)
        skipped.push(takesFirst ? node.alternate : node.consequent);
      else if (node.type === 'LogicalExpression' && takesFirst) skipped.push(node.right);
    }
    return this.nodes().filter((node) => !skipped.some((branch) => contains(branch, node)));
  }

  /** Whether it gave its left operand or its consequent. Undefined if its test is not known. */
  takesFirst(node: ConditionalExpression | LogicalExpression): boolean | undefined {
    const isLogical = node.type === 'LogicalExpression';
    const test = this.valueOf(isLogical ? node.left : node.test);
    if (!isRecorded(test)) return undefined;
    const operator = isLogical && node.operator;
    return operator === '??' ? test != null : truthy(test) !== (operator === '&&');
  }

  /** Whether a change had happened when `node` was read, as far as can be told. */
  precedes(change: Change, node: AnyNode, isWanted: boolean): boolean {
    if (change.after < this.step) return true;
    if (change.frameId !== this.cursor.frameId || !change.site) return isWanted;
    // A loop's update runs after its body, though it is written first.
    const isUpdate = isLoopUpdate(this.site);
    if (isUpdate !== isLoopUpdate(change.site)) return isUpdate;
    return change.site.end <= node.start;
  }

  /** The write that gave a variable the value that `node` read. */
  lastWrite(name: string, node: AnyNode, wanted: Lookup, from?: number) {
    const binding = this.cursor.binding(name, this.level);
    if (!binding || binding.owner === -1 || this.until < (from ?? -1)) return undefined;
    for (const change of this.store.changes(binding, {
      from,
      to: Math.max(this.until, this.step),
      reverse: true,
    })) {
      if (change.type !== 'variable' || change.after > this.until) continue;
      if (this.precedes(change, node, sameDatum(change.value, wanted))) return change;
    }
    return undefined;
  }

  /** What a part of the statement gave. */
  readonly valueOf = memoize((wrapped: AnyNode): Datum => {
    const node = unwrapped(wrapped);
    const atStart = new StepEnvironment(this.cursor, this.level);
    const environment: Environment = {
      variable: (name) => {
        const write = this.lastWrite(name, node, ABSENT, this.step);
        return write && write.after >= this.step ? write.value : atStart.variable(name);
      },
    };
    const resultOf = this.isAsked ? undefined : this.recordedResult;
    const compiled = compileRecorded(wrapped, this.source, resultOf);
    return compiled ? compiled.evaluate(environment) : unknown('this part cannot be evaluated');
  });

  /** What the trace says that a part gave which expressions cannot work out, such as a call. */
  private readonly recordedResult = memoize((node: AnyNode): Lookup => {
    if (node.type === 'AssignmentExpression') {
      if (node.operator === '=') return this.valueOf(node.right);
      const isDefault = /^(\?\?|\|\|)=$/.test(node.operator);
      return isDefault ? this.valueOf(node.left) || this.valueOf(node.right) : ABSENT;
    }
    if (node.type === 'UpdateExpression') {
      const before = this.valueOf(node.argument);
      if (typeof before !== 'number') return ABSENT;
      return node.prefix ? before + (node.operator === '++' ? 1 : -1) : before;
    }
    if (node.type === 'MemberExpression') {
      const end = this.getterResult(String(this.keyOf(node)));
      return end ? end.value : this.loggedResult(node);
    }
    if (node.type === 'AwaitExpression') {
      this.calls();
      const resumes = this.resumes.filter(
        ({ site }) => contains(node, site) && site.end === node.end,
      );
      return resumes.length === 1 ? resumes[0].value : ABSENT;
    }
    if (!isCallSyntax(node)) return this.loggedResult(node);
    if (calleeName(node) === 'require' && node.arguments[0] && this.loggedResult(node) === ABSENT)
      return exportsOf(this.store, this.site.file, this.valueOf(node.arguments[0]));
    const invocation = this.invocationOf(node);
    if (!invocation) {
      const result = this.replayed(node)?.result;
      return result ? result.value : this.loggedResult(node);
    }
    const { fn, leftAt, result } = invocation.match;
    if (fn.async && !fn.generator) return newPromise();
    if (invocation.inferred || fn.generator || result === NO_RESULT) return ABSENT;
    return node.type === 'NewExpression' ? this.store.cursor(leftAt).lookup('this') : result;
  });

  /** What an untraced callee or getter gave. */
  private loggedResult(node: AnyNode): Lookup {
    this.results ??=
      this.cursor.kind === 'line' ? resultsAt(this.cursor, Math.max(this.step, this.until)) : [];
    const result = this.results.find((part) => part.node === node && part.call === undefined);
    return result ? result.value : ABSENT;
  }

  /** What a built-in did, if there is a rule for it. */
  readonly replayed = memoize((node: CallSyntax): Replayed | undefined => {
    const earlier = this.nodes().filter(isCallSyntax);
    earlier.length = Math.max(0, earlier.indexOf(node));
    // A list is known as it was at the start of the statement, and a second `pop` needs more.
    const isRepeat = (other: CallSyntax) => this.textOf(other.callee) === this.textOf(node.callee);
    return replayBuiltIn(this, node, earlier.filter(isRepeat).length, (argument) => {
      const fn = this.functionOf(argument);
      const calls = fn ? this.calls().filter((call) => call.fn === fn) : [];
      const taken = (other: CallSyntax) =>
        fn && this.reaches(other, fn)
          ? 1
          : (this.replayed(other)?.calls.filter((call) => call.fn === fn).length ?? 0);
      return calls.slice(fn ? earlier.reduce((sum, other) => sum + taken(other), 0) : 0);
    });
  });

  /** The traced function that an argument is, or that it binds. */
  functionOf(argument: AnyNode): TracedFunction | undefined {
    const node = unwrapped(argument);
    const bound = isCallSyntax(node) && calleeName(node) === 'bind' && receiverOf(node);
    if (bound) return this.functionOf(bound);
    if (!isFunction(node)) {
      const value = this.valueOf(node);
      return isObject(value) ? value.tracedFunction : undefined;
    }
    const sites = this.isAsked ? [] : this.site.file.sitesStartingIn(node.start, node.end);
    const functions = sites.filter(({ kind }) => kind === SiteKind.Call);
    return functions.sort((a, b) => a.start - b.start)[0]?.fn;
  }

  /** A cursor at the return of the last getter of this name that the statement ran. */
  getterResult(key: string): Cursor | undefined {
    const call = this.calls().findLast(({ fn }) => fn.kind === 'getter' && fn.name.endsWith(key));
    const end = call?.leftAt === undefined ? undefined : this.store.cursor(call.leftAt);
    return end?.kind === 'return' ? end : undefined;
  }

  keyOf(node: { computed: boolean; property?: AnyNode; key?: AnyNode }): Datum {
    const key = (node.property ?? node.key) as AnyNode;
    if (key.type === 'PrivateIdentifier') return `#${key.name}`;
    const value = !node.computed && key.type === 'Identifier' ? key.name : this.valueOf(key);
    return typeof value === 'object' && value !== null ? value : String(value);
  }

  /** The traced functions that the statement called, itself or through built-ins. */
  calls(): Invocation[] {
    if (this.invocations) return this.invocations;
    const calls: Invocation[] = [];
    const cursor = this.store.cursor(this.step);
    const { frameId } = cursor;
    for (let seen = 0; seen < CALL_LIMIT && cursor.step <= this.until && cursor.next(); seen++) {
      let next: number | undefined = cursor.step;
      let call: Invocation | undefined;
      if (cursor.frameId !== frameId) {
        next = cursor.step > this.until ? undefined : cursor.leaveStep();
        if (cursor.kind === 'call') {
          call = { step: cursor.step, fn: cursor.fn, leftAt: next, result: NO_RESULT };
          calls.push(call);
        }
      } else if (cursor.kind === 'suspend') next = cursor.nextResume();
      else break;
      if (next === undefined) break;
      cursor.seek(next);
      if (call && cursor.kind === 'return') call.result = cursor.value;
      if (cursor.kind === 'suspend' && cursor.site.pause === 'yield') this.yields.push(next);
      if (cursor.kind === 'resume')
        this.resumes.push({ step: next, site: cursor.site, value: cursor.value });
    }
    this.invocations = calls;
    return calls;
  }

  private reaches(node: CallSyntax, fn: TracedFunction): boolean {
    if (node.callee.type === 'Super') return fn.kind === 'constructor';
    const name = calleeName(node);
    const target =
      name === 'call' || name === 'apply' ? (receiverOf(node) ?? node.callee) : node.callee;
    const environment = new StepEnvironment(this.cursor, this.level);
    const callee = compileRecorded(target, this.source)?.evaluate(environment);
    if (isObject(callee) && callee.tracedFunction) return callee.tracedFunction === fn;
    const inline = unwrapped(target);
    // As in `select(key)(state)`.
    const isReturned = ({ result }: Invocation) => isObject(result) && result.tracedFunction === fn;
    if (inline.type === 'CallExpression' && this.calls().some(isReturned)) return true;
    if (inline.end === fn.site.end && fn.site.file === this.site.file) return true;
    if (isObject(callee) && callee.id < 0) return false;
    // A library's wrapper may bear the function's name, and give something else, as `promisify` does.
    const logged = fn.async || fn.generator ? ABSENT : this.loggedResult(node);
    const gaveIt = (call: Invocation) => call.fn === fn && sameDatum(call.result, logged);
    if (logged !== ABSENT && node.type === 'CallExpression' && !this.calls().some(gaveIt))
      return false;
    const names = fn.name.split('.');
    if (isObject(callee) && callee.detail === `bound ${names.at(-1)}`) return true;
    return (
      name !== undefined &&
      (names.at(-1) === name || (fn.kind === 'constructor' && names[0] === name))
    );
  }

  /** Whether every call that is written in the statement is made, in order. */
  private isUnconditional(): boolean {
    return !this.nodes().some(({ type }) => /^(Conditional|Logical|Chain)Exp/.test(type));
  }

  private syntaxFor(fn: TracedFunction): CallSyntax[] {
    return this.nodes().filter(
      (node): node is CallSyntax => isCallSyntax(node) && this.reaches(node, fn),
    );
  }

  /** The call that a piece of syntax made. `prefers` chooses when the order cannot. */
  invocationOf(
    node: CallSyntax,
    prefers?: (call: Invocation) => boolean,
  ): Paired<Invocation> | undefined {
    const functions = new Set(this.calls().map(({ fn }) => fn));
    const fn = [...functions].find((candidate) => this.reaches(node, candidate));
    if (!fn) return undefined;
    const calls = this.calls().filter((call) => call.fn === fn && call.step <= this.until);
    if (calls.length === 0) return undefined;
    const syntax = this.syntaxFor(fn);
    const inOrder = calls[syntax.indexOf(node)];
    if (calls.length === 1 && syntax.length === 1) return { match: calls[0], inferred: false };
    const isInStep =
      calls.length === syntax.length || (calls.length < syntax.length && this.isUnconditional());
    if (inOrder && isInStep) return { match: inOrder, inferred: false };
    const match = (prefers && calls.findLast(prefers)) ?? calls[0];
    return { match, inferred: calls.length > 1 };
  }

  /** The syntax that made a call. `prefers` chooses when the order cannot. */
  syntaxOf(step: number, prefers: (node: CallSyntax) => boolean): Paired<CallSyntax> | undefined {
    const call = this.calls().find((candidate) => candidate.step === step);
    const syntax = call ? this.syntaxFor(call.fn) : [];
    if (!call || syntax.length === 0) return undefined;
    if (syntax.length === 1) return { match: syntax[0], inferred: false };
    const calls = this.calls().filter(({ fn }) => fn === call.fn);

    const inOrder = syntax[Math.min(calls.indexOf(call), syntax.length - 1)];
    if (this.isUnconditional()) return { match: inOrder, inferred: false };
    return { match: [inOrder, ...syntax].find(prefers) ?? inOrder, inferred: true };
  }
}
