// Where the values of one run came from. As in `why`, the trace says which write came last, and an
// `Execution` what that statement's parts gave; but here every operand is of interest, not one.

import type { AnyNode, AssignmentPattern, Expression } from 'acorn';
import { Op } from '../../../recorder/format/events.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import { ensure } from '../../base/ensure.js';
import type { Site, TracedFunction } from '../../program/types.js';
import { Execution, goToEnd } from '../../query/origin/execution.js';
import type { Change, Cursor, TraceStore } from '../../replay/types.js';
import { isLoopUpdate } from '../../syntax/loops.js';
import {
  calleeName,
  contains,
  evaluatedNodes,
  isCallSyntax,
  isNamed,
  operandsOf,
  receiverOf,
} from '../../syntax/nodes.js';
import { parameterSyntax } from '../../syntax/source-tree.js';
import { membersNamed, pieceAt } from '../../syntax/statement-facts.js';
import {
  ABSENT,
  arrayIndex,
  isObject,
  isUnknown,
  keyText,
  type ObjectView,
  sameDatum,
  unknown,
} from '../../values/datum.js';
import { isBookkeeping } from '../compare/segment-reader.js';
import { entryKey, type Held, WHOLE } from '../compare/values.js';

/** Where a value was put. By this, the other run's value is found. */
export type Target =
  | { type: 'variable' | 'parameter'; name: string }
  | { type: 'member'; object: number; key: string }
  | { type: 'result' | 'statement' };

/** The part of a statement that made a value, or a decision. */
export interface Source {
  at: Execution;
  nodes: AnyNode[];
  /** They are less than all that gives the statement or the assignment its value. */
  isPart?: true;
  value: Held;
  target: Target;
  /** The last step before the value was handed on; for an argument or a result, that very step. */
  moment: number;
}

/** The last step at which its statement can have read. A promise hands a value on much later. */
export const readUntil = ({ at, moment }: Source): number => Math.min(moment, at.until + 1);

const NO_VALUE = unknown('it is not one value');
const SEARCHED_CHANGES = 5000;
const SEARCHED_STEPS = 300;

const UNTOUCHED = Symbol('untouched');

/** What an event put under a key, as `Leaf` writes keys. */
function written(change: Change, key: string): Held | typeof UNTOUCHED {
  if (change.type === 'variable' || isBookkeeping(change)) return UNTOUCHED;
  if (change.type === 'property')
    return key === WHOLE || (change.key !== undefined && keyText(change.key) === key)
      ? change.value
      : UNTOUCHED;
  const { op } = change;
  const operands = change.operands();
  if (op === Op.Object) return key === WHOLE ? NO_VALUE : ABSENT;
  const addsOne = op === Op.SetAdd ? 1 : op === Op.Items ? 2 : 0;
  if (key === WHOLE) return operands.length === addsOne ? operands.at(-1) : NO_VALUE;
  if (op === Op.Items) {
    const at = arrayIndex(key) - Number(operands[0]) + 1;
    return arrayIndex(key) >= 0 && at >= 1 && at < operands.length ? operands[at] : UNTOUCHED;
  }
  if (op === Op.Splice || op === Op.Length)
    return arrayIndex(key) >= Number(operands[0]) ? NO_VALUE : UNTOUCHED;
  const isKey = (operand: Held) =>
    operand === key || (operand !== ABSENT && key[0] === WHOLE && entryKey(operand) === key);
  const at = operands.findIndex((each, i) => (i % 2 === 0 || op === Op.SetAdd) && isKey(each));
  return at < 0 ? UNTOUCHED : at + 1 < operands.length ? operands[at + 1] : NO_VALUE;
}

/** The expressions in a statement, without the syntax that only hands their values on. */
export function expressionsIn(nodes: AnyNode[]): AnyNode[] {
  return nodes.flatMap((node) => {
    const handsOn =
      /Statement$|^Variable/.test(node.type) || ('operator' in node && node.operator === '=');
    return handsOn ? expressionsIn(operandsOf(node)) : node;
  });
}

/** The pattern that gives a parameter its default. */
export function defaultOf(fn: TracedFunction, name: string): AssignmentPattern | undefined {
  return evaluatedNodes(parameterSyntax(fn) ?? [])
    .filter((node) => node.type === 'AssignmentPattern')
    .find(({ left }) => isNamed(name)(left));
}

export class Sources {
  readonly #executions = new Map<string, Execution>();

  constructor(readonly store: TraceStore) {}

  /** The whole run of the statement that a step is in. `site` may be a loop's update. */
  execution(step: number, site?: Site, until?: number): Execution {
    const update = site && isLoopUpdate(site) ? site : undefined;
    const start = new Execution(this.store, step, step).step;
    return ensure(this.#executions, `${start} ${update?.code}`, () => {
      const last = update && until !== undefined ? until : this.#lastStep(start);
      return new Execution(this.store, start, last, { site: update });
    });
  }

  #lastStep(start: number): number {
    const cursor = this.store.cursor(start);
    while (cursor.findNext({ maxDepth: cursor.depth })) {
      if (cursor.kind !== 'suspend') return cursor.step - 1;
      const resume = cursor.nextResume();
      if (resume === undefined) return cursor.step;
      cursor.seek(resume);
    }
    return this.store.steps - 1;
  }

  ofStatement(step: number): Source {
    const at = this.execution(step);
    const target = { type: 'statement' } as const;
    return { at, nodes: pieceAt(at.site).nodes, value: NO_VALUE, target, moment: at.until };
  }

  /** The part that stands where the other run's does, in the statement at `step`. */
  ofPart({ at: theirs, nodes: [part] }: Source, step: number): Source | undefined {
    const whole = this.ofStatement(step);
    const placeIn = (at: Execution) =>
      at
        .nodes()
        .filter(isCallSyntax)
        .flatMap((call) => [call.callee, ...call.arguments]);
    const node = placeIn(whole.at)[placeIn(theirs).indexOf(part as Expression)];
    return node && { ...whole, nodes: [node], isPart: true, value: whole.at.valueOf(node) };
  }

  isFirstSeenIn(at: Execution, { id }: ObjectView): boolean {
    const [first] = this.store.changes(id);
    return first !== undefined && at.hasStep(first.step);
  }

  /** What a call returned or threw. */
  ofResult(call: number): Source | undefined {
    const end = this.store.cursor(call);
    return goToEnd(end) ? this.ofEnd(end) : undefined;
  }

  ofEnd({ step, value }: Cursor): Source {
    return { ...this.ofStatement(step), value, target: { type: 'result' }, moment: step };
  }

  /** The write that gave a variable the value that `node` read. */
  ofVariable(at: Execution, name: string, node: AnyNode): Source | undefined {
    const change = at.lastWrite(name, node, at.valueOf(node));
    if (!change?.site) return undefined;
    if (change.variable.kind === 'catch') return this.ofHandedOn(change.value, change.after);
    if (change.site.kind === SiteKind.Call) return this.ofParameter(change.after + 1, name);
    const isUnpacked =
      change.variable.kind === 'param' && this.store.cursor(change.step).kind === 'call';
    if (isUnpacked) return this.ofParameter(change.step, name);
    return this.#ofChange(change, change.value, { type: 'variable', name });
  }

  /** The write of a variable that a statement itself made. */
  ofVariableIn(at: Execution, name: string): Source | undefined {
    const after = this.store.cursor(Math.min(at.until + 1, this.store.steps - 1));
    const isSameFrame = after.frameId === at.cursor.frameId;
    const binding = at.cursor.binding(name) ?? (isSameFrame ? after.binding(name) : undefined);
    if (!binding || binding.owner === -1) return undefined;
    for (const change of this.store.changes(binding, { from: at.step, to: at.until })) {
      const isOwn = change.frameId === at.cursor.frameId && change.site?.kind !== SiteKind.Call;
      if (change.type === 'variable' && isOwn)
        return this.#ofChange(change, change.value, { type: 'variable', name });
    }
    return undefined;
  }

  #ofChange(change: Change, value: Held, target: Target): Source | undefined {
    const { site, step, after, frameId } = change;
    if (!site || frameId === -1 || step < 0) return undefined;
    const at = this.execution(step, site, after);
    const { nodes } = pieceAt(change.type === 'object' ? at.site : site);
    const isMember = change.type === 'object' && target.type === 'member';
    const parts = isMember ? this.#partsOfLiterals(at, change.object, target.key, value) : [];
    const whole: Source = { at, nodes, value, target, moment: after };
    return parts.length > 0 ? { ...whole, nodes: parts, isPart: true } : whole;
  }

  /** The parts of a statement's literals that can have put a value in an object, or made it. */
  #partsOfLiterals(at: Execution, object: ObjectView, key: string, value: Held): AnyNode[] {
    const { nodes } = pieceAt(at.site);
    if (object.kind === 'regexp')
      return evaluatedNodes(nodes).filter((node) => 'regex' in node && node.raw === object.detail);
    return membersNamed(nodes, key).filter((node) => {
      const given = at.valueOf(node);
      const isMade = isObject(given) && given.id < 0 && isObject(value);
      return isMade || isUnknown(given) || sameDatum(given, value);
    });
  }

  ofParameter(call: number, name: string): Source | undefined {
    const callee = this.store.cursor(call);
    const { fn } = callee;
    // Patterns and defaults have been applied by the first statement.
    const first = this.store.cursor(Math.min(call + 1, this.store.steps - 1));
    const value = (first.frameId === call ? first : callee).lookup(name);
    const target = { type: 'parameter', name } as const;
    const params = parameterSyntax(fn) ?? [];
    const position = params.findIndex((param) => evaluatedNodes([param]).some(isNamed(name)));
    const handed = callee.depth < 2 ? this.ofHandedOn(value, call) : undefined;
    if (callee.depth < 2) return handed && { ...handed, target, moment: call };
    const at = this.execution(callee.frame(1).step);
    const syntax = at.syntaxOf(call, () => false)?.match;
    const whole: Source = { at, nodes: pieceAt(at.site).nodes, value, target, moment: call };
    if (!syntax || syntax.arguments.some(({ type }) => type === 'SpreadElement')) return whole;
    const shift = calleeName(syntax) === 'call' ? 1 : 0;
    const isSelf = position < 0 && shift === 0;
    const argument = isSelf ? receiverOf(syntax) : syntax.arguments[position + shift];
    const given = argument && at.valueOf(argument);
    const param = params[position];
    const fallback = defaultOf(fn, name);
    const isLeftOut = fallback !== param && isObject(given) && given.get(name) === ABSENT;
    if (fallback && (given === undefined || isLeftOut))
      return { ...whole, at: this.execution(call), nodes: [fallback.right], isPart: true };
    if (param?.type === 'RestElement') return whole;
    return { ...whole, nodes: argument ? [argument] : [], isPart: true };
  }

  /** What made a statement call a function: the tests on the way to the call, and then its callee. */
  ofCall(call: number): { tests: Source[]; callee: Source | undefined } {
    const cursor = this.store.cursor(call);
    const step = cursor.depth > 1 ? cursor.frame(1).step : cursor.frame().scheduled?.step;
    if (step === undefined) return { tests: [], callee: undefined };
    const whole = this.ofStatement(step);
    const syntax = whole.at.syntaxOf(call, () => false)?.match;
    if (!syntax) return { tests: [], callee: whole };
    const part = (node: AnyNode): Source => ({ ...whole, nodes: [node], isPart: true });
    const tests = whole.at.nodes().flatMap((node) => {
      const isChoice = /^(Conditional|Logical)Expression$/.test(node.type);
      const [test] = isChoice && contains(node, syntax) ? operandsOf(node) : [];
      return test && !contains(test, syntax) ? part(test) : [];
    });
    return { tests, callee: part(syntax.callee) };
  }

  /** What an `await` or a `yield` went on with, or threw. */
  ofResumption(at: Execution, node: AnyNode): Source | undefined {
    const cursor = this.store.cursor(Math.min(at.until + 1, this.store.steps - 1));
    const isThrow = cursor.kind === 'throw' && cursor.frameId === at.cursor.frameId;
    const given = at.valueOf(node);
    const value = isUnknown(given) && isThrow ? cursor.value : given;
    if (isUnknown(value)) return undefined;
    cursor.seek(at.until);
    return this.ofHandedOn(
      value,
      cursor.kind === 'resume' ? cursor.step : cursor.frame().enteredAt,
    );
  }

  /** The writes of a member up to a step, the latest first. For `WHOLE`, those of any member. */
  *ofMember({ id }: ObjectView, key: string, to: number, from?: number): Generator<Source> {
    if (id < 0) return;
    const [first] = this.store.changes(id);
    let [seen, settled] = [0, Number.POSITIVE_INFINITY];
    for (const change of this.store.changes(id, { from, to, reverse: true })) {
      if (seen++ > SEARCHED_CHANGES) return;
      const value = change.after < settled ? written(change, key) : UNTOUCHED;
      if (value === UNTOUCHED) continue;
      if (change.type === 'object') settled = change.after;
      // After untraced code has had an object it is described again, whatever changed.
      const isOld = change.type === 'object' && key[0] !== WHOLE && change.after > first.after;
      if (isOld && sameDatum(this.store.cursor(change.after).object(id).own(key), value)) continue;
      const name =
        change.type === 'property' && change.key !== undefined ? keyText(change.key) : key;
      const isCreation = key === WHOLE && change.type === 'object' && change.after === first.after;
      const made = isCreation ? change.object : value;
      const source = this.#ofChange(change, made, { type: 'member', object: id, key: name });
      if (source) yield source;
    }
  }

  /**
   * For what comes out of a promise, a `catch` or an event: the latest step before `step` that
   * threw or returned that value, or gave it to untraced code.
   */
  ofHandedOn(value: Held, step: number): Source | undefined {
    if (value === undefined) return undefined;
    const cursor = this.store.cursor(step);
    for (let at = step; at >= Math.max(this.store.firstStep, step - SEARCHED_STEPS); at--) {
      cursor.seek(at);
      const { kind, site } = cursor;
      const isEnd = kind === 'return' || (kind === 'throw' && cursor.raised);
      if (isEnd && sameDatum(cursor.value, value)) return this.ofEnd(cursor);
      if (kind !== 'line' || pieceAt(site).facts.calls.length === 0) continue;
      const source = this.ofStatement(at);
      const nodes = evaluatedNodes(source.nodes)
        .filter((node) => isCallSyntax(node) && !source.at.invocationOf(node))
        .flatMap((node) => (isCallSyntax(node) ? node.arguments : []))
        .filter((node) => sameDatum(source.at.valueOf(node), value));
      if (nodes.length > 0) return { ...source, nodes, isPart: true, value };
    }
    return undefined;
  }

  /** The `if`, `switch` or loop that a statement is in, as it was last tested. */
  ofGuard({ site, step, cursor: { frameId } }: Execution): Source | undefined {
    const sites = site.fn.sites.filter(
      (each) => each.kind === SiteKind.Statement && each !== site && contains(each, site),
    );
    const cursor = this.store.cursor(step);
    const filter = { sites };
    while (sites.length > 0 && cursor.findPrevious(filter, frameId))
      if (cursor.frameId === frameId) return this.ofStatement(cursor.step);
    return undefined;
  }
}
