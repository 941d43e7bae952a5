// Values that no program has, which stand for a constant word.

import { SafeMap } from '../base/primordials.js';
import { Unknown, Word } from '../format/events.js';

/** A frame's result until it returns. */
export const THROWING = Symbol('throwing');
export const EMPTY = Symbol('empty');
export const ACCESSOR = Symbol('accessor');
export const REDACTED = Symbol('redacted');
export const UNSEEN = Symbol('unseen');
export const ENVIRONMENT = Symbol('environment');

export const sentinelWords = new SafeMap<symbol, number>()
  .set(EMPTY, Word.Empty)
  .set(ACCESSOR, Word.Accessor)
  .set(REDACTED, Word.Redacted)
  .set(UNSEEN, Unknown.NotRecorded)
  .set(ENVIRONMENT, Unknown.Environment);
