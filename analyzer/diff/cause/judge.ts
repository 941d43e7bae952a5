// Decides of each difference whether it is noise, follows from earlier ones, or starts here.

import { type Held, knownText, type Leaf } from '../compare/values.js';
import type { Both } from '../types.js';
import type { DifferenceLog } from './difference-log.js';
import { baselineKey, type Ignored } from './ignore.js';
import type { Evidence, Input } from './input-collector.js';
import type { NoiseFilter, NoiseReason } from './noise.js';
import { pairKey, type RootMap } from './root-map.js';
import {
  type Finding,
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
  /** Asked for only when the look of the values does not settle it. */
  evidence(): Evidence;
}

export interface Rules {
  /** Undefined when nothing is to be set aside. */
  noise: NoiseFilter | undefined;
  ignored: Ignored;
  /** The `baselineKey` of each difference between two good runs. */
  learned: ReadonlySet<string> | undefined;
  /** Takes the `baselineKey` of each difference, when this comparison is of two good runs. */
  learning: Set<string> | undefined;
}

/** Whether two places are unlikely to hold this value by chance. */
function isDistinct(value: Held): boolean {
  if (typeof value === 'number') return Math.abs(value) >= 1000 || value % 1 !== 0;
  return typeof value === 'bigint' || (knownText(value)?.length ?? 0) >= 4;
}

const typeOf = (value: Held) => (knownText(value) === undefined ? typeof value : 'string');

export class Judge {
  /** The latest edited statement that ran, in case what it did differently was not recorded. */
  lastEdited: () => Finding | undefined = () => undefined;
  /** The latest statement that may have depended on a setting, but was put down to noise that it read. */
  excused = NO_ROOTS;
  readonly #log: DifferenceLog;
  readonly #rootMap: RootMap;
  readonly #rules: Rules;
  #serial = 0;

  constructor(log: DifferenceLog, rootMap: RootMap, rules: Rules) {
    this.#log = log;
    this.#rootMap = rootMap;
    this.#rules = rules;
  }

  /** Finds a difference's roots and records it. */
  rule(subject: Case): Roots {
    return this.record(subject.finding, this.#rootsOf(subject), subject.leaf);
  }

  /** Records a difference whose roots are known. Returns the roots to pass on. */
  record(finding: Finding, given: Roots, leaf?: Leaf): Roots {
    const { noise, ignored, learned, learning } = this.#rules;
    let roots = given.length > 0 ? given : this.root(finding, RootKind.Outside);
    const isOwn = roots[0].finding === finding;
    const word = isNoise(roots) ? undefined : ignored.covers(finding);
    const asked = word === undefined ? NO_ROOTS : this.#noise(finding, { ignored: word });
    if (asked.length > 0 && (isOwn || roots[0].kind >= RootKind.Setting)) roots = asked;
    else if (isOwn && !finding.place.edited && learned?.has(baselineKey(finding))) {
      roots = this.#noise(finding, 'baseline');
    }
    if (isReal(roots)) learning?.add(baselineKey(finding));
    this.#log.add(finding, asked.length > 0 ? asked : roots);
    if (leaf) {
      this.#rootMap.setLeaf(leaf, roots);
      if (roots[0].reason) noise?.learn(leaf, roots[0].reason);
    }
    return roots;
  }

  root(finding: Finding, kind: number): Roots {
    return [{ kind, finding, serial: this.#serial++ }];
  }

  #noise(finding: Finding, reason: NoiseReason): Roots {
    return [{ kind: RootKind.Noise, finding, reason, serial: this.#serial++ }];
  }

  /** Roots for a difference that changes no behaviour: it is noise, unless the comparison is strict. */
  harmless(finding: Finding, reason: NoiseReason): Roots {
    return this.#rules.noise ? this.#noise(finding, reason) : this.root(finding, RootKind.Suspect);
  }

  withoutNoise(texts: Both<string | undefined>): Both<string | undefined> {
    const { good, bad } = texts;
    return (
      (good !== undefined && bad !== undefined && this.#rules.noise?.withoutNoise({ good, bad })) ||
      texts
    );
  }

  get isStrict(): boolean {
    return this.#rules.noise === undefined;
  }

  looksLikeNoise(leaf: Leaf): boolean {
    return this.#rules.noise?.reasonFor(leaf) !== undefined;
  }

  /** Roots for values that look like noise, such as two timestamps, whatever made them. */
  noiseByLook(finding: Finding, leaf: Leaf): Roots | undefined {
    const reason = this.#rules.noise?.reasonFor(leaf);
    if (reason === undefined) return undefined;
    const known = this.#rootMap.ofValues(leaf);
    return isNoise(known) ? known : this.#noise(finding, reason);
  }

  #rootsOf(subject: Case): Roots {
    const { finding, leaf, edited } = subject;
    const look = leaf && this.noiseByLook(finding, leaf);
    if (look && !edited) return look;
    const evidence = subject.evidence();
    // An edited literal can look like noise too, as a path under /tmp does.
    if (look && (evidence.noise || evidence.isOpen || evidence.inputs.length > 0)) return look;
    let { inputs } = evidence;
    const key = leaf && pairKey(leaf);
    if (leaf && key !== undefined && (isDistinct(leaf.good) || isDistinct(leaf.bad))) {
      const copied = inputs.filter((input) => input.leaf && pairKey(input.leaf) === key);
      const roots = rootsOfAll(copied);
      if (roots.length > 0) return roots;
    } else if (key !== undefined) {
      // Of all that lies inside the objects read, the same pair of values is the one that was used.
      const copied = inputs.filter((input) => input.leaf && pairKey(input.leaf) === key);
      if (copied.length > 0) inputs = [...copied, ...inputs.filter(({ isDeep }) => !isDeep)];
    }

    const inherited = rootsOfAll(inputs);
    const decides = (input: Input) => !leaf || input.selects;
    const isOfKind = (kind: number) => (input: Input) => input.roots[0]?.kind === kind;
    const setting = inputs.find((input) => decides(input) && isOfKind(RootKind.Setting)(input));
    const switched = setting !== undefined;
    finding.switchAt = setting?.at ?? evidence.settingAt;
    const maySwitch = evidence.setting === 'selects' || (!leaf && evidence.setting !== undefined);
    const own = (kind: number) => merge(inherited, this.root(finding, kind));

    if (isReal(inherited) && inherited[0].kind < RootKind.Setting) {
      const turns = !leaf && inherited.some(({ kind }) => kind === RootKind.Input);
      if (edited || switched || turns) return own(RootKind.Code);
      // The setting may well be the same in both runs, but it is a better reason than timing.
      return maySwitch && inherited[0].kind === RootKind.Order ? own(RootKind.Suspect) : inherited;
    }
    const noise = this.#noiseIn(subject, evidence, inputs);
    if (noise.length > 0 && !(edited || switched || maySwitch) && !isReal(inherited)) return noise;
    if (edited || switched || maySwitch) {
      if (noise.length === 0) return own(RootKind.Code);
      if (leaf && typeOf(leaf.good) !== typeOf(leaf.bad)) return own(RootKind.Code);
      const isText = leaf !== undefined && knownText(leaf.bad) !== undefined;
      if (isText) return this.#noiseMade(leaf, evidence, inputs) ? noise : own(RootKind.Code);
      const isDirect =
        evidence.noise || inputs.some((input) => isNoise(input.roots) && !input.isDeep);
      if (!isDirect || (leaf && this.#rules.noise?.areOtherTimes(leaf))) return own(RootKind.Code);
      if (edited || switched) return own(RootKind.Suspect);
      this.excused = this.root(finding, RootKind.Suspect);
      return noise;
    }
    if (inherited[0]?.kind === RootKind.Input) {
      return own(leaf && !inputs.some(decides) ? RootKind.Outside : RootKind.Code);
    }
    // A setting that goes into a sum is data, and no later test of the sum is to blame.
    const isData = evidence.computes && typeof leaf?.bad === 'number';
    if (inherited.length > 0)
      return isData ? [{ ...inherited[0], kind: RootKind.Code }] : inherited;
    if (evidence.setting) return own(isData ? RootKind.Code : RootKind.Setting);
    return this.#unexplained(subject, evidence);
  }

  #noiseIn({ finding }: Case, evidence: Evidence, inputs: Input[]): Roots {
    if (!this.#rules.noise) return NO_ROOTS;
    const passedOn = inputs.find(({ roots }) => isNoise(roots))?.roots;
    if (evidence.noise) return this.#noise(finding, evidence.noise);
    if (passedOn) return passedOn;
    // An input may be noise that no traced statement wrote, such as a field of a library's object.
    for (const { leaf, roots } of inputs) {
      const reason = leaf && roots.length === 0 ? this.#rules.noise.reasonFor(leaf) : undefined;
      if (reason) return this.#noise(finding, reason);
    }
    return NO_ROOTS;
  }

  #noiseMade(leaf: Leaf, evidence: Evidence, inputs: Input[]): boolean {
    const noisy = inputs.filter(({ roots }) => isNoise(roots));
    const leaves = noisy.flatMap((input) => input.leaf ?? []);
    const anyNumber = evidence.noise !== undefined || noisy.some(({ isDeep }) => !isDeep);
    return this.#rules.noise?.explainsText(leaf, leaves, anyNumber) ?? false;
  }

  /** If no real difference has been found yet, records the last edited statement that ran as a root. */
  suspect(): Roots {
    const edit = this.#log.lastReal.length === 0 ? this.lastEdited() : undefined;
    return edit ? this.record(edit, this.root(edit, RootKind.Suspect)) : NO_ROOTS;
  }

  /** The same code gave another result, and no input is known to be the reason. */
  #unexplained({ finding, leaf }: Case, evidence: Evidence): Roots {
    const seen = leaf ? this.#rootMap.ofValues(leaf) : NO_ROOTS;
    if (seen.length > 0) return seen;
    if (evidence.noise) return this.root(finding, RootKind.Outside);
    const { recent } = this.#log;
    const earlier = merge(recent, this.suspect());
    const isFromOutside = evidence.isOpen && evidence.inputs.length === 0;
    if (earlier.length > 0 && (!isFromOutside || earlier[0].kind === RootKind.Order))
      return earlier;
    return merge(earlier, this.root(finding, RootKind.Outside));
  }
}
