// Two runs kept side by side. One leads, and the other goes to the step that matches.

import type { Debugger } from '../../../analyzer/debugger/index.js';
import { type Both, type Comparison, otherSide, SIDES, type Side } from '../../operations/diff.js';
import type { Sign } from '../key-table.js';

const UNDO_LIMIT = 1000;

export class Lockstep {
  leader: Side = 'bad';
  readonly #visited: Both<number>[] = [];

  constructor(
    readonly runs: Both<Debugger>,
    private readonly comparison: Comparison,
  ) {}

  get follower(): Side {
    return otherSide(this.leader);
  }

  get position(): Both<number> {
    return { good: this.runs.good.step, bad: this.runs.bad.step };
  }

  get canUndo(): boolean {
    return this.#visited.length > 0;
  }

  /** Whether the other run has nothing that goes with this step. */
  isAlone(side: Side, step = this.position[side]): boolean {
    const { firstStep, steps } = this.runs[side].store;
    return step >= firstStep && step < steps && !this.comparison.counterpart(side, step).exact;
  }

  goto(at: Both<number>): void {
    for (const side of SIDES) this.runs[side].goto(at[side]);
  }

  /** Brings the follower to where the leader is. */
  follow(): void {
    const { step } = this.comparison.counterpart(this.leader, this.position[this.leader]);
    const engine = this.runs[this.follower];
    const { store } = engine;
    engine.goto(Math.max(store.firstStep, Math.min(store.steps - 1, step)));
  }

  /**
   * One step through both runs, which leaves out no step of either: where they diverge, first those
   * that only the leader has, and then the follower's. Returns false at the edge.
   */
  step(sign: Sign): boolean {
    const { leader, follower } = this;
    const { [leader]: led, [follower]: followed } = this.position;
    const { firstStep, steps } = this.runs[leader].store;
    const followerMoves =
      sign > 0
        ? this.isAlone(follower, followed + 1) && !this.isAlone(leader, led + 1)
        : this.isAlone(follower, followed) && followed > this.runs[follower].store.firstStep;
    if (followerMoves) {
      this.runs[follower].goto(followed + sign);
      return true;
    }
    if (led + sign < firstStep || led + sign >= steps) return false;
    const leavesPair = sign < 0 && !this.isAlone(leader) && this.isAlone(follower, followed - 1);
    this.runs[leader].goto(led + sign);
    if (leavesPair) this.runs[follower].goto(followed - 1);
    else this.follow();
    return true;
  }

  /** Keeps the position from before a key for `undo`, if the key moved either run. */
  remember(left: Both<number>): void {
    const { good, bad } = this.position;
    if ((good !== left.good || bad !== left.bad) && this.#visited.push(left) > UNDO_LIMIT)
      this.#visited.shift();
  }

  undo(): void {
    const at = this.#visited.pop();
    if (at) this.goto(at);
  }
}
