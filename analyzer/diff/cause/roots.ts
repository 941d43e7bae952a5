// Differences and what they go back to. A difference that earlier ones do not explain is a root,
// and every later one carries the roots of the differing values that its statement read.

import { memoize } from '../../syntax/memoize.js';
import type { Range } from '../../syntax/nodes.js';
import type { Divergence } from '../align/alignment.js';
import type { Description } from '../result/types.js';
import type { Place } from '../source/places.js';
import type { Both, DifferenceKind } from '../types.js';
import type { NoiseReason } from './noise.js';

/** From the likeliest cause to the least likely. */
export const RootKind = {
  /** An edited statement, or a decision that an input changed. */
  Code: 0,
  /** As `Code`, with the evidence blurred by noise or not recorded. */
  Suspect: 1,
  /** A value from outside what is compared: the environment, a file, a library, an argument. */
  Input: 2,
  Order: 3,
  Noise: 4,
} as const;

/** A description, or what one is made from if the finding is reported. */
export type Detail =
  | Extract<
      Description,
      { type: 'values' | 'output' | 'outcome' | 'last-edit' | 'lone-part' | 'race' }
    >
  | { type: 'divergence'; divergence: Divergence }
  | { type: 'order' }
  | { type: 'throw' };

/** One occurrence of a difference. */
export interface Finding {
  kind: DifferenceKind;
  place: Place;
  /** The statement's step, in each run that takes it. */
  steps: Both<number | undefined>;
  at: Both<number>;
  detail: Detail;
  /** Where in the bad source the statement reads the input that made it differ. */
  readAt?: number;
  /** The parts of an edited statement that made the difference. */
  focus?: Both<Range[] | undefined>;
}

/** A finding at a statement that both runs execute. */
export function findingAt(
  kind: DifferenceKind,
  place: Place,
  steps: Both<number>,
  detail: Detail,
): Finding {
  return { kind, place, steps, at: steps, detail };
}

export interface Root {
  kind: number;
  finding: Finding;
  /** Rises with the moment at which it showed, which for a caller is after its callee. */
  serial: number;
  /** For noise, where it comes from. */
  reason?: NoiseReason;
  /** Where the input that it stands for, or that changed its decision, came in. */
  input?: Finding;
  /** No chain of recorded values leads back to it. */
  isGuess?: boolean;
  /** An argument of the calls that are compared. The statement that reads it takes its place. */
  isUnread?: boolean;
}

/** What a difference goes back to, the likeliest first. Noise is in it only when nothing else is. */
export type Roots = readonly Root[];

export const NO_ROOTS: Roots = [];
const MAX_ROOTS = 6;

export function isNoise(roots: Roots): boolean {
  return roots.length > 0 && roots[0].kind === RootKind.Noise;
}

export function isReal(roots: Roots): boolean {
  return roots.length > 0 && roots[0].kind !== RootKind.Noise;
}

/** The same roots, for a difference that they may explain. Equal lists stay equal. */
export const guessed = memoize((roots: Roots): Roots => {
  if (!isReal(roots) || roots.every(({ isGuess }) => isGuess)) return roots;
  return roots.map((root) => ({
    ...root,
    kind: Math.max(root.kind, RootKind.Suspect),
    isGuess: true,
  }));
});

export function byLikelihood(a: Root, b: Root): number {
  return a.kind - b.kind || a.serial - b.serial || Number(!!a.isGuess) - Number(!!b.isGuess);
}

export function rootsOfAll(items: readonly { roots: Roots }[] = []): Roots {
  return items.reduce((all, { roots }) => merge(all, roots), NO_ROOTS);
}

export function merge(a: Roots, b: Roots): Roots {
  if (a === b || b.length === 0 || (isNoise(b) && a.length > 0)) return a;
  if (a.length === 0 || isNoise(a)) return b;
  const merged: Root[] = [];
  for (const root of [...a, ...b].sort(byLikelihood)) {
    const isRepeat = merged.some(({ finding }) => finding.place === root.finding.place);
    if (!isRepeat && merged.length < MAX_ROOTS) merged.push(root);
  }
  const isSame = (roots: Roots) =>
    roots.length === merged.length && roots.every((root, index) => root === merged[index]);
  return [a, b].find(isSame) ?? merged;
}
