// ES modules, where Node has a sound `module.registerHooks`.

import type { LoadFnOutput, LoadHookContext, LoadHookSync, ResolveHookSync } from 'node:module';
import { fileURLToPath } from '../base/builtins.js';
import { Module, runsProject } from '../base/node-features.js';
import { startsWith } from '../base/primordials.js';
import { afterMethod } from '../base/wrap.js';
import { afterFailedLoad, afterLoad } from './load-result.js';
import type { Loader } from './loader.js';
import { ProjectModules } from './project-modules.js';
import { hasTypeScriptName, isTextOnDisk } from './source-file.js';

/** Such a load ends in `_compile`, after any transpiler that hooks `require`. */
function isForRequire({ conditions }: Pick<LoadHookContext, 'conditions'>): boolean {
  for (let i = 0; i < conditions?.length; i++) if (conditions[i] === 'require') return true;
  return false;
}

const isFromAnotherHook = (path: string, text: string): boolean => !isTextOnDisk(path, text);

export function hookModulesInThread(loader: Loader): void {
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

  const hooks = project ? { load, resolve } : { load };
  const { registerHooks } = Module;
  let ours = registerHooks(hooks);
  // The hook registered last sees the others' results. Ours must, so as to get compiled JavaScript.
  afterMethod(Module, 'registerHooks', () => {
    ours.deregister();
    ours = registerHooks(hooks);
  });
}
