// Equal values get equal 53-bit numbers, so that millions of argument lists can be compared.

import type { Interest, Observer } from '../replay/types.js';
import { ABSENT, type Datum, keyText, type ObjectView } from '../values/datum.js';

/** Stands for a value that is not known whole, or is too large to read. It equals nothing. */
export const INCOMPARABLE = -1;

const MAX_NESTING = 500;
const MAX_CACHED = 500_000;
const Tag = { Text: 1, Number: 2, Other: 3, Symbol: 4, Identity: 5, Cycle: 6, Hole: 7 } as const;

const CONSTANTS: unknown[] = [undefined, null, false, true];

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

/** Mixes any number into a fingerprint. */
export function mix(hash: number, value: number): number {
  double[0] = hash;
  let low = halves[0];
  let high = halves[1];
  double[0] = value;
  for (let round = 0; round < 4; round++) {
    low = Math.imul(low ^ halves[round & 1] ^ (high >>> 15), 0x85ebca6b) + round;
    high = Math.imul(high ^ low ^ (low >>> 13), 0xc2b2ae35) + 1;
  }
  return (high >>> 11) * 2 ** 32 + ((low ^ (high >>> 7)) >>> 0);
}

function mixText(hash: number, text: string): number {
  let result = mix(hash, text.length);
  for (let i = 0; i < text.length; i += 2) {
    result = mix(result, text.charCodeAt(i) * 2 ** 16 + (text.charCodeAt(i + 1) || 0));
  }
  return result;
}

/** Objects compare by content. Give `observer` to the cursor whose values are asked about. */
export class Fingerprints {
  readonly #objects = new Map<number, number>();
  readonly #texts = new Map<string, number>();
  /** How often an object that had been read has changed. */
  #version = 0;
  /** Members that may still be read. It keeps the work in proportion to the trace. */
  #budget: number;

  readonly observer = {
    touched: (id: number) => {
      if (this.#objects.has(id)) this.forget();
    },
  } satisfies Observer;

  /** The objects that the observer must hear of. */
  readonly interest: Omit<Interest, 'sites'> = {
    hasObject: (id) => this.#objects.has(id),
    hasObjects: () => this.#objects.size > 0,
  };

  constructor(budget: number) {
    this.#budget = budget;
  }

  /** Objects compare by identity here. */
  identity(datum: Datum): number {
    const isObject = typeof datum === 'object' && datum?.type === 'object';
    return isObject ? mix(Tag.Identity, datum.id) : this.of(datum);
  }

  of(datum: Datum, nesting = 0): number {
    if (typeof datum === 'number') return mix(Tag.Number, datum);
    if (typeof datum === 'string') return this.#text(datum);
    if (typeof datum === 'bigint') return mixText(Tag.Other, String(datum));
    if (typeof datum !== 'object' || !datum) return mix(Tag.Other, CONSTANTS.indexOf(datum));
    if (datum.type === 'symbol') return mix(Tag.Symbol, datum.serial);
    if (datum.type !== 'object') return INCOMPARABLE;

    const cached = this.#objects.get(datum.id);
    if (cached !== undefined) return cached;
    if (nesting === 0 && this.#objects.size > MAX_CACHED) this.forget();
    // What a cycle leads back to is the same only while nothing has changed.
    this.#objects.set(datum.id, mix(mix(Tag.Cycle, datum.id), this.#version));
    const hash = nesting > MAX_NESTING ? INCOMPARABLE : this.#content(datum, nesting + 1);
    this.#objects.set(datum.id, hash);
    return hash;
  }

  #text(text: string): number {
    if (text.length < 16) return mixText(Tag.Text, text);
    if (this.#texts.size > 10_000) this.#texts.clear();
    const hash = this.#texts.get(text) ?? mixText(Tag.Text, text);
    this.#texts.set(text, hash);
    return hash;
  }

  #content(object: ObjectView, nesting: number): number {
    const { kind } = object;
    if (kind === 'function' || kind === 'class') return this.identity(object);
    if (this.#budget <= 0) return INCOMPARABLE;
    const hidden = kind === 'proxy' || kind === 'opaque' || kind === 'array-buffer';
    if (hidden || object.unknown || object.cut || (object.size ?? 0) > this.#budget) {
      return INCOMPARABLE;
    }
    let hash = mix(this.#text(object.className), object.size ?? -1);
    for (const member of membersOf(object)) {
      this.#budget--;
      const part = member === ABSENT ? Tag.Hole : this.of(member, nesting);
      if (part === INCOMPARABLE) return INCOMPARABLE;
      hash = mix(hash, part);
    }
    return hash;
  }

  forget(): void {
    this.#objects.clear();
    this.#version++;
  }
}

function* membersOf(object: ObjectView): Generator<Datum | typeof ABSENT> {
  yield object.detail;
  if (object.kind === 'array' || object.kind === 'typed-array') {
    for (let i = 0; i < (object.size ?? 0); i++) yield object.item(i);
  } else if (object.kind === 'map' || object.kind === 'set') {
    for (const entry of object.entries()) yield* entry;
  }
  for (const { key, value } of object.properties()) {
    yield keyText(key);
    yield value;
  }
}
