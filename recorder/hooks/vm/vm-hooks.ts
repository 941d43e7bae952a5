// Jest and Vitest load project files themselves, and compile them with `vm`. The text is swapped
// there, after the runner's transform, so its mocks are hoisted and its cache holds no probes.
// `vm` is changed only in a runner's processes, and only for the runner's own calls.

import { exec } from '../../base/builtins.js';
import {
  type AnyFunction,
  apply,
  construct,
  isObject,
  SafeWeakMap,
} from '../../base/primordials.js';
import { originals, wrapMethod } from '../../base/wrap.js';
import { realmOf } from '../../realm/realm.js';
import { sitesBelow } from '../../transparency/stack-traces.js';
import type { RunnerLoader, RunnerOptions } from './runner-loader.js';

const vm = process.getBuiltinModule('node:vm');
const LOADERS = /[\\/]node_modules[\\/](?:jest-runtime|vitest|vite-node|vite)[\\/]/;
const ENVIRONMENTS =
  /[\\/]node_modules[\\/](?:jest-|@jest[\\/]|vitest|jsdom|@?happy-dom|@?edge-runtime)/;

function isCalledFrom(packages: RegExp, fn: AnyFunction): boolean {
  return exec(packages, sitesBelow(fn, 1)[0]?.getFileName() ?? '') !== null;
}

/** V8 takes cached code for any text of the same length, and site numbers do not change that. */
function dropCachedData(args: unknown[]): void {
  if (isObject(args[1])) args[1] = { ...args[1], cachedData: undefined };
}

function wrapConstructor(name: string, create: (original: AnyFunction) => ProxyHandler<object>) {
  const classes = vm as unknown as Record<string, AnyFunction | undefined>;
  const original = classes[name];
  if (original === undefined) return;
  const wrapper = new Proxy(original, create(original));
  originals.set(wrapper, original);
  classes[name] = wrapper as AnyFunction;
}

export interface RealmHost {
  readonly fileWatchers: ((path: string) => void)[];
  /** Called with each context that a runner makes, before any code runs in it. */
  readonly contextWatchers: ((global: object, context: object) => void)[];
  /** Makes the context ready for traced code. Undefined is the main one. */
  enterContext(context: object | undefined): void;
}

export function hookVm(loader: RunnerLoader, host: RealmHost): void {
  /** Changes the text in `args`, and says whether it did. */
  function substitute(
    caller: AnyFunction,
    args: unknown[],
    options: unknown,
    kind: 'wrapped' | 'commonjs' | 'module',
  ): boolean {
    const text = args[0];
    if (typeof text !== 'string' || !isCalledFrom(LOADERS, caller)) return false;
    const given = typeof options === 'string' ? { filename: options } : options;
    args[0] = loader.replace(text, (given ?? {}) as RunnerOptions, kind) ?? text;
    return args[0] !== text;
  }

  wrapMethod(vm, 'createContext', (original) => {
    return function createContext(this: unknown, ...args: unknown[]) {
      const context = apply(original, this, args);
      if (!isCalledFrom(ENVIRONMENTS, createContext)) return context;
      const { global } = realmOf(context);
      for (let i = 0; i < host.contextWatchers.length; i++)
        host.contextWatchers[i](global, context);
      return context;
    };
  });

  wrapMethod(vm, 'compileFunction', (original) => {
    return function compileFunction(this: unknown, ...args: unknown[]) {
      const options = args[2] as { parsingContext?: object } | undefined;
      if (substitute(compileFunction, args, { ...options, params: args[1] }, 'commonjs'))
        host.enterContext(options?.parsingContext);
      return apply(original, this, args);
    };
  });

  wrapMethod(vm, 'runInThisContext', (original) => {
    return function runInThisContext(this: unknown, ...args: unknown[]) {
      if (substitute(runInThisContext, args, args[1], 'wrapped')) host.enterContext(undefined);
      return apply(original, this, args);
    };
  });

  wrapMethod(vm, 'runInContext', (original) => {
    return function runInContext(this: unknown, ...args: unknown[]) {
      if (substitute(runInContext, args, args[2], 'wrapped')) host.enterContext(args[1] as object);
      return apply(original, this, args);
    };
  });

  const tracedScripts = new SafeWeakMap<object, true>();
  wrapMethod(vm.Script.prototype, 'runInContext', (original) => {
    return function runInContext(this: object, ...args: unknown[]) {
      if (tracedScripts.has(this)) host.enterContext(args[0] as object);
      return apply(original, this, args);
    };
  });

  wrapConstructor('Script', (original) => ({
    construct: function create(_, args, target) {
      const isTraced = substitute(create, args, args[1], 'wrapped');
      if (isTraced) dropCachedData(args);
      const script: object = construct(original, args, target);
      if (isTraced) tracedScripts.set(script, true);
      return script;
    },
  }));

  wrapConstructor('SourceTextModule', (original) => ({
    construct: function create(_, args, target) {
      const options = args[1] as { context?: object; identifier?: string } | undefined;
      if (substitute(create, args, { ...options, filename: options?.identifier }, 'module')) {
        host.enterContext(options?.context);
        dropCachedData(args);
      }
      return construct(original, args, target);
    },
  }));
}
