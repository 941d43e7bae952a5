// Work that could grow faster than the run is paid for from an allowance. Each starts large enough
// for any small program and is refilled as the run goes on, so it stays a share of a long one.

import { elapsed, max, min, SafeMap } from '../base/primordials.js';
import { Op } from '../format/events.js';
import { BUDGET_MARK, type BudgetName } from '../format/marks.js';
import { emitWithin, header, host, keepingPosition, position } from '../stream/stream.js';
import { encodeName } from './literals.js';

const SHARE_OF_TIME = 0.1;
/** In milliseconds. */
const LONGEST_DEBT = 200;

class Allowance {
  /** Before `RTRACE_ALLOWANCE` multiplies it. */
  #left: number;
  #words = 0;
  #time = 0;

  constructor(
    private readonly full: number,
    private readonly perWord: number,
    private readonly perMillisecond: number,
  ) {
    this.#left = full;
  }

  /** What there is above `reserve`, as of the last `update`. */
  above(reserve: number): number {
    return (this.#left - reserve) * (host.budgets.allowance ?? 1);
  }

  update(): void {
    const words = position();
    const time = max(this.#time, elapsed());
    const earned = (words - this.#words) * this.perWord + (time - this.#time) * this.perMillisecond;
    this.#left = min(this.full, this.#left + earned);
    this.#words = words;
    this.#time = time;
  }

  /**
   * Work that began at the time `start` is over. Time earns nothing until that work is down to its
   * share, however slow or busy the machine is.
   */
  worked(start: number): void {
    const now = elapsed();
    this.#time = min(now + LONGEST_DEBT, this.#time + (now - start) / SHARE_OF_TIME);
  }

  spend(amount: number): void {
    this.#left = max(0, this.#left - amount / (host.budgets.allowance ?? 1));
  }

  trySpend(amount: number, reserve = 0): boolean {
    if (amount > this.above(reserve)) this.update();
    if (amount > this.above(reserve)) return false;
    this.spend(amount);
    return true;
  }

  refill(): void {
    this.#left = this.full;
  }
}

/** In values that are read again to find what untraced code changed. */
export const rescanBudget = new Allowance(16_000_000, 0, 2000);
/** Built-ins make large arrays far faster than they can be logged, as when a loop copies one. */
const bulkItems = new Allowance(5_000_000, 1 / 2, 0);
/** For strings that are longer than the string budget. */
export const longCharacters = new Allowance(6_000_000, 1 / 32, 500);

/** For what is in effect a new program: a test file in a realm of its own. */
export function refillBudgets(): void {
  rescanBudget.refill();
  bulkItems.refill();
  longCharacters.refill();
}

const reached = new SafeMap<BudgetName, true>();

/** Marks the first time that something is lost to a budget. */
export function noteLoss(name: BudgetName): void {
  if (reached.has(name)) return;
  reached.set(name, true);
  keepingPosition(() => emitWithin(header(Op.Mark, 2), encodeName(BUDGET_MARK), encodeName(name)));
}

const FREE_ITEMS = 1024;
const ITEMS_WHEN_OVER_BUDGET = 100;

/** How many of `size` items a snapshot may hold. */
export function affordableItems(size: number): number {
  if (size > host.budgets.items) noteLoss('items');
  const count = min(size, host.budgets.items);
  if (count <= FREE_ITEMS || bulkItems.trySpend(count)) return count;
  noteLoss('snapshots');
  return ITEMS_WHEN_OVER_BUDGET;
}
