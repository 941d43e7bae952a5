// The adapter of each test runner, by the package whose loading starts it.

import { join, parseJson, readBytes, table, utf8Of } from '../base/builtins.js';
import type { Runner } from '../format/marks.js';
import { markAvaTests } from './ava.js';
import { markJasmineTests } from './jasmine.js';
import { markJestTests } from './jest.js';
import { markMochaTests } from './mocha.js';
import { markTapTests } from './tap.js';
import { markTapeTests } from './tape.js';
import { hasStartedTests, notMarked, type TestHost } from './tests.js';
import { markVitestTests } from './vitest.js';

interface Adapter {
  runner: Runner;
  start(host: TestHost, folder: string): void;
  /** The newest major version of the package that it is known to work with. */
  newest: number;
}

export const ADAPTERS = table<Adapter>();
ADAPTERS['jest-circus'] = { runner: 'jest', start: markJestTests, newest: 30 };
ADAPTERS['jest-jasmine2'] = { runner: 'jest', start() {}, newest: 0 };
ADAPTERS.vitest = { runner: 'vitest', start: markVitestTests, newest: 5 };
ADAPTERS.mocha = { runner: 'mocha', start: markMochaTests, newest: 12 };
ADAPTERS.ava = { runner: 'ava', start: markAvaTests, newest: 8 };
ADAPTERS['@tapjs/core'] = { runner: 'tap', start: markTapTests, newest: 4 };
ADAPTERS.tape = { runner: 'tape', start: markTapeTests, newest: 5 };
ADAPTERS['jasmine-core'] = { runner: 'jasmine', start: markJasmineTests, newest: 7 };

/**
 * For a thread that ran traced code and is ending. A hook that is gone makes no sound, and looks
 * like a program that loads a runner and has no tests. The version tells them apart.
 */
export function checkAdapter(host: TestHost, { runner, newest }: Adapter, folder: string): void {
  if (hasStartedTests()) return;
  try {
    const { version } = parseJson(utf8Of(readBytes(join(folder, 'package.json'))));
    if (Number.parseInt(version, 10) > newest) host.report(notMarked(runner));
  } catch {
    // Without a version there is nothing to go by.
  }
}
