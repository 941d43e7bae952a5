// Every check of what the running Node can do.

import { threads } from './builtins.js';
import { PROJECT_FLAG } from './settings.js';

export const Module = process.getBuiltinModule('node:module');

const [major, minor] = process.versions.node.split('.').map(Number);

/** For a change that each release line got at its own time: the first minor version with it. */
function since(firstMinors: Record<number, number>, everyMinorFrom: number): boolean {
  return major >= everyMinorFrom || minor >= (firstMinors[major] ?? Infinity);
}

/**
 * `module.registerHooks` came in 22.15, but at first any `load` hook gave imported CommonJS a
 * `require` without `cache` or `extensions`, and crashed beside asynchronous hooks.
 */
export const hasSoundSyncHooks = since({ 22: 23, 24: 12, 25: 2 }, 26);

/** A synchronous `load` hook must give the source of CommonJS, which then never meets `_compile`. */
export const hooksNeedSource =
  !since({ 22: 23, 24: 12, 25: 1 }, 26) && !['22.22.3', '24.11.1'].includes(process.versions.node);

/** The ES module loader reads files with `fs.promises.readFile`. */
export const readsModulesThroughFs = major === 20;

/** Node itself runs `.ts` files. */
export const stripsTypes = Boolean(process.features.typescript);

/** TypeScript runs as its tsconfig.json says, and not as Node would run it. Workers inherit this. */
export const runsProject =
  process.execArgv.includes(PROJECT_FLAG) || threads.getEnvironmentData(PROJECT_FLAG) === true;
if (runsProject) threads.setEnvironmentData(PROJECT_FLAG, true);

/** Stack traces show a TypeScript file that `require` loaded by its URL, and not by its path. */
export const namesTypeScriptByUrl =
  since({ 24: 24 }, 26) ||
  `${Reflect.get(Module.prototype, '_compile')}`.includes('Types(content, filename, this[kURL])');

/** Node warns of a top-level await that never settled. */
export const reportsUnsettledAwait = major >= 22;

/** A source-mapped line above an uncaught error has an extra blank line under it. */
export const spacesMappedHeader = !since({ 22: 21, 24: 9 }, 25);

/** A failed `assert.ok` quotes every line of its call, rather than only the first. */
export const quotesWholeAssertion = !since({ 22: 21, 24: 9 }, 25);

/** V8's coverage has a counter after the last statement of a derived class's constructor. */
export const countsConstructorEnd = major === 20;

/** V8 compiles an arrow function in parentheses at once, as it does any other function there. */
export const compilesArrowsEarly = major >= 24;

/** Node runs asynchronous loader hooks in a worker of its own, which also loads `--require`. */
export const isLoaderThread =
  !threads.isMainThread && (threads.isInternalThread ?? threads.parentPort === null);
