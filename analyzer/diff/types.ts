// The terms that every part of a comparison uses.

export type Side = 'good' | 'bad';
export type Both<T> = Record<Side, T>;

export type DifferenceKind = 'value' | 'branch' | 'count' | 'order' | 'exception' | 'output';

export interface DiffOptions {
  /** Names of variables, properties and functions, and paths or globs of files, to set aside. */
  ignore?: readonly string[];
  /** Set nothing aside. */
  strict?: boolean;
  /** Compare only the calls of this function, with all that they run. */
  fn?: string;
  /** With `fn`, compare only these two of its calls, counted from 1. */
  calls?: Both<number>;
  /** Compare only one call in each trace: the innermost that is running at this step. */
  at?: Both<string>;
}

export interface Counterpart {
  step: number;
  /** False when the step ran in one run only: then `step` is the other run's latest paired step. */
  exact: boolean;
}
