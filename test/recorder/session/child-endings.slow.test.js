import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { CLI, childEnv, ROOT, rtrace, rtraceJson, tempFolder } from '../../helpers/cli.js';
import { assertFilesUnchanged, PRELOAD_PATH, readRecords } from '../../helpers/recorder.js';

const RECORD = [CLI, 'record', '--', process.execPath];
const TSX = join(ROOT, 'node_modules/tsx/dist/cli.mjs');
const IDLE = 'setInterval(() => {}, 1e6);';

/** The records of a main trace, and then of the traces that it links to. */
function readRun(trace) {
  const main = readRecords(trace);
  const all = [main, ...main.related.map((name) => readRecords(join(dirname(trace), name)))];
  assert.equal(new Set(all.map(({ run }) => run.run)).size, 1, 'they share one id');
  return all;
}

function versionsIn(trace) {
  const texts = readRun(trace).flatMap(({ units }) => units.map((u) => u.table.sources[0].text));
  return texts.flatMap((text) => /version = (\d)/.exec(text)?.[1] ?? []).sort();
}

function startWatcher(t, cwd, args) {
  const child = spawn(process.execPath, args, { cwd, env: childEnv(), detached: true });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (data) => {
      output += data;
      child.emit('output');
    });
  }
  /** Ctrl-C. */
  async function stop() {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGINT');
    await closed;
    assert.doesNotMatch(output, /rtrace:/);
  }
  async function until(text, times = 1) {
    while (output.split(text).length <= times) await once(child, 'output');
  }
  t.after(stop);
  return { child, until, stop };
}

// As nodemon does, it goes through a shell and does not wait for the last restart to end.
const NODEMON = `
  const start = () => require('child_process').spawn('sh', ['-c', process.argv[2]], { stdio: 'inherit' })
    .on('exit', () => console.log('ended'));
  start();
  process.stdin.on('data', start);`;

const server = (version) => `const version = ${version}; ${IDLE}
  require('child_process').fork('child.js').on('exit', () => console.log('up' + version));`;

for (const [name, args, skip] of [
  ['node --watch', [...RECORD, '--watch', 'app.js']],
  ['node --watch with the preload alone', ['-r', PRELOAD_PATH, '--watch', 'app.js']],
  ['tsx watch', [...RECORD, TSX, 'watch', 'app.js']],
  ['nodemon', [...RECORD, 'node_modules/nodemon.js', `"${process.execPath}" app.js; true`]],
  [
    'a nodemon that is not recorded',
    ['node_modules/nodemon.js', `"${process.execPath}" -r "${PRELOAD_PATH}" app.js; true`],
    process.platform !== 'linux',
  ],
]) {
  test(`under ${name}, each restart is a run`, { skip, timeout: 120_000 }, async (t) => {
    const cwd = tempFolder({
      'app.js': server(1),
      'child.js': '',
      'node_modules/nodemon.js': NODEMON,
    });
    const watcher = startWatcher(t, cwd, args);
    await watcher.until('up1');
    for (const version of [2, 3]) {
      writeFileSync(join(cwd, 'app.js'), server(version));
      if (name.includes('nodemon')) watcher.child.stdin.write('rs\n');
      await watcher.until(`up${version}`);
    }
    await watcher.stop();
    assert.deepEqual(versionsIn(join(cwd, 'trace.rtr')), ['3']);
    assert.deepEqual(versionsIn(join(cwd, 'trace.old.rtr')), ['2']);
    assert.equal(readdirSync(cwd).filter((file) => file.endsWith('.rtr')).length, 4);
    const { ending } = rtraceJson(['info'], { cwd });
    assert.deepEqual(
      [ending.kind, ending.code, ending.signal],
      ['interrupted', undefined, undefined],
    );
  });
}

test('a restart that cannot load is the latest run', { timeout: 120_000 }, async (t) => {
  const cwd = tempFolder({ 'app.js': server(1), 'child.js': '' });
  const watcher = startWatcher(t, cwd, [...RECORD, TSX, 'watch', 'app.js']);
  await watcher.until('up1');
  writeFileSync(join(cwd, 'app.js'), '1 +');
  await watcher.until('Node.js v');
  await watcher.stop();
  assert.deepEqual(versionsIn(join(cwd, 'trace.old.rtr')), ['1']);
  assert.deepEqual(rtraceJson(['info'], { cwd }).ending, { kind: 'error', code: 1 });
});

test('the processes of one restart are one run', { timeout: 120_000 }, async (t) => {
  const cwd = tempFolder({ 'a.js': 'const version = 1;', 'node_modules/nodemon.js': NODEMON });
  const script = `"${process.execPath}" a.js; "${process.execPath}" a.js; exit 5`;
  const watcher = startWatcher(t, cwd, [...RECORD, 'node_modules/nodemon.js', script]);
  await watcher.until('ended');
  await watcher.stop();
  assert.deepEqual(versionsIn(join(cwd, 'trace.rtr')), ['1', '1']);
  assert.match(rtrace(['dump'], { cwd }).stdout, /Command.*"code":5/);
});

test('under node --test --watch, each round is a run', { timeout: 120_000 }, async (t) => {
  const suite = 'require("./lib.js"); require("node:test")("passes", () => {});';
  const lib = (version) => `const version = ${version};
    process.on('exit', () => console.log('ran' + version));`;
  const cwd = tempFolder({ 'a.test.js': suite, 'b.test.js': suite, 'lib.js': lib(1) });
  const watcher = startWatcher(t, cwd, [...RECORD, '--test', '--watch', 'a.test.js', 'b.test.js']);
  await watcher.until('ran1', 2);
  writeFileSync(join(cwd, 'lib.js'), lib(2));
  await watcher.until('ran2', 2);
  await watcher.stop();
  assert.deepEqual(versionsIn(join(cwd, 'trace.rtr')), ['2', '2']);
  assert.deepEqual(versionsIn(join(cwd, 'trace.old.rtr')), ['1', '1']);
});

for (const [name, source, end] of [
  ['throws', 'null.x;', { kind: 'error', code: 1 }],
  ['cannot load', 'import "./absent.js";', { kind: 'error', code: 1 }],
  [
    'is killed',
    'process.kill(process.pid, "SIGKILL");',
    { kind: 'interrupted', signal: 'SIGKILL' },
  ],
  ['its parent stops', `process.send(0); ${IDLE}`, undefined],
]) {
  test(`the trace of a cluster worker that ${name} says so`, () => {
    const { trace } = assertFilesUnchanged({
      'main.cjs': `const cluster = require('cluster');
        cluster.setupPrimary({ exec: 'child.mjs', silent: true });
        const child = cluster.fork().process;
        child.on('message', () => child.kill('SIGKILL'));
        child.on('exit', (...how) => {
          console.log(how, child.listenerCount('exit'), new Error().stack);
          process.exit();
        });`,
      'child.mjs': source,
    });
    assert.deepEqual(
      readRun(trace).map((records) => records.end),
      [{ kind: 'exit', code: 0 }, end],
    );
  });
}

test('descendants that are given only the preload take the id of the run', () => {
  const start = (file) => `require('child_process').execFileSync(process.execPath, ['${file}'], {
    env: { NODE_OPTIONS: process.env.NODE_OPTIONS }, stdio: 'inherit' });`;
  const cwd = tempFolder({ 'a.js': start('b.js'), 'b.js': start('c.js'), 'c.js': '' });
  assert.equal(rtrace(['record', 'a.js'], { cwd }).stderr, '');
  assert.equal(readRun(join(cwd, 'trace.rtr')).length, 3);
});
