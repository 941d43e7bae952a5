// Goes down one statement's syntax, past the parts that came out the same in both runs, to the
// sources of those that did not.

import type { AnyNode, MemberExpression } from 'acorn';
import type { Execution } from '../../query/origin/execution.js';
import { memoize } from '../../syntax/memoize.js';
import {
  type CallSyntax,
  evaluatedNodes,
  isCallSyntax,
  isPath,
  operandsOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { tokensIn } from '../../syntax/tokens.js';
import { ABSENT, isObject, type ObjectView, sameDatum } from '../../values/datum.js';
import { both, otherSide, sided } from '../both.js';
import { type Held, isHidden, type Leaf, topLeaf, WHOLE } from '../compare/values.js';
import type { Both, Side } from '../types.js';
import { Doubt, doubtOf } from './doubt.js';
import { expressionsIn, type Source, type Sources } from './sources.js';

/** What matters of a value: all that it holds, which object it is, or whether it is truthy. */
export type Aspect = 'content' | 'identity' | 'truth';

/** How the search came to a value. */
export interface Lead {
  aspect: Aspect;
  doubt: number;
  /** The last values on the way here that are known to differ. */
  contrast: Both<Held> | undefined;
  /** They are the values at hand. */
  isCompared: boolean;
}

/** What a statement needs of the search. */
export interface Search {
  readonly sources: Both<Sources>;
  /** The places where two values differ, noise apart. Undefined when that cannot be told. */
  compare(values: Both<Held>, aspect: Aspect): Leaf[] | undefined;
  /** The other run's version of an object, as it was when this run was at `step`. */
  partnerOf(side: Side, object: ObjectView, step: number): ObjectView | undefined;
  /** Whether the other run made this write too, in the same code and before the step `before`. */
  isRoutine(side: Side, write: Source, before: number | undefined): boolean;
  follow(side: Side, source: Source | undefined, lead: Lead): void;
  /** Hears of the last write of a value that differs, in each run. */
  noteWrites(writes: Both<Source | undefined>, expression: string, lead: Lead): void;
}

const MAX_LEAVES = 4;
const MAX_WRITES = 12;

const isKnown = (value: Held) => !isHidden(value);
const isRecordedObject = (value: Held): value is ObjectView => isObject(value) && value.id >= 0;

export const textOf = (at: Execution, nodes: AnyNode[]) =>
  tokensIn(at.site.file, nodes).texts.join(' ');

const nodesByText = memoize(
  ({ at, nodes }: Source) => new Map(evaluatedNodes(nodes).map((n) => [textOf(at, [n]), n])),
);

function lastName(node: AnyNode): string | undefined {
  const last = node.type === 'MemberExpression' && !node.computed ? node.property : node;
  return last.type === 'Identifier' ? last.name : undefined;
}

function take<T>(items: Iterable<T>, count: number, isWanted = (_: T) => true): T[] {
  const taken: T[] = [];
  for (const item of items) if (isWanted(item) && taken.push(item) === count) break;
  return taken;
}

/** One run's side of a statement. `other` is the same statement in the other run, if it ran. */
export class OperandWalk {
  readonly #at: Execution;
  readonly #sources: Sources;
  /** What the statement is known to have made differ. */
  #contrast: Lead['contrast'];

  constructor(
    private readonly search: Search,
    private readonly side: Side,
    private readonly own: Source,
    private readonly other: Source | undefined,
  ) {
    this.#at = own.at;
    this.#sources = search.sources[side];
  }

  run(lead: Lead): void {
    this.#contrast = lead.contrast;
    const parts = expressionsIn(this.own.nodes);
    // Of several, as in `table[key] = value`, none is known to be the one that differs.
    const each = parts.length === 1 ? lead : { ...lead, isCompared: false };
    this.#visitAll(parts, this.other && expressionsIn(this.other.nodes), () => each);
    // A getter, an iterator or a callback may have run with no call of it in sight.
    const nodes = evaluatedNodes(this.own.nodes);
    if (!nodes.some((node) => isCallSyntax(node) || /^(Spread|Template)/.test(node.type)))
      this.#followCallbacks({ ...lead, isCompared: false }, true);
  }

  /** The twin of a node has the same text, or else the same place among its siblings. */
  #visitAll(nodes: AnyNode[], twins: AnyNode[] | undefined, leadOf: (node: AnyNode) => Lead) {
    const byText = this.other && nodesByText(this.other);
    for (const [index, node] of nodes.entries()) {
      const text = textOf(this.#at, [node]);
      const placed = twins?.length === nodes.length ? twins[index] : undefined;
      const isSame = placed && this.other && textOf(this.other.at, [placed]) === text;
      const twin = isSame ? placed : (byText?.get(text) ?? placed);
      this.#visit(unwrapped(node), twin && unwrapped(twin), leadOf(node));
    }
  }

  #valueOfTwin(twin: AnyNode): Held {
    return this.search.sources[otherSide(this.side)].valueOf((this.other as Source).at, twin);
  }

  /** To read something new is part of an edit, unless that is where the differing value is from. */
  #doubtOfReading(node: AnyNode, twin: AnyNode | undefined, value: Held): number {
    const { other } = this;
    if (!other || !isPath(node)) return Doubt.None;
    if (twin && lastName(twin) === lastName(node) && lastName(node)) return Doubt.None;
    if (nodesByText(other).has(textOf(this.#at, [node]))) return Doubt.None;
    const isRenamed =
      node.type === 'Identifier' &&
      twin?.type === 'Identifier' &&
      !other.at.cursor.binding(node.name) &&
      !this.#at.cursor.binding(twin.name);
    const carries = doubtOf(value, this.side, this.#contrast) === Doubt.None;
    return isRenamed || carries ? Doubt.None : Doubt.Unchecked;
  }

  #visit(node: AnyNode, twin: AnyNode | undefined, outer: Lead): void {
    const { search, side } = this;
    const value = this.#sources.valueOf(this.#at, node);
    const given = { ...outer, doubt: outer.doubt + this.#doubtOfReading(node, twin, value) };
    const partner =
      !twin && isRecordedObject(value) && search.partnerOf(side, value, this.#at.step);
    const otherValue = twin ? this.#valueOfTwin(twin) : partner || undefined;
    const values = sided(side, value, otherValue);
    const leaves = twin || partner ? search.compare(values, given.aspect) : undefined;
    let lead = given;
    if (twin && leaves?.length === 0) return;
    if (twin && leaves) lead = { ...lead, contrast: leaves[0], isCompared: true };
    else if (this.#isInOther(node, value)) return;

    if (isRecordedObject(value) && given.aspect === 'content') {
      this.#followContents(node, value, leaves, given);
      // Which object it is matters only if it is not the other run's, or not of its kind.
      if (twin && search.compare(values, 'identity')?.length === 0) return;
      const isOther = twin && leaves?.[0].parent === undefined;
      const doubt = given.doubt + (isOther || partner ? Doubt.None : Doubt.Unchecked);
      lead = { ...lead, aspect: 'identity', doubt };
    }
    this.#descend(node, twin?.type === node.type ? twin : undefined, lead);
  }

  /** Whether a new name only stands for what the other run's statement works out in place. */
  #isInOther(node: AnyNode, value: Held): boolean {
    if (!this.other || !isPath(node) || !/^(string|number)$/.test(typeof value)) return false;
    const own = nodesByText(this.own);
    return [...nodesByText(this.other)].some(
      ([text, each]) => !own.has(text) && sameDatum(this.#valueOfTwin(each), value),
    );
  }

  #descend(node: AnyNode, twin: AnyNode | undefined, lead: Lead): void {
    const operand = (aspect: Aspect): Lead => ({ ...lead, aspect, isCompared: false });
    const visit = (leadOf: (node: AnyNode) => Lead, skipped: AnyNode[] = []) => {
      const nodes = operandsOf(node);
      const twins = twin && operandsOf(twin);
      const isKept = (_: AnyNode, index: number) => !skipped.includes(nodes[index]);
      this.#visitAll(nodes.filter(isKept), twins?.filter(isKept), leadOf);
    };
    const truthOf = (test: AnyNode) => {
      const value = this.#sources.valueOf(this.#at, test);
      return isKnown(value) ? Boolean(value) : undefined;
    };
    switch (node.type) {
      case 'Identifier':
      case 'ThisExpression':
        this.#followName(node, twin, lead);
        break;
      case 'MemberExpression':
        if (this.#followMember(node, twin as MemberExpression | undefined, lead))
          visit(() => ({ ...operand('identity'), doubt: lead.doubt + this.#holderDoubt(node) }));
        else visit(() => operand('content'));
        break;
      case 'CallExpression':
      case 'NewExpression':
        if (!this.#followCall(node, lead)) visit(() => operand('content'));
        break;
      case 'ConditionalExpression': {
        const truth = truthOf(node.test);
        const skipped = truth === undefined ? [] : [truth ? node.alternate : node.consequent];
        visit((each) => operand(each === node.test ? 'truth' : lead.aspect), skipped);
        break;
      }
      case 'LogicalExpression': {
        const stops = node.operator !== '??' && truthOf(node.left) === (node.operator === '||');
        visit(() => operand(lead.aspect), stops ? [node.right] : []);
        break;
      }
      case 'UnaryExpression':
        visit(() => operand(node.operator === '!' ? 'truth' : 'identity'));
        break;
      case 'BinaryExpression':
        visit(() => operand(/^([!=]==?|instanceof)$/.test(node.operator) ? 'identity' : 'content'));
        break;
      case 'AwaitExpression':
        this.#followAwaited(node, lead);
        visit(() => lead);
        break;
      default:
        visit(() => operand('content'));
    }
  }

  /** An object that no other is paired with differs by being new, whatever it holds. */
  #holderDoubt({ object }: MemberExpression): number {
    const holder = this.#sources.valueOf(this.#at, object);
    const isNew = isRecordedObject(holder) && !this.search.partnerOf(this.side, holder, 0);
    return isNew ? Doubt.Unchecked : Doubt.None;
  }

  #followName(node: AnyNode, twin: AnyNode | undefined, lead: Lead): void {
    const { search, side, other } = this;
    const nameOf = (each: AnyNode) => (each.type === 'Identifier' ? each.name : 'this');
    const write = this.#sources.ofVariable(this.#at, nameOf(node), node);
    if (twin && other && lead.isCompared) {
      const theirs = search.sources[otherSide(side)].ofVariable(other.at, nameOf(twin), twin);
      search.noteWrites(sided(side, write, theirs), nameOf(node), lead);
    }
    search.follow(side, write, lead);
  }

  /** Returns false unless it is a member of a recorded object. */
  #followMember(node: MemberExpression, twin: MemberExpression | undefined, lead: Lead): boolean {
    const at = this.#at;
    const holder = this.#sources.valueOf(at, node.object);
    const key = at.keyOf(node);
    if (!isRecordedObject(holder) || typeof key !== 'string') return false;
    const end = at.getterResult(key);
    if (end) {
      this.search.follow(this.side, this.#sources.ofEnd(end), lead);
      return true;
    }
    const ownerOf = (value: Held): Held => {
      let link = isObject(value) ? value : undefined;
      while (link && link.own(key) === ABSENT) link = link.prototype ?? undefined;
      return link ?? value;
    };
    const holders = sided<Held, Held>(this.side, holder, twin && this.#valueOfTwin(twin.object));
    const parent = topLeaf(ownerOf(holders.good), ownerOf(holders.bad));
    const isSize = (key === 'length' || key === 'size') && holder.size !== undefined;
    this.#followSlot(parent, isSize ? WHOLE : key, at.quote(node), lead);
    return true;
  }

  #followContents(node: AnyNode, object: ObjectView, leaves: Leaf[] | undefined, lead: Lead) {
    const { side } = this;
    const name = this.#at.quote(node);
    if (!leaves) {
      const holders = sided<Held, Held>(side, object, undefined);
      this.#followSlot(topLeaf(holders.good, holders.bad), WHOLE, name, {
        ...lead,
        isCompared: false,
      });
      return;
    }
    // What was used of the object is likeliest to be what shows further on.
    const doubtAt = (leaf: Leaf) =>
      lead.isCompared ||
      (leaves.length === 1 && leaf.key === WHOLE) ||
      !lead.contrast ||
      doubtOf(leaf[side], side, lead.contrast) === Doubt.None
        ? Doubt.None
        : Doubt.Unchecked;
    const weighed = leaves.slice(0, 100).map((leaf) => ({ leaf, doubt: doubtAt(leaf) }));
    for (const { leaf, doubt } of weighed.sort((a, b) => a.doubt - b.doubt).slice(0, MAX_LEAVES)) {
      const inner: Lead = { ...lead, doubt: lead.doubt + doubt, contrast: leaf, isCompared: true };
      // An object on the way may have been put in the place of another.
      for (let link = leaf; link.parent; link = link.parent) {
        if (link === leaf) this.#followSlot(leaf.parent as Leaf, leaf.key, name, inner);
        else if (this.search.compare(link, 'identity')?.length !== 0) {
          const doubt = inner.doubt + (leaf.key === WHOLE ? Doubt.None : Doubt.Unchecked);
          this.#followSlot(link.parent, link.key, name, { ...inner, aspect: 'identity', doubt });
        }
      }
    }
  }

  #followSlot(holders: Both<Held>, key: string, expression: string, lead: Lead): void {
    const { search, side, other } = this;
    const readers = sided(side, this.own, other);
    const writesIn = (each: Side) => {
      const holder: Held = holders[each];
      const reader = readers[each];
      return reader && isObject(holder)
        ? search.sources[each].ofMember(holder, key, reader.moment)
        : [];
    };
    if (key !== WHOLE) {
      const writes = both((each) => take(writesIn(each), 1)[0]);
      if (lead.isCompared) search.noteWrites(writes, expression, lead);
      search.follow(side, writes[side], lead);
      return;
    }
    const matters = (write: Source) => !search.isRoutine(side, write, other?.moment);
    for (const write of take(writesIn(side), MAX_WRITES, matters)) {
      if (lead.isCompared) search.noteWrites(sided(side, write, undefined), expression, lead);
      const isShared = doubtOf(write.value, side, lead.contrast) === Doubt.Shared;
      search.follow(side, write, { ...lead, isCompared: lead.isCompared && !isShared });
    }
  }

  /** Returns whether traced code made the result. */
  #followCall(node: CallSyntax, lead: Lead): boolean {
    const call = this.#at.invocationOf(node)?.match;
    if (call && !call.fn.generator && node.type === 'CallExpression') {
      this.search.follow(this.side, this.#sources.ofResult(call.step), lead);
      return true;
    }
    if (!call) this.#followCallbacks({ ...lead, aspect: 'content', isCompared: false });
    return false;
  }

  #followCallbacks(lead: Lead, onlyHidden = false): void {
    const at = this.#at;
    const written = at.nodes().filter(isCallSyntax);
    if (onlyHidden && written.length > 0) return;
    const named = new Set(written.map((node) => at.invocationOf(node)?.match.step));
    const calls = at.calls().filter(({ step }) => !named.has(step) && step <= this.own.moment);
    for (const { step } of calls.slice(0, 4 * MAX_WRITES))
      this.search.follow(this.side, this.#sources.ofResult(step), lead);
  }

  #followAwaited(node: AnyNode, lead: Lead): void {
    const value = this.#sources.valueOf(this.#at, node);
    const cursor = this.#sources.store.cursor(this.#at.until);
    if (!isKnown(value)) return;
    const resumed = cursor.kind === 'resume' ? cursor.step : cursor.frame().enteredAt;
    const source = this.#sources.ofHandedOn(value, resumed);
    if (source?.at !== this.#at) this.search.follow(this.side, source, lead);
  }
}
