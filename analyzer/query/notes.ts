import { plural } from '../base/text.js';

export type QueryNote = string;

const REASONS_KEPT = 5;

/** The steps where a condition had no answer, which must never pass silently as false. */
export class Unevaluated {
  count = 0;
  /** The first few reasons, each with its count and first step. */
  readonly reasons: { reason: string; count: number; step: number }[] = [];

  add(step: number, reason: string): void {
    this.count++;
    const seen = this.reasons.find((entry) => entry.reason === reason);
    if (seen) seen.count++;
    else if (this.reasons.length < REASONS_KEPT) this.reasons.push({ reason, count: 1, step });
  }

  notes(): QueryNote[] {
    return [this.describe() ?? []].flat();
  }

  /** A sentence, unless there is nothing to report. */
  describe(): string | undefined {
    if (this.count === 0) return undefined;
    const reasons = this.reasons.map(({ reason, count, step }) => {
      const place = `${count > 1 ? 'first at' : 'at'} step ${step}`;
      return count === this.count ? `${reason} (${place})` : `${reason} (${count}, ${place})`;
    });
    return `The condition could not be evaluated at ${plural(this.count, 'step')}: ${reasons.join('; ')}.`;
  }
}
