// Gathers the differences that are found, one entry for each place and kind.

import { ensure } from '../../base/ensure.js';
import { RecentCache } from '../../base/recent-cache.js';
import type { Place } from '../source/places.js';
import type { DifferenceKind } from '../types.js';
import { type Finding, isNoise, isReal, merge, NO_ROOTS, RootKind, type Roots } from './roots.js';

export interface LogEntry {
  finding: Finding;
  count: number;
  lastStep?: number;
  roots: Roots;
}

/** Of a run's differing writes, the first and the latest of this many are kept. */
const KEPT_OUTPUTS = 500;

const KEPT_STEPS = 100_000;

const KINDS: DifferenceKind[] = ['value', 'branch', 'count', 'order', 'exception', 'output'];

export const entryKey = ({ place, kind }: Finding) => place.id * KINDS.length + KINDS.indexOf(kind);

export class DifferenceLog {
  readonly differences = new Map<number, LogEntry>();
  /** By the place where the noise arises. */
  readonly noise = new Map<number, LogEntry>();
  readonly outputs: LogEntry[] = [];
  /** Where the code or untraced code has started a difference. */
  readonly rootPlaces = new Set<Place>();
  /** The roots of the latest differences, for one whose inputs cannot be followed. */
  lastReal = NO_ROOTS;
  lastOrder = NO_ROOTS;
  lastNoise = NO_ROOTS;

  /** By the bad run's step: a difference that its statement made, a real one if any. */
  readonly byStep = new RecentCache<{ finding: Finding; roots: Roots }>(KEPT_STEPS);

  get recent(): Roots {
    const real = merge(this.lastReal, this.lastOrder);
    return real.length > 0 ? real : this.lastNoise;
  }

  /** Counts one more occurrence of a finding, without looking into it. */
  repeat(finding: Finding, roots: Roots): void {
    const entry = isNoise(roots)
      ? this.noise.get(roots[0].finding.place.id)
      : this.differences.get(entryKey(finding));
    if (entry) entry.count++;
    if (roots[0].kind < RootKind.Order) this.lastReal = roots;
  }

  #noteStep(finding: Finding, roots: Roots): void {
    const { bad: step, good } = finding.steps;
    if (step === undefined || good === undefined) return;
    const known = this.byStep.get(step);
    if (!known || roots[0].kind < known.roots[0].kind) this.byStep.set(step, { finding, roots });
  }

  add(finding: Finding, roots: Roots): void {
    this.#noteStep(finding, roots);
    if (isNoise(roots)) {
      const source = roots[0].finding;
      ensure(this.noise, source.place.id, () => ({ finding: source, count: 0, roots })).count++;
      if (roots[0].reason !== 'definition' && roots[0].reason !== 'build') this.lastNoise = roots;
      return;
    }
    for (const root of roots)
      if (root.kind <= RootKind.Input) this.rootPlaces.add(root.finding.place);
    const entry = ensure<number, LogEntry>(this.differences, entryKey(finding), () => ({
      finding,
      count: 0,
      roots,
    }));
    // One run of a statement counts once, however many values it made differ.
    if (entry.lastStep !== finding.at.bad) entry.count++;
    entry.lastStep = finding.at.bad;
    if (roots[0].kind < entry.roots[0].kind) entry.roots = roots;
    if (finding.kind === 'order') this.lastOrder = roots;
    else if (isReal(roots) && roots[0].kind < RootKind.Order) this.lastReal = roots;
    if (finding.kind !== 'output') return;
    if (this.outputs.length === 2 * KEPT_OUTPUTS)
      this.outputs.splice(KEPT_OUTPUTS, KEPT_OUTPUTS / 2);
    this.outputs.push({ finding, count: 1, roots });
  }
}
