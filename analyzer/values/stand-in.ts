// Builds a harmless live value that `util.inspect` prints as it would have printed the recorded
// one. That leaves quoting, grouping and line breaking to Node itself. A stand-in holds only data
// and our own functions, and its symbols are fresh, so a trace cannot supply an inspect hook.

import { type InspectOptions, inspect } from 'node:util';
import { escapeControl } from '../base/text.js';
import { errorText, isUnrecordedItem, objectText, shownProperties } from './contents.js';
import {
  ABSENT,
  type Datum,
  isObject,
  type LastRead,
  lastReadOf,
  type ObjectView,
  unknown,
} from './datum.js';
import { summaryOf } from './node-objects.js';
import { formatScalar } from './scalar-text.js';

export interface Limits {
  /** Items, entries or properties of one object. */
  items: number;
  /** Values in all. */
  values: number;
  stringLength: number;
  /** Node's objects show their insides, rather than a summary, for as deep as others do. */
  opensAll: boolean;
}

const MAX_LENGTH = 2 ** 32 - 1;
/** Private-use characters that start a key which Node would otherwise quote. */
const PRIVATE_MARK = '\ue000';
const NOTE_MARK = '\ue001';
const MARKED_KEY = new RegExp(`'${PRIVATE_MARK}([^'\\n]*)':|'${NOTE_MARK}':\\s+`, 'g');

/** Finishes what `util.inspect` made of a stand-in. */
export function unmark(text: string): string {
  if (!text.includes(PRIVATE_MARK) && !text.includes(NOTE_MARK)) return text;
  return text.replace(MARKED_KEY, (_, name) => (name === undefined ? '' : `#${name}:`));
}

function verbatim(text: string): object {
  return { [inspect.custom]: () => text };
}

/** A stand-in between two texts, `levels` deeper than they are. */
function around(before: string, inner: unknown, after: string, levels = 0): object {
  return {
    [inspect.custom]: (depth: number, options: InspectOptions) =>
      before + inspect(inner, { ...options, depth: depth - levels }) + after,
  };
}

export const lastReadText = ({ step, isLater }: LastRead) =>
  isLater ? ' (read later in this statement)' : ` (last read at step ${step})`;

function define(target: object, key: PropertyKey, value: unknown, enumerable = true): void {
  // An array's `length` and a function's `prototype` refuse, and are never shown anyway.
  Reflect.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
}

function named<T extends object>(target: T, name: string): T {
  define(target, 'name', escapeControl(name), false);
  return target;
}

const nameOf = ({ detail }: ObjectView) => (typeof detail === 'string' ? detail : '');
const more = (count: number, noun: string) => `... ${count} more ${noun}${count > 1 ? 's' : ''}`;

/** What a React element has between its angle brackets. Undefined for any other object. */
function elementTag(object: ObjectView): string | undefined {
  const mark = object.get('$$typeof') as Datum;
  const isSymbol = typeof mark === 'object' && mark?.type === 'symbol';
  if (!isSymbol || !/^react\.(\w+\.)?element$/.test(mark.description ?? '')) return undefined;
  const type = object.get('type') as Datum;
  if (!isObject(object.get('props') as Datum)) return undefined;
  return typeof type === 'string' ? type : isObject(type) ? nameOf(type) : '';
}

export class StandIns {
  readonly #limits: Limits;
  readonly #open = new Map<number, object>();
  readonly #prototypes = new Map<string, object>();
  #left: number;

  constructor(limits: Limits) {
    this.#limits = limits;
    this.#left = limits.values;
  }

  /** `depth` is as for `util.inspect`: below 0, Node shows only an object's class. */
  of(datum: Datum, depth: number): unknown {
    this.#left--;
    if (typeof datum !== 'object' || datum === null) return datum;
    const last = lastReadOf(datum);
    if (last) return around('', this.of(last.value, depth), lastReadText(last));
    if (!isObject(datum)) return verbatim(formatScalar(datum, this.#limits.stringLength));
    return this.#open.get(datum.id) ?? this.#object(datum, depth);
  }

  #object(object: ObjectView, depth: number): unknown {
    const { kind, className, size } = object;
    const label = escapeControl(className);
    if (kind === 'proxy') return verbatim('<Proxy>');
    const isFunction = kind === 'function' || kind === 'class';
    if (object.unknown !== undefined && !isFunction) {
      const prefix = label === 'Object' || label === '' ? '' : `${label} `;
      return verbatim(prefix + formatScalar(unknown(object.unknown)));
    }
    if (kind === 'typed-array' && className === 'Buffer') return verbatim(this.#buffer(object));
    const summary = summaryOf(object);
    if (summary && (kind === 'opaque' || depth < 0 || !this.#limits.opensAll))
      return verbatim(escapeControl(`${summary.name} ${summary.text}`.trim()));
    if (object.promiseState) return this.#promise(object, depth);
    if (this.#left <= 0 && depth >= 0 && !isFunction && objectText(object) === undefined) {
      return verbatim(`[${label || 'Object'}]`);
    }
    const tag = kind === 'plain' ? elementTag(object) : undefined;
    if (tag !== undefined) return this.#element(object, tag, depth);
    const target = this.#shell(object);
    this.#open.set(object.id, target);
    const room = depth < 0 ? 1 : this.#limits.items;
    if (Array.isArray(target)) this.#addItems(object, target, depth);
    else if (target instanceof Map || target instanceof Set)
      this.#addEntries(object, target, depth, room);
    else if (kind === 'array-buffer') define(target, 'byteLength', size);
    else if (kind === 'opaque') define(target, NOTE_MARK, verbatim('<state unknown>'));
    // Only now, since a subclass's prototype lacks the methods used above.
    if (!isFunction) this.#setClass(object, target);
    if (depth >= -1) this.#addProperties(object, target, depth, room);
    this.#open.delete(object.id);
    const isCollection = target instanceof Map || target instanceof Set;
    return isCollection && depth >= 0 && target.size !== size ? resized(target, size) : target;
  }

  #promise(object: ObjectView, depth: number): object {
    const { promiseState, id } = object;
    const label = escapeControl(object.className);
    if (depth < 0) return verbatim(`[${label}]`);
    if (promiseState === 'pending') return verbatim(`${label} { <pending> }`);
    this.#open.set(id, verbatim('[Circular]'));
    const value = this.of(object.detail, depth - 1);
    this.#open.delete(id);
    return around(`${label} { ${promiseState === 'rejected' ? '<rejected> ' : ''}`, value, ' }', 1);
  }

  /** As `<Row> { price: 4 }`. Its other properties are React's bookkeeping. */
  #element(object: ObjectView, tag: string, depth: number): object {
    const label = `<${escapeControl(tag)}>`;
    if (depth < 0) return verbatim(label);
    this.#open.set(object.id, verbatim(label));
    const props = this.of(object.get('props') as Datum, depth);
    this.#open.delete(object.id);
    return around(`${label} `, props, '');
  }

  #shell(object: ObjectView): object {
    const { kind, detail } = object;
    switch (kind) {
      case 'array':
      case 'typed-array':
        return [];
      case 'map':
        return new Map();
      case 'set':
        return new Set();
      case 'function':
        return named(MAKE_FUNCTION[functionType(object)](), nameOf(object));
      case 'class': {
        const parent = object.prototype;
        const target = named(class {}, nameOf(object));
        return parent?.kind === 'class' || parent?.kind === 'function'
          ? Object.setPrototypeOf(target, named(class {}, nameOf(parent)))
          : target;
      }
      case 'date':
        return new Date(typeof detail === 'number' ? detail : Number.NaN);
      case 'regexp': {
        const target = /(?:)/;
        // Node prints a RegExp through these two, so the recorded pattern is never compiled.
        const [, source = '', flags = ''] =
          /^\/(.*?)(?:\/(\w*))?$/s.exec(objectText(object) ?? '') ?? [];
        define(target, 'source', escapeControl(source), false);
        define(target, 'flags', flags, false);
        return target;
      }
      case 'error': {
        const target = new Error();
        define(target, 'stack', escapeControl(errorText(object)), false);
        return target;
      }
      case 'boxed':
        if (typeof detail === 'string')
          return Object(detail.slice(0, this.#limits.stringLength + 1));
        return typeof detail === 'object' ? { [NOTE_MARK]: this.of(detail, -1) } : Object(detail);
      default:
        // Node reads the name of an object without a prototype from the class that made it.
        return object.className === 'Module' && object.prototype === null
          ? new (class Module {})()
          : {};
    }
  }

  #setClass(object: ObjectView, target: object): void {
    const { className, kind } = object;
    if (object.prototype === null) {
      if (kind === 'plain') Object.setPrototypeOf(target, null);
      return;
    }
    const base = Object.getPrototypeOf(target);
    // An error's text has its name already, which Node would try to improve.
    if (className === '' || className === base.constructor.name || kind === 'error') return;
    const key = `${kind} ${className}`;
    let prototype = this.#prototypes.get(key);
    if (!prototype) {
      prototype = named(class {}, className).prototype;
      Object.setPrototypeOf(prototype, base);
      this.#prototypes.set(key, prototype);
    }
    Object.setPrototypeOf(target, prototype);
  }

  #addItems(object: ObjectView, target: unknown[], depth: number): void {
    const length = object.size ?? 0;
    // Starting sparse keeps the engine from allocating room for every item.
    if (length > this.#limits.items + 1) target.length = MAX_LENGTH;
    target.length = length;
    // Node looks at one item more than it shows, to choose the alignment.
    let room = depth < 0 ? 0 : this.#limits.items + 1;
    for (let i = room > 0 ? object.nextIndex(0) : length; i < length && room > 0; room--) {
      const item = object.item(i);
      if (item !== ABSENT) target[i] = this.of(item, room === 1 ? -2 : depth - 1);
      i = object.nextIndex(i + 1);
    }
  }

  #addEntries(
    object: ObjectView,
    target: Map<unknown, unknown> | Set<unknown>,
    depth: number,
    room: number,
  ): void {
    for (const [key, value] of object.entries(room)) {
      if (target instanceof Set) target.add(this.of(key, depth - 1));
      else target.set(this.of(key, depth - 1), this.of(value, depth - 1));
    }
  }

  #addProperties(object: ObjectView, target: object, depth: number, room: number): void {
    const properties = shownProperties(object, room + 1);
    const isPlain = object.kind === 'plain';
    for (const { key, value, visibility } of properties.slice(0, room)) {
      if (visibility === 'hidden' && key === 'message') continue;
      let name: PropertyKey =
        typeof key === 'string' ? key : Symbol(escapeControl(key.description ?? ''));
      if (visibility === 'private') name = PRIVATE_MARK + String(name).slice(1);
      const shown = this.of(value, depth - 1);
      // Assigning is several times as quick, where it can meet no setter.
      if (isPlain && visibility !== 'hidden' && name !== '__proto__') {
        (target as Record<PropertyKey, unknown>)[name] = shown;
      } else define(target, name, shown, visibility !== 'hidden');
    }
    // An untraced function's properties are never recorded, and a list shows its own gaps.
    const needsNote =
      object.size === undefined && !['map', 'set', 'function', 'class'].includes(object.kind);
    if (properties.length > room) define(target, NOTE_MARK, verbatim('... more properties'));
    else if (object.cut !== undefined && needsNote) {
      define(target, NOTE_MARK, verbatim(`... ${formatScalar(unknown(object.cut))}`));
    }
  }

  #buffer(object: ObjectView): string {
    const size = object.size ?? 0;
    const bytes = [];
    for (let i = 0; i < Math.min(size, this.#limits.items, 50); i++) {
      const byte = object.item(i);
      if (isUnrecordedItem(object, byte)) break;
      bytes.push(typeof byte === 'number' ? byte.toString(16).padStart(2, '0') : '??');
    }
    if (bytes.length < size) bytes.push(more(size - bytes.length, 'byte'));
    return `<Buffer ${bytes.join(' ')}>`;
  }
}

function functionType({ className, tracedFunction }: ObjectView) {
  const isAsync = tracedFunction?.async ?? className.startsWith('Async');
  const isGenerator = tracedFunction?.generator ?? className.endsWith('GeneratorFunction');
  return `${isAsync ? 'Async' : ''}${isGenerator ? 'Generator' : ''}Function` as const;
}

const MAKE_FUNCTION = {
  Function: () => () => {},
  AsyncFunction: () => async () => {},
  GeneratorFunction: () => function* () {},
  AsyncGeneratorFunction: () => async function* () {},
};

/** What Node prints for a function with no properties, of which a big file has thousands in scope. */
export function bareFunctionText(object: ObjectView): string | undefined {
  if (object.kind !== 'function' || shownProperties(object, 1).length > 0) return undefined;
  const name = escapeControl(nameOf(object));
  return `[${functionType(object)}${name === '' ? ' (anonymous)' : `: ${name}`}]`;
}

/** A map or set that holds only its first entries, shown with its real size. */
function resized(target: Map<unknown, unknown> | Set<unknown>, size: number | undefined): object {
  const note = size === undefined ? '... more items' : more(size - target.size, 'item');
  define(target, NOTE_MARK, verbatim(note));
  return {
    [inspect.custom]: (depth: number, options: InspectOptions) =>
      inspect(target, { ...options, depth }).replace(`(${target.size})`, `(${size ?? '?'})`),
  };
}
