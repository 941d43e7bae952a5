// A seek or a search fast-forwards over events, and `next` takes them one by one. They must agree.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { isObject } from '../../../dist/analyzer/values/datum.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

const MANY = Array.from({ length: 90 }, (_, i) => `v${i} = n + ${i}`);
const { store } = openSource(`
function wide(n) { let ${MANY}; v89++; v3 = 'text ' + n; return v89; }
function down(n, mark) { let seen; if (n % 3) seen = n; return n === 0 ? wide(mark) : down(n - 1) + 1; }
function closures(n) {
  const made = [];
  for (let i = 0; i < n; i++) { const half = i / 2; made.push(() => half + i); }
  return made.map((read) => read());
}
function* counter() { for (let i = 0; ; i++) { const given = yield i; } }
function risky(n) { if (n % 4 === 0) throw new Error('four'); }
const numbers = counter();
for (let round = 0; round < 120; round++) {
  down(round % 10 === 0 ? 400 : round % 7, round);
  closures(round % 5);
  numbers.next(round);
  try { risky(round); } catch (error) { wide(round); }
  setTimeout(() => closures(2));
  if (round % 9 === 0) await null;
}
for (let i = 0; i < 9000; i++) down(1, i);
`);

function summary(cursor) {
  return cursor
    .stack(3)
    .map(({ id, step, kind, site, depth, enteredAt, scheduled }, level) => [
      [id, step, kind, site.code, depth, enteredAt, scheduled],
      cursor.variables(level).map(({ name, value }) => [name, isObject(value) ? value.id : value]),
    ]);
}

test('a seek, from the start of a block or from a little before, gives the frames of a walk', () => {
  const random = seededRandom(1);
  const [walker, follower] = [store.cursor(), store.cursor()];
  let compared = 0;
  while (walker.next()) {
    const isPlain = walker.step > 30_000 && walker.step < store.steps - 3000;
    if (random.below(isPlain ? 500 : 25) > 0) continue;
    const expected = summary(walker);
    follower.seek(walker.step);
    assert.deepEqual(summary(follower), expected);
    if (++compared % 5 === 0) assert.deepEqual(summary(store.cursor(walker.step)), expected);
  }
  assert.ok(compared > 1000 && store.maxDepth === 403);
});
