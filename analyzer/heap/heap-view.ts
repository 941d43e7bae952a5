// An object at one position, read from its preview where that is enough, and else rebuilt whole.

import { ObjectKind } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { hasType, MALFORMED, Reference, type Stored } from '../events/stored.js';
import type { TracedFunction } from '../program/types.js';
import {
  ABSENT,
  type Absent,
  type Accessor,
  arrayIndex,
  type Datum,
  isObject,
  isUnknown,
  type Key,
  type LastRead,
  type ObjectView,
  type Property,
  unknown,
  type ViewKind,
} from '../values/datum.js';
import type { Dictionary } from './dictionary.js';
import { FirstEntries, FirstProps } from './first-members.js';
import type { Heap } from './heap.js';
import { denseLength, getItem } from './item-list.js';
import { hasItems, missingItem, type ObjectState, type PropKey, weightOf } from './object-state.js';
import { LARGE_CONTAINER, type MemberPath, ReadAhead } from './read-ahead.js';
import { STABLE_MEMBERS } from './stable-members.js';

/** By `ObjectKind`. */
const KINDS: ViewKind[] = [
  'plain',
  'array',
  'function',
  'map',
  'set',
  'typed-array',
  'date',
  'regexp',
  'error',
  'proxy',
  'boxed',
  'opaque',
  'array-buffer',
  'class',
];
const PROMISE_STATES = [undefined, 'pending', 'fulfilled', 'rejected'] as const;
const MAX_PROTOTYPES = 1000;
const BEHIND_PROXY = unknown('behind a proxy');
const LONG_KEY = unknown('the key was not recorded whole');

class Getter implements Accessor {
  readonly type = 'accessor';
  #find: (() => LastRead | undefined) | undefined;
  #last: LastRead | undefined;

  constructor(find: () => LastRead | undefined) {
    this.#find = find;
  }

  get last(): LastRead | undefined {
    this.#last ??= this.#find?.();
    this.#find = undefined;
    return this.#last;
  }
}

type Pair = [PropKey, Stored];

/** Integer keys rising, then names and then symbols in the order of their creation. */
function ordered(props: Dictionary<PropKey>, hasIndexKeys: boolean, limit: number): Pair[] {
  const indexes: number[] = [];
  const names: Pair[] = [];
  const symbols: Pair[] = [];
  props.visit((key, value) => {
    if (typeof key === 'number') symbols.push([key, value]);
    else if (hasIndexKeys && arrayIndex(key) >= 0) indexes.push(Number(key));
    else if (names.length < limit) names.push([key, value]);
    else return hasIndexKeys;
    return true;
  });
  if (indexes.length === 0 && symbols.length === 0) return names;
  const lowest = Array.from(Float64Array.from(indexes).sort().slice(0, limit), String);
  return lowest
    .map((key): Pair => [key, props.get(key)])
    .concat(names, symbols)
    .slice(0, limit);
}

function showsFirstProps({ props, hasIndexKeys }: ObjectState, count: number): boolean {
  if (!(props instanceof FirstProps)) return true;
  return props.size >= count && (props.indexLimit > 0 || !hasIndexKeys);
}

/** `ObjectView.get`, by way of `own` and `prototype`. */
export function getThroughPrototypes(start: ObjectView, key: Key): Datum | Absent {
  let object: ObjectView | null | undefined = start;
  for (let links = 0; object && links < MAX_PROTOTYPES; links++) {
    const value = object.own(key);
    if (value !== ABSENT) return value;
    object = object.prototype;
  }
  return object ? MALFORMED : ABSENT;
}

export class HeapView implements ObjectView {
  readonly type = 'object';
  readonly id: number;
  readonly #heap: Heap;
  readonly #at: number;
  readonly #path: MemberPath | undefined;
  #readAhead: ReadAhead | undefined;
  #triesPreview = true;
  /** Once they have been needed. */
  #stableItems: Stored[] | undefined;

  constructor(heap: Heap, id: number, at: number, path?: MemberPath) {
    this.id = id;
    this.#heap = heap;
    this.#at = at;
    this.#path = path;
  }

  /** It may lack all but the first items or entries. */
  get #state(): ObjectState {
    return (this.#triesPreview && this.#heap.previewAt(this.id, this.#at)) || this.#whole;
  }

  get #whole(): ObjectState {
    this.#triesPreview = false;
    const path = this.#path;
    return path ? path.readAhead.stateOf(this.id, path) : this.#heap.stateAt(this.id, this.#at);
  }

  /** For a reader that needs the first `count` members, and found too few in a preview. */
  #stable(count: number): ObjectState | undefined {
    return count <= STABLE_MEMBERS ? this.#heap.stableAt(this.id, this.#at) : undefined;
  }

  #child(value: Stored): Datum | Absent {
    if (!hasType(value, 'ref')) return this.#heap.datum(value, this.#at);
    if (!this.#readAhead && (this.#triesPreview || weightOf(this.#whole) >= LARGE_CONTAINER)) {
      this.#readAhead = new ReadAhead(this.#heap, this.id, this.#at);
    }
    const outer = this.#path && { ...this.#path, level: this.#path.level + 1 };
    const path = this.#readAhead
      ? { readAhead: this.#readAhead, member: value.id, level: 0 }
      : outer;
    return this.#heap.view(value.id, this.#at, path);
  }

  #datum(value: Stored): Datum {
    const datum = this.#child(value);
    return datum === ABSENT ? MALFORMED : datum;
  }

  get kind(): ViewKind {
    return KINDS[this.#state.kind] ?? 'opaque';
  }

  get className(): string {
    const { className, prototype } = this.#state;
    const { program, classNames } = this.#heap;
    if (program.renamed.size === 0 || !hasType(prototype, 'ref')) return className;
    const key = `${prototype.id} ${className}`;
    if (!classNames.has(key)) {
      const type = this.prototype?.own('constructor');
      const isItsOwn = type instanceof HeapView && type.#state.detail === className;
      classNames.set(key, (isItsOwn && type.#authorsName) || className);
    }
    return classNames.get(key) as string;
  }

  get #authorsName(): string | undefined {
    const { kind, size } = this.#state;
    const callable = kind === ObjectKind.Function || kind === ObjectKind.Class;
    return callable ? this.#heap.program.renamed.get(size) : undefined;
  }

  get unknown(): string | undefined {
    return this.#state.unknown?.reason;
  }

  get cut(): string | undefined {
    return this.#state.cut?.reason;
  }

  get lacksNames(): boolean {
    return this.#state.lacksNames;
  }

  get size(): number | undefined {
    const state = this.#state;
    if (state.unknown) return undefined;
    if (hasItems(state) || state.kind === ObjectKind.ArrayBuffer) return state.size;
    if (state.kind !== ObjectKind.Map && state.kind !== ObjectKind.Set) return undefined;
    if (!state.cut) return state.entries?.size ?? 0;
    return state.size >= 0 ? state.size : undefined;
  }

  get detail(): Datum {
    const state = this.#state;
    return state.kind === ObjectKind.Date && state.unknown
      ? state.unknown
      : (this.#authorsName ?? this.#datum(state.detail));
  }

  get finalStack(): Datum | Absent {
    return this.#heap.view(this.id, this.#heap.end).own('stack');
  }

  get promiseState(): ObjectView['promiseState'] {
    const { kind, size, unknown: reason } = this.#state;
    return kind === ObjectKind.Opaque && !reason ? PROMISE_STATES[size] : undefined;
  }

  get prototype(): ObjectView | null | undefined {
    const prototype = this.#datum(this.#state.prototype);
    return prototype === null || isObject(prototype) ? prototype : undefined;
  }

  get tracedFunction(): TracedFunction | undefined {
    const { kind, size } = this.#state;
    const { program } = this.#heap;
    const callable = kind === ObjectKind.Function || kind === ObjectKind.Class;
    return callable && program.codes.classes[size] === SiteKind.Call
      ? program.site(size).fn
      : undefined;
  }

  own(key: Key): Datum | Absent {
    const state = this.#state;
    if (state.unknown) return state.unknown;
    if (state.kind === ObjectKind.Proxy) return BEHIND_PROXY;
    if (typeof key === 'string' && hasItems(state)) {
      if (key === 'length') return state.size;
      const index = arrayIndex(key);
      if (index >= 0) return this.item(index);
    }
    const name = typeof key === 'string' ? key : key.serial;
    const mayLack = state.props instanceof FirstProps && state.props.find(name) < 0;
    const { props } = mayLack ? this.#whole : state;
    const at = props?.find(name) ?? -1;
    return at < 0 ? (state.cut ?? ABSENT) : this.#withRead(key, this.#child(props?.pairs[at]));
  }

  /** Looking for a getter's last read can take a while, and most readers never ask. */
  #withRead<Found extends Datum | Absent>(key: Key, value: Found): Found | Accessor {
    if (typeof key !== 'string' || typeof value !== 'object' || value?.type !== 'accessor')
      return value;
    return new Getter(() => this.#heap.reads.last(this.id, key, this.#at, true));
  }

  get(key: Key): Datum | Absent {
    const value = getThroughPrototypes(this, key);
    if (typeof key !== 'string' || !isUnknown(value)) return this.#withRead(key, value);
    const last = this.#heap.reads.last(this.id, key, this.#at, value === BEHIND_PROXY);
    if (!last) return value;
    // An error's stack is the same whenever it is read.
    return key === 'stack' && this.kind === 'error' ? last.value : { type: 'accessor', last };
  }

  privateField(name: string): Datum | Absent {
    const { privates, unknown: reason } = this.#state;
    // Only the class's own code can change a private field, so it outlasts a stale snapshot.
    return privates?.has(name) ? this.#datum(privates.get(name)) : (reason ?? ABSENT);
  }

  item(index: number): Datum | Absent {
    if (index !== index >>> 0) return this.#state.unknown ?? ABSENT;
    const stable = this.#stableItems;
    if (stable && index < stable.length) return this.#child(stable[index]);
    let state = this.#state;
    if (state.unknown) return state.unknown;
    if (!hasItems(state) || index >= state.size) return ABSENT;
    if (state.items?.isPartial && index >= denseLength(state.items)) {
      const dense = this.#stable(index + 1)?.items?.dense;
      this.#stableItems ??= dense;
      if (dense) return this.#child(dense[index]);
      state = this.#whole;
    }
    const missing = missingItem(state);
    return this.#child(state.items ? getItem(state.items, index, missing) : missing);
  }

  nextIndex(index: number): number {
    return this.#nextIndexIn(this.#state, index);
  }

  #nextIndexIn(state: ObjectState, index: number): number {
    const { items, size } = state;
    let at = index;
    for (; items && at < denseLength(items); at++) {
      if (!hasType(items.dense[items.head + at], 'empty')) return at;
    }
    if (at < size && this.item(at) !== ABSENT) return at;
    if (at < size && items?.isPartial) return this.#nextIndexIn(this.#whole, at);
    if (!hasType(missingItem(state), 'empty')) return at < size ? this.#afterHoles(at, size) : size;
    let next = size;
    for (const [written, value] of items?.sparse ?? []) {
      if (written >= at && written < next && !hasType(value, 'empty')) next = written;
    }
    return next;
  }

  /** Where unwritten items are unknown rather than holes, every hole was recorded one by one. */
  #afterHoles(index: number, size: number): number {
    let at = index;
    while (at < size && this.item(at) === ABSENT) at++;
    return at;
  }

  properties(limit = Number.POSITIVE_INFINITY): Property[] {
    const state = this.#state;
    const { unknown: reason, hasIndexKeys, hidden, symbols, privates } = state;
    if (reason) return [];
    const props = showsFirstProps(state, limit)
      ? state.props
      : (this.#stable(limit)?.props ?? this.#whole.props);
    const properties = (props ? ordered(props, hasIndexKeys, limit) : []).map(
      ([key, value]): Property => ({
        key: typeof key === 'string' ? key : (symbols?.get(key) ?? ''),
        value:
          typeof key === 'string' ? this.#withRead(key, this.#datum(value)) : this.#datum(value),
        visibility: hidden?.has(key) ? 'hidden' : 'enumerable',
      }),
    );
    for (const [key, value] of privates ?? []) {
      if (properties.length >= limit) break;
      properties.push({ key, value: this.#datum(value), visibility: 'private' });
    }
    return properties;
  }

  entries(limit = Number.POSITIVE_INFINITY): [Datum, Datum][] {
    const state = this.#state;
    const entries: [Datum, Datum][] = [];
    if (state.unknown || limit <= 0) return entries;
    const add = (key: Stored, value: Stored) =>
      entries.push([this.#datum(key), this.#datum(value)]) < limit;
    state.entries?.visit(add);
    if (entries.length < limit && state.entries instanceof FirstEntries) {
      entries.length = 0;
      (this.#stable(limit)?.entries ?? this.#whole.entries)?.visit(add);
    }
    return entries;
  }

  entry(key: Datum): Datum | Absent {
    const state = this.#state;
    if (state.unknown) return state.unknown;
    if (typeof key === 'object' && key && key.type !== 'object' && key.type !== 'symbol')
      return LONG_KEY;
    const stored = isObject(key) ? new Reference(key.id) : key;
    const mayLack = state.entries instanceof FirstEntries && state.entries.find(stored) < 0;
    const { entries } = mayLack ? this.#whole : state;
    const at = entries?.find(stored) ?? -1;
    return at < 0 ? (state.cut ?? ABSENT) : this.#datum(entries?.pairs[at]);
  }
}
