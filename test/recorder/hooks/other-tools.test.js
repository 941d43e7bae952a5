// Tools that load files beside the recorder. neighbours.slow.test.js has real ones.

import assert from 'node:assert/strict';
import Module from 'node:module';
import { test } from 'node:test';
import { rtraceLines, tempFolder } from '../../helpers/cli.js';
import {
  assertFilesUnchanged,
  assertUnchanged,
  recordIn,
  tracedNames,
} from '../../helpers/recorder.js';

const MAILER = `let send = () => 'real'; const place = () => new Error().stack.split('\\n')[1];
  function footer() { return 'real'; }
  class Mail {}
  exports.notify = () => [send(), footer(), Mail.name, place()];`;
const APPENDIX = JSON.stringify(';exports.run = (code) => eval(code);');
const USE = `const { run, notify } = require('./mailer.cjs');
  run('send = footer = Mail = function stub() { return "stub"; }');
  console.log(notify(), run('typeof place'));`;

test('code in a changed Module.wrapper reaches the variables of the module', () => {
  const { trace, stdout } = assertFilesUnchanged({
    'main.cjs': `const { wrapper } = require('module');
      const saved = [...wrapper];
      wrapper[0] += 'var before;\\n  "shifts"; ';
      wrapper[1] = ${APPENDIX} + wrapper[1];
      ${USE}
      Object.assign(wrapper, saved);
      require('./later.cjs');`,
    'mailer.cjs': MAILER,
    'later.cjs': "console.log(new Error().stack.split('\\n')[1]);",
  });
  assert.match(stdout, /'stub',\s+'stub',\s+'stub'/);
  assert.deepEqual(tracedNames(trace), ['later.cjs', 'mailer.cjs', 'main.cjs']);
  // The replaced function must not be shown as the variable's value.
  const rows = rtraceLines(['query', trace, 'mailer.cjs:4', '-p', 'send']);
  assert.doesNotMatch(JSON.stringify(rows.at(-1).values), /"function"/);
});

test('so does code that an earlier preload appends in _compile', () => {
  const cwd = tempFolder({
    'tool.cjs': `const { prototype } = require('module');
      const { _compile } = prototype;
      prototype._compile = function (text, name, ...rest) {
        return _compile.call(this, name.endsWith('mailer.cjs') ? text + ${APPENDIX} : text, name, ...rest);
      };`,
    'main.cjs': USE,
    'mailer.cjs': MAILER,
  });
  const { stdout, trace } = recordIn(cwd, ['main.cjs'], { before: ['-r', './tool.cjs'] });
  assert.match(stdout, /'stub',\s+'stub',\s+'stub'/);
  assert.deepEqual(tracedNames(trace), ['mailer.cjs', 'main.cjs']);
});

const PROGRAM = {
  'main.mjs': `import one from './one.mjs'; import common from './common.cjs';
    console.log(one, common, (await import('./late.mjs')).default);`,
  'one.mjs': 'export default ONE;',
  'late.mjs': 'export default ONE + 1;',
  'common.cjs': "module.exports = [typeof require.cache, require('./inner.cjs')];",
  'inner.cjs': 'module.exports = 4;',
};
const HOOKS = `const change = (url, loaded) =>
    /(one|late).mjs$/.test(url) ? { ...loaded, source: String(loaded.source).replace(/^(export default) ONE/, '$1 1') } : loaded;
  export const load = async (url, context, next) => change(url, await next(url, context));
  export const loadSync = (url, context, next) => change(url, next(url, context));
  export const resolveSync = (specifier, context, next) => next(specifier, context);`;
const registering = (call) => `import Module from 'node:module';
  import * as hooks from './hooks.mjs'; Module.${call};`;

for (const [name, flags, call] of [
  ['--loader', ['--no-warnings', '--loader', './hooks.mjs']],
  [
    'register',
    ['--no-warnings', '--import', './tool.mjs'],
    "register('./hooks.mjs', import.meta.url)",
  ],
  [
    'registerHooks',
    ['--import', './tool.mjs'],
    'registerHooks({ load: hooks.loadSync, resolve: hooks.resolveSync })',
  ],
]) {
  const skip = name === 'registerHooks' && !Module.registerHooks;
  test(`a hook given by ${name} gets the original text, and its result is traced`, { skip }, () => {
    const cwd = tempFolder({ ...PROGRAM, 'hooks.mjs': HOOKS, 'tool.mjs': registering(call) });
    const { stdout, trace } = assertUnchanged(cwd, [...flags, 'main.mjs']);
    assert.match(stdout, /^1 .* 2\n$/);
    const traced = tracedNames(trace).filter((file) => file in PROGRAM);
    assert.deepEqual(traced, Object.keys(PROGRAM).sort());
  });
}

test('a module that is loaded under mock.module is traced', () => {
  const cwd = tempFolder({
    'main.mjs': `import { mock } from 'node:test';
      mock.module('./clock.mjs', { namedExports: { hour: () => 9 } });
      console.log((await import('./greet.mjs')).greet());`,
    'clock.mjs': 'export const hour = () => 20;',
    'greet.mjs': "import { hour } from './clock.mjs'; export const greet = () => hour();",
  });
  const flags = ['--no-warnings', '--experimental-test-module-mocks'];
  const { stdout, trace } = assertUnchanged(cwd, [...flags, 'main.mjs']);
  assert.equal(stdout, '9\n');
  assert.ok(tracedNames(trace).includes('greet.mjs'));
});

test('TypeScript is traced under --import tsx', () => {
  const cwd = tempFolder({
    'package.json': '{"type":"module"}',
    'app.ts': "import { inc } from './lib.ts'; const x: number = inc(1); console.log(x);",
    'lib.ts': 'export const inc = (n: number): number => n + 1;',
  });
  const { stdout, trace } = assertUnchanged(cwd, [
    '--import',
    import.meta.resolve('tsx'),
    'app.ts',
  ]);
  assert.deepEqual([stdout, tracedNames(trace)], ['2\n', ['app.ts', 'lib.ts']]);
});

test('a file with more functions than a frame has room for runs, traced', () => {
  const functions = Array.from({ length: 12_000 }, (_, i) => `function f${i}() {}`).join('\n');
  const cwd = tempFolder({ 'a.cjs': `${functions}\nconsole.log(typeof f7);` });
  assertUnchanged(cwd, ['--stack-size=150', 'a.cjs']);
});
