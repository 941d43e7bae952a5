// Finds what untraced code did to the objects that it can reach.

import { isObject, type List, list, min } from '../base/primordials.js';
import { balance, earn, spend } from '../capture/budgets.js';
import { checkSize, hasRecordedViews, refreshAliases } from '../capture/buffer-views.js';
import { encodeShared, forget, recordAgain } from '../capture/capture.js';
import { read, reading } from '../capture/contents.js';
import { encode } from '../capture/encode.js';
import { Condition, isRecorded, setCondition, stampOf } from '../capture/identity.js';
import { newestWatch, Sharing, Watch, watches } from '../capture/watch-list.js';
import { ObjectKind, Unknown } from '../format/events.js';

/** One check of the list may use this share of the credit, so that it lasts over many calls. */
const SHARE_OF_CREDIT = 1 / 32;
const MIN_ALLOWANCE = 128;
/** Node does not look deep into what it is lent; a listener that it passes it to might. */
const MAX_LENT_OBJECTS = 16;

const unvisited = list<object | undefined>();
const changed = list<object | undefined>();

function pushChildren(values: List<unknown>, count: number, start: number): number {
  let size = start;
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (typeof value === 'object' && value !== null) unvisited[size++] = value;
  }
  return size;
}

/** Watches `root` and all that it holds. Each object is only ever walked once. */
export function expose(root: unknown): void {
  if (typeof root !== 'object' || root === null) return;
  encodeShared(root, Sharing.Exposed);
  watches.get(root)?.useIfListed(root);
  share(root, Sharing.Exposed, Infinity, undefined);
}

/** Watches `root` until `takeBack`, if that is affordable, and adds what it watched to `lent`. */
export function lend(root: object, lent: List<object>): void {
  // What Node writes through a view that was made for the call shows in the recorded ones.
  if (stampOf(root) === 0 && hasRecordedViews(root)) encode(root);
  if (isRecorded(stampOf(root)) && spend(4)) share(root, Sharing.Lent, MAX_LENT_OBJECTS, lent);
}

function share(
  root: object,
  sharing: number,
  limit: number,
  shared: List<object> | undefined,
): void {
  unvisited[0] = root;
  let size = 1;
  for (let next = 0, count = 0; next < size; next++) {
    const target = unvisited[next] as object;
    unvisited[next] = undefined;
    let watch = watches.get(target);
    if (count >= limit || (watch && watch.walked >= sharing)) continue;
    const stamp = stampOf(target);
    if (sharing === Sharing.Lent && (watch || !isRecorded(stamp) || balance() <= 0)) continue;
    // An object that the trace never held is a library's own, or past a budget: it stays unknown.
    if (!isRecorded(stamp) && !watch?.wasRecorded) {
      watch?.raise(sharing);
      continue;
    }
    count++;
    read(target);
    earn(-reading.cost);
    if (reading.kind === ObjectKind.Proxy) continue;
    const isNew = !watch || watch.sharing === Sharing.Private;
    watch ??= new Watch(target, reading.cost);
    // Node fills buffers after the call that was given them has returned.
    watch.raise(
      reading.kind === ObjectKind.TypedArray && sharing === Sharing.Lent ? Sharing.Owned : sharing,
    );
    watch.walked = sharing;
    if (isNew && isRecorded(stamp)) {
      watch.condition = stamp & 3;
      watch.remember(target);
      setCondition(target, stamp, Condition.Irregular);
      if (shared) shared[shared.length] = target;
    }
    size = pushChildren(reading.items, reading.itemCount, size);
    size = pushChildren(reading.props, reading.propCount, size);
    size = pushChildren(reading.hidden, reading.hiddenCount, size);
  }
  reading.release();
}

export function takeBack(lent: List<object>): void {
  for (let i = 0; i < lent.length; i++) {
    const watch = watches.get(lent[i]);
    if (watch?.sharing !== Sharing.Lent) continue;
    const stamp = stampOf(lent[i]);
    watch.drop();
    watches.delete(lent[i]);
    if (isRecorded(stamp)) setCondition(lent[i], stamp, watch.condition);
  }
  lent.length = 0;
}

/** Traced code has stored `value` in the irregular or unrecorded object `target`. */
export function noteWrite(target: object, value: unknown): void {
  const watch = watches.get(target);
  if (!watch) return;
  watch.outdate();
  if (watch.sharing === Sharing.Exposed && isObject(value)) expose(value);
}

/** Untraced code has just run: logs the watched objects that changed, or gives up on them. */
export function settle(): void {
  if (!newestWatch()) return;
  const credit = balance();
  let allowance = min(credit, MIN_ALLOWANCE + credit * SHARE_OF_CREDIT);
  let count = 0;
  for (let watch = newestWatch(), older: Watch | undefined; watch; watch = older) {
    older = watch.older;
    const { target, cost } = watch;
    if (!target) watch.drop();
    else if (cost <= allowance) {
      read(target);
      allowance -= reading.cost;
      earn(-reading.cost);
      if (!watch.matchesReading()) changed[count++] = target;
    } else if (watch.sharing > Sharing.Lent) forget(target, Unknown.UntracedCode, cost);
  }
  reading.release();
  // Logging reorders the list, so it waits until the walk is over.
  for (let i = 0; i < count; i++) {
    const target = changed[i] as object;
    changed[i] = undefined;
    recordAgain(target);
    refreshAliases(target, 0, Infinity);
    checkSize(target);
    exposeContents(target);
  }
}

/** The library may have put objects in it that it got by some other way. */
function exposeContents(target: object): void {
  const watch = watches.get(target);
  if (watch?.walked !== Sharing.Exposed) return;
  watch.walked = Sharing.Private;
  share(target, Sharing.Exposed, Infinity, undefined);
}

let isCollectionObserved = typeof Reflect.get(globalThis, 'gc') === 'function';

/** The program can tell when an object is collected. */
export function observeCollection(): void {
  isCollectionObserved = true;
}

/**
 * No traced code is running. Even a weak watch keeps its object for each job that checks it, so a
 * program that can tell gets no watch that outlasts a job.
 */
export function loosenWatches(): void {
  if (!isCollectionObserved) Watch.letGo();
  for (let watch = newestWatch(); watch && isCollectionObserved; watch = newestWatch()) {
    const { target } = watch;
    if (target) forget(target, Unknown.UntracedCode, watch.cost);
    watch.drop();
  }
}
