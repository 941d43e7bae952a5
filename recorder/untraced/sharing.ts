// Finds what untraced code did to the objects that it can reach. They are watched from when they
// are passed to it, and compared with their copies each time that it has run.

import { isObject, type List, list, min } from '../base/primordials.js';
import { adjustBudget, budgetLeft, trySpend } from '../capture/budgets.js';
import { checkSize, hasRecordedViews, refreshAliases } from '../capture/buffer-views.js';
import { encodeShared, markUnknown, recordAgain } from '../capture/capture.js';
import { contents, read } from '../capture/contents.js';
import { encode } from '../capture/encode.js';
import { Condition, isRecorded, setCondition, stampOf } from '../capture/identity.js';
import { newestWatch, Sharing, Watch, watches } from '../capture/watch-list.js';
import { ObjectKind, Unknown } from '../format/events.js';
import { untracedCodeRan } from '../secrets/environment.js';

/** One rescan may use this share of the budget, so that it lasts over many calls. */
const SHARE_OF_BUDGET = 1 / 32;
const MIN_ALLOWANCE = 128;
/** Node does not look deep into its arguments; a listener that it passes it to might. */
const MAX_WATCHED_PER_ARGUMENT = 16;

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

/** For an argument to Node itself. If affordable, watches it and its contents, listed in `watched`. */
export function watchDuringCall(root: object, watched: List<object>): void {
  // What Node writes through a view that was made for the call shows in the recorded ones.
  if (stampOf(root) === 0 && hasRecordedViews(root)) encode(root);
  if (isRecorded(stampOf(root)) && trySpend(4))
    share(root, Sharing.DuringCall, MAX_WATCHED_PER_ARGUMENT, watched);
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
    if (sharing === Sharing.DuringCall && (watch || !isRecorded(stamp) || budgetLeft() <= 0))
      continue;
    // An object that the trace never held is a library's own, or past a budget: it stays unknown.
    if (!isRecorded(stamp) && !watch?.wasRecorded) {
      watch?.raise(sharing);
      continue;
    }
    count++;
    read(target);
    adjustBudget(-contents.cost);
    if (contents.kind === ObjectKind.Proxy) continue;
    const isNew = !watch || watch.sharing === Sharing.Private;
    watch ??= new Watch(target, contents.cost);
    // Node fills buffers after the call that was given them has returned.
    watch.raise(
      contents.kind === ObjectKind.TypedArray && sharing === Sharing.DuringCall
        ? Sharing.MadeUntraced
        : sharing,
    );
    watch.walked = sharing;
    if (isNew && isRecorded(stamp)) {
      watch.condition = stamp & 3;
      watch.remember(target);
      setCondition(target, stamp, Condition.Irregular);
      if (shared) shared[shared.length] = target;
    }
    size = pushChildren(contents.items, contents.itemCount, size);
    size = pushChildren(contents.props, contents.propCount, size);
    size = pushChildren(contents.hidden, contents.hiddenCount, size);
  }
  contents.release();
}

export function unwatchAfterCall(watched: List<object>): void {
  for (let i = 0; i < watched.length; i++) {
    const watch = watches.get(watched[i]);
    if (watch?.sharing !== Sharing.DuringCall) continue;
    const stamp = stampOf(watched[i]);
    watch.drop();
    watches.delete(watched[i]);
    if (isRecorded(stamp)) setCondition(watched[i], stamp, watch.condition);
  }
  watched.length = 0;
}

/** Traced code has stored `value` in the irregular or unrecorded object `target`. */
export function noteWrite(target: object, value: unknown): void {
  const watch = watches.get(target);
  if (!watch) return;
  watch.outdate();
  if (watch.sharing === Sharing.Exposed && isObject(value)) expose(value);
}

/** Untraced code has just run: logs the watched objects that changed, or marks them unknown. */
export function rescan(): void {
  untracedCodeRan();
  if (!newestWatch()) return;
  const budget = budgetLeft();
  let allowance = min(budget, MIN_ALLOWANCE + budget * SHARE_OF_BUDGET);
  let count = 0;
  for (let watch = newestWatch(), older: Watch | undefined; watch; watch = older) {
    older = watch.older;
    const { target, cost } = watch;
    if (!target) watch.drop();
    else if (cost <= allowance) {
      read(target);
      allowance -= contents.cost;
      adjustBudget(-contents.cost);
      if (!watch.matchesContents()) changed[count++] = target;
    } else if (watch.sharing > Sharing.DuringCall) markUnknown(target, Unknown.UntracedCode, cost);
  }
  contents.release();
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

/** Stops watching anything: each object is unknown until it is next seen. */
export function dropWatches(): void {
  for (let watch = newestWatch(); watch; watch = newestWatch()) {
    const { target } = watch;
    if (target) markUnknown(target, Unknown.UntracedCode, watch.cost);
    watch.drop();
  }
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
export function weakenWatches(): void {
  if (isCollectionObserved) dropWatches();
  else Watch.weakenAll();
}
