// What differs between systems. .scripts/wine.js runs this file on Windows' Node too.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { fromPs } from '../../dist/recorder/base/processes.js';
import { cutTrace, openTraceFile } from '../../dist/recorder/writer/trace-file.js';
import {
  node,
  PRELOAD,
  ROOT,
  rtrace,
  rtraceJson,
  rtraceLines,
  tempFolder,
} from '../helpers/cli.js';
import { coverageBothWays } from '../helpers/coverage.js';
import { readRecords, tracedNames } from '../helpers/recorder.js';
import { shop } from '../helpers/shop.js';

const IS_WINDOWS = process.platform === 'win32';
const FROZEN = join(ROOT, 'test/fixtures/platforms');

function recordShop(rate) {
  const cwd = tempFolder(shop(rate));
  const { status } = rtrace(['record', 'main.js'], { cwd });
  assert.equal(status, rate === 0.1 ? 0 : 1);
  return join(cwd, 'trace.rtr');
}

const [good, bad] = [recordShop(0.1), recordShop(0.2)];

test('the main job: record a failure, ask about it, and compare it with a good run', () => {
  assert.match(rtrace(['explain', bad]).stdout, /AssertionError/);
  assert.equal(rtraceLines(['query', bad, 'lib/index.js:5', '-p', 'sum'])[0].values.sum, 40);
  assert.match(rtrace(['why', bad, 'sum']).stdout, /return sum/);
  assert.match(rtrace(['diff', good, bad]).stdout.split('\n')[0], /\[rate\]\.js:2/);
});

// Both were recorded from `shop(0.1)`, the Windows one with CRLF line ends.
for (const system of ['linux', 'windows']) {
  const frozen = join(FROZEN, `${system}.rtr`);

  test(`a trace from ${system} compares with one made here`, () => {
    const same = rtrace(['diff', frozen, good]);
    assert.equal(same.status, 0, same.stdout);
    assert.match(rtrace(['diff', frozen, bad]).stdout.split('\n')[0], /\[rate\]\.js:2/);
  });

  test(`globs find the files of a trace from ${system}`, () => {
    for (const glob of ['lib/(price)/*.js', '**/[rate].js', 'lib\\*\\*.js']) {
      const names = rtraceLines(['log', frozen, '--file', glob]).map((row) => row.function);
      assert.deepEqual([...new Set(names)], ['<module>', 'exports.discount'], glob);
    }
  });

  test(`why follows require of a folder in a trace from ${system}`, () => {
    const { stdout } = rtrace(['why', frozen, 'total']);
    assert.match(stdout, /exports\.total = /);
  });
}

test('the traces of the two systems are alike, whichever comes first', () => {
  const traces = ['linux.rtr', 'windows.rtr'];
  for (const pair of [traces, traces.toReversed()]) {
    const { status, stdout } = rtrace(['diff', ...pair], { cwd: FROZEN });
    assert.equal(status, 0, stdout);
  }
});

test('arguments reach the program as they were given, also through a launcher', () => {
  const launcher = IS_WINDOWS
    ? { 'bin/tool.cmd': '@node "%~dp0..\\app.js" %*\r\n' }
    : { 'bin/tool': '#!/bin/sh\nexec node app.js "$@"\n' };
  const cwd = tempFolder({
    ...launcher,
    'app.js': 'console.log(JSON.stringify(process.argv.slice(2)));',
  });
  fs.chmodSync(join(cwd, Object.keys(launcher)[0]), 0o755);
  const path = Object.keys(process.env).find((name) => /^path$/i.test(name));
  const env = { [path]: join(cwd, 'bin') + delimiter + process.env[path] };
  const words = ['two words', 'a&echo b', 'c|d', '', 'ends\\'];
  for (const command of [['node', 'app.js'], ['tool']]) {
    const { stdout, stderr } = rtrace(['record', '--', ...command, ...words], { cwd, env });
    assert.deepEqual([stdout, stderr], [`${JSON.stringify(words)}\n`, '']);
  }
  assert.match(
    rtrace(['record', '--', 'no-such-tool'], { cwd }).stderr,
    /no script or command named|exit code 9009/,
  );
});

test('on Windows one word can be a whole command line', { skip: !IS_WINDOWS }, () => {
  const cwd = tempFolder({ 'a.js': 'console.log(1);' });
  assert.equal(rtrace(['record', '--', 'node a.js && node a.js'], { cwd }).stdout, '1\n1\n');
  const quoted = ['cmd.exe', '/d', '/s', '/c', 'node "a.js"'];
  assert.equal(rtrace(['record', '--', ...quoted], { cwd }).stdout, '1\n');
});

test('the files of `node --import rtrace/record --test` are one run, and the next is another', () => {
  const source = 'require("node:test")("passes", () => {});';
  const cwd = tempFolder({ 'a.test.cjs': source, 'b.test.cjs': source, 'c.test.cjs': source });
  for (const hasOld of [false, true]) {
    assert.equal(node(['--import', PRELOAD, '--test'], { cwd }).status, 0);
    const names = ['trace.rtr', ...readRecords(join(cwd, 'trace.rtr')).related];
    const files = names.flatMap((name) => tracedNames(join(cwd, name))).sort();
    assert.deepEqual(files, ['a.test.cjs', 'b.test.cjs', 'c.test.cjs']);
    assert.equal(fs.existsSync(join(cwd, 'trace.old.rtr')), hasOld);
  }
});

test('recording goes on while viewers have the earlier traces open', () => {
  const cwd = tempFolder({ 'a.js': 'console.log(process.argv[2]);' });
  const open = [];
  for (const word of ['one', 'two', 'three']) {
    assert.equal(rtrace(['record', 'a.js', word], { cwd }).stderr, '');
    open.push(fs.openSync(join(cwd, 'trace.rtr')));
  }
  const lastWords = ['trace.old.rtr', 'trace.rtr'].map((name) =>
    readRecords(join(cwd, name)).run.argv.at(-1),
  );
  assert.deepEqual(lastWords, ['two', 'three']);
  for (const fd of open) fs.closeSync(fd);
  assert.deepEqual(fs.readdirSync(cwd).sort(), ['a.js', 'trace.old.rtr', 'trace.rtr']);
});

test('half a record, as on a full disk, can be cut off a trace', () => {
  const root = tempFolder();
  const run = { id: 'one', out: join(root, 'trace.rtr'), root };
  for (const thread of [0, 1]) {
    const { fd, path } = openTraceFile(run, { run: run.id, pid: process.pid, thread });
    const whole = fs.readFileSync(path);
    cutTrace(run, fd, fs.writeSync(fd, 'half'));
    fs.closeSync(fd);
    assert.deepEqual(fs.readFileSync(path), whole);
  }
});

test('modules, TypeScript and workers are traced, with the stacks and coverage of a plain run', () => {
  const cwd = tempFolder({
    'a b/main.mjs': `import { Worker } from 'node:worker_threads';
      import half from './half.cjs';
      console.error(new Error(half(1)).stack.split('\\n')[1]);
      new Worker(new URL('half.cjs', import.meta.url));`,
    'a b/half.cjs': 'module.exports = (n) => (n ? "yes" : "no");',
    'app.ts': "import { Size } from './size'; console.log(Size.Big);",
    'size.ts': 'export enum Size { Big = 2 }',
  });
  const { plain, recorded, trace } = coverageBothWays(cwd, ['a b/main.mjs']);
  assert.deepEqual(recorded, plain);
  assert.equal(rtraceJson(['info', trace]).processes.length, 2);
  assert.equal(rtrace(['record', 'app.ts'], { cwd }).stdout, '2\n');
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['app.ts', 'size.ts']);
});

test('recursion that fits when plain fits when recorded, and an endless one is a RangeError', () => {
  const cwd = tempFolder({
    'a.js': `const d = (n) => n && 1 + d(n - 1); console.log(d(9000));
      try { d(-1); } catch (error) { console.log(error.name); }`,
  });
  assert.equal(rtrace(['record', 'a.js'], { cwd }).stdout, '9000\nRangeError\n');
});

const hasPs = !IS_WINDOWS && fs.existsSync('/bin/ps') && !process.env.WITHOUT_PROC;

test('ps, which macOS has in place of /proc, describes a process', { skip: !hasPs }, () => {
  const { argv, parent, startTime } = fromPs(process.pid);
  assert.equal(parent, process.ppid);
  assert.ok(argv.at(-1).endsWith('portable.test.js'));
  assert.match(startTime, /^[A-Z][a-z]{2}\d+:\d\d:\d\d$/);
});
