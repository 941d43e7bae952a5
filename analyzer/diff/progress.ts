import type { Task } from '../base/task.js';

/** The steps that a pass reads between two reports of its progress. */
export const PROGRESS_STEPS = 8192;

/** Runs `task` as the part of a longer one that lies between two shares of its progress. */
export function* progressBetween<Result>(
  from: number,
  to: number,
  task: Task<Result>,
): Task<Result> {
  for (;;) {
    const next = task.next();
    if (next.done) return next.value;
    yield from + next.value * (to - from);
  }
}
