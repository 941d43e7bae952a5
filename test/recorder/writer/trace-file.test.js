import assert from 'node:assert/strict';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { encodeHeader, encodeRecord } from '../../../dist/recorder/format/encode.js';
import { RecordType } from '../../../dist/recorder/format/records.js';
import { node, tempFolder } from '../../helpers/cli.js';
import {
  PRELOAD_PATH,
  readRecords,
  startUntilOutput,
  tracedNames,
} from '../../helpers/recorder.js';

const FILES = { 'a.cjs': 'console.log("a");', 'b.cjs': 'console.log("b");' };
const record = (cwd, args, env) => node(['-r', PRELOAD_PATH, ...args], { cwd, env });
const tracesIn = (folder) => readdirSync(folder).filter((name) => name.includes('.rtr'));

function assertRanWithOneMessage({ stdout, stderr, status }, pattern) {
  assert.deepEqual([stdout, status], ['a\n', 0]);
  assert.match(stderr, /^rtrace: [^\n]*\n$/);
  assert.match(stderr, pattern);
}

test('a trace is private, and the one before it is kept', () => {
  const cwd = tempFolder(FILES);
  for (const file of ['b.cjs', 'a.cjs', 'b.cjs']) assert.equal(record(cwd, [file]).stderr, '');
  assert.deepEqual(tracesIn(cwd), ['trace.old.rtr', 'trace.rtr']);
  assert.deepEqual(tracedNames(join(cwd, 'trace.old.rtr')), ['a.cjs']);
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['b.cjs']);
  assert.equal(statSync(join(cwd, 'trace.rtr')).mode & 0o777, 0o600);
});

test("children's traces go when the trace that links them does", () => {
  const cwd = tempFolder({
    ...FILES,
    'parent.cjs': 'require("child_process").fork("a.cjs");',
    'trace.1.rtr': 'not ours',
  });
  record(cwd, ['parent.cjs']);
  const [child] = readRecords(join(cwd, 'trace.rtr')).related;
  record(cwd, ['b.cjs']);
  assert.ok(tracesIn(cwd).includes(child));
  record(cwd, ['b.cjs']);
  assert.deepEqual(tracesIn(cwd), ['trace.1.rtr', 'trace.old.rtr', 'trace.rtr']);
});

test('a file that is not a trace is never replaced', () => {
  const cwd = tempFolder({ ...FILES, 'notes.old.rtr': 'precious' });
  assertRanWithOneMessage(record(cwd, ['a.cjs'], { RTRACE_OUT: 'b.cjs' }), /b.cjs is not a trace/);
  assert.equal(readFileSync(join(cwd, 'b.cjs'), 'utf8'), FILES['b.cjs']);

  record(cwd, ['a.cjs'], { RTRACE_OUT: 'notes.rtr' });
  assertRanWithOneMessage(record(cwd, ['a.cjs'], { RTRACE_OUT: 'notes.rtr' }), /old.rtr is not a/);
  assert.equal(readFileSync(join(cwd, 'notes.old.rtr'), 'utf8'), 'precious');
});

test('a trace that cannot be written is reported once, even with children', () => {
  const cwd = tempFolder({ ...FILES, 'parent.cjs': 'require("child_process").fork("a.cjs");' });
  const run = record(cwd, ['parent.cjs'], { RTRACE_OUT: 'a.cjs/trace.rtr' });
  assertRanWithOneMessage(run, /a.cjs\/trace.rtr cannot be written \(ENOTDIR.*Set RTRACE_OUT/);
});

test('a bad variable is reported, and the program runs', () => {
  const run = record(tempFolder(FILES), ['a.cjs'], { RTRACE_MAX_SIZE: 'huge' });
  assertRanWithOneMessage(run, /RTRACE_MAX_SIZE is "huge", but must be a size/);
});

test('a run without traced code writes nothing, and says why', () => {
  const cwd = tempFolder({
    ...FILES,
    'node_modules/tool/cli.js': FILES['a.cjs'],
  });
  const excluded = record(cwd, ['a.cjs'], { RTRACE_EXCLUDE: '*.cjs' });
  assertRanWithOneMessage(excluded, /no project code was traced.*RTRACE_EXCLUDE matches/);
  assertRanWithOneMessage(record(cwd, ['node_modules/tool/cli.js']), /RTRACE_INCLUDE=tool/);
  assert.deepEqual(tracesIn(cwd), []);
});

test('a second recording leaves a running one its file', async () => {
  const cwd = tempFolder({ ...FILES, 'waits.cjs': 'console.log("up"); process.stdin.resume();' });
  const { child, closed } = await startUntilOutput(['-r', PRELOAD_PATH, 'waits.cjs'], { cwd });
  const second = record(cwd, ['a.cjs']);
  child.stdin.end();
  await closed;
  assertRanWithOneMessage(second, /another recording has taken trace.rtr/);
  assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['waits.cjs']);
  assert.deepEqual(tracedNames(join(cwd, `trace.${second.pid}.rtr`)), ['a.cjs']);
  assert.equal(readRecords(join(cwd, 'trace.rtr')).end.kind, 'exit');
});

test('an ended trace is replaced, whatever follows its End and whoever has its process id now', () => {
  const cwd = tempFolder(FILES);
  const records = [
    encodeHeader(),
    encodeRecord(RecordType.Run, { run: 'earlier', pid: process.pid }),
    encodeRecord(RecordType.Chunk, {}, new Uint8Array(70_000)),
    encodeRecord(RecordType.End, { kind: 'exit', code: 0 }),
    encodeRecord(RecordType.Command, { argv: ['long'.repeat(500)], code: 0 }),
  ];
  writeFileSync(join(cwd, 'trace.rtr'), Buffer.concat(records));
  assert.equal(record(cwd, ['a.cjs']).stderr, '');
  assert.deepEqual(tracesIn(cwd), ['trace.old.rtr', 'trace.rtr']);
});
