import type { Datum } from '../../values/datum.js';
import type { Lookup } from './certainty.js';
import type { Quota } from './quota.js';

/** The names in scope at one step. */
export interface Environment {
  variable(name: string): Lookup;
  /** What the program got from a call with this text, which uses these variables. */
  call?(text: string, names: readonly string[]): Lookup;
}

/** One evaluation, or one call of an arrow within it. */
export interface Activation {
  quota: Quota;
  environment: Environment;
  /** Those read so far, in the order of `names`. */
  variables: Lookup[];
  /** The parameters of the arrows around the code, the outermost first. */
  locals: Datum[];
}

export type Code<T = Datum> = (activation: Activation) => T;
