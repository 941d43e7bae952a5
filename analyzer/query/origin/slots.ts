// Finds how a value came to be in an object: by an assignment, by a built-in such as `push`, or by
// being there from the start, in which case the object itself is followed to what made it.

import type { AnyNode } from 'acorn';
import { Op } from '../../../recorder/format/events.js';
import { nearNames } from '../../base/suggest.js';
import type { Change, ObjectChange } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  isPath,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import {
  ABSENT,
  arrayIndex,
  type Datum,
  isObject,
  type ObjectView,
  sameDatum,
} from '../../values/datum.js';
import { isRecorded, type Lookup, tagOf } from '../expression/certainty.js';
import { isList, prototypeChain } from '../expression/coerce.js';
import {
  type Access,
  AWAITED,
  asRead,
  contentOf,
  isPromise,
  mayBeSame,
  nameIn,
  PARSED,
  property,
  valueIn,
} from './access.js';
import { earliestNaN, followWrite } from './assignments.js';
import { followReturn } from './calls.js';
import { Execution } from './execution.js';
import { addStored, followPart } from './follow.js';
import { followHiddenWrite } from './handed.js';
import { ifKnown, mayHold, memberOf, type Part, spreadOut } from './parts.js';
import { arose, type Conclusion, type Evaluated, lost, type Next, type Trail } from './trail.js';
import { followEqual, inputsOf, untracedCalls } from './untraced.js';

/** A longer call is named without its receiver and arguments. */
const LONGEST_CALL = 30;
const STRING_MEMBERS = Object.getOwnPropertyNames(String.prototype);

/** Whether the event may have set what is in the slot. */
function touches(change: ObjectChange, { via, key }: Access): boolean {
  const index = via === 'property' && typeof key === 'string' ? arrayIndex(key) : -1;
  switch (change.op) {
    case Op.Object:
      return true;
    case Op.Items:
    case Op.Splice:
    case Op.Length: {
      const [first, ...values] = change.operands() as [number, ...Lookup[]];
      return index >= first && (change.op !== Op.Items || index < first + values.length);
    }
    case Op.SetAdd:
      return change.operands().some((member) => sameDatum(member, key));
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

/** The index that an item had before a splice, unless the splice put it there. */
function indexBefore(change: ObjectChange, { key }: Access): number | undefined {
  if (change.op !== Op.Splice) return undefined;
  const [start, removed, ...inserted] = change.operands() as [number, number, ...Lookup[]];
  const index = Number(key);
  return index < start + inserted.length ? undefined : index - inserted.length + removed;
}

/** The calls in a statement of the built-ins with these names that may have changed the object. */
function callsOn(at: Execution, id: number, names: RegExp): CallSyntax[] {
  return at.nodes().filter((node): node is CallSyntax => {
    if (!isCallSyntax(node) || !names.test(calleeName(node) ?? '')) return false;
    const target = calleeName(node) === 'assign' ? node.arguments[0] : receiverOf(node);
    const object = target && at.valueOf(target);
    const isOther = isObject(object) && object.id >= 0 && object.id !== id;
    return target !== undefined && !isOther && !at.invocationOf(node);
  });
}

/** The argument that a built-in such as `push` put in the slot. */
function argumentStored(at: Execution, change: ObjectChange, access: Access): Part | undefined {
  const stored = contentOf(change.object, access);
  const offset = Number(access.key) - Number(change.operands()[0]);
  const parts = callsOn(at, change.object.id, /^(push|unshift|splice|fill|set|add|assign)$/).map(
    (call): Part | undefined => {
      const args = ifKnown(() => spreadOut(at, call.arguments)) ?? [];
      switch (calleeName(call)) {
        case 'assign': {
          const from = args.slice(1).findLast((arg) => mayHold(arg, access));
          return from && memberOf(from, property(access.key));
        }
        case 'set':
        case 'add':
          if (!mayBeSame(args[0]?.value, access.key)) return undefined;
          return args[access.via === 'key' ? 0 : 1];
        case 'fill':
          return args[0];
        default:
          return args[offset + (calleeName(call) === 'splice' ? 2 : 0)];
      }
    },
  );
  return parts.findLast((part) => part && stored !== ABSENT && mayBeSame(part.value, stored));
}

/** Follows the last change of the slot `expr.path[0]`. If it has had none, gives its first key. */
function followChange(trail: Trail, expr: Evaluated, object: ObjectView): Next | Access {
  const { store } = trail;
  const { at, node } = expr;
  const { id } = object;
  let [access, ...rest] = expr.path;
  const name = access.name ?? '';
  const content = contentOf(object, access);
  const [first] = store.changes(id);
  const changes = store.changes(id, { to: at.until, reverse: true });
  const writes = (change: Change) =>
    change.type === 'property' && access.via === 'property' && sameDatum(change.key, access.key);
  /** A snapshot's events come after the `Object` event that starts it, and so before it here. */
  let batch: ObjectChange[] = [];

  function settle(): Next | undefined {
    const events = batch;
    batch = [];
    const isSnapshot = events.some(({ op }) => op === Op.Object);
    for (const change of events) {
      if (!touches(change, access)) continue;
      const moved = indexBefore(change, access);
      if (moved !== undefined) {
        access = { ...access, key: String(moved) };
        continue;
      }
      const writer =
        change.frameId === -1 ? undefined : new Execution(store, change.step, change.after);
      const [statement] = writer?.syntax() ?? [];
      const written = writer &&
        statement && { ...expr, at: writer, node: statement, path: [access, ...rest] };
      const argument =
        written && change.op !== Op.Object && argumentStored(written.at, change, access);
      if (written && argument) return followPart(trail, written, argument, rest);
      if (change.after === first.after) return undefined;
      const [reorder] = written ? callsOn(written.at, id, /^(sort|reverse)$/) : [];
      if (written && reorder) return { ...written, node: reorder };
      const isAbsent = content === ABSENT;
      const former = contentOf(store.cursor(change.after).object(id), access);
      if ((isSnapshot || isAbsent) && (sameDatum(former, content) || tagOf(former) === 'unknown'))
        return undefined;
      if (!written) return lost('untraced-insertion', name);
      if (isAbsent) {
        trail.absence = undefined;
        trail.add('property', written.at.cursor, name, undefined);
        return arose('removed', name);
      }
      const next = followEqual(trail, written, inputsOf(written.at, untracedCalls(written.at)));
      if (!next) addStored(trail, written);
      return next ?? lost('built-in-insertion', at.quote(node));
    }
    return undefined;
  }

  for (const change of changes) {
    if (change.type === 'variable') continue;
    const next =
      change.type === 'object' && change.after === batch[0]?.after ? undefined : settle();
    if (next) return next;
    if (change.type === 'object') {
      // Rebuilding the object at each of a long queue's changes would take minutes.
      const fits = () =>
        !isPath(node) || mayBeSame(valueIn(change.object, access), valueIn(object, expr.path[0]));
      if (change.after < at.step || at.precedes(change, node, fits())) batch.push(change);
    } else if (
      writes(change) &&
      at.precedes(change, node, rest.length > 0 || sameDatum(change.value, expr.value))
    ) {
      const earlier = () =>
        [...store.changes(id, { to: change.after, reverse: true })].filter(writes);
      return followWrite(trail, earliestNaN(change, earlier), { ...expr, path: rest }, name);
    }
  }
  return settle() ?? access;
}

/** A property was read from a promise, a number or a string, so that is what is wrong. */
function followMisread(expr: Evaluated, holder: Datum, name: string): Next {
  const { at, node, path, value } = expr;
  const key = String(path.at(-1)?.key);
  if (value !== undefined && !isPromise(holder))
    return arose('computed', path.at(-1)?.name ?? name);
  const isSlip =
    typeof holder === 'string' &&
    (arrayIndex(key) >= 0 || nearNames(key, STRING_MEMBERS).includes('length'));
  if (isSlip) return arose('primitive-holder', name, holder);
  return { at, node, path: path.slice(0, -1), value: holder };
}

/**
 * Looks for a write to each object along the path, the innermost first. It marks in `expr.path`
 * those that have had none, so that they are not searched again.
 */
export function followSlots(trail: Trail, expr: Evaluated): Next | undefined {
  if (expr.path.length === 0) return undefined;
  const { at, node } = expr;
  const path = [...expr.path];
  expr.path = path;
  const holders: ObjectView[] = [];
  let outer = at.valueOf(node);
  const call = unwrapped(node);
  let name = at.quote(node);
  if (isCallSyntax(call) && name.length > LONGEST_CALL) name = `${calleeName(call) ?? ''}(…)`;
  let missing: Conclusion | undefined;
  for (let i = 0; i < path.length; i++) {
    if (path[i] === AWAITED && isRecorded(outer) && !isPromise(outer)) {
      path.splice(i--, 1);
      continue;
    }
    if (path[i] === AWAITED || path[i] === PARSED) break;
    const access = path[i].name ? path[i] : { ...path[i], name: nameIn(name, path[i]) };
    path[i] = access;
    const isLast = i === path.length - 1;
    if (!isRecorded(outer) || outer == null) break;
    if (
      !isObject(outer) ||
      (outer.className === 'Promise' && !(String(access.key) in Promise.prototype))
    ) {
      if (!isLast) break;
      return followMisread({ ...expr, path }, outer, name);
    }
    const chain = access.via === 'property' ? prototypeChain(outer) : [outer];
    // Node puts a proxy behind the exports of a module that is still loading. It gave nothing here.
    const isPassed = (link: ObjectView) =>
      isLast && expr.value === undefined && link !== outer && link.kind === 'proxy';
    const owner = chain.find((link) => !isPassed(link) && contentOf(link, access) !== ABSENT);
    if (access.holder === (owner ?? outer).id) break;
    const inner = valueIn(outer, access);
    if (tagOf(inner) === 'accessor') {
      const end = at.getterResult(String(access.key));
      if (end) return followReturn(trail, { ...expr, path: path.slice(i + 1) }, end);
      const isIt = (writer: Execution, object: AnyNode) => sameDatum(writer.valueOf(object), outer);
      const written = followHiddenWrite(trail, { ...expr, path: path.slice(i) }, 0, isIt);
      if (written || isLast || !isRecorded(asRead(inner)))
        return written ?? lost('untraced-getter', access.name ?? name);
    }
    if (isLast && /^(length|size)$/.test(String(access.key)) && outer.size !== undefined)
      return arose('size', String(access.key), name);
    if (isLast && !owner && (inner === undefined || chain.some(isPassed))) {
      const isItem = isList(outer) && arrayIndex(String(access.key)) >= 0;
      const what = isItem ? 'item' : access.via === 'entry' ? 'key' : 'property';
      missing = arose('absent', name, what, access.key);
    }
    holders.push(owner ?? outer);
    outer = asRead(inner);
    name = nameIn(name, access);
  }
  for (let i = holders.length - 1; i >= 0; i--) {
    const { id } = holders[i];
    if (id < 0) continue;
    const found = followChange(trail, { ...expr, path: path.slice(i) }, holders[i]);
    const isSettled = 'via' in found;
    if (isSettled) path[i] = { ...found, holder: id };
    if (missing && (isSettled || i < holders.length - 1))
      trail.absence ??= { read: expr, conclusion: missing };
    if (!isSettled) return found;
  }
  if (missing) trail.absence ??= { read: expr, conclusion: missing };
  return undefined;
}
