// The hooks on `vm`, driven by a stand-in for Jest's loader. test/runners has the real runners.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { rtraceLines, tempFolder } from '../../helpers/cli.js';
import { assertUnchanged, recordIn, tracedNames } from '../../helpers/recorder.js';

/** Runs each argument in a new context, in the wrapper `WRAP` or else in none. */
const RUNTIME = `const vm = require('node:vm');
for (const name of process.argv.slice(2)) {
  const filename = require('node:path').resolve(name);
  const text = require('node:fs').readFileSync(filename, 'utf8');
  const context = vm.createContext({ console, vm });
  const start = process.env.WRAP;
  try {
    const run = start
      ? Object.values(new vm.Script(start + text + '\\n}});', { filename }).runInContext(context))[0]
      : vm.compileFunction(text, ['jest'], { filename, parsingContext: context });
    run();
  } catch (error) {
    console.log(error.name, error.message);
  }
}`;
const RUNNER = 'node_modules/jest-runtime/index.js';
const WRAP = '({"Object.<anonymous>":function(jest){';
const project = (files) => tempFolder({ [RUNNER]: RUNTIME, ...files });

const PROGRAM = `const place = () => new Error().stack.split('\\n')[1]; console.log(place());
const list = [];
const table = new Map();
for (const n of [2, 1]) table.set(n, list.push(n));
list.sort();
globalThis.shared = { list };
const deep = () => deep() + 1;
for (const fail of [() => list.none(), () => new list(), () => [...deep], () => Object.freeze([]).pop(), deep]) {
  try { fail(); } catch (error) { console.log(error instanceof Error, error.message); }
}
Error.prepareStackTrace = (_, [site]) => '\\n' + site.getColumnNumber();
console.log(String(place), place());
`;

for (const env of [{}, { WRAP }]) {
  test(`code in a runner's contexts runs as plain, ${env.WRAP ? 'in a' : 'with no'} wrapper`, () => {
    const cwd = project({ 'a.js': PROGRAM });
    const { trace } = assertUnchanged(cwd, [RUNNER, 'a.js', 'a.js'], { env });
    assert.deepEqual(tracedNames(trace), ['a.js']);
    const print = [
      '-p',
      'list.join()',
      '-p',
      'table.get(1)',
      '-p',
      'globalThis.shared.list === list',
    ];
    const rows = rtraceLines(['query', trace, 'a.js:7', ...print]).filter(
      ({ depth }) => depth === 1,
    );
    assert.deepEqual(
      rows.map(({ values }) => Object.values(values)),
      [
        ['1,2', 2, true],
        ['1,2', 2, true],
      ],
    );
  });
}

test('a name that clashes with the wrapper is still a syntax error', () => {
  const cwd = project({ 'a.js': 'const jest = 1;', 'b.js': 'console.log(1);' });
  assert.match(assertUnchanged(cwd, [RUNNER, 'a.js', 'b.js']).stdout, /already been declared/);
});

test("a test's own use of vm is left alone", () => {
  const own =
    "console.log(vm.runInThisContext('(function () { return 1; \\n});', '/own.js') + '');".replace(
      '\n',
      '\\n',
    );
  const { trace } = assertUnchanged(project({ 'a.js': own }), [RUNNER, 'a.js']);
  assert.deepEqual(tracedNames(trace), ['a.js']);
});

test('files in an unknown wrapper run untraced, and one line says so', () => {
  const cwd = project({ 'a.js': 'console.log(1);', 'b.js': 'console.log(2);' });
  const { stdout, stderr } = recordIn(cwd, [RUNNER, 'a.js', 'b.js'], {
    env: { WRAP: '({ run() {' },
  });
  assert.equal(stdout, '1\n2\n');
  assert.match(stderr, /^rtrace: this test runner loads files in a way that rtrace does not .*\n$/);
});
