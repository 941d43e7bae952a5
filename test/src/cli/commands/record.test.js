import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import pty from '@lydell/node-pty';
import { unpack, unpackMultiple } from 'msgpackr';
import {
  assertRefused,
  CLI,
  childEnv,
  node,
  ROOT,
  rtrace,
  tempFolder,
} from '../../../helpers/cli.js';
import { readRecords, startUntilOutput, tracedNames } from '../../../helpers/recorder.js';

/** A command that is not recorded itself, runs a.js `times` times, and then ends with `last`. */
const running = (times, last = '') => [
  process.execPath,
  '-e',
  `for (let i = 0; i < ${times}; i++) child_process.spawnSync(process.execPath, ['a.js']); ${last}`,
];
const UNIX = { skip: process.platform === 'win32' };

const commandsIn = (trace) =>
  [...unpackMultiple(readFileSync(trace))]
    .filter(([type]) => type === 7)
    .map(([, , head]) => unpack(head));

test('a script gets its own arguments and exit code, and a plain start-up', () => {
  const cwd = tempFolder({
    'app.js': `console.log(process.argv.slice(2), process.execArgv, module.id);
      Promise.resolve().then(() => console.log('promise'));
      process.nextTick(() => { console.log('tick'); process.exitCode = 3; });`,
  });
  const args = ['app.js', '-o', '--help', '--', 'x y'];
  const { stdout, stderr, status } = rtrace(['record', '-o', 'out/my.rtr', ...args], { cwd });
  assert.deepEqual([stdout, stderr, status], [node(args, { cwd }).stdout, '', 3]);
  assert.deepEqual(tracedNames(join(cwd, 'out/my.rtr')), ['app.js']);
});

test('recursion that fits under plain Node fits when recorded', () => {
  const cwd = tempFolder({ 'app.js': 'const d = (n) => n && 1 + d(n - 1); console.log(d(9000));' });
  assert.equal(node(['app.js'], { cwd }).stdout, '9000\n');
  assert.equal(rtrace(['record', 'app.js'], { cwd }).stdout, '9000\n');
});

test('a Node that cannot require(esm) is recorded too', () => {
  const cwd = tempFolder({ 'app.js': '' });
  const run = rtrace(['record', '--', 'node', '--no-experimental-require-module', 'app.js'], {
    cwd,
  });
  assert.equal(run.stderr, '');
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['app.js']);
});

test('flags choose files, values and budgets', () => {
  const cwd = tempFolder({
    'app.js': 'require("lib"); require("other"); require("./skip.js");',
    'skip.js': '',
    'node_modules/lib/index.js': '',
    'node_modules/other/index.js': 'require("./more.js");',
    'node_modules/other/more.js': '',
  });
  const flags = ['--include', 'lib', '--exclude', 'skip.js', '--no-values', '--max-string', '7'];
  rtrace(['record', ...flags, 'app.js'], { cwd });
  const { run, untraced } = readRecords(join(cwd, 'trace.rtr'));
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['app.js', 'index.js']);
  assert.deepEqual(
    untraced.map(({ path }) => path),
    [join(cwd, 'node_modules/other'), join(cwd, 'skip.js')],
  );
  assert.deepEqual([run.values, run.budgets.string], [false, 7]);
});

test('--redact and the environment keep secrets out of the trace', () => {
  const cwd = tempFolder({
    'app.js': `const password = 'hunter'.toUpperCase(), shown = 'visible'.toUpperCase();
      const env = process.env;`,
  });
  rtrace(['record', '--redact', 'password', 'app.js'], { cwd, env: { SOME_KEY: 'TOPSECRET' } });
  const { stdout } = rtrace(['state', '--at', 'end', '--json'], { cwd });
  assert.match(stdout, /VISIBLE/);
  assert.doesNotMatch(stdout + readFileSync(join(cwd, 'trace.rtr')), /HUNTER|TOPSECRET/);
});

const SUITE = (prelude) => `${prelude}
  it('passes', () => {});
  it('fails', () => require('node:assert').equal(1, 2));`;

for (const [runner, script, prelude] of [
  ['node --test', 'node --test', 'const { it } = require("node:test");'],
  ['mocha', `node ${JSON.stringify(join(ROOT, 'node_modules/mocha/bin/mocha.js'))}`, ''],
]) {
  test(`npm test with ${runner}`, () => {
    const cwd = tempFolder({
      'package.json': JSON.stringify({ scripts: { test: script } }),
      'test/a.js': SUITE(prelude),
      'test/b.js': SUITE(prelude),
    });
    const env = { npm_config_update_notifier: 'false' };
    const { stdout, stderr, status } = rtrace(['record', '--', 'npm', 'test'], { cwd, env });
    assert.match(stdout, /pass 2|2 passing/);
    assert.deepEqual([status !== 0, stderr], [true, '']);
    const traces = ['trace.rtr', ...readRecords(join(cwd, 'trace.rtr')).related];
    assert.deepEqual(traces.flatMap((name) => tracedNames(join(cwd, name))).sort(), [
      'a.js',
      'b.js',
    ]);
  });
}

test('a script of the package that sets NODE_OPTIONS is recorded, with its options', UNIX, () => {
  const cwd = tempFolder({
    'package.json': JSON.stringify({
      scripts: { start: 'echo NODE_OPTIONS=a && A=1 NODE_OPTIONS="--title=set" node app.js' },
    }),
    'app.js': 'console.log(process.title);',
  });
  const { stdout, stderr } = rtrace(['record', '--', 'npm', 'start', '--silent'], { cwd });
  assert.deepEqual([stdout, stderr], ['NODE_OPTIONS=a\nset\n', '']);
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['app.js']);
});

test('what many processes have to say is said once', () => {
  const cwd = tempFolder({ 'a.js': '' });
  const twice = ['--', ...running(2)];
  const empty = rtrace(['record', '--exclude', 'a.js', ...twice], { cwd });
  assert.match(empty.stderr, /^rtrace: no project code was traced.*a.js ran untouched[^\n]*\n$/);
  const blocked = rtrace(['record', '-o', 'a.js/trace.rtr', ...twice], { cwd });
  assert.match(blocked.stderr, /^rtrace: not recording: [^\n]*\n$/);
  assert.deepEqual(
    [empty.status, blocked.status, existsSync(join(cwd, 'trace.rtr'))],
    [0, 0, false],
  );
});

test('a signal reaches the program, ends us too, and is noted in the trace', UNIX, async () => {
  const cwd = tempFolder({ 'app.js': 'console.log("up"); setInterval(() => {}, 1e6);' });
  const { child, closed } = await startUntilOutput([CLI, 'record', 'app.js'], { cwd });
  child.kill('SIGTERM');
  assert.deepEqual(await closed, [null, 'SIGTERM']);
  assert.deepEqual(readRecords(join(cwd, 'trace.rtr')).end, {
    kind: 'interrupted',
    signal: 'SIGTERM',
  });
});

const COUNTS_SIGNALS = `let count = 0;
  for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => count++);
  process.on('SIGHUP', () => setTimeout(() => process.exit(count), 100));
  console.log(process.pid);
  setInterval(() => {}, 1e6);`;

for (const [target, sign] of [
  ['us alone', 1],
  ['the whole group', -1],
]) {
  test(`a signal to ${target} reaches the program once`, UNIX, async () => {
    const cwd = tempFolder({ 'app.js': COUNTS_SIGNALS });
    const { child, closed } = await startUntilOutput([CLI, 'record', 'app.js'], {
      cwd,
      detached: true,
    });
    for (const signal of ['SIGINT', 'SIGTERM']) process.kill(sign * child.pid, signal);
    child.kill('SIGHUP');
    assert.deepEqual(await closed, [2, null]);
  });
}

test('so does one to us alone on a terminal', UNIX, async () => {
  const cwd = tempFolder({ 'app.js': COUNTS_SIGNALS });
  const terminal = pty.spawn(process.execPath, [CLI, 'record', 'app.js'], { cwd, env: childEnv() });
  await new Promise((done) => terminal.onData(done));
  for (const signal of ['SIGINT', 'SIGHUP']) process.kill(terminal.pid, signal);
  assert.equal((await new Promise((done) => terminal.onExit(done))).exitCode, 1);
});

test('the program does not outlive us when we are killed', UNIX, async () => {
  const cwd = tempFolder({ 'app.js': COUNTS_SIGNALS });
  const { child, closed } = await startUntilOutput([CLI, 'record', 'app.js'], { cwd });
  child.kill('SIGKILL');
  // The streams close only once the program has let go of them too.
  assert.deepEqual(await closed, [null, 'SIGKILL']);
});

test("the command's own ending is in the main trace", () => {
  const cwd = tempFolder({ 'a.js': '' });
  for (const [last, ending] of [
    ['', { code: 0 }],
    ['process.exit(4)', { code: 4 }],
    ['process.kill(process.pid)', UNIX.skip ? { code: 1 } : { signal: 'SIGTERM' }],
  ]) {
    const argv = running(1, last);
    rtrace(['record', '--', ...argv], { cwd });
    assert.deepEqual(commandsIn(join(cwd, 'trace.rtr')), [{ argv, ...ending }]);
    assert.deepEqual(readRecords(join(cwd, 'trace.rtr')).end, { kind: 'exit', code: 0 });
  }
});

test('a command that is recorded from below `node --watch` is one run', () => {
  const cwd = tempFolder({ 'a.js': '' });
  const twice = ['--', ...running(2)];
  rtrace(['record', ...twice], { cwd, env: { WATCH_REPORT_DEPENDENCIES: '1' } });
  assert.equal(readRecords(join(cwd, 'trace.rtr')).related.length, 1);
  assert.equal(commandsIn(join(cwd, 'trace.rtr')).length, 1);
});

test('bad input is refused', () => {
  const cwd = tempFolder({ 'app.js': '', 'bad.js': '1 +' });
  const refused = (args, pattern) => assertRefused(rtrace(args, { cwd }), pattern);
  refused(['record', 'absent.js'], /no file absent.js/);
  refused(['record', '--', 'rtrace-no-such-command'], /no script or command named/);
  refused(['record', '--max-size', 'lots', 'app.js'], /--max-size is "lots"/);
  refused(['instrument', 'absent.js'], /no file absent.js/);
  refused(['instrument', 'bad.js'], /would run untouched: it has a syntax error/);
});

test('instrument prints code with the lines of the original', () => {
  const source = 'function f(a) {\n  return a + 1;\n}\nf(1);\n';
  const { stdout, status } = rtrace(['instrument', 'a.js'], {
    cwd: tempFolder({ 'a.js': source }),
  });
  assert.equal(status, 0);
  assert.notEqual(stdout, source);
  assert.match(stdout.split('\n')[1], /return.*a \+ 1/);
});
