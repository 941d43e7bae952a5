// The results of calls. A traced function's is in its `Return` step, so a site logs none of its
// own until it has called something else.

import { encode } from '../capture/encode.js';
import { COUNT_BITS } from '../format/events.js';
import { CALL_TOKEN, state } from '../stream/state.js';
import { emit } from '../stream/stream.js';
import { endCall, isAfterAssertion, Use } from '../untraced/pending-calls.js';
import { Traced } from '../untraced/roles.js';
import { linkPromise } from './coroutines.js';

/** By the low 20 bits of a site's code. Two sites that share a flag only log more than they need. */
export const loggedCalls = new Uint8Array(1 << 20);

export function logUnlessTraced(token: number, callee?: object): void {
  if (!callee || !Traced.has(callee)) loggedCalls[(token >>> COUNT_BITS) & 0xfffff] = 1;
}

export function logResult(token: number, value: unknown): void {
  const isFollowed = state[CALL_TOKEN] === token;
  if (isFollowed) endCall(value, Use.Logged);
  else linkPromise(value);
  // What `expect` gives is a few hundred functions.
  if (!(isFollowed && isAfterAssertion())) emit(token | 1, encode(value));
}
