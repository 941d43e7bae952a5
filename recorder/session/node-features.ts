// Every check of what the running Node can do.

import { threads } from './builtins.js';

export const Module = process.getBuiltinModule('node:module');

/** Loader hooks that run in the program's own thread: Node 22.15 and later. */
export const hasSyncHooks = typeof Module.registerHooks === 'function';

/** Node itself runs `.ts` files. */
export const stripsTypes = Boolean(process.features.typescript);

const [major, minor] = process.versions.node.split('.').map(Number);

/** A failed `assert.ok` quotes every line of its call, rather than only the first. */
export const quotesWholeAssertion =
  major < 22 || (major === 22 && minor < 21) || major === 23 || (major === 24 && minor < 9);

/** Node runs asynchronous loader hooks in a worker of its own, which also loads `--require`. */
export const isLoaderThread =
  !threads.isMainThread && (threads.isInternalThread ?? threads.parentPort === null);
