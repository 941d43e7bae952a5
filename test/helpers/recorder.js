// For the recorder's tests: plain Node as the oracle, and a reader that is not the analyzer's.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync, crc32 } from 'node:zlib';
import { unpack, unpackMultiple } from 'msgpackr';
import { RecordType } from '../../dist/recorder/format/records.js';
import { childEnv, node, PRELOAD, rtraceJson, rtraceLines, tempFolder } from './cli.js';

export const PRELOAD_PATH = fileURLToPath(new URL('record.cjs', PRELOAD));

/** A trace's records, checked against their checksums and grouped by type. */
export function readRecords(path) {
  const [header, ...records] = unpackMultiple(readFileSync(path));
  assert.deepEqual(header, ['rtrace', 1]);
  const heads = (wanted) =>
    records.flatMap(([type, checksum, head, body]) => {
      assert.equal(checksum, crc32(Buffer.concat([head, body]), type));
      if (type !== wanted) return [];
      const table = type === RecordType.Unit ? { table: unpack(brotliDecompressSync(body)) } : {};
      return [{ ...unpack(head), ...table }];
    });
  return {
    run: heads(RecordType.Run)[0],
    units: heads(RecordType.Unit),
    untraced: heads(RecordType.Untraced),
    chunks: heads(RecordType.Chunk),
    related: heads(RecordType.Related).map((head) => head.path),
    end: heads(RecordType.End).at(-1),
  };
}

/** The names of the traced files, sorted. */
export function tracedNames(trace) {
  return readRecords(trace)
    .units.map((unit) => basename(unit.path))
    .sort();
}

/** How often the trace says that a function was called. */
export function callCount(trace, name) {
  const steps = rtraceLines(['log', trace, '--fn', name]);
  return steps.filter((step) => step.kind === 'call' && step.function === name).length;
}

export function traceInfo(trace) {
  return rtraceJson(['info', trace]);
}

/** Runs `node ...args` in `cwd` under the recorder. Adds `trace` to the result. */
export function recordIn(cwd, args, { flag = '--require', before = [], env, ...options } = {}) {
  const trace = join(tempFolder(), 'trace.rtr');
  const preload = flag === '--import' ? PRELOAD : PRELOAD_PATH;
  const result = node([...before, flag, preload, ...args], {
    cwd,
    env: { RTRACE_OUT: trace, ...env },
    timeout: 120_000,
    ...options,
  });
  return { ...result, trace, cwd };
}

export function observed({ stdout, stderr, status, signal }) {
  return { stdout, stderr: stderr.replace(/\(node:\d+\)/g, '(node)'), status, signal };
}

/** Checks that recording changes nothing that can be seen from outside, and that it recorded. */
export function assertUnchanged(cwd, args, options = {}) {
  // Any `--import` changes how Node starts the program, so the baseline has an empty one.
  const baseline = options.flag === '--import' ? ['--import', 'data:text/javascript,'] : [];
  const plain = node([...baseline, ...args], { cwd, env: options.env });
  const recorded = recordIn(cwd, args, options);
  assert.deepEqual(observed(recorded), observed(plain));
  if (options.traced !== false) assert.ok(existsSync(recorded.trace), 'there is no trace');
  return recorded;
}

/** As `assertUnchanged`, for the first of `files` run in a new folder. */
export function assertFilesUnchanged(files, options) {
  return assertUnchanged(tempFolder(files), [Object.keys(files)[0]], options);
}

/** Starts Node, and waits for its first output. `closed` gives `[code, signal]`. */
export async function startUntilOutput(args, { env, ...options }) {
  const child = spawn(process.execPath, args, {
    env: childEnv(env),
    stdio: ['pipe', 'pipe', 'inherit'],
    ...options,
  });
  const closed = once(child, 'close');
  await Promise.race([once(child.stdout, 'data'), closed]);
  child.stdout.resume();
  return { child, closed };
}
