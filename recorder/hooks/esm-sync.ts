// ES modules, where Node has `module.registerHooks`.

import type { LoadFnOutput, LoadHookContext, LoadHookSync } from 'node:module';
import { startsWith } from '../runtime/primordials.js';
import { fileURLToPath, table } from '../session/builtins.js';
import type { Loader } from '../session/loader.js';
import { Module } from '../session/node-features.js';
import { afterMethod } from '../session/wrap.js';
import type { CommonJsWatcher } from './commonjs.js';
import { parseFormat, textOf } from './source-file.js';

/** Such a load ends in `_compile`, after any transpiler that hooks `require`. */
function isForRequire({ conditions }: LoadHookContext): boolean {
  for (let i = 0; i < conditions?.length; i++) if (conditions[i] === 'require') return true;
  return false;
}

export function hookModulesInThread(loader: Loader): CommonJsWatcher {
  const served = table<string>();

  function substitute(url: string, result: LoadFnOutput): LoadFnOutput {
    const kind = parseFormat(result.format);
    if (kind?.format !== 'module' || result.source == null) return result;
    const path = fileURLToPath(url);
    const replacement = loader.replace({ path, name: url, text: textOf(result.source), ...kind });
    if (replacement === undefined) return result;
    const source = replacement.take();
    served[path] = source;
    return { ...result, format: replacement.format, source };
  }

  const load: LoadHookSync = (url, context, nextLoad) => {
    const result = nextLoad(url, context);
    return startsWith(url, 'file:') && !isForRequire(context) ? substitute(url, result) : result;
  };

  const { registerHooks } = Module;
  let ours = registerHooks({ load });
  // The latest hook has the last word. We need it, so as to see JavaScript and not its source.
  afterMethod(Module, 'registerHooks', () => {
    ours.deregister();
    ours = registerHooks({ load });
  });

  return { isInstrumented: (path, text) => served[path] === text, compiling: () => undefined };
}
