// What one evaluation read of recorded objects, and so which writes can change its result.

import { Op } from '../../../recorder/format/events.js';
import { getThroughPrototypes } from '../../heap/heap-view.js';
import type { ObjectChange, PropertyChange } from '../../replay/types.js';
import {
  ABSENT,
  type Absent,
  arrayIndex,
  type Datum,
  isObject,
  type Key,
  type ObjectView,
  type Property,
} from '../../values/datum.js';
import { isList } from '../expression/coerce.js';

/** An object of which more keys are read is taken to be read whole. */
const MOST_KEYS = 16;

const isPrimitive = (value: Datum | Absent) => typeof value !== 'object' || value === null;

/** What was read of one object. Its kind, class and prototype always count as read. */
export class ObjectReads {
  isWhole = false;
  /** The size that it had, if that was read. */
  size: number | undefined | Absent = ABSENT;
  /** Names of properties and items, and keys of entries. */
  readonly #keys: unknown[] = [];

  addKey(key: Datum): void {
    if (this.isWhole || this.#keys.includes(key)) return;
    this.isWhole = !isPrimitive(key) || this.#keys.push(key) > MOST_KEYS;
  }

  isAffectedBy(change: PropertyChange | ObjectChange): boolean {
    if (this.isWhole) return true;
    const isToKeyRead =
      change.type === 'property' ? this.#isRead(change.key) : this.#reaches(change);
    return isToKeyRead || (this.size !== ABSENT && this.#mayResize(change));
  }

  /** A key that is not known may be any key. */
  #isRead(key: Datum | Absent): boolean {
    return key === undefined || !isPrimitive(key) || this.#keys.includes(key);
  }

  #reaches(change: ObjectChange): boolean {
    switch (change.op) {
      case Op.MapSet:
        return change.operands().some((key, i) => i % 2 === 0 && this.#isRead(key));
      case Op.SetAdd:
      case Op.DeleteEntry:
        return change.operands().some((key) => this.#isRead(key));
      case Op.Items: {
        const [first, ...items] = change.operands();
        return (
          items.length > MOST_KEYS || items.some((_, i) => this.#isRead(`${Number(first) + i}`))
        );
      }
      default:
        return true;
    }
  }

  #mayResize(change: PropertyChange | ObjectChange): boolean {
    if (change.type === 'object') return change.object.size !== this.size;
    return typeof this.size !== 'number' || arrayIndex(change.key as string) >= this.size;
  }
}

export class Reads {
  readonly byId = new Map<number, ObjectReads>();
  /** A result can hold views, and what is read of them later is no part of the evaluation. */
  isOver = false;

  /** Wraps an object so that reads of it, and of the objects reached from it, are noted. */
  tracked<Value>(value: Value): Value | ObjectView {
    const datum = value as Datum;
    return isObject(datum) && !this.isOver ? new TrackedView(this, datum) : value;
  }

  of(id: number): ObjectReads {
    let read = this.isOver ? undefined : this.byId.get(id);
    if (read) return read;
    read = new ObjectReads();
    if (!this.isOver) this.byId.set(id, read);
    return read;
  }
}

class TrackedView implements ObjectView {
  readonly type = 'object';
  readonly id: number;
  readonly #reads: Reads;
  readonly #view: ObjectView;

  constructor(reads: Reads, view: ObjectView) {
    this.id = view.id;
    this.#reads = reads;
    this.#view = view;
  }

  get #shape(): ObjectView {
    this.#reads.of(this.id);
    return this.#view;
  }

  get #whole(): ObjectView {
    this.#reads.of(this.id).isWhole = true;
    return this.#view;
  }

  #under(key: Datum): ObjectView {
    this.#reads.of(this.id).addKey(key);
    return this.#view;
  }

  get kind() {
    return this.#shape.kind;
  }

  get className() {
    return this.#shape.className;
  }

  get unknown() {
    return this.#shape.unknown;
  }

  get cut() {
    return this.#shape.cut;
  }

  get lacksNames() {
    return this.#shape.lacksNames;
  }

  get detail() {
    return this.#shape.detail;
  }

  get promiseState() {
    return this.#whole.promiseState;
  }

  get tracedFunction() {
    return this.#shape.tracedFunction;
  }

  get prototype() {
    return this.#reads.tracked(this.#shape.prototype);
  }

  get size(): number | undefined {
    const { size } = this.#view;
    this.#reads.of(this.id).size = size;
    return size;
  }

  own(key: Key): Datum | Absent {
    const value = this.#under(key).own(key);
    // An index that is past the end now may come to be among the items that are not known.
    const readsSize = isList(this.#view) && typeof key === 'string';
    if (readsSize && (key === 'length' || (value === ABSENT && arrayIndex(key) >= 0))) {
      this.#reads.of(this.id).size = this.#view.size;
    }
    return this.#reads.tracked(value);
  }

  get(key: Key): Datum | Absent {
    return getThroughPrototypes(this, key);
  }

  item(index: number): Datum | Absent {
    const read = this.#reads.of(this.id);
    const value = this.#view.item(index);
    if (!read.isWhole) read.addKey(String(index));
    if (value === ABSENT) read.size = this.#view.size;
    return this.#reads.tracked(value);
  }

  privateField(name: string): Datum | Absent {
    // A write names the field with or without its sign.
    this.#under(name.slice(1));
    return this.#reads.tracked(this.#under(name).privateField(name));
  }

  entry(key: Datum): Datum | Absent {
    return this.#reads.tracked(this.#under(key).entry(key));
  }

  nextIndex(index: number): number {
    return this.#whole.nextIndex(index);
  }

  properties(limit?: number): Property[] {
    return this.#whole
      .properties(limit)
      .map((property) => ({ ...property, value: this.#reads.tracked(property.value) }));
  }

  entries(limit?: number): [Datum, Datum][] {
    return this.#whole
      .entries(limit)
      .map(([key, value]) => [this.#reads.tracked(key), this.#reads.tracked(value)]);
  }
}
