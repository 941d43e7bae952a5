import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { DecodeAhead } from '../../../dist/analyzer/events/decode-ahead.js';
import { decodeBlock, wordCount } from '../../../dist/analyzer/file/chunk-body.js';
import { RecordReader } from '../../../dist/analyzer/file/record-reader.js';
import { TraceFile } from '../../../dist/analyzer/file/trace-file.js';
import { recordSource } from '../../helpers/cli.js';
import { seededRandom } from '../../helpers/random.js';

const PROGRAM = 'let sum = 0; for (let i = 0; i < 2_000_000; i++) sum = (sum + i) % 1009;';

test('blocks that several threads decode ahead are the right ones, however the route turns', async () => {
  const file = new TraceFile(new RecordReader(recordSource(PROGRAM).trace));
  Array.from(file.read());
  const expected = file.blocks.map((chunks) =>
    decodeBlock(file.reader, chunks, new Int32Array(wordCount(chunks))),
  );
  const ahead = new DecodeAhead(file, 3);
  const random = seededRandom(1);
  let delivered = 0;
  for (let pass = 0; pass < 12 || (delivered < 100 && pass < 500); pass++) {
    const stride = random.pick([1, 2, -1, 3]);
    const route = (block) => block + stride;
    let left = 20 + random.below(100);
    for (let block = random.below(expected.length); expected[block] && left > 0; left--) {
      const words = ahead.take(block, route);
      if (words) assert.deepEqual(words, expected[block]);
      if (words) delivered++;
      block = random.below(30) === 0 ? block + 5 : route(block);
    }
    await setTimeout(5);
  }
  ahead.stop();
  assert.ok(delivered >= 100, `${delivered} of ${expected.length} blocks`);
});
