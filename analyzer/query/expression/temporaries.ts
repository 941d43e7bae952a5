// Objects that an expression makes. They are views, like recorded ones, and no datum is ever an
// object of the host, so an expression has no route to the machine that it runs on.

import {
  ABSENT,
  arrayIndex,
  type Datum,
  type Key,
  keyText,
  type ObjectView,
  type Property,
  type ViewKind,
} from '../../values/datum.js';
import { failure, isSymbol, type Lookup, whole } from './certainty.js';
import type { Quota } from './quota.js';

let lastId = 0;

export class TempObject implements ObjectView {
  readonly type = 'object';
  readonly id = --lastId;
  readonly unknown = undefined;
  readonly cut = undefined;
  readonly prototype = undefined;
  readonly tracedFunction = undefined;
  readonly size: number | undefined = undefined;
  // Without a prototype any key is plain data, and integer keys come first as in JavaScript.
  private readonly props: Record<string, Datum> | undefined;

  constructor(
    entries?: Iterable<readonly [string, Datum]>,
    readonly kind: ViewKind = 'plain',
    readonly className = 'Object',
    readonly detail: Datum = undefined,
  ) {
    if (!entries) return;
    const props = Object.create(null);
    for (const [key, value] of entries) props[key] = value;
    this.props = props;
  }

  own(key: Key): Lookup {
    return typeof key === 'string' && this.props && key in this.props ? this.props[key] : ABSENT;
  }

  get(key: Key): Lookup {
    return this.own(key);
  }

  privateField(): Lookup {
    return ABSENT;
  }

  item(_index: number): Lookup {
    return ABSENT;
  }

  nextIndex(index: number): number {
    return index;
  }

  properties(limit?: number): Property[] {
    return Object.entries(this.props ?? {})
      .slice(0, limit)
      .map(([key, value]) => ({ key, value, visibility: 'enumerable' }));
  }

  entries(_limit?: number): [Datum, Datum][] {
    return [];
  }

  entry(_key: Datum): Lookup {
    return ABSENT;
  }
}

export const tempDate = (time: number) => new TempObject(undefined, 'date', 'Date', time);
export const tempRegExp = (literal: string) =>
  new TempObject(undefined, 'regexp', 'RegExp', literal);

export class TempArray extends TempObject {
  override readonly size: number;

  constructor(
    private readonly items: Datum[],
    props?: Iterable<readonly [string, Datum]>,
  ) {
    super(props, 'array', 'Array');
    this.size = items.length;
  }

  override own(key: Key): Lookup {
    if (key === 'length') return this.size;
    const index = typeof key === 'string' ? arrayIndex(key) : -1;
    return index < 0 ? super.own(key) : this.item(index);
  }

  override item(index: number): Lookup {
    return index in this.items ? this.items[index] : ABSENT;
  }

  override nextIndex(index: number): number {
    let next = index;
    while (next < this.size && !(next in this.items)) next++;
    return next;
  }
}

/** Equal for data that a `Map` takes as the same key. */
function identity(datum: Datum): unknown {
  const value = whole(datum);
  if (typeof value === 'string') return `"${value}`;
  if (typeof value !== 'object' || value === null) return value;
  return isSymbol(value) ? `@${value.serial}` : `#${value.id}`;
}

export class TempCollection extends TempObject {
  override readonly size: number;
  private readonly contents: Map<unknown, [Datum, Datum]>;

  constructor(kind: 'map' | 'set', entries: [Datum, Datum][]) {
    super(undefined, kind, kind === 'map' ? 'Map' : 'Set');
    this.contents = new Map(entries.map((entry) => [identity(entry[0]), entry]));
    this.size = this.contents.size;
  }

  override entries(limit?: number): [Datum, Datum][] {
    return [...this.contents.values()].slice(0, limit);
  }

  override entry(key: Datum): Lookup {
    const entry = this.contents.get(identity(key));
    return entry ? entry[1] : ABSENT;
  }
}

export type Call = (quota: Quota, args: Datum[]) => Datum;
export type Method<Self> = (quota: Quota, self: Self, args: Datum[]) => Datum;

/** An arrow in the expression, or a pure built-in. Functions of the program are never run. */
export class Callable extends TempObject {
  constructor(
    readonly name: string,
    readonly call: Call,
    private readonly statics?: ReadonlyMap<string, Datum>,
    readonly construct?: Call,
  ) {
    super(undefined, 'function', 'Function', name);
  }

  override own(key: Key): Lookup {
    if (key === 'name') return this.name;
    if (typeof key === 'string' && this.statics?.has(key)) return this.statics.get(key);
    return failure(`${this.name}.${keyText(key)} is not available in expressions`);
  }
}
