import { fail } from './certainty.js';

/** Items visited, characters made and calls, in one evaluation. */
const WORK_LIMIT = 10_000_000;
const DEPTH_LIMIT = 100;

/** Bounds the work of one evaluation. */
export class Quota {
  private work = 0;
  private depth = 0;

  spend(amount: number): void {
    this.work += amount;
    if (this.work > WORK_LIMIT) fail('the expression needs more than 10 million operations');
  }

  /** For the hot path, where `nested` would cost a closure. */
  enter(): void {
    if (++this.depth > DEPTH_LIMIT) fail(`the expression nests more than ${DEPTH_LIMIT} deep`);
  }

  leave<T>(result: T): T {
    this.depth--;
    return result;
  }

  nested<T>(action: () => T): T {
    this.enter();
    return this.leave(action());
  }
}
