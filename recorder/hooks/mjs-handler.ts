// Early in Node 20.19, `require` gives `.mjs` a handler that never reaches `_compile`. Replacing it
// would show in stack traces, so looking up the handlers arms a hook on the next read.

import { Module } from '../base/node-features.js';
import { apply, endsWith } from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { sitesBelow } from '../transparency/stack-traces.js';

const fs = process.getBuiltinModule('node:fs');

export function hookModuleHandler(substitute: (text: string, path: string) => string): void {
  let { _extensions: handlers } = Module as unknown as { _extensions: Record<string, unknown> };
  const nodeHandler = handlers['.mjs'];
  if (typeof nodeHandler !== 'function' || nodeHandler.name !== 'loadESMFromCJS') return;

  let { readFileSync } = fs;

  function readOnce(this: unknown, ...args: unknown[]): unknown {
    if (fs.readFileSync === (readOnce as unknown)) fs.readFileSync = readFileSync;
    const text = apply(readFileSync, this, args);
    const path = args[0];
    if (typeof path !== 'string' || !endsWith(path, '.mjs')) return text;
    const forHandler = sitesBelow(readOnce, 2)[1]?.getFunctionName() === 'loadESMFromCJS';
    return forHandler ? substitute(text as string, path) : text;
  }

  function get(): unknown {
    const isLoading = sitesBelow(get, 1)[0]?.getFunctionName() === 'Module.load';
    if (isLoading && fs.readFileSync !== (readOnce as unknown)) {
      readFileSync = fs.readFileSync;
      fs.readFileSync = resembling(readFileSync, readOnce) as typeof readFileSync;
    }
    return handlers;
  }

  Object.defineProperty(Module, '_extensions', {
    get,
    set(replacement: typeof handlers) {
      handlers = replacement;
    },
  });
}
