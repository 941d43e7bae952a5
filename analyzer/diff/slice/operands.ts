// Goes down one statement's syntax, past the parts that came out the same in both runs, to the
// sources of those that did not. On the way it notes the edited parts that made a difference.

import type { AnyNode, MemberExpression } from 'acorn';
import type { TracedFunction } from '../../program/types.js';
import type { Execution } from '../../query/origin/execution.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  evaluatedNodes,
  isCallSyntax,
  isPath,
  type Range,
} from '../../syntax/nodes.js';
import { ABSENT, isObject, type ObjectView, sameDatum } from '../../values/datum.js';
import { both, otherSide, sided } from '../both.js';
import type { Detail } from '../cause/roots.js';
import { type Held, isHidden, type Leaf, ownerOf, topLeaf, WHOLE } from '../compare/values.js';
import type { Both, Side } from '../types.js';
import {
  Doubt,
  doubtOf,
  holdsContrast,
  isCode,
  isMentioned,
  type Lead,
  raised,
  weighLeaves,
} from './doubt.js';
import { coreOf, partsOf, Reading } from './reading.js';
import { expressionsIn, readUntil, type Source, type Sources } from './sources.js';

/** What a statement needs of the search. */
export interface Search {
  readonly sources: Both<Sources>;
  /** The places where two values differ, noise apart. Undefined when that cannot be told. */
  compare(values: Both<Held>, aspect: Lead['aspect']): Leaf[] | undefined;
  /** The other run's version of an object, as it was when this run was at `step`. */
  partnerOf(side: Side, object: ObjectView, step: number): ObjectView | undefined;
  arePartners(fns: Both<TracedFunction | undefined>): boolean;
  /** Whether the other run made this write too, in the same code and before the step `before`. */
  isRoutine(side: Side, write: Source, before: number | undefined): boolean;
  follow(side: Side, source: Source | undefined, lead: Lead): void;
  /** Hears of the last write of a value that differs, in each run. */
  noteWrites(writes: Both<Source | undefined>, expression: string, lead: Lead): void;
}

/** A part of a statement that the other source has otherwise, and whose value may differ. */
export interface EditedPart {
  /** Empty in a source that lacks it. */
  ranges: Both<Range[]>;
  description: Detail;
  doubt: number;
  verdict: Verdict | undefined;
  /** False for an addition, such as a table's row, that does not name the value that differs. */
  isNamed: boolean;
}

/** What came of trying the other source's expression on this run's values. */
type Verdict = 'harmless' | 'enough';

const MAX_WRITES = 12;
/** These make no use of what their callback returns. */
const DROPS_RESULTS = /^(Promise|forEach)$/;

const isRecordedObject = (value: Held): value is ObjectView => isObject(value) && value.id >= 0;

const isData = (object: ObjectView) =>
  /^(array|map|set|regexp|date)$/.test(object.kind) ||
  (object.className === 'Object' && !object.properties().some(({ value }) => isCode(value)));

/** A call in a chain of methods starts at its name. */
function ownRange(node: AnyNode): Range {
  const callee = isCallSyntax(node) ? node.callee : undefined;
  return callee?.type === 'MemberExpression'
    ? { start: callee.property.start, end: node.end }
    : node;
}

function take<T>(items: Iterable<T>, count: number, isWanted = (_: T) => true): T[] {
  const taken: T[] = [];
  for (const item of items) if (isWanted(item) && taken.push(item) === count) break;
  return taken;
}

/** One run's side of a statement. `other` is the same statement in the other run, if it ran. */
export class OperandWalk {
  /** The inner ones first. */
  readonly edits: EditedPart[] = [];
  /** The operands that both sources have, and that are known to differ. */
  inputs = 0;
  readonly #at: Execution;
  readonly #sources: Sources;
  readonly #here: Reading;
  readonly #there: Reading | undefined;
  /** What the statement is known to have made differ. */
  #contrast: Lead['contrast'];
  /** Of the nearest expression around the present one that has a verdict. */
  #verdict: Verdict | undefined;
  #isInNewPart = false;

  constructor(
    private readonly search: Search,
    private readonly side: Side,
    private readonly own: Source,
    private readonly other: Source | undefined,
  ) {
    this.#at = own.at;
    this.#sources = search.sources[side];
    this.#here = Reading.of(own.at);
    this.#there = other && Reading.of(other.at);
  }

  run(lead: Lead): this {
    const { own, other } = this;
    this.#contrast = lead.contrast;
    const parts = expressionsIn(own.nodes).map(coreOf);
    const made = parts.length === 1 ? own.at.valueOf(parts[0]) : undefined;
    const isIt =
      parts.length === 1 && (own.target.type === 'statement' || sameDatum(made, own.value));
    // A pattern or a loop takes the value out of another. Of several parts, as in `table[key] =
    // value`, none is known to be the one that differs.
    const isCompared = lead.isCompared && parts.length === 1 && !isRecordedObject(made);
    const each: Lead = isIt ? lead : { ...lead, aspect: 'content', isCompared };
    const areAlike = other && own.isPart === other.isPart;
    this.#visitAll(parts, areAlike ? expressionsIn(other.nodes).map(coreOf) : [], () => each);
    // A getter, an iterator or a callback may have run with no call of it in sight.
    const nodes = evaluatedNodes(own.nodes);
    if (!nodes.some((node) => isCallSyntax(node) || /^(Spread|Template)/.test(node.type)))
      this.#followCallbacks({ ...lead, isCompared: false }, true);
    return this;
  }

  /** A node's twin has the same text, or else the same place among the siblings that are left. */
  #twinsOf(nodes: AnyNode[], others: AnyNode[]): (AnyNode | undefined)[] {
    const [here, there] = [this.#here, this.#there];
    if (!there) return [];
    const isNew = (node: AnyNode) => !there.texts.has(here.textOf(node));
    const added = nodes.filter(isNew);
    const removed = others.filter((node) => !here.texts.has(there.textOf(node)));
    return nodes.map((node, index) => {
      const placed = others.length === nodes.length ? others[index] : undefined;
      if (placed && (nodes.length === 1 || there.textOf(placed) === here.textOf(node)))
        return placed;
      if (!isNew(node)) return there.ran.get(here.textOf(node));
      if (added.length === removed.length) return removed[added.indexOf(node)];
      return placed ?? removed.find((each) => there.shapeOf(each) === here.shapeOf(node));
    });
  }

  /** `leadOf` gives nothing for a node that does not matter. */
  #visitAll(
    nodes: AnyNode[],
    others: AnyNode[],
    leadOf: (node: AnyNode, twin: AnyNode | undefined) => Lead | undefined,
  ): void {
    const twins = this.#twinsOf(nodes, others).map(
      (twin, index) => twin && (this.#there?.earlierCall(twin, nodes[index], this.#here) ?? twin),
    );
    // Beside an operand in which the differing text stands, the others are less likely.
    const holders = nodes.map((node, index) => {
      const twin = twins[index];
      const values = twin && sided(this.side, this.#at.valueOf(node), this.#valueOfTwin(twin));
      return values !== undefined && holdsContrast(values, this.#contrast);
    });
    for (const [index, node] of nodes.entries()) {
      const lead = leadOf(node, twins[index]);
      const more = holders.includes(true) && !holders[index] ? Doubt.Slight : Doubt.None;
      if (lead) this.#visit(node, twins[index], raised(lead, more));
    }
  }

  #valueOfTwin(twin: AnyNode): Held {
    return (this.other as Source).at.valueOf(twin);
  }

  /** Whether two reads are of one variable or property, under its name in each source. */
  #isRenamed(node: AnyNode, twin: AnyNode | undefined): boolean {
    const [own, other] = [this.#at, this.other?.at];
    if (!other || !twin) return false;
    if (node.type === 'Identifier' && twin.type === 'Identifier')
      return !other.cursor.binding(node.name) && !own.cursor.binding(twin.name);
    if (node.type !== 'MemberExpression' || twin.type !== 'MemberExpression') return false;
    const [key, otherKey] = [own.keyOf(node), other.keyOf(twin)];
    const lacks = (holder: Held, name: Held) =>
      isObject(holder) && holder.get(`${String(name)}`) === ABSENT;
    if (typeof key !== 'string' || typeof otherKey !== 'string') return false;
    return (
      key === otherKey ||
      (lacks(own.valueOf(node.object), otherKey) && lacks(other.valueOf(twin.object), key))
    );
  }

  /** Tells an edit that changes this value from one that only stands where the value differs. */
  #tryOut(twin: AnyNode, values: Both<Held>, { aspect }: Lead): Verdict | undefined {
    const tried = this.#here.tryOut(twin, this.#there as Reading);
    if (tried === undefined || isHidden(tried)) return undefined;
    const gives = (value: Held) =>
      this.search.compare(sided(this.side, tried, value), aspect === 'truth' ? aspect : 'content')
        ?.length === 0;
    const { side } = this;
    if (sameDatum(tried, values[side])) return 'harmless';
    if (aspect === 'identity' && isObject(tried)) return undefined;
    if (gives(values[side])) return 'harmless';
    return gives(values[otherSide(side)]) ? 'enough' : undefined;
  }

  /** To read something new is part of an edit, unless that is where the differing value is from. */
  #doubtOfNewRead(node: AnyNode, value: Held): number {
    if (doubtOf(value, this.side, this.#contrast) !== Doubt.None) return Doubt.Unchecked;
    const { cursor } = this.#at;
    const binding = node.type === 'Identifier' ? cursor.binding(node.name) : undefined;
    return binding?.variable.scope.fn === cursor.fn ? Doubt.None : Doubt.Slight;
  }

  #visit(node: AnyNode, twin: AnyNode | undefined, outer: Lead): void {
    const { search, side } = this;
    const [here, there] = [this.#here, this.#there];
    const value = this.#at.valueOf(node);
    const partner =
      !twin && isRecordedObject(value) && search.partnerOf(side, value, this.#at.step);
    const values = sided(side, value, twin ? this.#valueOfTwin(twin) : partner || undefined);
    const compared = twin || partner ? search.compare(values, outer.aspect) : undefined;
    const leaves = compared?.length === 0 && this.#hidesEffect(node, value) ? undefined : compared;
    if (twin && leaves?.length === 0) return;
    if (!(twin && leaves) && this.#isInOther(node, value)) return;

    const text = here.textOf(node);
    const isKept = twin ? there?.textOf(twin) === text : there?.texts.has(text) !== false;
    const isShared = isKept || this.#isRenamed(node, twin);
    const [verdict, wasInNewPart] = [this.#verdict, this.#isInNewPart];
    if (twin && leaves && !isShared) this.#verdict = this.#tryOut(twin, values, outer) ?? verdict;
    let doubt = isShared || !isPath(node) ? Doubt.None : this.#doubtOfNewRead(node, value);
    // Both sources have it, so what matters is the test by which only this run came to it.
    if (there && isKept && !twin && !wasInNewPart && !there.ran.has(text)) doubt += Doubt.Unchecked;
    if (isShared && verdict === 'enough') [doubt, this.#verdict] = [Doubt.Shared, undefined];
    const given = raised(outer, doubt);
    this.#isInNewPart = there !== undefined && !twin;

    const before = this.edits.length + this.inputs;
    const isInput = this.#follow(node, twin, values, leaves, given, isShared);
    if (isInput && isShared && isPath(node) && twin && leaves) this.inputs++;
    const isReshaped = twin ? there?.shapeOf(twin) !== here.shapeOf(node) : !wasInNewPart;
    const isUnexplained = twin && before === this.edits.length + this.inputs;
    if (!isShared && (isReshaped || isUnexplained) && !this.#callsPartners(node, twin)) {
      this.edits.push({
        ranges:
          twin && !this.#addsCall(node, twin)
            ? sided(side, [node], [twin])
            : sided(side, [ownRange(node)], []),
        description:
          twin && leaves
            ? { type: 'values', label: this.#labelOf(node), leaf: leaves[0] }
            : { type: 'lone-part', side, text: this.#at.quote(node) },
        doubt: outer.doubt + (isReshaped ? Doubt.None : Doubt.Slight),
        verdict: this.#verdict,
        isNamed: twin !== undefined || isMentioned(text, outer),
      });
    }
    [this.#verdict, this.#isInNewPart] = [verdict, wasInNewPart];
  }

  /** A literal says nothing of itself, and is named by what it is in. */
  #labelOf(node: AnyNode): string {
    const isAround = (outer: AnyNode) => outer !== node && contains(outer, node);
    const outer = node.type === 'Literal' ? this.#at.nodes().find(isAround) : undefined;
    return outer ? `in ${this.#at.quote(outer)}` : this.#at.quote(node);
  }

  /** Whether equal results of a call say nothing of what it did, as for `push` or `expect`. */
  #hidesEffect(node: AnyNode, value: Held): boolean {
    if (!isCallSyntax(node) || this.#at.invocationOf(node)) return false;
    const [statement] = this.own.nodes;
    if (statement?.type === 'ExpressionStatement' && coreOf(statement.expression) === node)
      return statement.expression.type !== 'AssignmentExpression';
    const isOutermost = expressionsIn(this.own.nodes).map(coreOf).includes(node);
    if (isOutermost && this.own.target.type === 'member' && !this.own.isPart) return true;
    return value === undefined || (isObject(value) && !isData(value));
  }

  /** Returns false for an object that differs only in what seems not to be used. */
  #follow(
    node: AnyNode,
    twin: AnyNode | undefined,
    values: Both<Held>,
    leaves: Leaf[] | undefined,
    given: Lead,
    isShared: boolean,
  ): boolean {
    const value: Held = values[this.side];
    let lead: Lead = twin && leaves ? { ...given, contrast: leaves[0], isCompared: true } : given;
    let isUsed = true;
    if (isRecordedObject(value) && given.aspect === 'content') {
      const isMadeHere = isCallSyntax(node) && this.#sources.isFirstSeenIn(this.#at, value);
      const inside = raised(given, isShared || isPath(node) ? Doubt.None : Doubt.Slight);
      isUsed = this.#followContents(node, value, leaves, inside);
      // What a built-in or a library made, it made from the operands.
      if (isMadeHere && !this.#at.invocationOf(node)) {
        this.#descend(node, twin, lead);
        return isUsed;
      }
      // Which object it is matters only if it is not the other run's, or not of its kind.
      if (twin && this.search.compare(values, 'identity')?.length === 0 && isShared) return isUsed;
      const isOther = twin ? leaves?.[0].parent === undefined : leaves !== undefined;
      lead = { ...raised(lead, isOther ? Doubt.None : Doubt.Unchecked), aspect: 'identity' };
    }
    this.#descend(node, twin, lead);
    return isUsed;
  }

  /** Whether a new name only stands for what the other run's statement works out in place. */
  #isInOther(node: AnyNode, value: Held): boolean {
    if (!this.#there || !isPath(node) || !/^(string|number)$/.test(typeof value)) return false;
    return [...this.#there.ran].some(
      ([text, each]) => !this.#here.texts.has(text) && sameDatum(this.#valueOfTwin(each), value),
    );
  }

  #addsCall(node: AnyNode, twin: AnyNode): boolean {
    return this.#here.earlierCall(node, twin, this.#there as Reading) !== undefined;
  }

  /** Whether both call one traced function, in which case it is the arguments that can be edits. */
  #callsPartners(node: AnyNode, twin: AnyNode | undefined): boolean {
    if (!twin || node.type !== 'CallExpression' || twin.type !== 'CallExpression') return false;
    const [own, other] = [this.#at.invocationOf(node), this.other?.at.invocationOf(twin)];
    return this.search.arePartners(sided(this.side, own?.match.fn, other?.match.fn));
  }

  #descend(node: AnyNode, twin: AnyNode | undefined, lead: Lead): void {
    const operand = (aspect: Lead['aspect']): Lead => ({ ...lead, aspect, isCompared: false });
    const others = twin?.type === node.type ? partsOf(twin) : [];
    const visit = (leadOf: (node: AnyNode, twin: AnyNode | undefined) => Lead | undefined) =>
      this.#visitAll(partsOf(node), others, leadOf);
    switch (node.type) {
      case 'Identifier':
      case 'ThisExpression':
        this.#followName(node, twin?.type === node.type ? twin : undefined, lead);
        break;
      case 'MemberExpression':
        if (this.#followMember(node, twin?.type === node.type ? twin : undefined, lead))
          visit(() => raised(operand('identity'), this.#holderDoubt(node)));
        else visit(() => operand('content'));
        break;
      case 'CallExpression':
      case 'NewExpression':
        if (this.#followCall(node, twin, lead)) break;
        if (twin && this.#addsCall(node, twin)) {
          const [receiver, ...rest] = partsOf(node);
          this.#visitAll([receiver], [twin], () => operand('content'));
          this.#visitAll(rest, [], () => operand('content'));
        } else visit(() => operand('content'));
        break;
      case 'ConditionalExpression':
      case 'LogicalExpression': {
        const ran = this.#here.partsThatRan(node);
        const isChain = node.type === 'LogicalExpression';
        visit((each, itsTwin) => {
          if (!ran.includes(each)) return undefined;
          const isTest = isChain
            ? each !== ran.at(-1) && this.#here.truthOf(each) !== undefined
            : each === ran[0];
          if (!isTest) return operand(lead.aspect);
          // An added alternative that let the chain go on has changed nothing.
          if (isChain && this.other && !itsTwin) return undefined;
          return operand(isChain && node.operator === '??' ? 'identity' : 'truth');
        });
        break;
      }
      case 'UnaryExpression':
        visit(() => operand(node.operator === '!' ? 'truth' : 'identity'));
        break;
      case 'BinaryExpression':
        visit(() => operand(/^([!=]==?|instanceof)$/.test(node.operator) ? 'identity' : 'content'));
        break;
      case 'AwaitExpression':
      case 'YieldExpression': {
        const doubt = this.#followAwaited(node, lead) ? Doubt.Slight : Doubt.None;
        visit(() => raised(lead, doubt));
        break;
      }
      default:
        visit(() => operand('content'));
    }
  }

  /** An object that no other is paired with differs by being new, whatever it holds. */
  #holderDoubt({ object }: MemberExpression): number {
    const holder = this.#at.valueOf(object);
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
    const holder = at.valueOf(node.object);
    const key = at.keyOf(node);
    if (!isRecordedObject(holder) || typeof key !== 'string') return false;
    const end = at.getterResult(key);
    if (end) {
      this.search.follow(this.side, this.#sources.ofEnd(end), lead);
      return true;
    }
    const holders = sided<Held, Held>(this.side, holder, twin && this.#valueOfTwin(twin.object));
    const parent = topLeaf(ownerOf(holders.good, key), ownerOf(holders.bad, key));
    const isSize = (key === 'length' || key === 'size') && holder.size !== undefined;
    this.#followSlot(parent, isSize ? WHOLE : key, at.quote(node), lead);
    return true;
  }

  /** Returns whether any of what differs in it is likely to have been used. */
  #followContents(node: AnyNode, object: ObjectView, leaves: Leaf[] | undefined, lead: Lead) {
    const { side } = this;
    const name = this.#at.quote(node);
    if (!leaves) {
      const holders = sided<Held, Held>(side, object, undefined);
      this.#followSlot(holders, WHOLE, name, { ...lead, isCompared: false });
      return false;
    }
    const weighed = weighLeaves(leaves, side, lead, () => this.#here.keysIn(this.own.nodes));
    for (const { leaf, doubt } of weighed) {
      const inner: Lead = {
        ...raised(lead, doubt),
        contrast: leaf,
        isCompared: true,
        path: undefined,
      };
      // An object on the way may have been put in the place of another.
      for (let link = leaf; link.parent; link = link.parent) {
        if (link === leaf) this.#followSlot(leaf.parent as Leaf, leaf.key, name, inner);
        else if (this.search.compare(link, 'identity')?.length !== 0) {
          const more = leaf.key === WHOLE ? Doubt.None : Doubt.Unchecked;
          this.#followSlot(link.parent, link.key, name, {
            ...raised(inner, more),
            aspect: 'identity',
          });
        }
      }
    }
    return weighed.some(({ doubt }) => doubt < Doubt.Unchecked);
  }

  #followSlot(holders: Both<Held>, key: string, expression: string, lead: Lead): void {
    const { search, side, other } = this;
    const readers = sided(side, this.own, other);
    const writesIn = (each: Side) => {
      const holder: Held = holders[each];
      const reader = readers[each];
      return reader && isObject(holder)
        ? search.sources[each].ofMember(holder, key, readUntil(reader))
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
  #followCall(node: CallSyntax, twin: AnyNode | undefined, lead: Lead): boolean {
    const call = this.#at.invocationOf(node)?.match;
    if (!call && !DROPS_RESULTS.test(calleeName(node) ?? ''))
      this.#followCallbacks({ ...lead, aspect: 'content', isCompared: false });
    if (!call || call.fn.generator || node.type !== 'CallExpression') return false;
    this.search.follow(this.side, this.#sources.ofResult(call.step), lead);
    if (this.#callsPartners(node, twin)) this.inputs += Number(lead.isCompared);
    else if (twin?.type === 'CallExpression') {
      const choice: Lead = { ...lead, aspect: 'identity', isCompared: false };
      this.#visit(coreOf(node.callee), coreOf(twin.callee), choice);
    }
    return true;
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

  /** Returns whether it found the statement that gave the value to the promise. */
  #followAwaited(node: AnyNode, lead: Lead): boolean {
    const source = this.#sources.ofResumption(this.#at, node);
    if (source?.at !== this.#at) this.search.follow(this.side, source, lead);
    return source !== undefined;
  }
}
