// A compiler's helper has no frame, so the untraced calls that it makes are pending in its caller's.

import { type List, list } from '../base/primordials.js';
import {
  abandonCallsAfter,
  type PendingCall,
  pendingCount,
  resumeCalls,
  suspendCalls,
} from '../untraced/pending-calls.js';

export interface HelperCalls {
  /** How many pending calls are not its own. */
  outer: number;
  /** While it is suspended, those among whose arguments it is. */
  waiting: List<PendingCall> | undefined;
}

export const enterHelper = (): HelperCalls => ({ outer: pendingCount(), waiting: undefined });

export function suspendHelper(helper: HelperCalls, value: unknown): unknown {
  const own = pendingCount() - helper.outer;
  const all = own > 0 ? suspendCalls() : undefined;
  const others = list<PendingCall>();
  helper.waiting = list();
  for (let i = 0; all && i < all.length; i++) {
    const calls = i < own ? helper.waiting : others;
    calls[calls.length] = all[i];
  }
  resumeCalls(others);
  return value;
}

export function resumeHelper(helper: HelperCalls, value: unknown): unknown {
  helper.outer = pendingCount();
  if (helper.waiting) resumeCalls(helper.waiting);
  helper.waiting = undefined;
  return value;
}

/** At a `catch` and at its end, when an error may have ended its calls. */
export function abandonHelperCalls(helper: HelperCalls): void {
  if (helper.waiting) resumeHelper(helper, undefined);
  abandonCallsAfter(helper.outer);
}
