/** The bytes break the format's rules. Reading stops there and keeps what came before. */
export class Damage extends Error {
  override name = 'Damage';
}

/** Damage at a known number of words into a block. */
export class BlockDamage extends Damage {
  readonly offset: number;

  constructor(problem: string, offset: number) {
    super(problem);
    this.offset = offset;
  }
}

export function check(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Damage(problem);
}

export function isMap(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Whether `value` is an integer with `least <= value < limit`. */
export function within(value: unknown, least: number, limit: number): value is number {
  return Number.isInteger(value) && (value as number) >= least && (value as number) < limit;
}
