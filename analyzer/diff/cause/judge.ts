// Finds the roots of each difference by the table of rules, and records it.

import type { Leaf } from '../compare/values.js';
import type { Both } from '../types.js';
import type { DifferenceLog } from './difference-log.js';
import { baselineKey, type Ignored } from './ignore.js';
import type { NoiseFilter, NoiseReason } from './noise.js';
import type { RootMap } from './root-map.js';
import { type Finding, guessed, isNoise, isReal, NO_ROOTS, RootKind, type Roots } from './roots.js';
import { type Case, RULES } from './rules.js';

/** What is set aside. */
export interface Filters {
  /** Undefined when nothing is to be set aside. */
  noise: NoiseFilter | undefined;
  ignored: Ignored;
  /** The `baselineKey` of each difference between two good runs. */
  learned: ReadonlySet<string> | undefined;
  /** Takes the `baselineKey` of each difference, when this comparison is of two good runs. */
  learning: Set<string> | undefined;
}

export class Judge {
  /** The latest edited statement that ran, in case what it did differently was not recorded. */
  lastEdited: () => Finding | undefined = () => undefined;
  readonly noise: NoiseFilter | undefined;
  readonly #filters: Filters;
  readonly #rules = Object.values(RULES);
  #serial = 0;

  constructor(
    readonly log: DifferenceLog,
    readonly rootMap: RootMap,
    filters: Filters,
  ) {
    this.noise = filters.noise;
    this.#filters = filters;
  }

  /** Finds a difference's roots and records it. */
  rule(subject: Case): Roots {
    let roots = NO_ROOTS;
    for (const rule of this.#rules) if (roots.length === 0) roots = rule(subject, this) ?? NO_ROOTS;
    return this.record(subject.finding, roots, subject.leaf);
  }

  /** Records a difference whose roots are known. Returns the roots to pass on. */
  record(finding: Finding, given: Roots, leaf?: Leaf): Roots {
    const { noise, ignored, learned, learning } = this.#filters;
    let roots = given.length > 0 ? given : this.root(finding, RootKind.Input);
    const isOwn = roots[0].finding === finding;
    const word = isNoise(roots) ? undefined : ignored.covers(finding);
    const asked = word === undefined ? NO_ROOTS : this.noiseRoot(finding, { ignored: word });
    if (asked.length > 0 && (isOwn || roots[0].kind === RootKind.Input)) roots = asked;
    else if (isOwn && !finding.place.edited && learned?.has(baselineKey(finding))) {
      roots = this.noiseRoot(finding, 'baseline');
    }
    if (isReal(roots)) learning?.add(baselineKey(finding));
    this.log.add(finding, asked.length > 0 ? asked : roots);
    if (leaf) {
      this.rootMap.setLeaf(leaf, roots);
      if (roots[0].reason) noise?.learn(leaf, roots[0].reason);
    }
    return roots;
  }

  root(finding: Finding, kind: number, input?: Finding): Roots {
    return [{ kind, finding, input, serial: this.#serial++ }];
  }

  noiseRoot(finding: Finding, reason: NoiseReason): Roots {
    return [{ kind: RootKind.Noise, finding, reason, serial: this.#serial++ }];
  }

  /** Sets aside a difference in the code's form. Any value that it makes differ is a real difference. */
  setAside(finding: Finding, reason: 'definition' | 'build'): Roots {
    const roots = this.root(finding, RootKind.Suspect);
    this.record(finding, this.isStrict ? roots : this.noiseRoot(finding, reason));
    return roots;
  }

  withoutNoise(texts: Both<string | undefined>): Both<string | undefined> {
    const { good, bad } = texts;
    return (
      (good !== undefined && bad !== undefined && this.noise?.withoutNoise({ good, bad })) || texts
    );
  }

  get isStrict(): boolean {
    return this.noise === undefined;
  }

  looksLikeNoise(leaf: Leaf): boolean {
    return this.noise?.reasonFor(leaf) !== undefined;
  }

  /** Roots for values that look like noise, such as two timestamps, whatever made them. */
  noiseByLook(finding: Finding, leaf: Leaf): Roots | undefined {
    const reason = this.noise?.reasonFor(leaf);
    if (reason === undefined) return undefined;
    const known = this.rootMap.ofValues(leaf);
    return isNoise(known) ? known : this.noiseRoot(finding, reason);
  }

  /** If no real difference has been found yet, records the last edited statement that ran as a root. */
  suspect(): Roots {
    const edit = this.log.lastReal.length === 0 ? this.lastEdited() : undefined;
    return edit ? this.record(edit, guessed(this.root(edit, RootKind.Suspect))) : NO_ROOTS;
  }
}
