// An object's state as bytes, for the copies in an index. A trace can need millions of small ones,
// and V8's serializer spends many times as long on each, in many times the room.

import { ObjectKind } from '../../recorder/format/events.js';
import { RecentCache } from '../base/recent-cache.js';
import { CONSTANT_VALUES, DELETED, Reference, type Stored } from '../events/stored.js';
import type { Blobs, BlobWriter } from '../index/index-blobs.js';
import type { SymbolDatum, UnknownDatum } from '../values/datum.js';
import { Dictionary } from './dictionary.js';
import { newItemList } from './item-list.js';
import { initialState, type ObjectState, type PropKey } from './object-state.js';

/** A value is a number whose low bits are one of these. Some are followed by more. */
const Tag = { Integer: 0, Reference: 1, Constant: 2, Other: 3 } as const;
const Other = { Double: 0, Latin1: 1, Utf16: 2, BigInt: 3, Symbol: 4, Cut: 5, Name: 6 } as const;
const TAG_BITS = 2;
const TAGS = 1 << TAG_BITS;
const OTHER_BITS = 3;
const OTHERS = 1 << OTHER_BITS;
/** The parts of a state that it may lack, in the order in which they are written. */
const Has = {
  Head: 1,
  Unknown: 2,
  Scope: 4,
  Props: 8,
  Items: 16,
  Entries: 32,
  IndexKeys: 64,
  Hidden: 128,
  Symbols: 256,
  Privates: 512,
  Sparse: 1024,
  NoNames: 2048,
} as const;
const MAX_NAMES = 2 ** 14;
const MAX_NAME_LENGTH = 64;
/** A dictionary's keys are written once, in pages of this many, which its later copies point to. */
const PAGE_KEYS = 1024;
const CACHED_PAGE_BYTES = 32 * 2 ** 20;
/** What a key takes in memory, besides its characters. */
const KEY_BYTES = 32;
const NOT_LATIN1 = /[\u0100-\uffff]/;

const double = new Float64Array(1);
const doubleBytes = new Uint8Array(double.buffer);
const constantNumbers = new Map(CONSTANT_VALUES.map((value, number) => [value, number]));

export class StatePacker {
  /** The first short strings that were met, which states give by their number. */
  readonly names: string[] = [];
  readonly #nameNumbers = new Map<string, number>();
  /** Written so far, in states and in pages of keys. */
  total = 0;
  readonly #blobs: BlobWriter;
  #bytes = Buffer.alloc(1024);
  #length = 0;

  constructor(blobs: BlobWriter) {
    this.#blobs = blobs;
  }

  /** The next call overwrites the result. */
  pack(state: ObjectState): Uint8Array {
    const { props, items, entries, hidden, symbols, privates } = state;
    const hasHead = state.kind !== 0 || state.size !== 0 || state.detail !== undefined;
    const has =
      (hasHead ? Has.Head : 0) |
      (state.unknown || state.cut ? Has.Unknown : 0) |
      (state.scopeSite ? Has.Scope : 0) |
      (props ? Has.Props : 0) |
      (items ? Has.Items : 0) |
      (entries ? Has.Entries : 0) |
      (state.hasIndexKeys ? Has.IndexKeys : 0) |
      (state.lacksNames ? Has.NoNames : 0) |
      (hidden ? Has.Hidden : 0) |
      (symbols ? Has.Symbols : 0) |
      (privates ? Has.Privates : 0) |
      (items?.sparse ? Has.Sparse : 0);
    this.#length = 0;
    this.#number(has);
    this.#value(state.className);
    this.#value(state.prototype);
    if (hasHead) this.#values([state.kind, state.size, state.detail]);
    if (has & Has.Unknown) this.#values([state.unknown, state.cut]);
    if (state.scopeSite) this.#values([state.scopeSite, state.parent]);
    if (props) this.#dictionary(props);
    if (items) this.#list(items.dense, items.head);
    if (items?.sparse) this.#pairs(items.sparse);
    if (entries) this.#dictionary(entries, state.kind === ObjectKind.Set);
    if (hidden) this.#list([...hidden]);
    if (symbols) this.#pairs(symbols);
    if (privates) this.#pairs(privates);
    this.total += this.#length;
    return new Uint8Array(this.#bytes.buffer, 0, this.#length);
  }

  /** The values of a set are its keys, so it needs only the places of those that were deleted. */
  #dictionary(dictionary: Dictionary, isSet = false): void {
    const { pairs, size } = dictionary;
    const pages = Math.floor(pairs.length / 2 / PAGE_KEYS);
    this.#number(pairs.length / 2);
    this.#number(pairs.length / 2 - size);
    for (let page = 0; page < pages; page++) {
      dictionary.keyPages ??= [];
      const { keyPages } = dictionary;
      if (keyPages.length === 2 * page) keyPages.push(...this.#writePage(pairs, page));
      this.#number(keyPages[2 * page]);
      this.#number(keyPages[2 * page + 1]);
    }
    const paged = 2 * pages * PAGE_KEYS;
    for (let at = paged; at < pairs.length; at += 2) this.#value(pairs[at]);
    if (!isSet) for (let at = 1; at < pairs.length; at += 2) this.#value(pairs[at]);
    else if (size < pairs.length / 2) {
      for (let at = 1; at < pairs.length; at += 2) if (pairs[at] === DELETED) this.#number(at);
    }
  }

  /** Returns its blob's offset and length. */
  #writePage(pairs: Stored[], page: number): number[] {
    const start = this.#length;
    for (let place = page * PAGE_KEYS; place < (page + 1) * PAGE_KEYS; place++) {
      const key = pairs[2 * place];
      if (typeof key === 'string') this.#characters(key);
      else this.#value(key);
    }
    const bytes = this.#bytes.subarray(start, this.#length);
    this.#length = start;
    this.total += bytes.length;
    return [this.#blobs.addBytes(bytes), bytes.length];
  }

  #pairs(pairs: ReadonlyMap<PropKey, Stored>): void {
    this.#number(pairs.size);
    for (const [key, value] of pairs) {
      this.#value(key);
      this.#value(value);
    }
  }

  #list(values: Stored[], from = 0): void {
    this.#number(values.length - from);
    this.#values(values, from);
  }

  #values(values: Stored[], from = 0): void {
    for (let i = from; i < values.length; i++) this.#value(values[i]);
  }

  #value(value: Stored): void {
    if (typeof value === 'number') {
      if ((value | 0) === value && !Object.is(value, -0)) {
        this.#number((((value << 1) ^ (value >> 31)) >>> 0) * TAGS + Tag.Integer);
      } else {
        this.#other(Other.Double, 0);
        double[0] = value;
        const bytes = this.#withRoom(8);
        for (let i = 0; i < 8; i++) bytes[this.#length++] = doubleBytes[i];
      }
    } else if (typeof value === 'string') this.#string(value);
    else if (typeof value === 'bigint') {
      this.#other(Other.BigInt, 0);
      this.#string(String(value));
    } else if (typeof value !== 'object' || value === null) this.#constant(value);
    else if (value.type === 'ref') this.#number(value.id * TAGS + Tag.Reference);
    else if (value.type === 'symbol') {
      this.#other(Other.Symbol, 0);
      this.#values([value.serial, value.description]);
    } else if (value.type === 'string') {
      this.#other(Other.Cut, 0);
      this.#values([value.text, value.length]);
    } else this.#constant(value);
  }

  #constant(value: Stored): void {
    const number = constantNumbers.get(value);
    if (number === undefined) throw new Error(`${JSON.stringify(value)} is not a listed constant`);
    this.#number(number * TAGS + Tag.Constant);
  }

  #numberOfName(text: string): number | undefined {
    if (text.length > MAX_NAME_LENGTH) return undefined;
    const known = this.#nameNumbers.get(text);
    if (known !== undefined || this.names.length === MAX_NAMES) return known;
    this.#nameNumbers.set(text, this.names.length);
    return this.names.push(text) - 1;
  }

  #string(text: string): void {
    const number = this.#numberOfName(text);
    if (number === undefined) this.#characters(text);
    else this.#other(Other.Name, number);
  }

  #characters(text: string): void {
    const isWide = NOT_LATIN1.test(text);
    const size = text.length * (isWide ? 2 : 1);
    this.#other(isWide ? Other.Utf16 : Other.Latin1, size);
    this.#length += this.#withRoom(size).write(text, this.#length, isWide ? 'utf16le' : 'latin1');
  }

  #other(kind: number, number: number): void {
    this.#number((number * OTHERS + kind) * TAGS + Tag.Other);
  }

  /** Seven bits to a byte, lowest first. */
  #number(number: number): void {
    const bytes = this.#withRoom(8);
    let at = this.#length;
    let rest = number;
    for (; rest > 0x7f; rest = Math.floor(rest / 0x80)) bytes[at++] = rest | 0x80;
    bytes[at] = rest;
    this.#length = at + 1;
  }

  #withRoom(size: number): Buffer {
    if (this.#length + size > this.#bytes.length) {
      const larger = Buffer.alloc(2 * (this.#length + size));
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return this.#bytes;
  }
}

export class StateUnpacker {
  readonly #names: readonly string[];
  readonly #blobs: Blobs;
  #bytes: Uint8Array = new Uint8Array(0);
  /** The same bytes, once a string has needed them so. */
  #buffer: Buffer | undefined;
  /** The same again as text, for a page of keys. Cutting it up is quicker than decoding each. */
  #text: string | undefined;
  #at = 0;
  #pages: RecentCache<{ keys: Stored[]; length: number }> | undefined;

  constructor(names: readonly string[], blobs: Blobs) {
    this.#names = names;
    this.#blobs = blobs;
  }

  #start(bytes: Uint8Array): void {
    this.#bytes = bytes;
    this.#buffer = undefined;
    this.#at = 0;
  }

  unpack(bytes: Uint8Array): ObjectState {
    this.#start(bytes);
    const has = this.#number();
    const state = initialState(0);
    state.className = this.#value();
    state.prototype = this.#value();
    state.hasIndexKeys = (has & Has.IndexKeys) !== 0;
    state.lacksNames = (has & Has.NoNames) !== 0;
    if (has & Has.Head) {
      state.kind = this.#value();
      state.size = this.#value();
      state.detail = this.#value();
    }
    state.unknown = has & Has.Unknown ? this.#value<UnknownDatum>() : undefined;
    state.cut = has & Has.Unknown ? this.#value<UnknownDatum>() : undefined;
    if (has & Has.Scope) {
      state.scopeSite = this.#value();
      state.parent = this.#value();
    }
    if (has & Has.Props) state.props = this.#dictionary();
    if (has & Has.Items) {
      state.items = newItemList();
      state.items.dense = this.#list();
      if (has & Has.Sparse) state.items.sparse = this.#pairs();
    }
    if (has & Has.Entries) state.entries = this.#dictionary(state.kind === ObjectKind.Set);
    if (has & Has.Hidden) state.hidden = new Set(this.#list<PropKey>());
    if (has & Has.Symbols) state.symbols = this.#pairs<number, SymbolDatum>();
    if (has & Has.Privates) state.privates = this.#pairs();
    return state;
  }

  #dictionary<Key extends Stored>(isSet = false): Dictionary<Key> {
    const places = this.#number();
    const pairs: Stored[] = new Array(2 * places).fill(undefined);
    const dictionary = new Dictionary<Key>(pairs, places - this.#number());
    const paged = 2 * (places - (places % PAGE_KEYS));
    for (let at = 0; at < paged; at += 2 * PAGE_KEYS) {
      const [offset, length] = [this.#number(), this.#number()];
      dictionary.keyPages ??= [];
      dictionary.keyPages.push(offset, length);
      const keys = this.#keysAt(offset, length);
      for (let place = 0; place < PAGE_KEYS; place++) pairs[at + 2 * place] = keys[place];
    }
    for (let at = paged; at < pairs.length; at += 2) pairs[at] = this.#value();
    for (let at = 1; at < pairs.length; at += 2) pairs[at] = isSet ? pairs[at - 1] : this.#value();
    for (let left = isSet ? places - dictionary.size : 0; left > 0; left--) {
      pairs[this.#number()] = DELETED;
    }
    return dictionary;
  }

  #keysAt(offset: number, length: number): Stored[] {
    this.#pages ??= new RecentCache(
      CACHED_PAGE_BYTES,
      ({ length }) => length + PAGE_KEYS * KEY_BYTES,
    );
    const known = this.#pages.get(offset);
    if (known) return known.keys;
    const bytes = this.#blobs.read(offset, length);
    const reader = new StateUnpacker(this.#names, this.#blobs);
    reader.#start(bytes);
    reader.#text = Buffer.from(bytes.buffer, bytes.byteOffset, length).toString('latin1');
    const keys: Stored[] = new Array(PAGE_KEYS).fill(undefined);
    for (let place = 0; place < PAGE_KEYS; place++) keys[place] = reader.#value();
    this.#pages.set(offset, { keys, length });
    return keys;
  }

  #pairs<Key extends PropKey, Value extends Stored>(): Map<Key, Value> {
    const pairs = new Map<Key, Value>();
    for (let left = this.#number(); left > 0; left--) pairs.set(this.#value(), this.#value());
    return pairs;
  }

  #list<Value extends Stored>(): Value[] {
    // Filled with something other than a number, so that the list never changes its kind.
    const values = new Array(this.#number()).fill(undefined);
    for (let i = 0; i < values.length; i++) values[i] = this.#value();
    return values;
  }

  /** The caller knows from the place what type was written there. */
  #value<Value extends Stored = Stored>(): Value {
    const number = this.#number();
    const tag = number & (TAGS - 1);
    const rest = number < 2 ** 30 ? number >> TAG_BITS : (number - tag) / TAGS;
    if (tag === Tag.Integer) return ((rest >>> 1) ^ -(rest & 1)) as Value;
    if (tag === Tag.Reference) return new Reference(rest | 0) as Value;
    if (tag === Tag.Constant) return CONSTANT_VALUES[rest] as Value;
    return this.#other(rest & (OTHERS - 1), rest >>> OTHER_BITS) as Value;
  }

  #other(kind: number, number: number): Stored {
    switch (kind) {
      case Other.Name:
        return this.#names[number];
      case Other.Double:
        for (let i = 0; i < 8; i++) doubleBytes[i] = this.#bytes[this.#at++];
        return double[0];
      case Other.BigInt:
        return BigInt(this.#value<string>());
      case Other.Symbol:
        return { type: 'symbol', serial: this.#value(), description: this.#value<string>() };
      case Other.Cut:
        return { type: 'string', text: this.#value(), length: this.#value() };
      default:
        return this.#characters(number, kind === Other.Utf16 ? 'utf16le' : 'latin1');
    }
  }

  #characters(size: number, encoding: BufferEncoding): string {
    this.#at += size;
    if (this.#text !== undefined && encoding === 'latin1') {
      return this.#text.slice(this.#at - size, this.#at);
    }
    const { buffer, byteOffset, length } = this.#bytes;
    this.#buffer ??= Buffer.from(buffer, byteOffset, length);
    return this.#buffer.toString(encoding, this.#at - size, this.#at);
  }

  #number(): number {
    const bytes = this.#bytes;
    let at = this.#at;
    let number = bytes[at] & 0x7f;
    // Shifts are quicker for as long as the number is a small integer.
    for (let shift = 7; bytes[at++] > 0x7f; shift += 7) {
      number += shift < 28 ? (bytes[at] & 0x7f) << shift : (bytes[at] & 0x7f) * 2 ** shift;
    }
    this.#at = at;
    return number;
  }
}
