import assert from 'node:assert/strict';
import { test } from 'node:test';
import { packEvents, unpackEvents } from '../../../dist/recorder/format/packed-events.js';
import { seededRandom } from '../../helpers/random.js';
import { unpackWords } from '../../helpers/second-reader.js';

test('any events come back from packing, in both readers', () => {
  const { below, pick } = seededRandom(1);
  const operand = () =>
    pick([0, 1, -1, 63, 64, 256, 2 ** 31 - 1, -(2 ** 31), below(300), below(2 ** 32) | 0]);
  for (let round = 0; round < 200; round++) {
    const words = Int32Array.from(
      Array.from({ length: below(60) }, () => {
        const code = pick([1, 2, 3, 6, 64, 65, 2 ** 27 - 1, 64 + below(5000)]);
        const count = pick([0, 1, 2, 3, 14, 15, 200]) + (code <= 2 ? 2 : 0);
        const header = count < 15 ? [(code << 4) | count] : [(code << 4) | 15, count];
        return [...header, ...Array.from({ length: count }, operand)];
      }).flat(),
    );
    const packed = Buffer.from(packEvents(words));
    assert.deepEqual(unpackEvents(packed), words);
    assert.deepEqual(unpackWords(packed), [...words]);
    assert.equal(unpackEvents(packed.subarray(0, -1)), undefined);
  }
});
