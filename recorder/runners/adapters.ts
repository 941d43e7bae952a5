// The adapter of each test runner, by the package whose loading starts it.

import { table } from '../base/builtins.js';
import { markAvaTests } from './ava.js';
import { markJasmineTests } from './jasmine.js';
import { markJestTests } from './jest.js';
import { markMochaTests } from './mocha.js';
import { markTapTests } from './tap.js';
import { markTapeTests } from './tape.js';
import type { TestHost } from './tests.js';
import { markVitestTests } from './vitest.js';

export type Adapter = (host: TestHost, folder: string) => void;

export const ADAPTERS = table<Adapter>();
ADAPTERS['jest-circus'] = markJestTests;
ADAPTERS.vitest = markVitestTests;
ADAPTERS.ava = markAvaTests;
ADAPTERS['@tapjs/core'] = markTapTests;
ADAPTERS.tape = markTapeTests;
ADAPTERS['jasmine-core'] = markJasmineTests;
ADAPTERS.mocha = markMochaTests;
