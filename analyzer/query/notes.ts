/** What the user must know about the results of a query or a watch. */
export type QueryNote =
  | { kind: 'unevaluated'; count: number; reasons: Unevaluated['reasons'] }
  | { kind: 'objects-cut' | 'instances-cut'; limit: number }
  /** No error was of the class asked for, and these classes have a similar name. */
  | { kind: 'no-such-class'; near: string[] };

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
    const { count, reasons } = this;
    return count > 0 ? [{ kind: 'unevaluated', count, reasons }] : [];
  }
}
