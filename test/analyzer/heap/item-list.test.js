import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  getItem,
  newItemList,
  setItem,
  spliceItems,
  truncateItems,
} from '../../../dist/analyzer/heap/item-list.js';
import { seededRandom } from '../../helpers/random.js';

const HOLE = 'hole';

test('an item list follows a real array through far writes, truncation, shifts and splices', () => {
  for (let seed = 0; seed < 60; seed++) {
    const random = seededRandom(seed);
    const list = newItemList();
    const array = [];
    for (let turn = 0; turn < 150; turn++) {
      const action = random.below(10);
      list.guarded = random.below(array.length + 1);
      const guardedItems = array.slice(0, list.guarded);
      if (action < 5) {
        const index = random.below(array.length + (action === 0 ? 200 : 2));
        array[index] = turn;
        setItem(list, index, turn, HOLE);
      } else if (action === 5) {
        const length = random.below(array.length + 100);
        truncateItems(list, length, array.length);
        array.length = length;
      } else {
        const start = action < 8 ? 0 : random.below(array.length + 1);
        const removed = Math.min(random.below(4), array.length - start);
        const inserted = Array.from({ length: action === 6 ? 0 : random.below(4) }, () => -turn);
        array.splice(start, removed, ...inserted);
        spliceItems(list, start, removed, inserted, HOLE);
      }
      if (list.guarded > 0) assert.deepEqual(array.slice(0, list.guarded), guardedItems);
      const indexes = Array.from({ length: array.length + 3 }, (_, i) => i);
      assert.deepEqual(
        indexes.map((i) => getItem(list, i, HOLE)),
        indexes.map((i) => (i in array ? array[i] : HOLE)),
        `seed ${seed}, turn ${turn}`,
      );
    }
  }
});
