// Finds how a value came to be in an object: by assignment, in a literal, or through a built-in.

import type { AnyNode, ArrayExpression, ObjectExpression } from 'acorn';
import { Op } from '../../../recorder/format/events.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { Change, ObjectChange } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  isLiteral,
  isPath,
  pathsRead,
  unwrapped,
} from '../../syntax/nodes.js';
import { accessorFor } from '../../syntax/paths.js';
import { fieldSyntax } from '../../syntax/source-tree.js';
import {
  ABSENT,
  arrayIndex,
  type Datum,
  isObject,
  isUnknown,
  type Key,
  type ObjectView,
  sameDatum,
} from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { isSymbol, type Lookup } from '../expression/certainty.js';
import { isList, prototypeChain } from '../expression/coerce.js';
import { followWrite } from './assignments.js';
import { followReturn } from './calls.js';
import { findOriginal } from './copies.js';
import { Execution, goToEnd, memberOf } from './execution.js';
import { arose, type Evaluated, lost, type Next, type Trail } from './trail.js';

/** A property, an item or a map's entry. */
export interface Slot {
  object: ObjectView;
  key: Datum;
  isEntry?: boolean;
  /** How the source names the object. */
  holder: string;
}

const SEARCHED_ITEMS = 100_000;
const SEARCHED_CALLS = 200;

const brief = (value: Datum) => formatValue(value, { depth: 0, width: 40 });

export function nameOf({ key, isEntry, holder }: Slot): string {
  if (isEntry) return `${holder}.get(${brief(key)})`;
  return holder + (typeof key === 'string' ? accessorFor(key) : `[${brief(key)}]`);
}

export function contentOf(object: ObjectView, { key, isEntry }: Omit<Slot, 'holder'>): Lookup {
  if (isEntry) return object.entry(key);
  const field = typeof key === 'string' && key.startsWith('#') ? object.privateField(key) : ABSENT;
  return field === ABSENT ? object.own(key as Key) : field;
}

/** The indexes at which a list holds `value`: the first two. */
function indexesOf(list: ObjectView, value: Datum): number[] {
  const found: number[] = [];
  const length = isList(list) ? Math.min(list.size ?? 0, SEARCHED_ITEMS) : 0;
  for (let i = 0; i < length && found.length < 2; i++) {
    if (sameDatum(list.item(i), value)) found.push(i);
  }
  return found;
}

/** Whether the event may have set or moved what is in the slot. */
function touches(change: ObjectChange, { key, isEntry }: Slot): boolean {
  const index = typeof key === 'string' && !isEntry ? arrayIndex(key) : -1;
  switch (change.op) {
    case Op.Object:
      return true;
    case Op.Items:
    case Op.Splice:
    case Op.Length: {
      const [first, ...values] = change.operands() as [number, ...Lookup[]];
      return (
        key === 'length' ||
        (index >= first && (change.op !== Op.Items || index < first + values.length))
      );
    }
    case Op.Props:
    case Op.HiddenProps:
    case Op.PrivateProps:
    case Op.DeleteProp:
    case Op.MapSet:
    case Op.DeleteEntry:
      return change.operands().some((operand, i) => i % 2 === 0 && sameDatum(operand, key));
    default:
      return false;
  }
}

/** Follows the value that `expr` read from a slot. */
export function followSlot(trail: Trail, expr: Evaluated, read: Slot): Next {
  const { store } = trail;
  const { at, node } = expr;
  const { key } = read;
  if (!read.isEntry && typeof key !== 'string' && !isSymbol(key)) return lost('unknown-key');
  const holders = read.isEntry ? [read.object] : prototypeChain(read.object);
  const owner = holders.find((link) => contentOf(link, read) !== ABSENT);
  const slot = { ...read, object: owner ?? read.object };
  const value = expr.awaited ? memberOf(slot.object, key) : expr.value;
  const isAbsent = !owner && value === undefined;
  const { id } = slot.object;
  if (id < 0) return arose('temporary-holder', slot.holder);

  let settled = Number.POSITIVE_INFINITY;
  for (const change of store.changes(id, { to: at.until, reverse: true })) {
    if (change.type === 'variable' || change.after >= settled) continue;
    if (change.type === 'property') {
      const isIt = !slot.isEntry && change.key !== undefined && sameDatum(change.key, slot.key);
      if (!isIt || !at.precedes(change, node, sameDatum(change.value, value))) continue;
      return followWrite(trail, change, expr, nameOf(slot));
    }
    if (!touches(change, slot) || !at.precedes(change, node, true)) continue;

    const isFirstSeen = !hasEarlierChange(trail, id, change);
    const before = isFirstSeen ? undefined : store.cursor(change.after).object(id);
    const former = before ? contentOf(before, slot) : ABSENT;
    settled = change.after;
    if (isAbsent ? former === ABSENT : sameDatum(former, value)) continue;
    const [moved, duplicate] = before && !isAbsent ? indexesOf(before, value) : [];
    if (moved !== undefined && !isInsertion(change, slot)) {
      trail.infer(duplicate !== undefined || typeof value !== 'object');
      slot.key = String(moved);
      continue;
    }
    const next = store.cursor(Math.min(change.after + 1, store.steps - 1));
    // What a frame resumes with is described just before the frame is back on the stack.
    const isAwaited = isFirstSeen && next.kind === 'resume';
    if (change.frameId === -1 && !isAwaited) {
      return lost('untraced-insertion', nameOf(slot));
    }
    const writer = isAwaited
      ? new Execution(store, next.step, next.step)
      : new Execution(store, change.step, change.after);
    const written = { ...expr, at: writer };
    if (isAbsent) {
      trail.add('property', writer.cursor, nameOf(slot), value);
      return arose('removed', nameOf(slot));
    }
    const object = next.object(id);
    return followInsertion(trail, written, { ...slot, object }, isFirstSeen);
  }
  if (!isAbsent) return lost('no-write', nameOf(slot));
  const isItem = isList(slot.object) && arrayIndex(String(key)) >= 0;
  return arose('absent', slot.holder, isItem ? 'item' : slot.isEntry ? 'key' : 'property', key);
}

function isInsertion(change: ObjectChange, { key }: Slot): boolean {
  if (change.op !== Op.Splice) return false;
  const [start, , ...inserted] = change.operands() as [number, number, ...Lookup[]];
  return Number(key) < start + inserted.length;
}

function hasEarlierChange(trail: Trail, id: number, change: Change): boolean {
  for (const first of trail.store.changes(id)) return first.after < change.after;
  return false;
}

/** The statement of `expr` put the value in the slot, without an assignment. */
function followInsertion(trail: Trail, expr: Evaluated, slot: Slot, isFirstSeen: boolean): Next {
  const { at } = expr;
  const value = expr.awaited ? memberOf(slot.object, slot.key) : expr.value;
  const nodes = at.nodes();
  const all = nodes.filter(isCallSyntax).find((call) => at.textOf(call.callee) === 'Promise.all');
  const promised = all && slot.object.kind === 'array' && followPromiseAt(trail, expr, all, slot);
  if (promised) return promised;
  const literals = nodes.filter(isLiteral).flatMap((literal) => {
    const part = partOfLiteral(at, literal, slot.key);
    const given = part && (part.from ? memberOf(part.from, slot.key) : at.valueOf(part.node));
    const fits = part && (isIncomparable(given) || sameDatum(given, value));
    return fits ? [{ ...part, likeness: likeness(at, literal, slot.object) }] : [];
  });
  const best = Math.max(...literals.map((literal) => literal.likeness).slice(0, 10_000));
  const [part, tied] = literals.filter((literal) => literal.likeness === best);
  const argument = nodes
    .filter(isCallSyntax)
    .filter((call) =>
      /^(push|unshift|splice|set|add|fill|concat|of|super|\w*Error)$/.test(calleeName(call) ?? ''),
    )
    .flatMap((call) => call.arguments.toReversed())
    .find((node) => {
      const given = at.valueOf(node);
      return sameDatum(given, value) || isIncomparable(given);
    });

  const isBeingMade = isFirstSeen || at.site.fn.kind === 'constructor';
  const field = isBeingMade && !part && !argument ? followField(trail, expr, slot) : undefined;
  if (field) return field;
  if (part && (isFirstSeen || !argument)) {
    trail.infer(tied !== undefined);
    trail.add('property', at.cursor, nameOf(slot), value, at.placeOf(part.node));
    if (!part.from) return { ...expr, node: part.node };
    const holder = at.textOf(part.node);
    return followSlot(trail, { ...expr, node: part.node }, { ...slot, object: part.from, holder });
  }
  trail.add('property', at.cursor, nameOf(slot), value);
  trail.infer(argument !== undefined && isUnknown(at.valueOf(argument)));
  if (argument?.type === 'SpreadElement') return followItem(trail, expr, argument.argument);
  if (argument) return { ...expr, node: argument };
  const original = findOriginal(trail, at, slot.object, (other) =>
    sameDatum(contentOf(other, slot), value),
  );
  if (original) {
    trail.infer();
    return followSlot(trail, expr, { ...slot, object: original.object, holder: original.name });
  }
  return (
    followEqualPart(trail, expr, arrayIndex(String(slot.key)), value) ??
    lost('built-in-insertion', slot.holder)
  );
}

/** An item of what `Promise.all` gave came from the promise at the same index. */
function followPromiseAt(
  trail: Trail,
  expr: Evaluated,
  all: CallSyntax,
  slot: Slot,
): Next | undefined {
  const { at } = expr;
  const list = all.arguments[0] && unwrapped(all.arguments[0]);
  const part = list?.type === 'ArrayExpression' ? partOfLiteral(at, list, slot.key) : undefined;
  if (part) return { ...expr, node: part.node, awaited: true };
  const object = list && isPath(list) ? at.valueOf(list) : undefined;
  if (!isObject(object)) return undefined;
  const promises = { object, key: slot.key, holder: at.textOf(list) };
  return followSlot(trail, { ...expr, node: list, awaited: true }, promises);
}

/** A class's fields are set before the recorder sees the instance, so the source must say where. */
function followField(trail: Trail, { at, value }: Evaluated, slot: Slot): Next | undefined {
  const classNames = prototypeChain(slot.object).map(({ className }) => className);
  for (const className of classNames.filter((name) => name !== 'Object')) {
    for (const file of trail.store.program.files) {
      const field = fieldSyntax(file, className, slot.key);
      if (!field) continue;
      trail.infer();
      trail.add('property', at.cursor, nameOf(slot), value, { file, ...file.locate(field.start) });
      return arose('initial-field', String(slot.key), className);
    }
  }
  return undefined;
}

/** It is not known, or it is a literal that we evaluated again and so has a new identity. */
const isIncomparable = (value: Datum) => isUnknown(value) || (isObject(value) && value.id < 0);

/** The syntax in a literal that gives a key its value; or a spread, `from` which it was copied. */
export function partOfLiteral(
  at: Execution,
  literal: ObjectExpression | ArrayExpression,
  key: Datum,
): { node: AnyNode; from?: ObjectView } | undefined {
  if (literal.type === 'ArrayExpression') {
    const index = arrayIndex(String(key));
    const isShifted = literal.elements
      .slice(0, index + 1)
      .some((item) => item?.type === 'SpreadElement');
    const node = literal.elements[index];
    return node && !isShifted ? { node } : undefined;
  }
  for (const property of literal.properties.toReversed()) {
    if (property.type === 'Property') {
      if (sameDatum(at.keyOf(property), key)) return { node: property.value };
      continue;
    }
    const from = at.valueOf(property.argument);
    if (isObject(from) && from.own(key as Key) !== ABSENT) return { node: property.argument, from };
  }
  return undefined;
}

/** How many of a literal's first parts have the values that the object has, less those that do not. */
function likeness(
  at: Execution,
  literal: ObjectExpression | ArrayExpression,
  object: ObjectView,
): number {
  const parts: [Datum, AnyNode | null][] =
    literal.type === 'ArrayExpression'
      ? literal.elements.slice(0, 16).map((item, i) => [String(i), item])
      : literal.properties
          .slice(0, 16)
          .flatMap((p): [Datum, AnyNode][] =>
            p.type === 'Property' ? [[at.keyOf(p), p.value]] : [],
          );
  return parts.reduce((score, [key, node]) => {
    const given = node ? at.valueOf(node) : undefined;
    return isIncomparable(given)
      ? score
      : score + (sameDatum(given, memberOf(object, key)) ? 1 : -1);
  }, 0);
}

/** The value came out of the list, map or set that `holder` gives, under a key that is not recorded. */
export function followItem(trail: Trail, expr: Evaluated, holder: AnyNode): Next {
  const { at, value } = expr;
  const literal = unwrapped(holder);
  if (literal.type === 'ArrayExpression') {
    const node = literal.elements.find((item) => item && sameDatum(at.valueOf(item), value));
    if (node) return { ...expr, node };
  }
  const isValues =
    isCallSyntax(literal) && /^(values|entries|filter|slice)$/.test(calleeName(literal) ?? '');
  const base =
    isValues && literal.callee.type === 'MemberExpression' ? literal.callee.object : holder;
  const source =
    at.textOf(base) === 'Object' && isCallSyntax(literal) ? (literal.arguments[0] ?? base) : base;
  const object = at.valueOf(source);
  if (isObject(object)) {
    const keys = isList(object)
      ? indexesOf(object, value).map(String)
      : [
          ...object.entries(SEARCHED_ITEMS),
          ...object.properties(SEARCHED_ITEMS).map((p) => [p.key, p.value]),
        ]
          .filter((entry) => sameDatum(entry[1], value))
          .map(([key]) => key);
    trail.infer(keys.length > 1);
    const slot = {
      object,
      key: keys[0],
      isEntry: object.kind === 'map',
      holder: at.textOf(source),
    };
    if (keys.length > 0 && object.kind !== 'set')
      return followSlot(trail, { ...expr, node: source }, slot);
  }
  return lost('unknown-item', at.textOf(holder));
}

/** As a last resort: a part of the statement, or a result of a call in it, that has the same value. */
export function followEqualPart(
  trail: Trail,
  expr: Evaluated,
  likelyCall = -1,
  value = expr.value,
): Next | undefined {
  const { at } = expr;
  const calls = at.calls();
  for (const { step } of [calls[likelyCall] ?? [], calls.slice(-SEARCHED_CALLS).reverse()].flat()) {
    const end = trail.store.cursor(step);
    if (!goToEnd(end) || end.kind !== 'return' || end.step > at.until) continue;
    // Any function gives undefined by just ending, so that says nothing.
    if (end.site.kind !== SiteKind.ReturnStatement && step !== calls[likelyCall]?.step) continue;
    if (!sameDatum(end.value, value) && !sameDatum(end.value, expr.value)) continue;
    trail.infer(!isObject(value));
    return followReturn(trail, expr, end);
  }
  const isName = ({ type }: AnyNode) => type === 'Identifier' || type === 'MemberExpression';
  const node = pathsRead(at.syntax()).find(
    (part) => part !== expr.node && isName(part) && sameDatum(at.valueOf(part), value),
  );
  if (node) trail.infer();
  return node && { ...expr, node };
}
