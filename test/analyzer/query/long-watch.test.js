// A watch passes over the blocks and events that cannot concern it, and must miss none that do.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Search } from '../../../dist/analyzer/query/search.js';
import { openSource } from '../../helpers/stores.js';

const ROUNDS = 40;
const { store } = openSource(`
let rare = -1, busy = 0;
const cart = { items: [], noise: 0 };
function spin(turns) { for (let i = 0; i < turns; i++) { busy++; cart.noise = i; } }
function visit(number) { return number; }
for (let round = 0; round < ${ROUNDS}; round++) {
  spin(round % 4 === 0 ? 30_000 : round);
  rare = round;
  cart.items.push(round);
  visit(round * 2);
}
rare = 'last';
`);
const rounds = Array.from({ length: ROUNDS }, (_, round) => round);
const valuesOf = (query, print) =>
  Array.from(new Search(store, query, { print: [print] }), ({ values }) => values[0]);

test('a variable, a parameter and an array are followed across many blocks', () => {
  assert.ok(store.blockStart(store.steps - 1) > 500_000);
  assert.deepEqual(valuesOf('watch rare', '$new'), [-1, ...rounds, 'last']);
  assert.deepEqual(
    valuesOf('watch number', '$new'),
    rounds.map((round) => round * 2),
  );
  assert.deepEqual(valuesOf('watch cart.items', '$new.length'), [0, ...rounds.map((n) => n + 1)]);
});

test('a variable that changes in every block has each of its changes once', () => {
  const turns = rounds.reduce((sum, round) => sum + (round % 4 === 0 ? 30_000 : round), 0);
  assert.deepEqual(valuesOf('watch busy if $new !== $hit - 1', '$new'), []);
  assert.deepEqual(valuesOf(`watch busy if $hit > ${turns}`, '$new'), [turns]);
});

test('a watch that ends at a step keeps the change of a statement that is still in its call', () => {
  const short = openSource(`let total = 0;
    const slowly = (n) => { let sum = 0; for (let i = 0; i < n; i++) sum += 1; return sum; };
    total = slowly(3);
    total = slowly(5);
    total = slowly(7);`).store;
  const [, second] = new Search(short, 'slowly');
  const changes = new Search(short, 'watch total', { to: second.step.step, print: ['$new'] });
  assert.deepEqual(
    Array.from(changes, ({ values }) => values[0]),
    [0, 3, 5],
  );
});
