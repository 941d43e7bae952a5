// Logs lists of values, and whole objects from `contents`.

import { type List, min } from '../base/primordials.js';
import { MAX_LENGTH_WITH_NAMES, ObjectKind, Op, Word } from '../format/events.js';
import { emit, emitAll, header, isBlockFull } from '../stream/stream.js';
import { contents } from './contents.js';
import { encode } from './encode.js';
import { encodeName } from './literals.js';
import { cleanItems } from './redaction.js';

const PIECE = 256;
const operands = new Int32Array(PIECE + 4);
const LAST_WORD_SIZE = 2 ** 32 - 1;

export function encodeKey(key: unknown): number {
  return typeof key === 'string' ? encodeName(key) : encode(key);
}

/**
 * Logs `given[from..to]` for `target`, in as many events as it takes. Objects among the values
 * must be recorded already or be queued by a capture, so that encoding them ends no block.
 * `index` is where they go in an array; `Splice` also takes the count that it `removes`.
 */
export function emitValues(
  op: number,
  target: number,
  given: Readonly<List<unknown>>,
  from: number,
  to: number,
  index = -1,
  removes = 0,
): void {
  const values = index < 0 ? given : cleanItems(given, from, to);
  const isProps = op === Op.Props || op === Op.HiddenProps;
  const width = isProps || op === Op.MapSet ? 2 : 1;
  let next = from;
  do {
    let count = 0;
    operands[count++] = target;
    if (index >= 0) operands[count++] = index + next - from;
    if (op === Op.Splice) operands[count++] = next === from ? removes : 0;
    const end = min(to, next + PIECE);
    while (next < end) {
      operands[count++] = isProps ? encodeKey(values[next++]) : encode(values[next++]);
      if (width === 2) operands[count++] = encode(values[next++]);
      if (isBlockFull()) break;
    }
    emitAll(op, operands, count);
  } while (next < to);
}

/** Leaves out the operands that say nothing: they would be a quarter of many traces. */
function emitObject(target: number, prototype: number): void {
  const { kind, chain, detail, itemCount, size } = contents;
  const isArray = kind === ObjectKind.Array;
  const hasUsualClass =
    prototype === Word.Undefined &&
    (isArray
      ? chain.className === 'Array'
      : kind === ObjectKind.Plain && chain.className === 'Object');
  // A long array's size tells the reader that its names were not looked for.
  if (detail === undefined && size === (isArray ? itemCount : 0) && size <= MAX_LENGTH_WITH_NAMES) {
    if (hasUsualClass) emit(header(Op.Object, isArray ? 2 : 1), target, kind);
    else emit(header(Op.Object, 4), target, kind, encodeName(chain.className), prototype);
    return;
  }
  const detailWord =
    kind === ObjectKind.Boxed || kind === ObjectKind.Opaque ? encode(detail) : encodeKey(detail);
  const className = encodeName(chain.className);
  emit(
    header(Op.Object, 6),
    target,
    kind,
    className,
    prototype,
    min(size, LAST_WORD_SIZE),
    detailWord,
  );
}

/** `prototype` is the word for the object's prototype. */
export function emitSnapshot(target: number, prototype: number): void {
  const { kind, itemCount, propCount, hiddenCount } = contents;
  emitObject(target, prototype);
  if (itemCount > 0) {
    if (kind === ObjectKind.Map || kind === ObjectKind.Opaque)
      emitValues(Op.MapSet, target, contents.items, 0, itemCount);
    else if (kind === ObjectKind.Set) emitValues(Op.SetAdd, target, contents.items, 0, itemCount);
    else emitValues(Op.Items, target, contents.items, 0, itemCount, 0);
  }
  if (propCount > 0) emitValues(Op.Props, target, contents.props, 0, propCount);
  if (hiddenCount > 0) emitValues(Op.HiddenProps, target, contents.hidden, 0, hiddenCount);
  if (contents.cut !== 0) emit(header(Op.Cut, 2), target, contents.cut);
  if (contents.withheld !== 0) emit(header(Op.Stale, 2), target, contents.withheld);
}
