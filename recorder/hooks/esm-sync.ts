// ES modules, through `module.registerHooks`. The hook registered last sees the others' results.
// Ours must, so as to get compiled JavaScript.

import type { LoadFnOutput, LoadHookContext, LoadHookSync, ResolveHookSync } from 'node:module';
import {
  Buffer,
  bufferFrom,
  errorCode,
  fileURLToPath,
  isUint8Array,
  readBytes,
} from '../base/builtins.js';
import { hooksNeedSource, Module, runsProject } from '../base/node-features.js';
import { apply, startsWith } from '../base/primordials.js';
import { afterMethod, wrapMethod } from '../base/wrap.js';
import { afterFailedLoad, afterLoad, THROUGH_COMPILE } from './load-result.js';
import type { Loader } from './loader.js';
import { ProjectModules } from './project-modules.js';
import { hasTypeScriptName, isTextOnDisk, textOf } from './source-file.js';

const { registerHooks } = Module;

/** Such a load ends in `_compile`, after any transpiler that hooks `require`. */
function isForRequire({ conditions }: Pick<LoadHookContext, 'conditions'>): boolean {
  // Early versions give a set.
  if (conditions && 'has' in conditions)
    return (conditions as unknown as Set<string>).has('require');
  for (let i = 0; i < conditions?.length; i++) if (conditions[i] === 'require') return true;
  return false;
}

const isFromAnotherHook = (path: string, text: string): boolean =>
  hooksNeedSource || !isTextOnDisk(path, text);

function withSource(load: LoadHookSync): LoadHookSync {
  return (url, context, nextLoad) => {
    const result = load(url, context, nextLoad);
    if (result.source != null || result.format !== 'commonjs') return result;
    return { ...result, source: textOf(readBytes(fileURLToPath(url))) };
  };
}

/** The result makes ours the last hook again. */
function register(loader: Loader): () => void {
  const project = runsProject ? new ProjectModules(loader) : undefined;

  function loadTypeScript(url: string, next: () => LoadFnOutput): LoadFnOutput {
    try {
      return afterLoad(loader, url, next(), isFromAnotherHook);
    } catch (error) {
      return afterFailedLoad(loader, url, error);
    }
  }

  const load: LoadHookSync = (url, context, nextLoad) => {
    if (!startsWith(url, 'file:') || isForRequire(context)) return nextLoad(url, context);
    const ready = project?.shortCut(url, context);
    if (ready) return ready;
    if (project?.compiles(url)) {
      const result = nextLoad(url, { ...context, format: 'module' });
      return project.compile(url, result) ?? afterLoad(loader, url, result, isFromAnotherHook);
    }
    // A `catch` moves the line that Node prints for an error, so only TypeScript gets one.
    return hasTypeScriptName(fileURLToPath(url))
      ? loadTypeScript(url, () => nextLoad(url, context))
      : afterLoad(loader, url, nextLoad(url, context), isFromAnotherHook);
  };

  const resolve: ResolveHookSync = (specifier, context, nextResolve) => {
    if (!project || isForRequire(context)) return nextResolve(specifier, context);
    try {
      return nextResolve(project.specifierFor(specifier, context), context);
    } catch (error) {
      return nextResolve(project.specifierAfter(error), context);
    }
  };

  const ownLoad = hooksNeedSource ? withSource(load) : load;
  const hooks = project ? { load: ownLoad, resolve } : { load: ownLoad };
  let ours = registerHooks(hooks);
  return () => {
    ours.deregister();
    ours = registerHooks(hooks);
  };
}

/** That thread gives bytes that are no Buffer, and for CommonJS no source, which Node refuses. */
const asWithoutLoaderThread: LoadHookSync = (url, context, nextLoad) => {
  try {
    const result = nextLoad(url, context);
    const { source } = result;
    return isUint8Array(source)
      ? { ...result, source: apply(bufferFrom, Buffer, [source]) }
      : result;
  } catch (error) {
    if (errorCode(error) !== 'ERR_INVALID_RETURN_PROPERTY_VALUE' || !hooksNeedSource) throw error;
    return withSource(() => THROUGH_COMPILE)(url, context, nextLoad);
  }
};

export function hookModulesInThread(loader: Loader): void {
  afterMethod(Module, 'registerHooks', register(loader));
}

/**
 * For a Node whose synchronous hooks are unsound, so that ours is in the loader thread. A tool that
 * registers such a `load` hook all the same would get our text, or skip us. So we follow it.
 */
export function followSyncHooks(loader: Loader, leaveLoaderThread: () => void): void {
  let moveLast: (() => void) | undefined;
  wrapMethod(Module, 'registerHooks', (original) => {
    return function follow(this: unknown, ...args: unknown[]) {
      const loads = typeof (args[0] as { load?: unknown } | undefined)?.load === 'function';
      if (loads && moveLast === undefined) registerHooks({ load: asWithoutLoaderThread });
      const registration = apply(original, this, args);
      moveLast?.();
      if (loads) {
        leaveLoaderThread();
        moveLast ??= register(loader);
      }
      return registration;
    };
  });
}
