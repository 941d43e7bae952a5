// Gives objects their identity and snapshot when first seen, with all that is new below them.

import { types } from 'node:util';
import { getPrototypeOf, isArray, isProxy, list, max } from '../base/primordials.js';
import { ObjectKind, Op, Unknown, Word } from '../format/events.js';
import { counterpart } from '../realm/intrinsics.js';
import { emit, header, host, stopped } from '../stream/stream.js';
import { adjustBudget, trySpend } from './budgets.js';
import { noteView } from './buffer-views.js';
import { contents, read } from './contents.js';
import { encode } from './encode.js';
import { Condition, identify, isRecorded, setCondition, stampOf, wordOf } from './identity.js';
import { emitSnapshot } from './snapshot.js';
import { Sharing, Watch, watches } from './watch-list.js';

const { isRegExp } = types;
const RegExpPrototype = RegExp.prototype;
/** An object that costs this little is always logged again when a built-in has changed it. */
const ALWAYS_AFFORDABLE = 256;
/** The expected cost, in values, of the first snapshot of an object that untraced code can reach. */
const FIRST_SNAPSHOT_COST = 8;
/** For the queue only: a prototype is snapshotted once and never watched. */
const AS_PROTOTYPE = -1;

const queue = list<object | undefined>();
const queuedSharing = list<number>();
let queued = 0;
let draining = false;
/** Who, besides traced code, can reach the objects that are being met now. */
let sharing: number = Sharing.Private;

/** The slow path of `encode`. */
export function capture(target: object): number {
  let stamp = stampOf(target);
  if (isRecorded(stamp)) return wordOf(stamp);
  if (stamp === 0) stamp = identify(target, takesField(target));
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

function enqueue(target: object): void {
  queue[queued] = target;
  queuedSharing[queued++] = sharing;
}

/** Snapshots the queued objects. `forced` logs the first even if the trace holds it already. */
function drain(forced: boolean): void {
  const outer = sharing;
  let next = 0;
  draining = true;
  try {
    for (let budget = stopped ? 0 : host.budgets.objects; next < queued && budget > 0; next++) {
      const target = queue[next] as object;
      queue[next] = undefined;
      if (record(target, queuedSharing[next], forced && next === 0)) budget--;
    }
  } catch {
    // The stack ran out, or a native object refused. What was not logged stays unrecorded.
  }
  for (; next < queued; next++) queue[next] = undefined;
  queued = 0;
  draining = false;
  sharing = outer;
  contents.release();
}

function record(target: object, inherited: number, forced: boolean): boolean {
  const stamp = stampOf(target);
  if (isRecorded(stamp) && !forced) return false;
  let watch = watches.get(target);
  const cost = watch?.cost ?? (inherited > Sharing.Private ? FIRST_SNAPSHOT_COST : 0);
  if (!forced && cost > 0 && !trySpend(cost)) {
    watch ??= new Watch(target, cost);
    watch.raise(inherited);
    return false;
  }

  read(target);
  const { kind, chain, prototype } = contents;
  const isFunction = kind === ObjectKind.Function || kind === ObjectKind.Class;
  const isShared = inherited > Sharing.Private || chain.hasUntracedClass || contents.isGlobal;
  const isWatchable = inherited !== AS_PROTOTYPE && !isFunction && kind !== ObjectKind.Proxy;
  if ((isShared && isWatchable) || contents.isMock) {
    watch ??= new Watch(target, contents.cost);
    watch.raise(max(inherited, Sharing.MadeUntraced));
  }

  sharing = AS_PROTOTYPE;
  const prototypeWord =
    prototype === null
      ? Word.Null
      : chain.isIntrinsic || (isFunction && typeof prototype !== 'function')
        ? Word.Undefined
        : encode(prototype);
  sharing = watch && watch.sharing > Sharing.DuringCall ? watch.sharing : Sharing.Private;
  emitSnapshot(wordOf(stamp), prototypeWord);

  const isWatched = watch !== undefined && watch.sharing > Sharing.Private;
  let condition: number = contents.hasReadOnly ? Condition.ReadOnly : Condition.Regular;
  if (contents.hasSetter || isWatched) condition = Condition.Irregular;
  setCondition(target, stamp, condition);
  if (isWatched) {
    if (cost < contents.cost) adjustBudget(cost - contents.cost);
    watch?.remember(target);
  } else if (watch) watches.delete(target);
  if (kind === ObjectKind.TypedArray && contents.withheld === 0) noteView(target, wordOf(stamp));
  return true;
}

/** As `encode`, for a value that untraced code made or can reach. */
export function encodeShared(value: unknown, level: number): number {
  const outer = sharing;
  sharing = level;
  try {
    return encode(value);
  } finally {
    sharing = outer;
  }
}

/** Logs a recorded object again, whatever that costs. */
export function recordAgain(target: object): void {
  if (!isRecorded(stampOf(target))) return;
  enqueue(target);
  drain(true);
}

/** Says that the trace no longer holds `target`. It is logged again when next seen, if affordable. */
export function markUnknown(target: object, reason: number, cost: number): void {
  const stamp = stampOf(target);
  if (!isRecorded(stamp)) return;
  emit(header(Op.Stale, 2), wordOf(stamp), reason);
  setCondition(target, stamp, Condition.Unrecorded);
  const watch = watches.get(target) ?? new Watch(target, cost);
  watch.wasRecorded = true;
  watch.drop();
}

/** For a change of unknown extent to an object of about `size` values. */
export function recordAgainIfAffordable(target: object, size: number): void {
  if (size <= ALWAYS_AFFORDABLE || trySpend(size)) recordAgain(target);
  else markUnknown(target, Unknown.OverBudget, size);
}
