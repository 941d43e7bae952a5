import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import Module from 'node:module';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { hooksNeedSource } from '../../../dist/recorder/base/node-features.js';
import { tempFolder } from '../../helpers/cli.js';
import {
  assertFilesUnchanged,
  assertUnchanged,
  readRecords,
  recordIn,
  tracedNames,
} from '../../helpers/recorder.js';

test('imports below require(esm) are traced, each once', () => {
  const { trace } = assertFilesUnchanged({
    'main.cjs': 'console.log(require("./a.mjs").sum); import("./b.mjs").then(console.log);',
    'a.mjs': 'import { b } from "./b.mjs"; import c from "./c.cjs"; export const sum = b + c;',
    'b.mjs': 'import fs from "fs"; export const b = fs.openSync.name.length;',
    'c.cjs': 'module.exports = 2;',
  });
  assert.deepEqual(tracedNames(trace), ['a.mjs', 'b.mjs', 'c.cjs', 'main.cjs']);
});

test('CommonJS keeps its named exports and its require when imported', () => {
  const { trace } = assertFilesUnchanged({
    'main.mjs': 'import * as all from "./a.cjs"; console.log(all);',
    'a.cjs':
      'exports.one = typeof require.cache; Object.defineProperty(exports, "two", { value: 2 });',
  });
  assert.deepEqual(tracedNames(trace), ['a.cjs', 'main.mjs']);
});

for (const flag of ['--import', '--require']) {
  test(`files without a declared type are traced once under ${flag}`, () => {
    const files = {
      'main.js': 'import a from "./a.js"; import b from "./b.js"; console.log(a, b);',
      'a.js': 'export default 1;',
      'b.js': 'module.exports = 2;',
    };
    assert.deepEqual(tracedNames(assertFilesUnchanged(files, { flag }).trace), [
      'a.js',
      'b.js',
      'main.js',
    ]);
  });
}

test('a program that reads a module gets its text, whatever it has done to stack traces', () => {
  assertFilesUnchanged({
    'main.mjs': `
      import { readFile } from 'node:fs/promises';
      const show = async () => console.log(String(await readFile(new URL('./a.mjs', import.meta.url))));
      await show();
      Error.stackTraceLimit = 0;
      await show();
      Object.defineProperty(Error, 'prepareStackTrace', { value: () => console.log('formatting') });
      await show();
      console.log(await import('./a.mjs'));`,
    'a.mjs': 'export default 1 + 1;',
  });
});

test('invalid UTF-8 and an odd path keep their places', () => {
  const folder = tempFolder({ 'a b#c/keep': '' });
  for (const name of ['a b#c/main.cjs', 'a b#c/main.mjs']) {
    const bytes = Buffer.from('let s = "\xff\xc3"; console.log(s, new Error().stack);', 'latin1');
    writeFileSync(join(folder, name), bytes);
    assert.deepEqual(tracedNames(assertUnchanged(folder, [name]).trace), [basename(name)]);
  }
});

test('a file that cannot be instrumented runs untouched, and the trace says why', () => {
  const { trace } = assertFilesUnchanged({
    'main.cjs': 'console.log(require("./deep.cjs")); try { require("./bad.cjs"); } catch {}',
    'deep.cjs': `module.exports = 0${' + 1'.repeat(300_000)};`,
    'bad.cjs': 'let a; let a;',
  });
  const { units, untraced } = readRecords(trace);
  const deep = [...units, ...untraced].find(({ path }) => path.endsWith('deep.cjs'));
  assert.ok(deep.table || deep.reason);
  assert.match(untraced.at(-1).reason, /syntax error: Identifier 'a' has already been declared/);
});

test('a transpiler on require.extensions is given the original, and we trace its output', () => {
  const { trace } = assertFilesUnchanged({
    'main.cjs': `
      const load = require.extensions['.js'];
      require.extensions['.js'] = (module, file) => {
        const compile = module._compile;
        module._compile = (text, name) => {
          console.log(text);
          return compile.call(module, text.replace('ANSWER', '42'), name);
        };
        load(module, file);
      };
      console.log(require('./a.js'));`,
    'a.js': 'module.exports = ANSWER;',
  });
  assert.equal(readRecords(trace).units[1].table.sources[0].text, 'module.exports = 42;');
});

const OTHER_TOOL = {
  'main.mjs': 'import answer from "./a.answer"; console.log(answer());',
  'a.answer': '42',
  'register.mjs': `
    import Module from 'node:module';
    import { load } from './hooks.mjs';
    if (Module.registerHooks) Module.registerHooks({ load });
    else Module.register('./hooks.mjs', import.meta.url);`,
  'hooks.mjs': `
    import { readFileSync } from 'node:fs';
    export function load(url, context, next) {
      if (!url.endsWith('.answer')) return next(url, context);
      const source = 'export default () => ' + readFileSync(new URL(url));
      return { format: 'module', source, shortCircuit: true };
    }`,
};

test("another tool's loader hooks work whether they come before ours or after", () => {
  const folder = tempFolder(OTHER_TOOL);
  const theirs = ['--import', './register.mjs'];
  for (const run of [
    recordIn(folder, [...theirs, 'main.mjs'], { flag: '--import' }),
    // There a synchronous hook that comes first cannot be followed; see docs/limits.md.
    ...(Module.registerHooks && hooksNeedSource
      ? []
      : [recordIn(folder, ['main.mjs'], { flag: '--import', before: theirs })]),
    recordIn(folder, [...theirs, 'main.mjs']),
  ]) {
    assert.deepEqual([run.stdout, run.stderr], ['42\n', '']);
    assert.ok(tracedNames(run.trace).includes('a.answer'));
  }
});
