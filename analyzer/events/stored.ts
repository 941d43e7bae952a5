// Values as the heap keeps them: decoded, with objects by id, and free of any block.

import { Unknown, Word } from '../../recorder/format/events.js';
import { type Scalar, type UnknownDatum, unknown } from '../values/datum.js';

/** A class, since V8 makes object literals in old space once many have outlived a collection. */
export class Reference {
  readonly type = 'ref';

  constructor(readonly id: number) {}
}

export type Stored = Scalar | Reference | { type: 'empty' };

export const EMPTY: Stored = { type: 'empty' };
/** In a `Dictionary`, the value of a key that is gone. */
export const DELETED: Stored = { type: 'empty' };
export const NOT_RECORDED = unknown('not recorded');
export const OVER_BUDGET = unknown('over the capture budget');
export const UNSEEN_ERROR = unknown('no traced code saw this error');
export const UNKNOWN_KEY = unknown('changed under a key that was not recorded whole');
export const MALFORMED = unknown('malformed in the trace');

const CONSTANTS = new Map<number, Stored>([
  [Word.Undefined, undefined],
  [Word.Null, null],
  [Word.False, false],
  [Word.True, true],
  [Word.Empty, EMPTY],
  [Word.Accessor, { type: 'accessor' }],
  [Word.Redacted, { type: 'redacted' }],
  [Word.Pending, UNSEEN_ERROR],
  [Unknown.NotRecorded, NOT_RECORDED],
  [Unknown.OverBudget, OVER_BUDGET],
  [Unknown.UntracedCode, unknown('untraced code may have changed it')],
  [Unknown.SharedMemory, unknown('in memory shared with other threads')],
  [Unknown.Environment, unknown('the environment is never recorded')],
  [Unknown.StackExhausted, unknown('the stack was too full to record it')],
  [Unknown.Internal, unknown('internal to the engine')],
]);

/** Every stored value that holds nothing from the trace is one of these. */
export const CONSTANT_VALUES: readonly Stored[] = [
  ...CONSTANTS.values(),
  UNKNOWN_KEY,
  MALFORMED,
  DELETED,
];

export function constant(word: number): Stored {
  return CONSTANTS.has(word) ? CONSTANTS.get(word) : NOT_RECORDED;
}

export function hasType<Type extends Extract<Stored, object>['type']>(
  value: Stored,
  type: Type,
): value is Extract<Stored, { type: Type }> {
  return typeof value === 'object' && value?.type === type;
}

/** The unknown value that an `Unknown` word stands for. */
export function unknownFor(word: number): UnknownDatum {
  const value = constant(word);
  return hasType(value, 'unknown') ? value : NOT_RECORDED;
}
