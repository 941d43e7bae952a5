// Gathers the differences that are found, one entry for each place and kind.

import { ensure } from '../both.js';
import type { Place } from '../source/places.js';
import type { DifferenceKind } from '../types.js';
import {
  type Finding,
  isNoise,
  isReal,
  merge,
  NO_ORIGIN,
  type Origin,
  RootKind,
} from './origin.js';

export interface Entry {
  finding: Finding;
  count: number;
  lastStep?: number;
  origin: Origin;
}

/** Of a run's differing writes, the first and the latest of this many are kept. */
const KEPT_OUTPUTS = 500;

const KINDS: DifferenceKind[] = ['value', 'branch', 'count', 'order', 'exception', 'output'];

export const entryKey = ({ place, kind }: Finding) => place.id * KINDS.length + KINDS.indexOf(kind);

export class Ledger {
  readonly differences = new Map<number, Entry>();
  /** By the place where the noise arises. */
  readonly noise = new Map<number, Entry>();
  readonly outputs: Entry[] = [];
  /** Where the code or untraced code has started a difference. */
  readonly roots = new Set<Place>();
  /** The origins of the latest differences, for one whose inputs cannot be followed. */
  lastReal = NO_ORIGIN;
  lastOrder = NO_ORIGIN;
  lastNoise = NO_ORIGIN;

  get recent(): Origin {
    const real = merge(this.lastReal, this.lastOrder);
    return real.length > 0 ? real : this.lastNoise;
  }

  /** Counts one more occurrence of a finding, without looking into it. */
  repeat(finding: Finding, origin: Origin): void {
    const entry = isNoise(origin)
      ? this.noise.get(origin[0].finding.place.id)
      : this.differences.get(entryKey(finding));
    if (entry) entry.count++;
    if (origin[0].kind < RootKind.Order) this.lastReal = origin;
  }

  add(finding: Finding, origin: Origin): void {
    if (isNoise(origin)) {
      const source = origin[0].finding;
      ensure(this.noise, source.place.id, () => ({ finding: source, count: 0, origin })).count++;
      this.lastNoise = origin;
      return;
    }
    for (const root of origin)
      if (root.kind <= RootKind.Outside) this.roots.add(root.finding.place);
    const entry = ensure<number, Entry>(this.differences, entryKey(finding), () => ({
      finding,
      count: 0,
      origin,
    }));
    // One run of a statement counts once, however many values it made differ.
    if (entry.lastStep !== finding.at.bad) entry.count++;
    entry.lastStep = finding.at.bad;
    if (origin[0].kind < entry.origin[0].kind) entry.origin = origin;
    if (finding.kind === 'order') this.lastOrder = origin;
    else if (isReal(origin) && origin[0].kind < RootKind.Order) this.lastReal = origin;
    else if (origin[0].kind === RootKind.Input) this.lastReal = merge(this.lastReal, origin);
    if (finding.kind !== 'output') return;
    if (this.outputs.length === 2 * KEPT_OUTPUTS)
      this.outputs.splice(KEPT_OUTPUTS, KEPT_OUTPUTS / 2);
    this.outputs.push({ finding, count: 1, origin });
  }
}
