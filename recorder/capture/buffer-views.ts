// Typed arrays over one buffer: a write through one of them changes the others.

import { types } from 'node:util';
import { Bytes } from '../base/builtins.js';
import {
  getter,
  isArrayBuffer,
  isTypedArray,
  type List,
  list,
  max,
  min,
  SafeMap,
  SafeWeakMap,
  TypedArrayPrototype,
  trunc,
} from '../base/primordials.js';
import { Op, Unknown } from '../format/events.js';
import { emit, header } from '../stream/stream.js';
import { bufferOf, typedLength } from './contents.js';
import { emitValues } from './snapshot.js';
import { watches } from './watch-list.js';

type ViewConstructor = new (buffer: ArrayBufferLike, offset: number, length: number) => Uint8Array;

/** Enough to make the view again, so that nothing here keeps it alive. */
export interface View {
  word: number;
  offset: number;
  length: number;
  itemBytes: number;
  create: ViewConstructor;
  siblings: List<View>;
  isListed: boolean;
}

/** With more views than this on a buffer, a write marks the others unknown instead. */
const MAX_FOLLOWED_VIEWS = 16;
const MAX_LISTED_VIEWS = 1024;

const offsetOf = getter<number>(TypedArrayPrototype, 'byteOffset');
const byteLengthOf = getter<number>(TypedArrayPrototype, 'byteLength');
const bufferSizeOf = getter<number>(ArrayBuffer.prototype, 'byteLength');
const isResizable = getter<boolean>(ArrayBuffer.prototype, 'resizable');
const typeNameOf = getter<string>(TypedArrayPrototype, Symbol.toStringTag);
const constructors = new SafeMap<string, ViewConstructor>();
for (const name of Object.getOwnPropertyNames(globalThis)) {
  if (/^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/.test(name))
    constructors.set(name, Reflect.get(globalThis, name));
}

const views = new SafeWeakMap<object, View>();
const viewsOfBuffer = new SafeWeakMap<object, List<View>>();

/** For each buffer that untraced code has been given: a view of all of it, to watch. */
const wholeViews = new SafeWeakMap<object, Uint8Array>();
const { isDataView } = types;
export const dataBuffer = getter<ArrayBuffer>(DataView.prototype, 'buffer');

export const viewOf = (target: object): View | undefined => views.get(target);

/** Untraced code can reach `target`. If that leads to bytes which the trace shows, gives a view of them. */
export function shareBuffer(target: object): object | undefined {
  const buffer = isDataView(target) ? dataBuffer(target) : target;
  if (!isArrayBuffer(buffer) || bufferSizeOf(buffer) === 0) return undefined;
  if (!wholeViews.has(buffer)) wholeViews.set(buffer, new Bytes(buffer));
  return viewsOfBuffer.has(buffer) ? wholeViews.get(buffer) : undefined;
}

export function isInSharedBuffer(view: object): boolean {
  return wholeViews.has(bufferOf(view)) || watches.has(bufferOf(view));
}

/** Untraced code may write through the view unseen. */
export function forgetAliases(view: View, reason: number): void {
  const end = view.offset + view.length * view.itemBytes;
  markViewsUnknown(
    view.siblings,
    (other) => other !== view && covers(other, view.offset, end),
    reason,
  );
}

/** `target` has just been snapshotted. */
export function noteView(target: object, word: number): void {
  const length = typedLength(target);
  const create = constructors.get(typeNameOf(target));
  if (length === 0 || !create || views.get(target)?.isListed) return;
  const buffer = bufferOf(target);
  const siblings = viewsOfBuffer.get(buffer) ?? list();
  if (siblings.length === 0) viewsOfBuffer.set(buffer, siblings);
  if (siblings.length === MAX_LISTED_VIEWS)
    markViewsUnknown(siblings, (_, index) => index > 0 && index < MAX_LISTED_VIEWS / 2);
  const view = {
    word,
    offset: offsetOf(target),
    length,
    itemBytes: byteLengthOf(target) / length,
    create,
    siblings,
    isListed: true,
  };
  siblings[siblings.length] = view;
  views.set(target, view);
}

function markViewsUnknown(
  siblings: List<View>,
  test: (view: View, index: number) => boolean,
  reason: number = Unknown.OverBudget,
): void {
  let kept = 0;
  for (let i = 0; i < siblings.length; i++) {
    const view = siblings[i];
    view.isListed = !test(view, i);
    if (view.isListed) siblings[kept++] = view;
    else emit(header(Op.Stale, 2), view.word, reason);
  }
  siblings.length = kept;
}

/** Items `from` to `to` of `target` have changed: logs the same bytes in its other views. */
export function refreshAliases(target: object, from: number, to: number): void {
  const own = views.get(target);
  if (own?.isListed && own.siblings.length === 1) return;
  const length = isTypedArray(target) ? typedLength(target) : 0;
  if (length === 0) return;
  // It need not be listed: the view in `bytes.subarray(4).fill(0)` is never recorded.
  const offset = offsetOf(target);
  const itemBytes = byteLengthOf(target) / length;
  const end = offset + min(to, length) * itemBytes;
  refreshBytes(bufferOf(target), offset + from * itemBytes, end, own);
}

/** Whether `target` is a buffer or a typed array over memory that a recorded view shows. */
export function hasRecordedViews(target: object): boolean {
  if (!isTypedArray(target)) return viewsOfBuffer.has(target);
  // Small `Buffer`s are cut from one pool, so sharing a buffer is not enough.
  const siblings = viewsOfBuffer.get(bufferOf(target));
  const start = offsetOf(target);
  const end = start + byteLengthOf(target);
  for (let i = 0; siblings && i < siblings.length; i++)
    if (covers(siblings[i], start, end)) return true;
  return false;
}

function covers({ offset, length, itemBytes }: View, start: number, end: number): boolean {
  return offset < end && offset + length * itemBytes > start;
}

/** `target` has changed. If it is a buffer that can have another size now, its views are unknown. */
export function checkSize(target: unknown): void {
  if (!isArrayBuffer(target)) return;
  const siblings = viewsOfBuffer.get(target);
  if (!siblings || (bufferSizeOf(target) > 0 && !isResizable(target))) return;
  markViewsUnknown(siblings, () => true, Unknown.NotRecorded);
}

export function refreshBytes(
  buffer: ArrayBufferLike,
  start: number,
  end: number,
  except?: View,
): void {
  const siblings = viewsOfBuffer.get(buffer);
  if (!siblings) return;
  const overlaps = (view: View) => view !== except && covers(view, start, end);
  let count = 0;
  for (let i = 0; i < siblings.length; i++) if (overlaps(siblings[i])) count++;
  if (count > MAX_FOLLOWED_VIEWS) markViewsUnknown(siblings, overlaps);
  else {
    for (let i = 0; i < siblings.length && count > 0; i++) {
      if (overlaps(siblings[i])) logOverlap(buffer, siblings[i], start, end);
    }
  }
}

function logOverlap(buffer: ArrayBufferLike, view: View, start: number, end: number): void {
  const first = max(0, trunc((start - view.offset) / view.itemBytes));
  const last = min(view.length, trunc((end - view.offset + view.itemBytes - 1) / view.itemBytes));
  try {
    const items = new view.create(buffer, view.offset, view.length);
    emitValues(Op.Items, view.word, items, first, last, first);
  } catch {
    // The buffer has shrunk or been transferred.
    emit(header(Op.Stale, 2), view.word, Unknown.NotRecorded);
  }
}
