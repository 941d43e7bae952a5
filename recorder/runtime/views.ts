// Typed arrays over one buffer: a write through one of them changes the others.

import { Op, Unknown } from '../format/events.js';
import {
  getter,
  isTypedArray,
  type List,
  list,
  max,
  min,
  SafeMap,
  SafeWeakMap,
  TypedArrayPrototype,
  trunc,
} from './primordials.js';
import { bufferOf, typedLength } from './reading.js';
import { emitValues } from './snapshot.js';
import { emit, header } from './stream.js';

type ViewConstructor = new (buffer: ArrayBufferLike, offset: number, length: number) => Uint8Array;

/** Enough to make the view again, so that nothing here keeps it alive. */
interface View {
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
const MAX_LISTED_VIEWS = 4096;

const offsetOf = getter<number>(TypedArrayPrototype, 'byteOffset');
const byteLengthOf = getter<number>(TypedArrayPrototype, 'byteLength');
const typeNameOf = getter<string>(TypedArrayPrototype, Symbol.toStringTag);
const constructors = new SafeMap<string, ViewConstructor>();
for (const name of Object.getOwnPropertyNames(globalThis)) {
  if (/^(Big)?(Int|Uint|Float)\d+(Clamped)?Array$/.test(name))
    constructors.set(name, Reflect.get(globalThis, name));
}

const views = new SafeWeakMap<object, View>();
const viewsOfBuffer = new SafeWeakMap<object, List<View>>();

/** `target` has just been snapshotted. */
export function noteView(target: object, word: number): void {
  const length = typedLength(target);
  const create = constructors.get(typeNameOf(target));
  if (length === 0 || !create || views.get(target)?.isListed) return;
  const buffer = bufferOf(target);
  const siblings = viewsOfBuffer.get(buffer) ?? list();
  if (siblings.length === 0) viewsOfBuffer.set(buffer, siblings);
  if (siblings.length === MAX_LISTED_VIEWS)
    giveUpOn(siblings, (_, index) => index > 0 && index < MAX_LISTED_VIEWS / 2);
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

function giveUpOn(siblings: List<View>, test: (view: View, index: number) => boolean): void {
  let kept = 0;
  for (let i = 0; i < siblings.length; i++) {
    const view = siblings[i];
    view.isListed = !test(view, i);
    if (view.isListed) siblings[kept++] = view;
    else emit(header(Op.Stale, 2), view.word, Unknown.OverBudget);
  }
  siblings.length = kept;
}

/** Items `from` to `to` of `target` have changed: logs the same bytes in its other views. */
export function refreshAliases(target: object, from: number, to: number): void {
  const own = views.get(target);
  if (!own || (own.isListed && own.siblings.length === 1) || !isTypedArray(target)) return;
  const start = own.offset + from * own.itemBytes;
  refreshBytes(bufferOf(target), start, own.offset + min(to, own.length) * own.itemBytes, own);
}

export function refreshBytes(
  buffer: ArrayBufferLike,
  start: number,
  end: number,
  except?: View,
): void {
  const siblings = viewsOfBuffer.get(buffer);
  if (!siblings) return;
  const overlaps = (view: View) =>
    view !== except && view.offset < end && view.offset + view.length * view.itemBytes > start;
  let count = 0;
  for (let i = 0; i < siblings.length; i++) if (overlaps(siblings[i])) count++;
  if (count > MAX_FOLLOWED_VIEWS) giveUpOn(siblings, overlaps);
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
