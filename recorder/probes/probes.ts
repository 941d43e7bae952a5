// The probes: every name that instrumented code uses, less its `$rt$` prefix.

import { readExport } from '../base/export-getters.js';
import {
  type AnyFunction,
  bindTo,
  defineProperty,
  inheritedValue,
  invoke,
  isArray,
  isObject,
  type List,
  OriginalWeakRef,
} from '../base/primordials.js';
import { noteConstant } from '../capture/activities.js';
import { recordAgain } from '../capture/capture.js';
import { encode } from '../capture/encode.js';
import {
  freshArray,
  freshInstance,
  freshObject,
  freshRecord,
  withholdArray,
} from '../capture/fresh-objects.js';
import { Condition, newId, Stamped } from '../capture/identity.js';
import { withholdText } from '../capture/literals.js';
import { grown } from '../capture/long-strings.js';
import { loseSightOf } from '../capture/promises.js';
import { mute, secret, unmute } from '../capture/redaction.js';
import { EMPTY, THROWING, UNSEEN } from '../capture/sentinels.js';
import { watches } from '../capture/watch-list.js';
import { Op } from '../format/events.js';
import { quietSites } from '../realm/accessor-names.js';
import { checkIn, failingCallee, isConstructor } from '../realm/engine-errors.js';
import { counterpart } from '../realm/intrinsics.js';
import type { Realm } from '../realm/realm.js';
import { emit, header, host } from '../stream/stream.js';
import { iterableFor } from '../untraced/implicit-calls.js';
import { addBinding, exportAssigned } from '../untraced/import-bindings.js';
import { beginCall, beginInPlace } from '../untraced/pending-calls.js';
import { OriginalPromise } from '../untraced/promise-calls.js';
import { noteRead } from '../untraced/reads.js';
import { baseRole, FullyTraced, Role, roleOf } from '../untraced/roles.js';
import { expose, observeCollection, rescan } from '../untraced/sharing.js';
import { field, putPath, putPrivate, refresh, remove, reread } from '../untraced/writes.js';
import {
  begin,
  type Coroutine,
  defer,
  delegate,
  enterFile,
  finish,
  finishModule,
  loadModule,
  resume,
  start,
  startModule,
  suspend,
  suspender,
  wake,
  waker,
  wakeToEnd,
  wakeWith,
} from './coroutines.js';
import {
  type ExceptionPath,
  logThrow,
  passOn,
  propagate,
  propagating,
  raise,
} from './exceptions.js';
import { caught, checkStackRoom, cleaningUp, escaping, rethrow } from './frames.js';
import { abandonHelperCalls, enterHelper, resumeHelper, suspendHelper } from './helper-calls.js';
import { hotProbesFor } from './hot-probes.js';
import { again, arrive, drive, failing, pause, recover } from './machines.js';
import { logUnlessTraced } from './results.js';

/** What a frame's code holds: its depth, or its coroutine if it can suspend. */
type Frame = number | Coroutine;
type Put = (site: number, target: unknown, key: unknown, value: unknown) => unknown;

function depthOf(frame: Frame, error: unknown): number {
  if (typeof frame === 'number') return frame;
  wakeWith(frame, error);
  frame.isClosing = false;
  return frame.depth;
}

function putChecked(site: number, target: unknown, key: unknown, value: unknown): unknown {
  const stamp = key === 'length' && isObject(target) ? Stamped.read(target) : 0;
  if ((stamp & 3) === Condition.Regular && isArray(target))
    emit(header(Op.Length, 2), stamp, target.length);
  else reread(site, target, key, value);
  return value;
}

export function createProbes(ring: Int32Array, realm: Realm) {
  const hot = hotProbesFor(ring, realm);
  const startChecked: typeof start = (site, own, parent, values, flags) => {
    checkStackRoom(startChecked, realm);
    return start(site, own, parent, values, flags);
  };
  const beginChecked: typeof begin = (frame) => {
    checkStackRoom(beginChecked, realm);
    return begin(frame);
  };
  const isFullyTraced = FullyTraced.has;
  return {
    ...hot,
    throwing: THROWING,
    empty: EMPTY,
    unseen: UNSEEN,
    global: realm.global,
    object: freshObject,
    record: freshRecord,
    array: freshArray,
    instance: freshInstance,
    call: realm.invoke,
    id: newId,
    module: startModule,
    load: loadModule,
    file: enterFile,
    binding: addBinding,
    imported: (exports: unknown, key: string) => readExport(exports, key, UNSEEN),
    reexport: exportAssigned,
    defer,
    begin: beginChecked,
    drive,
    pause,
    failing,
    recover,
    again,
    arrive,
    passOn,
    helper: enterHelper,
    suspendHelper,
    resumeHelper,
    abandon: abandonHelperCalls,
    start: startChecked,
    finish,
    finishModule,
    suspend,
    delegate,
    resume,
    wake,
    suspender,
    waker,
    raise,
    rethrow,
    propagating,
    propagate,
    check: checkIn(realm),
    grown,
    quiet: quietSites,
    read: noteRead,
    iterable: iterableFor,
    secret,
    mute,
    unmute,
    rescan,
    field,
    putPath,
    putPrivate,
    putChecked,
    putKeyChecked: putChecked,
    refresh,
    remove,
    reread,

    setExport(site: number, value: unknown): unknown {
      hot.set(site, value);
      exportAssigned(site, value);
      return value;
    },

    setExportIn(site: number, scope: number, value: unknown): unknown {
      hot.setIn(site, scope, value);
      exportAssigned(site, value);
      return value;
    },

    /** After `target[key]++` or `--`, which gave `old`. */
    putStep(
      put: Put,
      step: number,
      site: number,
      target: unknown,
      key: unknown,
      old: number | bigint,
    ): unknown {
      put(site, target, key, typeof old === 'number' ? old + step : step > 0 ? old + 1n : old - 1n);
      return old;
    },

    /** As `callee`, for `new`. */
    creator(token: number, target: unknown, quotation: string): unknown {
      const creator = target as AnyFunction;
      if (typeof target !== 'function' || !isConstructor(creator))
        return failingCallee(quotation, 'constructor', realm);
      if (counterpart(target) === OriginalWeakRef) observeCollection();
      if (!host.values) return target;
      if (counterpart(target) === OriginalPromise) beginInPlace(token, Role.Promises, undefined);
      else if (roleOf(creator) >= Role.Core) beginCall(token, creator, undefined);
      logUnlessTraced(token, creator);
      return target;
    },

    /** Before `super()`. `subclass` is `new.target`. */
    inheriting(token: number, subclass: object): void {
      if (!isFullyTraced(subclass)) beginInPlace(token, baseRole(subclass), undefined);
    },

    /** Before a tagged template. A tag that `path` does not lead to is taken for a library's. */
    tagging(token: number, root?: unknown, path?: Readonly<List<string>>): void {
      let owner: unknown;
      let tag = root;
      for (let i = 0; path && i < path.length; i++) {
        owner = tag;
        tag = isObject(owner) ? inheritedValue(owner, path[i]) : undefined;
      }
      if (typeof tag === 'function') loseSightOf(tag);
      logUnlessTraced(
        token,
        typeof tag === 'function' && roleOf(tag) === Role.Direct ? tag : undefined,
      );
      beginInPlace(token, typeof tag === 'function' ? roleOf(tag) : Role.Library, owner);
    },

    asTag(target: unknown, quotation: string, receiver?: unknown): unknown {
      if (typeof target !== 'function') return failingCallee(quotation, 'function', realm);
      // Binding the tag itself would read its `name` and `length`.
      return receiver === undefined ? target : bindTo(invoke, undefined, target, receiver);
    },

    /** `super()` has returned, and an untraced constructor may have added to the object. */
    built(subclass: object | undefined, self: object): object {
      if (!subclass || !isFullyTraced(subclass)) recordAgain(self);
      return self;
    },

    /** As `done`, for a call that lists the environment. */
    withhold(token: number, result: unknown): unknown {
      if (typeof result === 'string') withholdText(result);
      else if (isArray(result)) withholdArray(result);
      return hot.done(token, result);
    },

    /** The value of a constant at the top of a module, which any code may look at later. */
    constant(value: unknown): unknown {
      if (typeof value === 'object' && value !== null) noteConstant(value, watches.get(value));
      return value;
    },

    /** Gives a traced module's default export its snapshot before any importer meets it. */
    see(value: unknown): unknown {
      encode(value);
      return value;
    },

    /** The object of a `with` statement. */
    expose(value: unknown): unknown {
      if (host.values) expose(value);
      return value;
    },

    /** Before a direct `eval`: `readers` give the variables in scope. */
    reach(readers: (() => unknown)[]): void {
      for (let i = 0; i < readers.length; i++) {
        try {
          expose(readers[i]());
        } catch {
          // The variable is in its dead zone.
        }
      }
    },

    evaluated(_reached: unknown, result: unknown): unknown {
      rescan();
      return result;
    },

    named(target: AnyFunction, name: string): AnyFunction {
      defineProperty(target, 'name', { __proto__: null, value: name } as PropertyDescriptor);
      return target;
    },

    caught(frame: Frame, error: unknown): void {
      caught(depthOf(frame, error), error);
    },

    /** The `catch` step, once the clause's bindings are logged. */
    handle(site: number, error: unknown): void {
      emit(site, host.values ? encode(error) : 0);
    },

    escaping(frame: Frame, error: unknown): unknown {
      escaping(depthOf(frame, error), error);
      if (typeof frame === 'number') return error;
      frame.hasFailed = true;
      frame.error = error;
      return error;
    },

    /** A compiler's `catch`, which makes no step. */
    intercept(frame: Frame, error: unknown): void {
      escaping(depthOf(frame, error), error);
    },

    /** An error leaves the body of a `for await`, which suspends before the frame can end. */
    passing(frame: Frame, error: unknown): unknown {
      escaping(depthOf(frame, error), error);
      propagate(logThrow(error, false), false);
      return error;
    },

    /** A `finally` block starts. `unfinished` is 0 when its `try` ended or jumped. */
    cleanup(frame: Frame, unfinished: number, result: unknown): ExceptionPath | undefined {
      if (typeof frame !== 'number') wakeToEnd(frame);
      if (!unfinished || result !== THROWING) return undefined;
      if (typeof frame === 'number') return cleaningUp(frame);
      return frame.isClosing ? undefined : cleaningUp(frame.depth);
    },
  };
}
