// The probes that run for nearly every step. They are closures over constants, and small, so that
// V8 inlines them into the program's code with the ring's address folded in.
//
// V8 inlines nothing across realms, so each one runs its own copy of `createHotProbes`, made from
// its text. That function must name nothing outside itself but its parameters.

import { type AnyFunction, isArray } from '../base/primordials.js';
import { createEncode, ENCODE_PARTS } from '../capture/encode.js';
import { newId, receiver, Stamped } from '../capture/identity.js';
import { encodeName } from '../capture/literals.js';
import { THROWING } from '../capture/sentinels.js';
import { failingCallee } from '../realm/engine-errors.js';
import type { Realm } from '../realm/realm.js';
import { state } from '../stream/state.js';
import { host, nextBlock } from '../stream/stream.js';
import { textOf } from '../untraced/implicit-calls.js';
import { standIns } from '../untraced/mutators.js';
import { beginCall, endCall, passArgument, passCallback, Use } from '../untraced/pending-calls.js';
import { Harmless, Traced } from '../untraced/roles.js';
import { reread } from '../untraced/writes.js';
import { checkStackRoom, enterFrame, leaveFrame } from './frames.js';
import { loggedCalls, logResult, logUnlessTraced } from './results.js';

const partsFor = (ring: Int32Array, realm: Realm) => ({
  ring,
  state,
  encode: realm.copyOf(createEncode)(ENCODE_PARTS),
  encodeName,
  readStamp: Stamped.read,
  isTraced: Traced.has,
  isHarmless: Harmless.has,
  loggedCalls,
  logResult,
  textOf,
  recent: receiver,
  throwing: THROWING,
  isArray,
  newId,
  nextBlock,
  enterFrame,
  leaveFrame,
  endCall,
  Use,
  passArgument,
  passCallback,
  reread,
  checkStackRoom: (probe: AnyFunction) => checkStackRoom(probe, realm),
  calleeSlowly(token: number, target: unknown, self: unknown, quotation: string): unknown {
    if (typeof target !== 'function') return failingCallee(quotation, 'function', realm);
    if (!host.values) return target;
    const standIn = standIns.get(target);
    const callee = standIn ?? beginCall(token, target as AnyFunction, self);
    logUnlessTraced(token, standIn ? undefined : target);
    return callee;
  },
});

export const hotProbesFor = (ring: Int32Array, realm: Realm) =>
  realm.copyOf(createHotProbes)(partsFor(ring, realm));

// Indices are written out, since an imported constant is a load and a check here:
// ring[0] is CURSOR and ring[1] LIMIT; state's are as in stream/state.ts.
// `site` is always an event's header word: the site's number and the count of operands.

function createHotProbes(parts: ReturnType<typeof partsFor>) {
  const { ring, state, encode, encodeName, readStamp, recent, throwing, isArray } = parts;
  const { isTraced, isHarmless, loggedCalls, logResult, textOf } = parts;
  const { newId, nextBlock, enterFrame, leaveFrame, checkStackRoom } = parts;
  const { calleeSlowly, endCall, passArgument, passCallback, reread, Use } = parts;

  // V8 inlines a function of at most 27 bytes of bytecode however much else it has inlined.
  const line = (site: number): void => {
    const words = ring;
    const at = words[0];
    words[at] = site;
    words[0] = at + 1;
  };

  const next = (site: number): void => {
    const at = ring[0];
    ring[at] = site;
    ring[0] = at + 1;
    if (at > ring[1]) nextBlock();
  };

  const log1 = (site: number, a: number): void => {
    const at = ring[0];
    ring[at] = site;
    ring[at + 1] = a;
    ring[0] = at + 2;
    if (at > ring[1]) nextBlock();
  };

  const log2 = (site: number, a: number, b: number): void => {
    const at = ring[0];
    ring[at] = site;
    ring[at + 1] = a;
    ring[at + 2] = b;
    ring[0] = at + 3;
    if (at > ring[1]) nextBlock();
  };

  /** Enters a frame without values, and returns its depth. */
  const push = (site: number): number => {
    if (state[0] > state[2]) checkStackRoom(push);
    next(site);
    return ++state[0];
  };

  const pop = (site: number, depth: number, result: unknown): void => {
    if (result === throwing || state[0] !== depth || depth === 1) leaveFrame(site, depth, result);
    else {
      state[0] = depth - 1;
      next(site);
    }
  };

  const enterAll = (site: number, own: number, parent: number, values: unknown[]): number => {
    checkStackRoom(enterAll);
    return enterFrame(site, own, parent, values, values.length);
  };

  const enter = (
    site: number,
    own: number,
    parent: number,
    a: unknown,
    b: unknown,
    c: unknown,
    d: unknown,
  ): number => {
    const count = (site & 15) - (own === 0 ? 0 : 1) - (parent === 0 ? 0 : 1);
    const depth = state[0];
    if (depth > state[2]) checkStackRoom(enter);
    const block = state[7];
    if (depth !== state[1]) {
      const first = count > 0 ? encode(a) : 0;
      const second = count > 1 ? encode(b) : 0;
      const third = count > 2 ? encode(c) : 0;
      const fourth = count > 3 ? encode(d) : 0;
      if (block === state[7]) {
        let at = ring[0];
        ring[at++] = site;
        if (own !== 0) ring[at++] = own;
        if (parent !== 0) ring[at++] = parent;
        ring[at] = first;
        ring[at + 1] = second;
        if (count > 2) {
          ring[at + 2] = third;
          ring[at + 3] = fourth;
        }
        ring[0] = at + count;
        state[0] = depth + 1;
        if (at > ring[1]) nextBlock();
        return depth + 1;
      }
    }
    return enterFrame(site, own, parent, [a, b, c, d], count);
  };

  const leave = (site: number, depth: number, result: unknown): void => {
    if (result === throwing || state[0] !== depth || state[1] === depth - 1)
      leaveFrame(site, depth, result);
    else {
      log1(site, encode(result));
      state[0] = depth - 1;
    }
  };

  const open = (site: number, parent: number): number => {
    const scope = newId();
    log2(site, scope, parent);
    return scope;
  };

  const set = (site: number, value: unknown): unknown => {
    log1(site, encode(value));
    return value;
  };

  const setIn = (site: number, scope: number, value: unknown): unknown => {
    log2(site, scope, encode(value));
    return value;
  };

  /** The word for an object on which a write does just what it says, or else 0. */
  const plainWord = (target: unknown, isStrict: boolean): number => {
    let { stamp } = recent;
    if (target !== recent.object) {
      stamp = typeof target === 'object' ? readStamp(target as object) : 0;
      if (stamp === 0) return 0;
      recent.object = target as object;
      recent.stamp = stamp;
    }
    return (isStrict ? stamp & state[4] : (stamp ^ 2) & state[5]) === 0 ? stamp | 2 : 0;
  };

  const putNamed = (
    site: number,
    word: number,
    target: unknown,
    key: string,
    value: unknown,
  ): unknown => {
    if (word === 0) reread(site, target, key, value);
    else log2(site, word, encode(value));
    return value;
  };

  const putKeyed = (
    site: number,
    word: number,
    target: unknown,
    key: unknown,
    value: unknown,
  ): unknown => {
    const isIndex = typeof key === 'number' && (key & 0x3fffffff) === key;
    if (
      word === 0 ||
      !(isIndex || (typeof key === 'string' && key !== '__proto__' && !isArray(target)))
    ) {
      reread(site, target, key, value);
      return value;
    }
    const valueWord = encode(value);
    const keyWord = isIndex ? (key << 1) | 1 : encodeName(key as string);
    const at = ring[0];
    ring[at] = site;
    ring[at + 1] = word;
    ring[at + 2] = keyWord;
    ring[at + 3] = valueWord;
    ring[0] = at + 4;
    if (at > ring[1]) nextBlock();
    return value;
  };

  return {
    line,
    next,
    push,
    pop,
    enter,
    enterAll,
    leave,
    open,
    set,
    setIn,
    first: (value: unknown): unknown => value,
    put: (site: number, target: unknown, key: string, value: unknown): unknown =>
      putNamed(site, plainWord(target, true), target, key, value),
    putSloppy: (site: number, target: unknown, key: string, value: unknown): unknown =>
      putNamed(site, plainWord(target, false), target, key, value),
    putKey: (site: number, target: unknown, key: unknown, value: unknown): unknown =>
      putKeyed(site, plainWord(target, true), target, key, value),
    putKeySloppy: (site: number, target: unknown, key: unknown, value: unknown): unknown =>
      putKeyed(site, plainWord(target, false), target, key, value),
    callee: (token: number, target: unknown, receiver: unknown, quotation: string): unknown =>
      typeof target === 'function' &&
      ((loggedCalls[(token >>> 4) & 0xfffff] !== 0 && isHarmless(target)) || isTraced(target))
        ? target
        : calleeSlowly(token, target, receiver, quotation),
    arg: (token: number, value: unknown): unknown => {
      if (state[3] === token && (typeof value === 'object' || typeof value === 'function'))
        passArgument(value, false);
      return value;
    },
    /** As `arg`, for a function that is known to be traced. */
    callback: (token: number, value: object): unknown => {
      if (state[3] === token) passCallback(value);
      return value;
    },
    last: (token: number, value: unknown): unknown => {
      if (state[3] === token) passArgument(value, true);
      return value;
    },
    done: (token: number, result: unknown): unknown => {
      if (state[3] === token) endCall(result, Use.Used);
      return result;
    },
    /** As `done`, where nothing reads the result. */
    drop: (token: number, result: unknown): unknown => {
      if (state[3] === token) endCall(result, Use.Dropped);
      return result;
    },
    /** As `done`, for a call whose token is its `Result` site. */
    result: (token: number, value: unknown): unknown => {
      if (loggedCalls[(token >>> 4) & 0xfffff] !== 0) {
        if (state[3] === token || typeof value === 'object') logResult(token, value);
        else log1(token | 1, encode(value));
      }
      return value;
    },
    text: (value: unknown): unknown =>
      typeof value === 'object' && value !== null ? textOf(value) : value,
  };
}
