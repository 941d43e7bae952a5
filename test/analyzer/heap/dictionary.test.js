import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Reference } from '../../../dist/analyzer/events/stored.js';
import { Dictionary } from '../../../dist/analyzer/heap/dictionary.js';
import { seededRandom } from '../../helpers/random.js';

const ODD_KEYS = [undefined, null, true, 'true', Number.NaN, 'NaN', 0, -0, 0.5, 1n, '1', '', '\0'];

function entriesOf(dictionary) {
  const entries = [];
  dictionary.visit((key, value) => entries.push([key, value]));
  return entries;
}

test('a dictionary follows a real Map through sets and deletes, small and large', () => {
  for (const [seed, range] of [3, 12, 200, 3000].entries()) {
    const random = seededRandom(seed);
    const keys = Array.from({ length: range }, (_, i) => (i % 2 ? i : `key ${i}`)).concat(ODD_KEYS);
    const [dictionary, map] = [new Dictionary(), new Map()];
    for (let turn = 0; turn < 20_000; turn++) {
      const key = random.pick(keys);
      // Spells of growth take turns with spells that delete nearly everything.
      if (random.below(10) < (turn % 8000 < 4000 ? 2 : 9)) {
        assert.equal(dictionary.delete(key), map.delete(key));
      } else {
        assert.equal(dictionary.set(key === 0 ? 0 : key, turn), !map.has(key));
        map.set(key, turn);
      }
      const other = random.pick(keys);
      assert.deepEqual([dictionary.size, dictionary.get(other)], [map.size, map.get(other)]);
      if (turn % 500 === 0) assert.deepEqual(entriesOf(dictionary), [...map]);
    }
    assert.ok(dictionary.pairs.length <= 4 * keys.length + 20, 'deleted places are given up');
  }
});

test('objects, symbols and cut strings are keys by what was recorded of them', () => {
  const makers = [
    (n) => n,
    (n) => new Reference(n),
    (n) => ({ type: 'symbol', serial: n, description: 'same' }),
    (n) => ({ type: 'string', text: 'same', length: n }),
    (n) => ({ type: 'string', text: String(n), length: 1000 }),
  ];
  for (const count of [1, 50]) {
    const keys = () => makers.flatMap((make) => Array.from({ length: count }, (_, n) => make(n)));
    const dictionary = new Dictionary();
    for (const [place, key] of keys().entries()) dictionary.set(key, place);
    assert.deepEqual(
      keys().map((key) => dictionary.get(key)),
      [...keys().keys()],
    );
  }
});
