// Recorded values as the JSON that commands print.

import { isUnrecordedItem, objectText, shownProperties } from './contents.js';
import {
  ABSENT,
  type Absent,
  type Datum,
  isObject,
  keyText,
  lastReadOf,
  type ObjectView,
  type Scalar,
} from './datum.js';

interface Container {
  id: number;
  /** Some of its contents are left out, by a depth, a bound, a cycle or a capture budget. */
  truncated?: true;
  /** It contains itself: the same id is open further out. */
  circular?: true;
}

export type Value =
  | null
  | boolean
  | number
  | string
  | { type: 'undefined' | 'proxy' | 'redacted'; hole?: true }
  | { type: 'accessor'; last?: { step: number; value: Value } }
  | { type: 'number' | 'bigint' | 'symbol'; text: string }
  | { type: 'string'; text: string; length: number }
  | { type: 'function'; id: number; name: string }
  | (Container & { type: 'array'; class: string; length: number; items: Value[]; props?: Props })
  | (Container & {
      type: 'object';
      class: string;
      props: Props;
      text?: string;
      /** Of a promise, where they are known. */
      state?: 'pending' | 'fulfilled' | 'rejected';
      value?: Value;
    })
  | (Container & {
      type: 'map';
      size: number;
      entries: [Value, Value][];
      class?: string;
      props?: Props;
    })
  | (Container & { type: 'set'; size: number; items: Value[]; class?: string; props?: Props })
  | { type: 'unknown'; reason: string };

type Props = Record<string, Value>;

export interface ValueOptions {
  /** Levels of nesting to open below the value itself, as for `util.inspect`. */
  depth?: number;
  /** A bound on the size of the result: a primitive counts 1, and an object 10. */
  maxValues?: number;
}

export const DEFAULT_JSON_DEPTH = 3;
export const DEFAULT_MAX_VALUES = 250_000;
const OBJECT_COST = 10;
/** Deeper nesting would overflow the stack of `JSON.stringify`, and of most readers. */
export const MAX_DEPTH = 500;
/** Each of several values that share a bound gets at least this. */
const FAIR_SHARE = 1000;

/** Adds an own property, even one called `__proto__`. */
export function setEntry<T>(record: Record<string, T>, key: string, value: T): void {
  if (key !== '__proto__') record[key] = value;
  else
    Object.defineProperty(record, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}

function scalarValue(datum: Scalar): Value {
  if (datum === undefined) return { type: 'undefined' };
  if (typeof datum === 'bigint') return { type: 'bigint', text: `${datum}n` };
  if (typeof datum === 'number') {
    if (Object.is(datum, -0)) return { type: 'number', text: '-0' };
    return Number.isFinite(datum) ? datum : { type: 'number', text: String(datum) };
  }
  if (typeof datum !== 'object' || datum === null) return datum;
  if (datum.type === 'accessor') return { type: 'accessor' };
  return datum.type === 'symbol' ? { type: 'symbol', text: keyText(datum) } : { ...datum };
}

class Converter {
  left: number;
  readonly #open = new Set<number>();

  constructor(maxValues: number) {
    this.left = maxValues;
  }

  value(datum: Datum | Absent, depth: number): Value {
    this.left -= isObject(datum) ? OBJECT_COST : 1;
    if (datum === ABSENT) return { type: 'undefined', hole: true };
    const last = lastReadOf(datum);
    if (last)
      return { type: 'accessor', last: { step: last.step, value: this.value(last.value, depth) } };
    if (!isObject(datum)) return scalarValue(datum);
    const { kind, id } = datum;
    if (kind === 'proxy') return { type: 'proxy' };
    if (kind === 'function' || kind === 'class') {
      return { type: 'function', id, name: typeof datum.detail === 'string' ? datum.detail : '' };
    }
    if (datum.unknown !== undefined) return { type: 'unknown', reason: datum.unknown };
    if ((kind === 'map' || kind === 'set') && datum.size === undefined) {
      return { type: 'unknown', reason: datum.cut ?? 'not recorded' };
    }
    if (this.#open.has(id)) return this.#container(datum, -1, { circular: true });
    this.#open.add(id);
    const value = this.#container(datum, depth);
    this.#open.delete(id);
    return value;
  }

  #container(object: ObjectView, depth: number, flags: Omit<Container, 'id'> = {}): Value {
    const { id, kind, className, size = 0 } = object;
    if (object.cut !== undefined) flags.truncated = true;
    const hasRoom = () => {
      if (depth >= 0 && this.left > 0) return true;
      flags.truncated = true;
      return false;
    };
    const child = (datum: Datum | Absent) => this.value(datum, depth - 1);
    const room = () => (depth < 0 ? 0 : Math.max(0, this.left)) + 1;
    const props = (): Props => {
      const found: Props = {};
      for (const { key, value } of shownProperties(object, room())) {
        if (!hasRoom()) break;
        setEntry(found, typeof key === 'string' ? key : `[${keyText(key)}]`, child(value));
      }
      return found;
    };
    const extras = () => {
      const found = props();
      return Object.keys(found).length > 0 ? { props: found } : {};
    };

    if (kind === 'array' || kind === 'typed-array') {
      const items = [];
      for (let i = 0; i < size && hasRoom(); i++) {
        const item = object.item(i);
        if (isUnrecordedItem(object, item)) break;
        items.push(child(item));
      }
      return { type: 'array', id, class: className, length: size, items, ...extras(), ...flags };
    }
    if (kind === 'map' || kind === 'set') {
      const entries: [Value, Value][] = [];
      for (const [key, value] of object.entries(room())) {
        if (!hasRoom()) break;
        entries.push([child(key), kind === 'map' ? child(value) : null]);
      }
      const subclass = className.toLowerCase() === kind ? {} : { class: className };
      const rest = { ...subclass, ...extras(), ...flags };
      if (kind === 'map') return { type: 'map', id, size, entries, ...rest };
      return { type: 'set', id, size, items: entries.map(([key]) => key), ...rest };
    }
    const text = objectText(object);
    const { promiseState: state } = object;
    const outcome = state && state !== 'pending' && hasRoom() && { value: child(object.detail) };
    return {
      type: 'object',
      id,
      class: className,
      props: props(),
      ...(text === undefined ? {} : { text }),
      ...(state && { state }),
      ...outcome,
      ...flags,
    };
  }
}

function clampedDepth({ depth = DEFAULT_JSON_DEPTH }: ValueOptions): number {
  return Math.min(depth, MAX_DEPTH);
}

export function toValue(datum: Datum, options: ValueOptions = {}): Value {
  return new Converter(options.maxValues ?? DEFAULT_MAX_VALUES).value(datum, clampedDepth(options));
}

/** Named values that share one bound. An object that several hold is given in full each time. */
export function toValues(
  named: Iterable<{ name: string; value: Datum }>,
  options: ValueOptions = {},
): Props {
  const bound = options.maxValues ?? DEFAULT_MAX_VALUES;
  const converter = new Converter(bound);
  const values: Props = {};
  for (const { name, value } of named) {
    converter.left = Math.max(converter.left, Math.min(bound, FAIR_SHARE));
    setEntry(values, name, converter.value(value, clampedDepth(options)));
  }
  return values;
}
