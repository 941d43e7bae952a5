// ES modules, where Node has a sound `module.registerHooks`.

import type { LoadFnOutput, LoadHookContext, LoadHookSync } from 'node:module';
import { fileURLToPath } from '../base/builtins.js';
import { Module } from '../base/node-features.js';
import { startsWith } from '../base/primordials.js';
import { afterMethod } from '../base/wrap.js';
import { afterFailedLoad, afterLoad } from './load-result.js';
import type { Loader } from './loader.js';
import { hasTypeScriptName, isTextOnDisk } from './source-file.js';

/** Such a load ends in `_compile`, after any transpiler that hooks `require`. */
function isForRequire({ conditions }: LoadHookContext): boolean {
  for (let i = 0; i < conditions?.length; i++) if (conditions[i] === 'require') return true;
  return false;
}

const isFromAnotherHook = (path: string, text: string): boolean => !isTextOnDisk(path, text);

export function hookModulesInThread(loader: Loader): void {
  function loadTypeScript(url: string, next: () => LoadFnOutput): LoadFnOutput {
    try {
      return afterLoad(loader, url, next(), isFromAnotherHook);
    } catch (error) {
      return afterFailedLoad(loader, url, error);
    }
  }

  const load: LoadHookSync = (url, context, nextLoad) => {
    if (!startsWith(url, 'file:') || isForRequire(context)) return nextLoad(url, context);
    // A `catch` moves the line that Node prints for an error, so only TypeScript gets one.
    return hasTypeScriptName(fileURLToPath(url))
      ? loadTypeScript(url, () => nextLoad(url, context))
      : afterLoad(loader, url, nextLoad(url, context), isFromAnotherHook);
  };

  const { registerHooks } = Module;
  let ours = registerHooks({ load });
  // The hook registered last sees the others' results. Ours must, so as to get compiled JavaScript.
  afterMethod(Module, 'registerHooks', () => {
    ours.deregister();
    ours = registerHooks({ load });
  });
}
