// Finds what untraced code did to the objects that it can reach. They are watched from when they
// are passed to it, and compared with their copies each time that it has run.

import {
  elapsed,
  getPrototypeOf,
  hasOwn,
  isObject,
  isProxy,
  isTypedArray,
  type List,
  list,
  sourceText,
  startsWith,
} from '../base/primordials.js';
import { addRoot, endJob, forgetRoots, noteConstant } from '../capture/activities.js';
import { rescanBudget } from '../capture/budgets.js';
import { hasRecordedViews, shareBuffer, viewOf } from '../capture/buffer-views.js';
import {
  ALWAYS_AFFORDABLE,
  checkWatches,
  eachChild,
  encodeShared,
  enlarged,
  FREE_CHECKS,
  prototypes,
} from '../capture/capture.js';
import { contents, read } from '../capture/contents.js';
import { encode } from '../capture/encode.js';
import { Condition, setCondition, stampOf, wordOf } from '../capture/identity.js';
import { loseSightOf, settledValue } from '../capture/promises.js';
import { isRecorded, nextEpoch, Sharing, Watch, watches } from '../capture/watch-list.js';
import { ObjectKind } from '../format/events.js';
import { chainOf } from '../realm/prototype-chain.js';
import { untracedCodeRan } from '../secrets/environment.js';

/** Node does not look deep into its arguments. */
const MAX_WATCHED_PER_ARGUMENT = 16;
/** For what the event loop passes, such as a request, which lasts through many calls to libraries. */
const FREE_CHECKS_OF_EVENT = 64;

const unvisited = list<object | undefined>();
let unvisitedCount = 0;
/** What calls to Node that have not returned were given. */
const passed = list<object>();

/** When the latest rescan did. */
let began = 0;

function visitLater(child: object): void {
  if (typeof child === 'object') unvisited[unvisitedCount++] = child;
  else loseSightOf(child);
}

/** Watches `root` and all that it holds. Each object is only ever walked once. */
export function expose(root: unknown): void {
  if (typeof root === 'function') loseSightOf(root);
  if (typeof root !== 'object' || root === null) return;
  encodeShared(root, Sharing.Exposed);
  share(root, Sharing.Exposed, Infinity, undefined);
}

/** For a traced function or class, on which a library may keep things. */
export function exposeFunction(root: object): void {
  encode(root);
  if (!watches.has(root) && startsWith(sourceText(root), 'class')) noteConstant(root, undefined);
  share(root, Sharing.Exposed, Infinity, undefined);
}

/** For an argument to Node itself. If affordable, watches it and its contents, listed in `watched`. */
export function watchDuringCall(root: object, watched: List<object>): void {
  // What Node writes through a view that was made for the call shows in the recorded ones.
  if (watches.has(root) || (stampOf(root) === 0 && hasRecordedViews(root))) encode(root);
  if (isRecorded(root) && rescanBudget.trySpend(4))
    share(root, Sharing.DuringCall, MAX_WATCHED_PER_ARGUMENT, watched);
}

function share(
  root: object,
  sharing: number,
  limit: number,
  shared: List<object> | undefined,
): void {
  unvisited[0] = root;
  unvisitedCount = 1;
  const views = list<object>();
  /** The program may hold any of its own objects, even once `root` no longer leads to it. */
  const held = list<object>();
  for (let next = 0, count = 0; next < unvisitedCount; next++) {
    const target = unvisited[next] as object;
    unvisited[next] = undefined;
    let watch = watches.get(target);
    if (count >= limit || (watch && watch.walked >= sharing)) continue;
    const isKnown = isRecorded(target);
    if (sharing === Sharing.DuringCall && (watch || !isKnown || rescanBudget.above(0) <= 0))
      continue;
    // An object that the trace never held is a library's own, or past a budget: it stays unknown.
    if (!isKnown && !watch?.word) {
      watch?.raise(sharing);
      continue;
    }
    count++;
    read(target);
    if (sharing === Sharing.DuringCall) rescanBudget.spend(contents.cost);
    if (contents.kind === ObjectKind.Proxy) continue;
    const isNew = !watch || watch.sharing === Sharing.Private;
    const isOwn = !watch || watch.sharing <= Sharing.DuringCall;
    watch ??= new Watch(target, contents.cost);
    // Node fills buffers after the call that was given them has returned.
    const isBuffer = contents.kind === ObjectKind.TypedArray && sharing === Sharing.DuringCall;
    watch.raise(isBuffer ? Sharing.MadeUntraced : sharing);
    watch.walked = sharing;
    if (isNew && isKnown) {
      const stamp = stampOf(target);
      watch.condition = stamp & 3;
      watch.freeChecks = FREE_CHECKS;
      watch.remember(wordOf(stamp));
      setCondition(target, stamp, Condition.Unrecorded);
      if (shared && !isBuffer) shared[shared.length] = passed[passed.length] = target;
    } else if (isKnown) watch.list();
    if (contents.kind === ObjectKind.TypedArray) watch.view = viewOf(target);
    if (watch.sharing > Sharing.DuringCall && (next === 0 || isOwn)) held[held.length] = target;

    eachChild(visitLater);
    const view = contents.kind === ObjectKind.Plain ? undefined : shareBuffer(target);
    if (view) views[views.length] = view;
    if (sharing === Sharing.Exposed) visitHidden(target);
  }
  contents.release();
  for (let i = held.length - 1; i >= 0; i--) addRoot(watches.get(held[i]) as Watch, held[i]);
  for (let i = 0; i < views.length; i++) expose(views[i]);
}

/** What the object in `contents` leads to besides its members. */
function visitHidden(target: object): void {
  const { prototype, chain, kind } = contents;
  const isData = prototype && !chain.isIntrinsic && !prototypes.has(prototype);
  if (isData && !isProxy(prototype) && !hasOwn(prototype, 'constructor')) visitLater(prototype);
  const value = kind === ObjectKind.Opaque ? settledValue(target) : undefined;
  if (isObject(value)) visitLater(value);
}

export function unwatchAfterCall(watched: List<object>): void {
  for (let i = 0; i < watched.length; i++) {
    const watch = watches.get(watched[i]);
    if (watch?.sharing !== Sharing.DuringCall) continue;
    watches.delete(watched[i]);
    if (watch.isKnown) setCondition(watched[i], watch.word, watch.condition);
  }
  watched.length = 0;
  let kept = 0;
  for (let i = 0; i < passed.length; i++)
    if (watches.get(passed[i])?.sharing === Sharing.DuringCall) passed[kept++] = passed[i];
  passed.length = kept;
}

/** Traced code has stored `value` in the irregular or unrecorded object `target`. */
export function noteWrite(target: object, value: unknown, name?: unknown): void {
  const watch = watches.get(target);
  if (!watch) return;
  // A library's base class is taken to leave alone what a subclass of the program's keeps.
  const isReached =
    watch.sharing === Sharing.Exposed ||
    (watch.sharing === Sharing.MadeUntraced && !chainOf(getPrototypeOf(target)).hasTracedClass);
  if (isReached || typeof value === 'function') expose(value);
  watch.written(name, value);
}

/** Untraced code has just run: logs the watched objects that changed, or marks them unknown. */
export function rescan(): void {
  beginRescan();
  finishRescan();
}

function beginRescan(): void {
  began = Watch.exists ? elapsed() : 0;
  untracedCodeRan();
  exposeEnlarged();
  nextEpoch();
}

function finishRescan(): void {
  if (!Watch.exists) return;
  checkWatches(passed);
  exposeEnlarged();
  if (began > 0) rescanBudget.worked(began);
}

/** As `rescan`, after a call. A large argument is checked from the whole budget, and not a share. */
export function rescanAfterCall(args: Readonly<List<object>>): void {
  beginRescan();
  for (let i = 0; i < args.length; i++)
    if ((watches.get(args[i])?.cost ?? 0) > ALWAYS_AFFORDABLE) encode(args[i]);
  finishRescan();
}

/** As `rescan`, when untraced code calls a traced function with `values`, shared at `level`. */
export function rescanOnEntry(
  values: Readonly<List<unknown>>,
  count: number,
  level: number,
  isEvent: boolean,
): void {
  beginRescan();
  for (let i = 0; i < count; i++) {
    const value = values[i];
    if (!isObject(value)) continue;
    if (!isEvent) encodeShared(value, level);
    // A stream's chunks are too large to watch, and are the listener's to keep.
    else encodeShared(value, isTypedArray(value) ? Sharing.Private : level, FREE_CHECKS_OF_EVENT);
  }
  finishRescan();
}

function exposeEnlarged(): void {
  while (enlarged.length > 0) {
    const target = enlarged[enlarged.length - 1];
    enlarged.length--;
    (watches.get(target) as Watch).walked = Sharing.Private;
    share(target, Sharing.Exposed, Infinity, undefined);
  }
}

/** Stops watching anything: each object is unknown until it is next seen. */
export function dropWatches(): void {
  nextEpoch();
  Watch.sweep();
  forgetRoots();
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
  exposeEnlarged();
  if (isCollectionObserved) dropWatches();
  endJob();
}
