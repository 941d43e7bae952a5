// An unknown value can be held and printed. An operation that needs what is in it throws it, and
// it becomes the expression's result. It is no `Error`: a query may throw a million, and stack
// traces are slow.

import {
  ABSENT,
  type Absent,
  type CutString,
  type Datum,
  type ObjectView,
  type Primitive,
  type SymbolDatum,
  sameDatum,
  type UnknownDatum,
  unknown,
} from '../../values/datum.js';

export type Lookup = Datum | Absent;

/** What stands for an exception that JavaScript would have thrown. */
export class EvaluationFailure implements UnknownDatum {
  readonly type = 'unknown';

  constructor(readonly reason: string) {}
}

export const tagOf = (datum: Lookup) => (typeof datum === 'object' ? datum?.type : undefined);

export const isRecorded = (datum: Datum) =>
  !['unknown', 'accessor', 'redacted'].includes(tagOf(datum) ?? '');

export const isCut = (datum: Lookup): datum is CutString => tagOf(datum) === 'string';
export const isSymbol = (datum: Lookup): datum is SymbolDatum => tagOf(datum) === 'symbol';

export const isFailure = (datum: Lookup): boolean => datum instanceof EvaluationFailure;

export const failure = (reason: string): UnknownDatum => new EvaluationFailure(reason);

export function fail(reason: string): never {
  throw failure(reason);
}

type Known = Primitive | SymbolDatum | CutString | ObjectView;

export function known(datum: Datum): Known;
export function known(datum: Lookup): Known | Absent;
export function known(datum: Lookup): Known | Absent {
  if (typeof datum !== 'object' || datum === null) return datum;
  switch (datum.type) {
    case 'unknown':
      throw datum;
    case 'accessor':
      if (datum.last) return known(datum.last.value);
      throw unknown('it needs a getter that the program had not read');
    case 'redacted':
      throw unknown('it needs a redacted value');
    default:
      return datum;
  }
}

/** As `known`, and a string must be whole. */
export function whole(datum: Datum): Exclude<Known, CutString> {
  const value = known(datum);
  if (isCut(value)) throw unknown('only the start of a long string was recorded');
  return value;
}

export function sizeOf(object: ObjectView): number {
  const { size } = object;
  if (size === undefined) throw unknown(object.unknown ?? 'its size was not recorded');
  return size;
}

/** The object, provided that all of its contents were recorded. */
export function complete(object: ObjectView): ObjectView {
  if (object.kind === 'proxy') throw unknown('what is behind a proxy is not recorded');
  const reason = object.unknown ?? object.cut;
  if (reason !== undefined) throw unknown(reason);
  return object;
}

export function strictlyEqual(a: Datum, b: Datum): boolean {
  if (typeof a !== 'object' && typeof b !== 'object') return a === b;
  const [left, right] = [known(a), known(b)];
  if (isCut(left)) return cutStringEquals(left, right);
  return isCut(right) ? cutStringEquals(right, left) : sameDatum(left, right);
}

function cutStringEquals(cut: CutString, other: Datum): boolean {
  if (typeof other !== 'string' && !isCut(other)) return false;
  const text = typeof other === 'string' ? other : other.text;
  const shared = Math.min(text.length, cut.text.length);
  if (other.length === cut.length && text.slice(0, shared) === cut.text.slice(0, shared)) {
    whole(cut);
  }
  return false;
}

export function sameValueZero(a: Datum, b: Datum): boolean {
  return strictlyEqual(a, b) || (Number.isNaN(a) && Number.isNaN(b));
}

/** A getter or a redacted value is there, whatever it holds; an unknown one may not be. */
export function isPresent(value: Lookup): boolean {
  if (tagOf(value) === 'unknown' && !isFailure(value)) throw value;
  return value !== ABSENT;
}
