// Compares the changes that one statement made in each run.

import { ObjectKind, Op } from '../../../recorder/format/events.js';
import { ensure } from '../../base/ensure.js';
import type { Scope } from '../../program/types.js';
import type { Change, ObjectChange, PropertyChange, VariableChange } from '../../replay/types.js';
import { ABSENT, isObject, keyText, type ObjectView } from '../../values/datum.js';
import { both, otherSide, SIDES, sided } from '../both.js';
import { Matching } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { ObjectPairs } from './object-pairs.js';
import type { Segment } from './segment-reader.js';
import { entryKey, type Held, type Leaf, topLeaf, type ValueComparer, WHOLE } from './values.js';

/** Changes that do not agree. A run that made no such change has none. */
export interface Mismatch extends Both<Change | undefined> {
  /** For a variable they start at its value, and otherwise at the object that was changed. */
  leaves: Leaf[];
  /** The object was described afresh, so the differences may be old ones. */
  isRecheck?: boolean;
}

/** An object as a run has it at the end of the segment, if that is at hand. */
export type ViewOf = (side: Side, id: number) => ObjectView | undefined;

const WRITTEN = { pairNew: true, budget: 200 };
const CHANGED = { pairNew: true, reopen: 'top', budget: 1_000_000 } as const;
/** Written when a scope is entered, so they come and go with edits that change nothing. */
const DECLARED = new Set(['function', 'class', 'import']);

const isInScope = (name: string, scope: Scope | undefined): boolean =>
  scope !== undefined &&
  (scope.variables.some((each) => each.name === name) || isInScope(name, scope.parent));

const isVariable = (change: Change) => change.type === 'variable';
const isProperty = (change: Change) => change.type === 'property';
const nameOf = ({ key }: PropertyChange) => (key === undefined ? WHOLE : keyText(key));

export class ChangeComparer {
  readonly #pairs: ObjectPairs;
  readonly #values: ValueComparer;
  readonly #places: Places;
  /** Paired by `agree` on trial. */
  readonly #tried: number[] = [];
  #goodNewest = 0;
  #badNewest = 0;

  constructor(pairs: ObjectPairs, values: ValueComparer, places: Places) {
    this.#pairs = pairs;
    this.#values = values;
    this.#places = places;
  }

  /** The usual case, settled without reading the heap: event by event, they are the same. */
  agree(good: Segment, bad: Segment): boolean {
    const count = good.changes.length;
    if (count !== bad.changes.length) return false;
    this.#goodNewest = good.newestBefore;
    this.#badNewest = bad.newestBefore;
    let index = 0;
    while (index < count && this.#sameChange(good.changes[index], bad.changes[index])) index++;
    if (this.#tried.length > 0) {
      if (index < count) for (const id of this.#tried) this.#pairs.unpair(id);
      this.#tried.length = 0;
    }
    return index === count;
  }

  #sameChange(good: Change, bad: Change): boolean {
    if (good.type === 'variable') {
      const sameName = bad.type === 'variable' && good.variable.name === bad.variable.name;
      return sameName && this.#same(good.value, bad.value);
    }
    if (good.type === 'property') {
      if (bad.type !== 'property' || !this.#same(good.key, bad.key)) return false;
      return this.#same(good.object, bad.object) && this.#same(good.value, bad.value);
    }
    if (bad.type !== 'object' || good.op !== bad.op) return false;
    if (!this.#same(good.object, bad.object)) return false;
    const [g, b] = [good.operands(), bad.operands()];
    if (good.op === Op.Object && (g[0] === ObjectKind.Function || g[0] === ObjectKind.Class)) {
      // In place of a size they have the code of their call site.
      const codes = { good: good.object.tracedFunction, bad: bad.object.tracedFunction };
      if (codes.good && codes.bad) return this.#places.partner('good', codes.good) === codes.bad;
    }
    return g.length === b.length && g.every((operand, index) => this.#same(operand, b[index]));
  }

  /** New objects are taken for each other, since their own events are in the same segment. */
  #same(good: Held, bad: Held): boolean {
    if (this.#values.agree(good, bad)) return true;
    if (!isObject(good) || !isObject(bad)) return false;
    const areNew = good.id > this.#goodNewest && bad.id > this.#badNewest;
    if (!areNew || !this.#pairs.areFree(good.id, bad.id)) return false;
    this.#pairs.pair(good.id, bad.id);
    this.#tried.push(good.id);
    return true;
  }

  /** Lazy, since the objects of one mismatch must be settled before the next is looked for. */
  *mismatches(segments: Both<Segment>, viewOf: ViewOf): Generator<Mismatch> {
    const all = both((side) => segments[side].changes);
    const kinds = [
      this.#objects(segments, viewOf),
      this.#variables(both((side) => all[side].filter(isVariable))),
      this.#properties(both((side) => all[side].filter(isProperty))),
    ];
    for (const mismatches of kinds) {
      for (const mismatch of mismatches) if (!this.#isCompilers(mismatch)) yield mismatch;
    }
  }

  /** As `exports.run = run`: one build makes a write that the same statement in the other does not. */
  #isCompilers({ good, bad }: Mismatch): boolean {
    if (!this.#places.acrossBuilds) return false;
    // A bundle declares the functions of all its modules at once.
    if (good && bad) return bad.type === 'variable' && DECLARED.has(bad.variable.kind);
    const site = (good ?? bad)?.site;
    return !site || !this.#places.of(good ? 'good' : 'bad', site).edited;
  }

  *#variables(writes: Both<VariableChange[]>): Generator<Mismatch> {
    // Builds differ in when they copy a loop's variable, so only its last value is compared.
    const { good, bad } = both((side) =>
      this.#places.acrossBuilds
        ? [...new Map(writes[side].map((write) => [write.variable.name, write])).values()]
        : writes[side],
    );
    const matching = new Matching(good, bad).byKey(({ variable }) => variable.name);
    // What is left may have been renamed.
    matching.byKey(({ site, variable }) => {
      const side = writes.good.some((write) => write.site === site) ? 'good' : 'bad';
      const place = site && !DECLARED.has(variable.kind) ? this.#places.of(side, site) : undefined;
      // A name that the other source still has in scope is another variable there.
      const other = place?.[otherSide(side)];
      return other && !isInScope(variable.name, other.scope) ? place : variable;
    });
    for (const [good, bad] of matching.pairs) {
      const leaves = this.#values.differences(topLeaf(good.value, bad.value), WRITTEN);
      if (leaves.length > 0) yield { good, bad, leaves };
    }
    for (const side of SIDES) {
      for (const write of matching[side]) {
        // A constant that only one source declares changes nothing that the other has.
        const { kind } = write.variable;
        const isEdit = write.site && this.#places.of(side, write.site).edited;
        if (DECLARED.has(kind) || (isEdit && kind === 'const')) continue;
        yield lone(side, write, undefined, '');
      }
    }
  }

  *#properties(writes: Both<PropertyChange[]>): Generator<Mismatch> {
    const matching = new Matching(writes.good, writes.bad).byKey(nameOf);
    // What is left may be the same write under a key that came out differently.
    if (!this.#places.acrossBuilds) {
      matching.byKey((write) => (write.site?.property === undefined ? 0 : write));
    }
    for (const [good, bad] of matching.pairs) {
      const parent = topLeaf(good.object, bad.object);
      const leaves = this.#values.differences(parent, WRITTEN);
      if (good.key !== undefined && bad.key !== undefined && nameOf(good) !== nameOf(bad)) {
        leaves.push({ good: good.key, bad: bad.key, parent, key: WHOLE });
      }
      if (leaves.length === 0 || leaves[0].key === WHOLE) {
        const written = { good: good.value, bad: bad.value, parent, key: nameOf(bad) };
        leaves.push(...this.#values.differences(written, WRITTEN));
      }
      if (leaves.length > 0) yield { good, bad, leaves };
    }
    for (const side of SIDES) {
      for (const write of matching[side]) {
        yield lone(side, write, topLeaf(write.object, write.object), nameOf(write));
      }
    }
  }

  /** Changes that built-ins and untraced code made to objects that were there before. */
  *#objects(segments: Both<Segment>, viewOf: ViewOf): Generator<Mismatch> {
    const events = both((side) => {
      const byObject = new Map<number, ObjectChange[]>();
      for (const change of segments[side].changes) {
        if (change.type !== 'object' || change.object.id > segments[side].newestBefore) continue;
        ensure(byObject, change.object.id, () => []).push(change);
      }
      return [...byObject.values()];
    });
    const matching = new Matching(events.good, events.bad)
      .byKey((list) => {
        const { id } = list[0].object;
        return events.bad.includes(list) ? id : this.#pairs.partner('good', id);
      })
      .byKey((list) => (list[0].op === Op.Object ? list : 0));
    for (const [good, bad] of matching.pairs) {
      const last = { good: good[good.length - 1], bad: bad[bad.length - 1] };
      const top = topLeaf(last.good.object, last.bad.object);
      const leaves = this.#compareEvents(good, bad, top) ?? this.#values.differences(top, CHANGED);
      if (leaves.length > 0) yield { ...last, leaves, isRecheck: bad[0].op === Op.Object };
    }
    for (const side of SIDES) {
      for (const list of matching[side]) {
        const last = list[list.length - 1];
        const partner = this.#pairs.partner(side, last.object.id);
        const other = partner === 0 ? undefined : viewOf(otherSide(side), partner);
        if (!other) continue;
        const views = sided(side, last.object, other);
        const leaves = this.#values.differences(topLeaf(views.good, views.bad), CHANGED);
        const changes = sided(side, last, undefined);
        if (leaves.length > 0) yield { ...changes, leaves, isRecheck: list[0].op === Op.Object };
      }
    }
  }

  /** Compares a `push` or `set` by its operands, in time that does not grow with the object. */
  #compareEvents(good: ObjectChange[], bad: ObjectChange[], parent: Leaf): Leaf[] | undefined {
    const isPaired = this.#pairs.arePaired(good[0].object.id, bad[0].object.id);
    if (!isPaired || good.length !== bad.length) return undefined;
    const written: Leaf[] = [];
    for (const [index, { op }] of good.entries()) {
      const [g, b] = [good[index].operands(), bad[index].operands()];
      if (op === Op.Object || op !== bad[index].op || g.length !== b.length) return undefined;
      for (let at = 0; at < g.length; at++) {
        const key = operandKey(op, b, at);
        const isPosition =
          key === WHOLE && (op === Op.Items || op === Op.Length || op === Op.Splice);
        // Where arrays already differ in length, every later `push` lands at another index.
        if (!isPosition) written.push({ good: g[at], bad: b[at], parent, key });
        else if (g[at] !== b[at] && op !== Op.Items) return undefined;
      }
    }
    return written.flatMap((leaf) => this.#values.differences(leaf, WRITTEN));
  }
}

/** Where in the object an event puts its operand `at`; `WHOLE` for a key or a position. */
function operandKey(op: number, operands: Held[], at: number): string {
  const before = operands[at - 1];
  if (op === Op.Items && at > 0) return String(Number(operands[0]) + at - 1);
  if (op === Op.Splice && at > 1) return String(Number(operands[0]) + at - 2);
  if (at % 2 === 0 || before === ABSENT || op === Op.SetAdd || op === Op.Splice) return WHOLE;
  return op === Op.MapSet || typeof before !== 'string' ? entryKey(before) : before;
}

function lone(
  side: Side,
  write: VariableChange | PropertyChange,
  parent: Leaf | undefined,
  key: string,
): Mismatch {
  const values = sided<Held, Held>(side, write.value, ABSENT);
  return { ...sided(side, write, undefined), leaves: [{ ...values, parent, key }] };
}
