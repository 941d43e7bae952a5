// Which watched objects matter now. An activity is one thread of a program's work, such as a
// request: a call from the event loop, with what it does after each `await`. Its roots are the
// watched objects that it has held. A rescan starts from these, so what it costs does not depend
// on how many other requests there are, or have been.

import { type List, list, max, SafeWeakMap } from '../base/primordials.js';
import { LAST_WORD, state } from '../stream/state.js';
import type { Watch } from './watch-list.js';

/** An activity's latest roots are logged again when they have become unknown. */
const RECENT_ROOTS = 16;
/** Earlier roots are mostly results that nothing holds any more, so they count as distant. */
const NEAR_ROOTS = 64;
const MAX_ANCESTORS = 8;
const REMEMBERED_JOBS = 4096;
const FIRST_TRIM = 1024;

export class Activity {
  /** The latest last. One that was used again is there twice until the next trim. */
  readonly roots = list<Watch>();
  readonly depth: number;

  /** `parent` made the closure that it runs, whose variables may hold the parent's roots. */
  constructor(readonly parent: Activity | undefined) {
    this.depth = parent ? parent.depth + 1 : 0;
  }
}

let current: Activity | undefined;
/** False while `current` is only the parent of the running activity, which has no roots yet. */
let isOwn = false;
let firstStrong = 0;
let trimAt = FIRST_TRIM;

/** A ring of the latest turns of the event loop: the last id before each, and its activity. */
const jobStarts = new Int32Array(REMEMBERED_JOBS);
const jobActivities: (Activity | undefined)[] = new Array(REMEMBERED_JOBS).fill(undefined);
let jobCount = 0;
let jobStart = 0;

/** Held by a constant of a module, and so by every activity. */
let pinned = list<Watch>();
const constants = new SafeWeakMap<object, true>();

export function currentActivity(): Activity {
  if (!current || (!isOwn && current.depth < MAX_ANCESTORS)) current = new Activity(current);
  if (!isOwn) firstStrong = current.roots.length;
  isOwn = true;
  return current;
}

/** Ids rise, so a scope's id tells in which turn it was made. */
function activityOfScope(scope: number): Activity | undefined {
  let low = max(0, jobCount - REMEMBERED_JOBS);
  let high = jobCount;
  if (low === high || scope <= jobStarts[low % REMEMBERED_JOBS]) return undefined;
  while (high - low > 1) {
    const middle = low + ((high - low) >> 1);
    if (jobStarts[middle % REMEMBERED_JOBS] < scope) low = middle;
    else high = middle;
  }
  return jobActivities[low % REMEMBERED_JOBS];
}

/** The event loop calls a function whose closure is the scope with this word, or 0. */
export function startActivity(scope: number): void {
  weakenRoots();
  current = activityOfScope(scope);
  isOwn = false;
}

export function resumeActivity(activity: Activity): void {
  weakenRoots();
  current = activity;
  isOwn = true;
  firstStrong = activity.roots.length;
}

function weakenRoots(): void {
  if (!current || !isOwn) return;
  const { roots } = current;
  for (; firstStrong < roots.length; firstStrong++) roots[firstStrong].weaken();
}

/** No traced code is running. */
export function endJob(): void {
  weakenRoots();
  if (jobActivities[(jobCount + REMEMBERED_JOBS - 1) % REMEMBERED_JOBS] !== current) {
    jobStarts[jobCount % REMEMBERED_JOBS] = jobStart;
    jobActivities[jobCount++ % REMEMBERED_JOBS] = current;
  }
  jobStart = state[LAST_WORD];
}

export function noteConstant(value: object, watch: Watch | undefined): void {
  constants.set(value, true);
  if (watch) addRoot(watch, value);
}

/** Traced code holds the object. */
export function addRoot(watch: Watch, target: object): void {
  if (watch.isFinal) return;
  const activity = currentActivity();
  const { roots } = activity;
  if (!watch.isPinned && constants.has(target)) {
    watch.isPinned = true;
    pinned[pinned.length] = watch;
  }
  if (watch.usedIn === activity && roots.length - watch.usedAt <= RECENT_ROOTS / 2) return;
  watch.hold(target);
  watch.usedIn = activity;
  watch.usedAt = roots.length;
  roots[roots.length] = watch;
  if (roots.length > trimAt) trimRoots();
}

const isWanted = (roots: List<Watch>, index: number) =>
  roots[index].isKnown || roots[index].freeChecks > 0 || roots.length - index <= RECENT_ROOTS;

/** Drops repeats, and old roots that have become unknown. */
export function trimRoots(): void {
  if (!current || !isOwn || current.roots.length <= RECENT_ROOTS) return;
  const { roots } = current;
  let kept = 0;
  for (let i = 0; i < roots.length; i++) {
    const watch = roots[i];
    const isHere = watch.usedIn === current;
    if (isHere && watch.usedAt !== i) continue;
    if (isWanted(roots, i) && !watch.isFinal) {
      if (isHere) watch.usedAt = kept;
      roots[kept++] = watch;
    } else if (isHere && watch.isPinned) watch.usedIn = undefined;
    else if (isHere) watch.release();
  }
  roots.length = kept;
  firstStrong = 0;
  trimAt = max(FIRST_TRIM, 2 * kept);
}

/** The roots that the running code may hold, the likeliest first. Constants are worth `values`. */
export function eachRoot(values: number, visit: (watch: Watch) => void): void {
  for (let activity = current; activity; activity = activity.parent) {
    const { roots } = activity;
    const near = roots.length - NEAR_ROOTS;
    const first = activity === current && isOwn ? 0 : max(0, near);
    for (let i = roots.length - 1; i >= first; i--)
      if (i >= near ? isWanted(roots, i) : roots[i].freeChecks > 0) visit(roots[i]);
  }
  for (let i = pinned.length - 1, left = values; i >= 0 && left > 0; i--) {
    if (pinned[i].cost <= left) visit(pinned[i]);
    left -= pinned[i].cost <= left ? pinned[i].cost : 1;
  }
}

/** Lets go of every object. */
export function forgetRoots(): void {
  for (let i = 0; i < pinned.length; i++) pinned[i].isPinned = false;
  const release = (roots: List<Watch>) => {
    for (let i = 0; i < roots.length; i++) roots[i].release();
    roots.length = 0;
  };
  release(pinned);
  pinned = list();
  for (let activity = current; activity; activity = activity.parent) release(activity.roots);
  firstStrong = 0;
}
