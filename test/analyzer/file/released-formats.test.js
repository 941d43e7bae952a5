// A trace written by a release must open, whole, in every later one. Never record these again.
// The expected values follow from the program, whose source is in the trace.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT, rtrace, rtraceJson, rtraceLines } from '../../helpers/cli.js';

const VERSION_1 = join(ROOT, 'test/fixtures/format-1/trace.rtr');

test('the frozen version 1 trace opens whole', () => {
  const info = rtraceJson(['info', VERSION_1]);
  assert.deepEqual(
    [info.formatVersion, info.complete, info.steps, info.calls, info.ending],
    [1, true, 150_074, 30_009, { kind: 'error', code: 1 }],
  );
  assert.deepEqual(
    info.files.map(({ path, traced }) => [path, traced]),
    [
      ['main.mjs', true],
      ['counter.mjs', true],
      ['node_modules/library', false],
    ],
  );
});

test('the frozen version 1 trace keeps its values, errors, output and async links', () => {
  const { variables, line } = rtraceJson(['state', VERSION_1, '--at', 'error']);
  const { total, list, members, bytes, table, record } = variables;
  assert.deepEqual([line, total], [41, 30_000]);
  assert.deepEqual(list.items, [{ type: 'number', text: '-0' }, 'spliced']);
  assert.deepEqual(
    [members.items, bytes.items],
    [
      ['漢', null],
      [0, 300 % 256],
    ],
  );
  assert.deepEqual(
    table.entries.map(([key, value]) => [key, value.id]),
    [['kept', record.id]],
  );
  const { big, symbol, when, pattern, long, environment, ...rest } = record.props;
  assert.deepEqual(
    [big.text, symbol.text, when.text, pattern.text, long.length, environment.type, rest],
    ['10n', 'Symbol(tag)', '1970-01-01T00:00:00.000Z', '/a/g', 2000, 'unknown', { kept: true }],
  );

  const printed = (query, expression) =>
    rtraceLines(['query', VERSION_1, query, '--print', expression]).map(
      ({ values }) => values[expression],
    );
  assert.deepEqual(printed('return deposit', '$return'), [2.5, 3.5]);
  assert.deepEqual(printed('throw', '$error.name'), ['TypeError', 'RangeError']);
  assert.deepEqual(printed('output /caught TypeError/', 'total'), [30_000]);
  assert.deepEqual(printed('main.mjs:23 if $depth > 1', 'i'), [1]);
  assert.match(
    rtrace(['state', VERSION_1, '--at', 'error']).stdout,
    /scheduled by\s+<module> at main\.mjs:40/,
  );
});
