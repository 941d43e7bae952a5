import type { Datum } from '../../values/datum.js';
import type { Lookup } from './certainty.js';
import type { Run } from './run.js';

/** The names in scope at one step. */
export interface Environment {
  variable(name: string): Lookup;
}

/** One evaluation, or one call of an arrow within it. */
export interface Activation {
  run: Run;
  environment: Environment;
  /** Those read so far, in the order of `names`. */
  variables: Lookup[];
  /** The parameters of the arrows around the code, the outermost first. */
  locals: Datum[];
}

export type Code<T = Datum> = (activation: Activation) => T;
