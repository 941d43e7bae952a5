// Jest gives the same results recorded as plain, and what runs in its contexts is recorded truly.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rtrace, rtraceJson } from '../helpers/cli.js';
import { assertRecordsProject, projectFiles } from '../helpers/runner-project.js';
import { projectWithTools } from '../helpers/tools.js';

const PRESETS = [
  ['@babel/preset-env', { targets: { node: 'current' } }],
  '@babel/preset-typescript',
];
const TRANSFORMS = {
  'babel-jest': ['babel-jest', { presets: PRESETS }],
  'ts-jest': [
    'ts-jest',
    {
      diagnostics: false,
      tsconfig: { target: 'es2022', module: 'commonjs', isolatedModules: true },
    },
  ],
  '@swc/jest': ['@swc/jest', { jsc: { target: 'es2022' } }],
};

function project(set, config, manifest = {}) {
  const settings = JSON.stringify({
    cacheDirectory: '<rootDir>/cache',
    prettierPath: null,
    ...config,
  });
  return projectWithTools(set, {
    'package.json': JSON.stringify(manifest),
    'jest.config.cjs': `module.exports = ${settings};`,
  });
}

for (const [set, transform, testEnvironment, flag] of [
  ['jest29', 'babel-jest', 'node', '--runInBand'],
  ['jest29', 'ts-jest', 'node', '--runInBand'],
  ['jest29', '@swc/jest', 'jsdom', '--workerIdleMemoryLimit=4GB'],
  ['jest30', 'babel-jest', 'jsdom', '--runInBand'],
  ['jest30', 'ts-jest', 'node', '--runInBand'],
  ['jest30', '@swc/jest', 'node', '--workerIdleMemoryLimit=4GB'],
]) {
  // With a memory limit, Jest uses workers however few the tests are.
  test(`${set} with ${transform} in ${testEnvironment}, ${flag}`, () => {
    const cwd = project(set, { testEnvironment, transform: { '\\.ts$': TRANSFORMS[transform] } });
    assertRecordsProject(set, cwd, projectFiles('jest', 'ts'), [flag]);
  });
}

for (const set of ['jest29', 'jest30']) {
  test(`${set} with ES modules`, () => {
    const cwd = project(set, { transform: {} }, { type: 'module' });
    const env = { NODE_OPTIONS: '--experimental-vm-modules' };
    const files = projectFiles('jest', 'js', { esm: true });
    assertRecordsProject(set, cwd, files, ['--runInBand'], { env, oneUnit: false });
  });
}

test('a script that replaces NODE_OPTIONS, as those for ES modules do', () => {
  const scripts = { test: 'NODE_OPTIONS=--experimental-vm-modules jest' };
  const cwd = projectWithTools('jest30', {
    'package.json': JSON.stringify({ type: 'module', scripts, jest: { transform: {} } }),
    'one.js': 'export const one = 2;',
    'one.test.js': "import { one } from './one.js'; test('one', () => expect(one).toBe(1));",
  });
  assert.equal(rtrace(['record', '--', 'npm', 'test'], { cwd }).status, 1);
  const [{ outcome, actual }] = rtraceJson(['info'], { cwd }).tests;
  assert.deepEqual([outcome, actual], ['failed', 2]);
});
