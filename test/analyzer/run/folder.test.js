// The folder that holds the side traces of Jest and Vitest.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { runToEnd } from '../../../dist/analyzer/base/task.js';
import { TraceFile } from '../../../dist/analyzer/file/trace-file.js';
import { Run } from '../../../dist/analyzer/run/run.js';
import { encodeRecord } from '../../../dist/recorder/format/encode.js';
import { RecordType } from '../../../dist/recorder/format/records.js';
import { node, PRELOAD, rtraceJson, tempFolder } from '../../helpers/cli.js';

const FILES = {
  // What matters of a runner here is its package's name, and that it starts processes.
  'node_modules/jest-runtime/index.js': `const { spawnSync } = require('node:child_process');
    for (const n of [1, 2, 3]) spawnSync(process.execPath, [...process.execArgv, 'work.js', n]);`,
  'work.js': `require('node:test')('case ' + process.argv[2], () => { if (process.argv[2] > 2) throw new Error('no'); });`,
};

const record = (cwd) => node(['--import', PRELOAD, 'node_modules/jest-runtime'], { cwd });
const sizeOf = (cwd, folder) => fs.readdirSync(join(cwd, folder)).length;
const tracesIn = (cwd) => fs.readdirSync(cwd).filter((name) => name.includes('.rtr'));

function membersOf(cwd, trace) {
  const { processes, missing } = rtraceJson(['info', trace], { cwd });
  return [processes.length, missing.length];
}

test('it is replaced with its first trace, unless the user has kept that', () => {
  const cwd = tempFolder(FILES);
  record(cwd);
  fs.copyFileSync(join(cwd, 'trace.rtr'), join(cwd, 'good.rtr'));
  record(cwd);
  record(cwd);
  for (const trace of ['good.rtr', 'trace.old.rtr', 'trace.rtr'])
    assert.deepEqual(membersOf(cwd, trace), [3, 0], trace);
  fs.rmSync(join(cwd, 'good.rtr'));
  record(cwd);
  assert.deepEqual(tracesIn(cwd), ['trace.old.rtr', 'trace.old.rtr.d', 'trace.rtr', 'trace.rtr.d']);
  assert.deepEqual([sizeOf(cwd, 'trace.rtr.d'), sizeOf(cwd, 'trace.old.rtr.d')], [2, 2]);
});

test('links lead to it and back, and nowhere else', () => {
  const cwd = tempFolder(FILES);
  record(cwd);
  const [side] = fs.readdirSync(join(cwd, 'trace.rtr.d'));
  assert.deepEqual(membersOf(cwd, join('trace.rtr.d', side)), [3, 0]);

  fs.mkdirSync(join(cwd, 'inner'));
  const stranger = join(cwd, 'inner/trace.rtr');
  fs.copyFileSync(join(cwd, 'trace.rtr'), stranger);
  fs.appendFileSync(stranger, encodeRecord(RecordType.Related, { path: `../trace.rtr.d/${side}` }));
  fs.symlinkSync(join(cwd, 'trace.rtr.d'), join(cwd, 'inner/trace.rtr.d'), 'junction');
  assert.deepEqual(membersOf(cwd, stranger), [1, 3]);
});

test('the failure is found without indexing the traces of tests that passed', (t) => {
  const cwd = tempFolder(FILES);
  record(cwd);
  const { mock } = t.mock.method(TraceFile.prototype, 'read');
  const run = runToEnd(Run.open(join(cwd, 'trace.rtr')));
  assert.equal(runToEnd(run.listedTests()).length, 3);
  const { path } = runToEnd(run.atFailure());
  const indexed = mock.calls.filter((call) => !call.arguments[0]?.headsOnly);
  assert.deepEqual(
    indexed.map((call) => call.this.reader.path),
    [run.path, path],
  );
  run.close();
});
