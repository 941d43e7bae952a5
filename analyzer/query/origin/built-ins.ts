// What the built-ins that move values about do with them. The trace has no events from inside a
// built-in, but it has each call of a callback, and so what `filter` kept or how `sort` ordered.

import type { AnyNode } from 'acorn';
import { type CallSyntax, calleeName, receiverOf } from '../../syntax/nodes.js';
import { isObject, isUnknown, unknown } from '../../values/datum.js';
import { known } from '../expression/certainty.js';
import { isList, toNumber, toText, truthy } from '../expression/coerce.js';
import { invoke } from '../expression/list-methods.js';
import { Quota } from '../expression/quota.js';
import { Callable } from '../expression/temporaries.js';
import { AWAITED, property } from './access.js';
import type { Execution, Invocation } from './execution.js';
import {
  collectionOf,
  type Entry,
  entriesOf,
  ifKnown,
  itemOf,
  itemsOf,
  kindOf,
  listOf,
  memberOf,
  objectOf,
  operand,
  type Part,
  promiseOf,
  resultOf,
  spreadOut,
} from './parts.js';

const NOTHING: Part = { value: undefined };

/** One call of a built-in, which a rule acts out. */
class Replay {
  readonly self: Part;
  readonly args: Part[];
  /** The arguments of each call of the callback so far. */
  readonly passed: Part[][] = [];
  private readonly quota = new Quota();

  constructor(
    private readonly at: Execution,
    node: CallSyntax,
    readonly calls: Invocation[],
    /** How often the statement has called this method of this object before. */
    readonly repeats: number,
  ) {
    const receiver = receiverOf(node);
    this.self = receiver ? operand(at, receiver) : NOTHING;
    this.args = spreadOut(at, node.arguments);
  }

  arg(index: number): Part {
    return this.args[index] ?? NOTHING;
  }

  number(index: number): number | undefined {
    const { value } = this.arg(index);
    return value === undefined ? undefined : toNumber(this.quota, value);
  }

  /** A list that is not recorded has as many items as its callback had calls. */
  items(list = this.self): Part[] {
    const isCounted = isUnknown(list.value) && this.calls.length > 0;
    return isCounted ? this.calls.map((_, i) => itemOf(list, i)) : itemsOf(list);
  }

  /** What the callback gave the next time, when it was passed `args`. */
  call(args: Part[], callback = this.arg(0)): Part {
    const call = this.calls[this.passed.push(args) - 1];
    if (call) return resultOf(this.at, call);
    if (!(callback.value instanceof Callable)) throw unknown('its callback is not recorded');
    const values = args.map(({ value }) => value);
    return { value: invoke(this.quota, callback.value, values), inputs: args.slice(0, 1) };
  }

  visit = (item: Part, index: number) => this.call([item, { value: index }, this.self]);
  test = (item: Part, index: number) => truthy(this.visit(item, index).value);

  /** Our own `sort` asks what the program's asked, in the same order, since both are V8's. */
  sorted(): Part {
    const items = itemsOf(this.self);
    const text = ({ value }: Part) => toText(this.quota, value);
    const compare = (a: Part, b: Part) => {
      if (this.args.length > 0) return toNumber(this.quota, this.call([a, b]).value);
      return text(a) < text(b) ? -1 : Number(text(a) > text(b));
    };
    const sorted = items.filter(({ value }) => value !== undefined).sort(compare);
    if (this.passed.length < this.calls.length) throw unknown('it was sorted another way');
    return listOf([...sorted, ...items.filter(({ value }) => value === undefined)]);
  }

  reduced(method: 'reduce' | 'reduceRight'): Part {
    const items = this.items();
    const add = (sum: Part, item: Part, i: number) =>
      this.call([sum, item, { value: i }, this.self]);
    if (this.args.length > 1) return items[method](add, this.args[1]);
    return items.length > 0 ? items[method](add) : NOTHING;
  }

  grouped(): Entry[] {
    const groups = new Map<unknown, [Part, Part[]]>();
    itemsOf(this.arg(0)).forEach((item, index) => {
      const key = this.call([item, { value: index }], this.arg(1));
      const id = isObject(key.value) ? `#${key.value.id}` : key.value;
      if (!groups.has(id)) groups.set(id, [key, []]);
      groups.get(id)?.[1].push(item);
    });
    return [...groups.values()].map(([key, items]) => [key, listOf(items)]);
  }
}

type Rule = (replay: Replay) => Part | undefined;

const flattened = (items: Part[], depth: number): Part[] =>
  items.flatMap((item) => {
    if (depth > 0 && isUnknown(item.value)) throw item.value;
    return depth > 0 && kindOf(item) === 'array' ? flattened(itemsOf(item), depth - 1) : item;
  });

const pairsOf = (list: Part) =>
  list.value == null ? [] : itemsOf(list).map((pair): Entry => [itemOf(pair, 0), itemOf(pair, 1)]);

const awaited = (list: Part) => itemsOf(list).map((item) => memberOf(item, AWAITED));

const COLLECTION_RULES: Record<string, Rule> = {
  entries: ({ self }) => listOf(entriesOf(self).map(listOf)),
  forEach: (r) => void entriesOf(r.self).map(([key, value]) => r.call([value, key, r.self])),
  keys: ({ self }) => listOf(entriesOf(self).map(([key]) => key)),
  values: ({ self }) => listOf(entriesOf(self).map(([, value]) => value)),
};

const LIST_RULES: Record<string, Rule> = {
  ...COLLECTION_RULES,
  at: (r) => itemsOf(r.self).at(r.number(0) ?? 0) ?? NOTHING,
  concat: ({ self, args }) => listOf(flattened([self, ...args], 1)),
  every: (r) => ({ value: r.items().every(r.test) }),
  fill: (r) => listOf(itemsOf(r.self).fill(r.arg(0), r.number(1), r.number(2))),
  filter: (r) => listOf(r.items().filter(r.test)),
  find: (r) => r.items().find(r.test) ?? NOTHING,
  findIndex: (r) => ({ value: r.items().findIndex(r.test) }),
  findLast: (r) => itemsOf(r.self).findLast(r.test) ?? NOTHING,
  findLastIndex: (r) => ({ value: itemsOf(r.self).findLastIndex(r.test) }),
  flat: (r) => listOf(flattened(itemsOf(r.self), Math.min(r.number(0) ?? 1, 100))),
  flatMap: (r) => listOf(flattened(r.items().map(r.visit), 1)),
  forEach: (r) => void r.items().map(r.visit),
  map: (r) => listOf(r.items().map(r.visit)),
  pop: ({ self, repeats }) => itemsOf(self).at(-1 - repeats) ?? NOTHING,
  reduce: (r) => r.reduced('reduce'),
  reduceRight: (r) => r.reduced('reduceRight'),
  reverse: ({ self }) => listOf(itemsOf(self).reverse()),
  shift: ({ self, repeats }) => itemsOf(self)[repeats] ?? NOTHING,
  slice: (r) => listOf(itemsOf(r.self).slice(r.number(0), r.number(1))),
  some: (r) => ({ value: r.items().some(r.test) }),
  sort: (r) => r.sorted(),
  splice: (r) =>
    r.repeats > 0
      ? undefined
      : listOf(itemsOf(r.self).splice(r.number(0) ?? 0, r.number(1) ?? Infinity)),
  toReversed: ({ self }) => listOf(itemsOf(self).reverse()),
  toSorted: (r) => r.sorted(),
  toSpliced: (r) =>
    listOf(
      itemsOf(r.self).toSpliced(r.number(0) ?? 0, r.number(1) ?? Infinity, ...r.args.slice(2)),
    ),
  with(r) {
    const items = itemsOf(r.self);
    const replaced = items.at(r.number(0) ?? 0);
    return listOf(items.map((item) => (item === replaced ? r.arg(1) : item)));
  },
};

const MAP_RULES: Record<string, Rule> = {
  ...COLLECTION_RULES,
  get: (r) => memberOf(r.self, { via: 'entry', key: known(r.arg(0).value) }),
  set: (r) => collectionOf('map', [...entriesOf(r.self), [r.arg(0), r.arg(1)]]),
};

const SET_RULES: Record<string, Rule> = {
  ...COLLECTION_RULES,
  add: (r) => collectionOf('set', [...entriesOf(r.self), [r.arg(0), r.arg(0)]]),
};

const GLOBAL_RULES: Record<string, Rule> = {
  'Array.from'(r) {
    const [from, callback] = [r.arg(0), r.args[1]];
    const length = kindOf(from) === 'plain' ? memberOf(from, property('length')).value : undefined;
    const items =
      typeof length === 'number' && length <= r.calls.length
        ? Array.from({ length }, (_, index) => memberOf(from, property(index)))
        : r.items(from);
    return listOf(
      callback ? items.map((item, i) => r.call([item, { value: i }], callback)) : items,
    );
  },
  'Array.of': ({ args }) => listOf(args),
  Array(r) {
    const { value } = r.arg(0);
    if (r.args.length !== 1 || typeof value !== 'number') return listOf(r.args);
    return value >= 0 && value <= 100_000 && Number.isInteger(value)
      ? listOf(new Array(value).fill(NOTHING))
      : undefined;
  },
  Map: (r) => collectionOf('map', pairsOf(r.arg(0))),
  'Map.groupBy': (r) => collectionOf('map', r.grouped()),
  'Object.assign': ({ args }) => objectOf(args.flatMap((arg) => (arg.value ? entriesOf(arg) : []))),
  'Object.entries': (r) => listOf(entriesOf(r.arg(0)).map(listOf)),
  'Object.freeze': (r) => r.arg(0),
  'Object.fromEntries': (r) => objectOf(pairsOf(r.arg(0))),
  'Object.groupBy': (r) => objectOf(r.grouped()),
  'Object.seal': (r) => r.arg(0),
  'Object.values': (r) => listOf(entriesOf(r.arg(0)).map(([, value]) => value)),
  'Promise.all': (r) => promiseOf(listOf(awaited(r.arg(0)))),
  'Promise.allSettled': (r) =>
    promiseOf(listOf(awaited(r.arg(0)).map((item) => objectOf([[{ value: 'value' }, item]])))),
  'Promise.resolve': (r) => promiseOf(memberOf(r.arg(0), AWAITED)),
  'Reflect.get': (r) => memberOf(r.arg(0), property(r.arg(1).value)),
  Set: (r) =>
    collectionOf(
      'set',
      (r.arg(0).value == null ? [] : itemsOf(r.arg(0))).map((item) => [item, item]),
    ),
  structuredClone: (r) => ({
    value: ifKnown(() => copyOf(r.arg(0)))?.value ?? r.arg(0).value,
    member: (access) => memberOf(r.arg(0), access),
    inputs: r.args,
  }),
};

function copyOf(part: Part): Part | undefined {
  const kind = kindOf(part);
  if (kind === 'map' || kind === 'set') return collectionOf(kind, entriesOf(part));
  if (kind === 'array') return listOf(itemsOf(part));
  return kind === 'plain' ? objectOf(entriesOf(part)) : undefined;
}

/** Such as `Object.entries`, unless a variable hides that. */
export function globalName(at: Execution, { callee }: CallSyntax): string | undefined {
  const name = at.textOf(callee).replace(/\s/g, '');
  const [root] = name.split('.');
  return root in globalThis && !at.cursor.binding(root, at.level) ? name : undefined;
}

function ruleFor(at: Execution, node: CallSyntax): Rule | undefined {
  const own = (rules: Record<string, Rule>, name = '') =>
    Object.hasOwn(rules, name) ? rules[name] : undefined;
  const global = own(GLOBAL_RULES, globalName(at, node));
  const receiver = receiverOf(node);
  if (global || !receiver) return global;
  const self = at.valueOf(receiver);
  const name = calleeName(node);
  if (isUnknown(self) || (isObject(self) && isList(self))) return own(LIST_RULES, name);
  const kind = isObject(self) && self.kind;
  return kind === 'map' ? own(MAP_RULES, name) : own(kind === 'set' ? SET_RULES : {}, name);
}

export interface Replayed {
  /** Undefined when the trace lacks something that it depends on, or the call has not ended. */
  result: Part | undefined;
  /** The calls of its callback, and what each was passed. */
  calls: Invocation[];
  passed: Part[][];
}

/** Undefined for a call that no rule is for. `callsOf` gives the calls of a function argument. */
export function replayBuiltIn(
  at: Execution,
  node: CallSyntax,
  repeats: number,
  callsOf: (argument: AnyNode) => Invocation[],
): Replayed | undefined {
  const rule = ruleFor(at, node);
  const callback = node.arguments[/^(from|groupBy)$/.test(calleeName(node) ?? '') ? 1 : 0];
  const replay =
    rule && ifKnown(() => new Replay(at, node, callback ? callsOf(callback) : [], repeats));
  if (!replay) return rule && { result: undefined, calls: [], passed: [] };
  const result = ifKnown(() => rule(replay));
  const { calls, passed } = replay;
  return { result, passed, calls: calls.slice(0, passed.length) };
}
