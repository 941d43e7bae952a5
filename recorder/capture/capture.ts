// Gives objects their identity and snapshot when first seen, with all that is new below them. The
// same walk compares watched objects with their copies, nearest to what the program holds first.

import { types } from 'node:util';
import {
  getPrototypeOf,
  isArray,
  isObject,
  isProxy,
  type List,
  list,
  max,
  min,
  SafeWeakMap,
} from '../base/primordials.js';
import { ObjectKind, Unknown, Word } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { host, stopped } from '../stream/stream.js';
import { addRoot, eachRoot, trimRoots } from './activities.js';
import { noteLoss, rescanBudget } from './budgets.js';
import { checkSize, isInSharedBuffer, noteView, refreshAliases, viewOf } from './buffer-views.js';
import { contents, read } from './contents.js';
import { encode } from './encode.js';
import { Condition, identify, setCondition, stampOf, wordOf } from './identity.js';
import { emitSnapshot } from './snapshot.js';
import { epoch, isRecorded, listed, Sharing, Watch, watches } from './watch-list.js';

const { isRegExp } = types;
const RegExpPrototype = RegExp.prototype;
/** An object that costs this little is always logged again when the program uses or changes it. */
export const ALWAYS_AFFORDABLE = 256;
/** The expected cost, in values, of the first snapshot of an object that untraced code can reach. */
const FIRST_SNAPSHOT_COST = 8;
/** For the queue only: a prototype is snapshotted once and never watched. */
const AS_PROTOTYPE = -1;

// A queued object has a rank, which says what pays for reading it. Traced code holds one of rank
// `HELD`. A higher rank is a distance from that. Below `HELD`, it is inside an object that has
// that many free checks left, which a new object inherits: so a request's own objects are
// compared however little budget there is, at a cost in proportion to their size.
const HELD = 0;
const LAST_NEAR_RANK = 4;
export const FREE_CHECKS = 4;
const FREE_VALUES_AT_ONCE = 4096;
/** One walk may use this share of the budget, so that it lasts over many. */
const SHARE_OF_BUDGET = 1 / 64;
const SHARE_OF_SURPLUS = 1 / 16;
const MIN_ALLOWANCE = 128;
/** Distant objects are compared only with what the budget has above this. */
const RESERVE = 13_000_000;
const USES_IN_FULL = 1024;
const SMALL_GIFT = 16;
const MOST_SEARCHED = 128;
const Payer = { Free: 0, Near: 1, Far: 2, Budget: 3, None: 4 } as const;

const queue = list<object | undefined>();
const queuedSharing = list<number>();
const queuedRanks = list<number>();
let queued = 0;
let draining = false;
/** For the objects that are being met now: who besides traced code can reach them, and their rank. */
let sharing: number = Sharing.Private;
let rank = HELD;
let freeChecks = FREE_CHECKS;
/** By `Payer`, what is left for this walk. */
const funds = new Float64Array(3);
let hasFunds = false;

/** Prototypes that were first seen as such, and so are no data of the program's. */
export const prototypes = new SafeWeakMap<object, true>();
/** Exposed objects in which a library has put private ones, which it got by some other way. */
export const enlarged = list<object>();

/** The slow path of `encode`, which every watched object takes. */
export function capture(target: object): number {
  let stamp = stampOf(target);
  if (stamp === 0) stamp = identify(target, takesField(target));
  else if ((stamp & 3) !== Condition.Unrecorded) return wordOf(stamp);
  else {
    const watch = watches.get(target);
    if (watch && rank === HELD && watch.sharing > Sharing.DuringCall) addRoot(watch, target);
    if (watch?.isCurrent) return wordOf(stamp);
  }
  enqueue(target);
  if (!draining) drain(false);
  return wordOf(stamp);
}

/** V8 runs a regular expression on a slow path once it has any extra field. */
function takesField(target: object): boolean {
  if (isProxy(target)) return false;
  return (
    isArray(target) || counterpart(getPrototypeOf(target)) !== RegExpPrototype || !isRegExp(target)
  );
}

/** Whether the object in `contents` has it under a name such as `_events`, which gets nothing free. */
function isInternal(child: object): boolean {
  const { props, propCount } = contents;
  for (let i = 1; i < propCount && i < MOST_SEARCHED; i += 2)
    if (props[i] === child)
      return typeof props[i - 1] === 'string' && isInternalName(props[i - 1] as string);
  return false;
}

const isInternalName = (name: string) => name[0] === '_' && contents.chain.hasUntracedClass;

function enqueue(target: object): void {
  queue[queued] = target;
  queuedRanks[queued] = rank < HELD && isInternal(target) ? 2 : rank;
  queuedSharing[queued++] = sharing;
}

/** Reads the queued objects. `forced` logs the first even if the trace holds it already. */
function drain(forced: boolean): void {
  const outer = sharing;
  let next = 0;
  draining = true;
  try {
    let budget = stopped ? 0 : host.budgets.objects;
    for (; next < queued && budget > 0; next++) {
      const target = queue[next] as object;
      queue[next] = undefined;
      if (record(target, queuedSharing[next], queuedRanks[next], forced && next === 0)) budget--;
    }
    if (next < queued) noteLoss('objects');
  } catch {
    // The stack ran out, or a native object refused. What was not logged stays unrecorded.
  }
  for (; next < queued; next++) queue[next] = undefined;
  queued = 0;
  draining = hasFunds = false;
  sharing = outer;
  rank = HELD;
  contents.release();
}

function openFunds(least: number): void {
  rescanBudget.update();
  const budget = rescanBudget.above(0);
  funds[Payer.Free] = FREE_VALUES_AT_ONCE;
  funds[Payer.Near] = max(least, min(budget, MIN_ALLOWANCE + budget * SHARE_OF_BUDGET));
  funds[Payer.Far] = rescanBudget.above(RESERVE) * SHARE_OF_SURPLUS;
  hasFunds = true;
}

/** Values to read beyond the budget. A loop that keeps losing and using one object gets fewer. */
const giftFor = (watch: Watch) => (++watch.uses > USES_IN_FULL ? SMALL_GIFT : ALWAYS_AFFORDABLE);

function payerFor(watch: Watch | undefined, cost: number, at: number): number {
  const isNew = !watch || watch.freeChecks < 0;
  // The program is using an old object, which has nothing of its own to pay with.
  if (!hasFunds) openFunds(isNew || watch.freeChecks > 0 ? 0 : giftFor(watch));
  if (at <= HELD && (isNew || watch.freeChecks > 0) && cost <= funds[Payer.Free]) return Payer.Free;
  // The first snapshot, or one that the program asks for by using a large object.
  if (at <= HELD && (isNew || (at === HELD && cost > funds[Payer.Near])))
    return cost <= rescanBudget.above(0) ? Payer.Budget : Payer.None;
  const payer = at <= LAST_NEAR_RANK ? Payer.Near : Payer.Far;
  return cost <= funds[payer] ? payer : Payer.None;
}

/** Says whether it logged a snapshot. */
function record(target: object, inherited: number, at: number, forced: boolean): boolean {
  const stamp = stampOf(target);
  let watch = watches.get(target);
  if (!forced && (watch ? watch.isCurrent : (stamp & 3) !== Condition.Unrecorded)) return false;
  const isNew = !watch || watch.freeChecks < 0;
  const wasRecorded = watch !== undefined && watch.word !== 0;
  const cost = watch?.cost ?? FIRST_SNAPSHOT_COST;
  const isPaid = !forced && (watch !== undefined || inherited > Sharing.Private);
  const payer = isPaid ? payerFor(watch, cost, at) : Payer.Free;
  if (watch && watch.freeChecks > 0 && !forced) watch.freeChecks--;
  if (payer === Payer.None) {
    watch ??= new Watch(target, cost);
    watch.raise(inherited);
    noteLoss('watching');
    return false;
  }

  read(target);
  if (isPaid && payer !== Payer.Budget) funds[payer] -= contents.cost;
  if (payer !== Payer.Free) rescanBudget.spend(contents.cost);
  if (isShared(target, inherited)) {
    watch ??= new Watch(target, contents.cost);
    watch.raise(max(inherited, Sharing.MadeUntraced));
  }
  if (inherited === AS_PROTOTYPE) prototypes.set(target, true);
  if (watch && isNew && at <= HELD) watch.freeChecks = at === HELD ? freeChecks : -at;
  const shares = watch && watch.sharing > Sharing.DuringCall ? watch : undefined;
  const hasFreeInside = payer === Payer.Free || (isNew && at <= HELD);
  let inside = HELD;
  if (shares && !contents.isFinal)
    inside = hasFreeInside ? -max(1, shares.freeChecks) : max(at, 1) + 1;

  if (!forced && watch?.isKnown && watch.matchesContents()) {
    watch.checkedAt = epoch;
    sharing = watch.sharing;
    rank = inside;
    if (shares) eachChild(enqueueIfWatched);
    return false;
  }
  snapshot(target, stamp, watch, inside);
  if (shares && at === HELD) addRoot(shares, target);
  if (watch && wasRecorded) changed(target, watch);
  return true;
}

/** For the object in `contents`. */
function isShared(target: object, inherited: number): boolean {
  const { kind, chain } = contents;
  if (kind === ObjectKind.Function || kind === ObjectKind.Class) return contents.isMock;
  if (inherited === AS_PROTOTYPE || kind === ObjectKind.Proxy) return false;
  if (inherited > Sharing.Private || chain.hasUntracedClass || contents.isGlobal) return true;
  return kind === ObjectKind.TypedArray && isInSharedBuffer(target);
}

function eachIn(values: List<unknown>, count: number, visit: (child: object) => void): void {
  for (let i = 0; i < count; i++) if (isObject(values[i])) visit(values[i] as object);
}

/** The objects in `contents`. */
export function eachChild(visit: (child: object) => void): void {
  eachIn(contents.items, contents.itemCount, visit);
  eachIn(contents.props, contents.propCount, visit);
  eachIn(contents.hidden, contents.hiddenCount, visit);
}

function enqueueIfWatched(child: object): void {
  if ((stampOf(child) & 3) === Condition.Unrecorded) enqueue(child);
}

/** Logs `contents`. The objects in it are queued with the rank `inside`. */
function snapshot(target: object, stamp: number, watch: Watch | undefined, inside: number): void {
  const { kind, chain, prototype } = contents;
  const isFunction = kind === ObjectKind.Function || kind === ObjectKind.Class;
  sharing = AS_PROTOTYPE;
  rank = inside;
  const prototypeWord =
    prototype === null
      ? Word.Null
      : chain.isIntrinsic || (isFunction && typeof prototype !== 'function')
        ? Word.Undefined
        : encode(prototype);
  sharing = watch && watch.sharing > Sharing.DuringCall ? watch.sharing : Sharing.Private;
  emitSnapshot(wordOf(stamp), prototypeWord);

  let condition: number = contents.hasReadOnly ? Condition.ReadOnly : Condition.Regular;
  if (contents.hasSetter) condition = Condition.Irregular;
  if (watch && watch.sharing > Sharing.Private) {
    watch.condition = condition;
    watch.remember(wordOf(stamp));
    condition = Condition.Unrecorded;
  } else if (watch) watches.delete(target);
  if (condition !== (stamp & 3)) setCondition(target, stamp, condition);
  if (kind === ObjectKind.TypedArray && contents.withheld === 0) noteView(target, wordOf(stamp));
  if (watch && kind === ObjectKind.TypedArray) watch.view = viewOf(target);
}

let holdsPrivate = false;

function notePrivate(child: object): void {
  holdsPrivate ||= typeof child === 'object' && (stampOf(child) & 3) !== Condition.Unrecorded;
}

/** A watched object, which is in `contents`, has been logged again. */
function changed(target: object, watch: Watch): void {
  if (contents.kind === ObjectKind.TypedArray) refreshAliases(target, 0, Infinity);
  else if (contents.kind === ObjectKind.ArrayBuffer) checkSize(target);
  else if (watch.walked === Sharing.Exposed) {
    holdsPrivate = false;
    eachChild(notePrivate);
    if (holdsPrivate) enlarged[enlarged.length] = target;
  }
}

function enqueueRoot(watch: Watch): void {
  if (watch.isCurrent) return;
  rank = watch.freeChecks > 0 ? -watch.freeChecks : 1;
  const isAffordable = rank < HELD || watch.cost <= funds[Payer.Near];
  const target = isAffordable ? watch.target : undefined;
  if (target) enqueue(target);
  else if (!isAffordable) noteLoss('watching');
}

/**
 * Logs the watched objects that have changed in this epoch, and gives up those that it cannot
 * afford to check. `passed` are watched only while Node has them.
 */
export function checkWatches(passed: Readonly<List<object>>): void {
  // A getter of a test runner's, which a snapshot ran, has called traced code.
  if (draining) return;
  openFunds(passed.length > 0 ? ALWAYS_AFFORDABLE : 0);
  rank = 1;
  for (let i = passed.length - 1; i >= 0; i--) enqueue(passed[i]);
  eachRoot(funds[Payer.Near], enqueueRoot);
  drain(false);
  // What other activities hold.
  rank = LAST_NEAR_RANK + 1;
  for (let i = listed.length - 1, left = funds[Payer.Far]; i >= 0 && left > 0; i--) {
    const target = listed[i].isCurrent ? undefined : listed[i].target;
    if (target) enqueue(target);
    left -= listed[i].isCurrent ? 0 : listed[i].cost;
  }
  hasFunds = true;
  drain(false);
  Watch.sweep();
  trimRoots();
}

/** As `encode`, for a value that untraced code made or can reach. */
export function encodeShared(value: unknown, level: number, checks = FREE_CHECKS): number {
  const outer = sharing;
  sharing = level;
  freeChecks = checks;
  try {
    return encode(value);
  } finally {
    sharing = outer;
    freeChecks = FREE_CHECKS;
  }
}

/** Logs a recorded object again, whatever that costs. */
export function recordAgain(target: object): void {
  if (!isRecorded(target)) return;
  enqueue(target);
  drain(true);
}

/** Compares one watched object, if it is known. */
export function checkOne(target: object): void {
  const watch = watches.get(target);
  if (!watch?.isKnown) return;
  watch.checkedAt = -1;
  capture(target);
}

/** For a change of unknown extent to an object of about `size` values. */
export function recordAgainIfAffordable(target: object, size: number): void {
  if (size <= ALWAYS_AFFORDABLE || rescanBudget.trySpend(size)) recordAgain(target);
  else if (isRecorded(target)) {
    // It is logged again when it is next seen, if that is affordable.
    const stamp = stampOf(target);
    const watch = watches.get(target) ?? new Watch(target, size);
    watch.word = wordOf(stamp);
    watch.isKnown = true;
    watch.giveUp(Unknown.OverBudget);
    setCondition(target, stamp, Condition.Unrecorded);
    noteLoss('watching');
  }
}
