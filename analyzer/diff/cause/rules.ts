// The rules by which a difference is noise, follows from earlier ones, or starts where it shows.

import { isObject } from '../../values/datum.js';
import { type Held, knownText, type Leaf } from '../compare/values.js';
import { isEdit } from '../source/places.js';
import type { Evidence, Input } from './input-collector.js';
import type { Judge } from './judge.js';
import { hasDuration } from './noise.js';
import { pairKey } from './root-map.js';
import {
  type Finding,
  guessed,
  isNoise,
  isReal,
  merge,
  NO_ROOTS,
  RootKind,
  type Roots,
  rootsOfAll,
} from './roots.js';

/** A difference to judge. */
export interface Case {
  finding: Finding;
  /** The values that differ. A divergence has none. */
  leaf?: Leaf;
  /** The code that made them differs between the sources. */
  edited: boolean;
  /** A statement without a condition made more calls in one run, as `map` does for a longer list. */
  onlyRepeats?: boolean;
  /** Costly the first time, so not asked for when the look of the values settles it. */
  evidence(): Evidence;
}

/** Whether two places are unlikely to hold this value by chance. */
function isDistinct(value: Held): boolean {
  if (typeof value === 'number') return Math.abs(value) >= 1000 || value % 1 !== 0;
  return typeof value === 'bigint' || (knownText(value)?.length ?? 0) >= 4;
}

const areDistinct = (leaf: Leaf | undefined): leaf is Leaf =>
  leaf !== undefined && (isDistinct(leaf.good) || isDistinct(leaf.bad));

const typeOf = (value: Held) => (knownText(value) === undefined ? typeof value : 'string');

/** The inputs that hold the very values that differ. */
function copiesIn({ leaf, evidence }: Case): Input[] {
  const key = leaf && pairKey(leaf);
  if (key === undefined) return [];
  return evidence().inputs.filter((input) => input.leaf && pairKey(input.leaf) === key);
}

/** Of all that lies inside the objects read, the same pair of values is the one that was used. */
function inputsOf(subject: Case): Input[] {
  const { inputs } = subject.evidence();
  const copies = copiesIn(subject);
  return copies.length > 0 ? [...copies, ...inputs.filter(({ isDeep }) => !isDeep)] : inputs;
}

/** Whether what was read chose between ways to go on. To throw is not to choose. */
function decides({ finding, leaf, onlyRepeats }: Case, use?: { selects: boolean }): boolean {
  return use?.selects || (!leaf && !onlyRepeats && finding.kind !== 'exception');
}

/** The noise that the statement made or read. */
function noiseIn(subject: Case, judge: Judge): Roots {
  const [made] = subject.evidence().noise;
  if (made) return judge.noiseRoot(subject.finding, made);
  const inputs = inputsOf(subject);
  const passedOn = inputs.find(({ roots }) => isNoise(roots));
  if (passedOn) return passedOn.roots;
  // An input may be noise that no traced statement wrote, such as a field of a library's object.
  const reason = inputs
    .map(({ leaf, roots }) => leaf && roots.length === 0 && judge.noise?.reasonFor(leaf))
    .find(Boolean);
  return reason ? judge.noiseRoot(subject.finding, reason) : NO_ROOTS;
}

/** Whether the statement used noise itself, rather than an object with noise somewhere in it. */
const usesNoise = (subject: Case) =>
  subject.evidence().noise.length > 0 ||
  inputsOf(subject).some(({ roots, isDeep }) => isNoise(roots) && !isDeep);

/** Whether the noise in a statement can be all that differs, where something else could be too. */
function isAllNoise(subject: Case, { noise, rootMap }: Judge): boolean {
  const { leaf, edited } = subject;
  const { unrecorded, noise: made } = subject.evidence();
  const isSwitched = unrecorded?.by === 'read' && decides(subject, unrecorded);
  const inputs = inputsOf(subject);
  const noisy = inputs.filter(
    ({ roots, leaf }) => isNoise(roots) || (leaf && noise?.reasonFor(leaf) !== undefined),
  );
  if (leaf && inputs.length === 0 && noise?.areReordered(leaf)) return false;
  if (!noise || !(edited || unrecorded || noisy.length < inputs.length)) return true;
  // A call on what differs already, as in `elapsed.toFixed(1)`, brings in nothing new.
  const isOnInput = inputs.some(
    ({ isDeep, at }) => isDeep || (at ?? unrecorded?.at) === unrecorded?.at,
  );
  const given = isOnInput ? undefined : subject.evidence().given?.();
  if (given && !noise.reasonFor(given) && !isNoise(rootMap.ofValues(given))) return false;
  const leaves = noisy.map((input) => input.leaf);
  if (!edited && !isSwitched)
    return !leaf || noise.isEnoughFor(leaf, leaves, made.length, unrecorded?.isGiven);
  if (!leaf) return !edited && usesNoise(subject);
  if (typeOf(leaf.good) !== typeOf(leaf.bad)) return false;
  if (typeOf(leaf.bad) === 'string') return noise.explainsText(leaf, leaves, usesNoise(subject));
  return !edited && usesNoise(subject) && !noise.areOtherTimes(leaf);
}

/** A root where an input comes in, which is a decision too if the statement tests it at once. */
function inputRoot(subject: Case, judge: Judge, use?: { selects: boolean; at?: number }): Roots {
  const { finding } = subject;
  finding.readAt = use?.at;
  const kind = decides(subject, use) ? RootKind.Code : RootKind.Input;
  return judge.root(finding, kind, finding);
}

type Rule = (subject: Case, judge: Judge) => Roots | undefined;

/** In order: the first that gives any roots decides. */
export const RULES: Record<string, Rule> = {
  'the values look like noise'(subject, judge) {
    const { finding, leaf, edited, evidence } = subject;
    const roots = leaf && judge.noiseByLook(finding, leaf);
    if (!roots) return undefined;
    // A time or a process id has been checked against its recording.
    const { reason } = roots[0];
    const isChecked = reason === 'process' || (reason === 'clock' && !hasDuration(leaf));
    if (isChecked && !edited) return roots;
    const { noise, unrecorded, inputs } = evidence();
    const real = inputs.filter(({ leaf, roots }) => leaf && isReal(roots) && !roots[0].isGuess);
    if (real.some(({ leaf }) => leaf && judge.looksLikeNoise(leaf))) return undefined;
    if (noise.length > 0 || inputs.length > real.length || roots[0].finding !== finding)
      return roots;
    // What is given to the program can look like noise, and so can a literal or a real difference.
    if (unrecorded)
      return unrecorded.isGiven && !isChecked && reason !== 'path' ? undefined : roots;
    if (real.length > 0) return real.every(({ isDeep }) => isDeep) || isChecked ? roots : undefined;
    return edited || reason === 'random' ? undefined : roots;
  },

  'it is a copy of an input'(subject) {
    return areDistinct(subject.leaf) ? rootsOfAll(copiesIn(subject)) : undefined;
  },

  'noise accounts for it'(subject, judge) {
    if (!judge.noise || isReal(rootsOfAll(inputsOf(subject)))) return undefined;
    const roots = noiseIn(subject, judge);
    return roots.length > 0 && isAllNoise(subject, judge) ? roots : undefined;
  },

  'the code was edited'(subject, judge) {
    const { finding, leaf, edited } = subject;
    if (!edited) return undefined;
    const isBlurred =
      typeof leaf?.bad !== 'string' &&
      usesNoise(subject) &&
      !(leaf && judge.noise?.areOtherTimes(leaf));
    const own = judge.root(finding, isBlurred ? RootKind.Suspect : RootKind.Code);
    return merge(rootsOfAll(inputsOf(subject)), own);
  },

  'an input changed a decision'(subject, judge) {
    const inputs = inputsOf(subject);
    const tested = inputs.find(
      (input) => input.roots[0]?.kind === RootKind.Input && decides(subject, input),
    );
    if (!tested) return undefined;
    subject.finding.readAt = tested.at;
    const own = judge.root(subject.finding, RootKind.Code, tested.roots[0].input);
    return merge(rootsOfAll(inputs), own);
  },

  'what it read differs'(subject, judge) {
    const roots = rootsOfAll(inputsOf(subject));
    if (roots[0]?.isUnread) return judge.root(subject.finding, RootKind.Input, roots[0].input);
    return isReal(roots) ? roots : undefined;
  },

  'the same values went into untraced code'({ leaf }, { rootMap }) {
    return areDistinct(leaf) ? rootMap.ofValues(leaf) : undefined;
  },

  'it reads what the trace does not hold'(subject, judge) {
    const { unrecorded } = subject.evidence();
    // A file may hold what an edit made.
    const isInput =
      unrecorded?.by === 'read' || (unrecorded?.isGiven && ![...judge.log.rootPlaces].some(isEdit));
    return isInput ? inputRoot(subject, judge, unrecorded) : undefined;
  },

  'an earlier difference may have reached it unseen'(subject, judge) {
    const { finding, leaf } = subject;
    const { unrecorded, inputs, noise, pauses } = subject.evidence();
    const seen = leaf ? judge.rootMap.ofValues(leaf) : NO_ROOTS;
    if (isReal(seen)) return guessed(seen);
    const earlier = guessed(merge(judge.log.recent, judge.suspect()));
    if (earlier.length === 0 || (judge.isStrict && noise.length > 0)) return undefined;
    if (isNoise(earlier)) {
      // Noise is no excuse for a statement that has no way to have got any.
      const isInObject = leaf && (leaf.parent || isObject(leaf.good) || isObject(leaf.bad));
      const isLike = leaf && (seen.length > 0 || judge.looksLikeNoise(leaf));
      const isReached = pauses || inputs.length > 0 || isInObject || isLike;
      return isReached && !unrecorded ? earlier : undefined;
    }
    const [{ kind, input }] = earlier;
    const use = unrecorded ?? inputs[0];
    if (kind === RootKind.Input && decides(subject, use)) {
      finding.readAt = use?.at;
      return judge.root(finding, RootKind.Code, input);
    }
    const isOwn = unrecorded && inputs.length === 0 && kind !== RootKind.Order;
    return isOwn ? merge(earlier, judge.root(finding, RootKind.Input, finding)) : earlier;
  },

  'untraced code gave something else'(subject, judge) {
    const { unrecorded, inputs } = subject.evidence();
    return inputRoot(subject, judge, unrecorded ?? inputs[0]);
  },
};
