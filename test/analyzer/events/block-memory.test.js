import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { recordSource } from '../../helpers/cli.js';

const ROUNDS = 60;
const PROGRAM = `function round(number, label) {
  let sum = 0;
  for (let i = 0; i < 30_000; i++) sum += i & 1;
  const half = number + 0.5;
  return half;
}
for (let n = 0; n < ${ROUNDS}; n++) round(n, 'round ' + n);
`;

test('cursors keep their values while other searches use the memory of passed blocks again', () => {
  const store = openStore(recordSource(PROGRAM).trace, { cache: false });
  const filter = { sites: store.program.files[0].sites.filter(({ line }) => line === 5) };
  const assertAtRound = (cursor, n) =>
    assert.deepEqual(
      ['number', 'label', 'sum', 'half'].map((name) => cursor.lookup(name)),
      [n, `round ${n}`, 15_000, n + 0.5],
    );
  const searchTo = (n) => {
    const cursor = store.cursor();
    for (let hits = 0; hits <= n; hits++) assert.ok(cursor.findNext(filter));
    return cursor;
  };

  const parked = [3, 3, 17, 40, ROUNDS - 1].map((n) => ({ n, cursor: searchTo(n) }));
  const runner = store.cursor();
  for (let n = 0; n < ROUNDS; n++) {
    assert.ok(runner.findNext(filter));
    if (n % 7 === 0) assertAtRound(runner, n);
  }
  for (const { n, cursor } of parked) {
    assertAtRound(cursor, n);
    assert.ok(cursor.next());
    assert.equal(cursor.value, n + 0.5);
  }
  store.close();
});
