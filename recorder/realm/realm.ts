// A realm is a global object with its own built-ins: the main one, or a `vm` context in which a
// test runner runs a file. Only its context refers to a realm, so none is kept alive.

import { table } from '../base/builtins.js';
import {
  type AnyFunction,
  type List,
  SafeWeakMap,
  sourceText,
  uncurry,
} from '../base/primordials.js';
import { RECORDER_URL } from '../installation.js';
import { learnIntrinsics, mainHolders, samples } from './intrinsics.js';

const vm = process.getBuiltinModule('node:vm');
const { Script } = vm;
const runInContext = uncurry(Script.prototype.runInContext);
const runInThisContext = uncurry(Script.prototype.runInThisContext);
/** Frames from the recorder's folder are left out of stack traces. */
const OPTIONS = { __proto__: null, filename: `${RECORDER_URL}realm` };
/** Each is compiled once for all realms. */
const scripts = table<InstanceType<typeof Script>>();

const globals = new SafeWeakMap<object, true>();

export const isGlobal = (target: object): boolean => globals.has(target);

export class Realm {
  readonly #context: object | undefined;
  readonly global: typeof globalThis;
  // As they were before any code ran there.
  readonly Error: ErrorConstructor;
  readonly TypeError: TypeErrorConstructor;
  readonly FunctionPrototype: object;
  readonly apply: typeof Reflect.apply;
  /** As in primordials.ts. V8 inlines a call only through that of the caller's realm. */
  readonly invoke: AnyFunction;
  /** Its built-in constructors, prototypes and namespaces. */
  readonly intrinsics: List<unknown>;

  constructor(context: object | undefined) {
    this.#context = context;
    this.global = context ? this.evaluate('this') : globalThis;
    globals.set(this.global, true);
    this.Error = this.global.Error;
    this.TypeError = this.global.TypeError;
    this.FunctionPrototype = this.global.Function.prototype;
    this.apply = this.global.Reflect.apply;
    this.invoke = this.global.Function.prototype.call.bind(this.global.Function.prototype.call);
    this.intrinsics = context ? learnIntrinsics(this.global, this.copyOf(samples)()) : mainHolders;
  }

  evaluate<Result>(text: string): Result {
    scripts[text] ??= new Script(`${text}\n//# sourceURL=rtrace:realm`, OPTIONS);
    return this.#context
      ? runInContext(scripts[text], this.#context)
      : runInThisContext(scripts[text]);
  }

  /** This realm's own copy of a function that names nothing outside itself. */
  copyOf<Fn extends AnyFunction>(fn: Fn): Fn {
    return this.#context ? this.evaluate(`'use strict';(${sourceText(fn)})`) : fn;
  }
}

export const mainRealm = new Realm(undefined);

const realms = new SafeWeakMap<object, Realm>();

/** Best asked first when the context is new. */
export function realmOf(context: object | undefined): Realm {
  if (context === undefined) return mainRealm;
  let realm = realms.get(context);
  if (realm === undefined) {
    realm = new Realm(context);
    realms.set(context, realm);
  }
  return realm;
}
