// The paged structures of the index, against plain arrays and maps.

import assert from 'node:assert/strict';
import { openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { MAX_BLOCKS } from '../../../dist/analyzer/file/position.js';
import { BlockSets, BlockSetsWriter } from '../../../dist/analyzer/index/block-sets.js';
import { BlobFile, BlobWriter } from '../../../dist/analyzer/index/index-blobs.js';
import { KeyedLog, KeyedLogWriter } from '../../../dist/analyzer/index/keyed-log.js';
import { lookUpIn, RisingTableWriter } from '../../../dist/analyzer/index/table.js';
import { tempFolder } from '../../helpers/cli.js';
import { seededRandom } from '../../helpers/random.js';

/** Blob writers that stay in memory, that go to a file, and whose disk fills up on the way. */
function* blobWriters() {
  yield new BlobWriter();
  for (let room of [Number.POSITIVE_INFINITY, 30_000]) {
    const fd = openSync(join(tempFolder(), 'blobs'), 'w+');
    const append = (bytes) => {
      writeSync(fd, bytes.subarray(0, room));
      room -= bytes.length;
      return room >= 0;
    };
    yield new BlobWriter(Object.assign(new BlobFile(fd), { append }));
  }
}

test('a table gives the first value of each key, whatever their order and range', () => {
  const random = seededRandom(1);
  for (const blobs of blobWriters()) {
    const writer = new RisingTableWriter(blobs);
    const expected = new Map();
    for (let row = 0, highest = -50; row < 20_000; row++) {
      const spread = 10 ** (Math.floor(row / 2500) + 1);
      highest += random.below(Math.min(spread, 1e6));
      const key = random.below(10) === 0 ? highest - random.below(1000) : highest;
      const value = random.below(spread) * (row > 17_000 ? 1e6 : 1);
      writer.add(key, value);
      if (!expected.has(key)) expected.set(key, value);
    }
    const data = writer.finish();
    const lookUp = lookUpIn(data, blobs);
    for (const key of expected.keys()) {
      assert.deepEqual([lookUp(key), lookUp(key + 1)], [expected.get(key), expected.get(key + 1)]);
    }
  }
});

test('a log of several segments finds the rows of a key on both sides of a time', () => {
  const random = seededRandom(2);
  for (const blobs of blobWriters()) {
    const writer = new KeyedLogWriter(blobs);
    const keys = [1, 2, 77, 2 ** 30];
    const rows = [];
    for (let time = 0; time < 1200; time++) {
      for (let filler = 0; filler < 500; filler++) writer.add(100 + filler, time, 0);
      for (const key of keys.filter(() => random.below(40) === 0)) {
        rows.push({ key, time, value: random.below(2 ** 30) * 1000 });
        writer.add(key, time, rows.at(-1).value);
      }
    }
    const data = writer.finish();
    assert.ok(data.length > 2);
    const log = new KeyedLog(data, blobs);
    for (let round = 0; round < 2000; round++) {
      const [key, time] = [random.pick([...keys, 3]), random.below(1300)];
      const earliest = time - random.below(100);
      const own = rows.filter((row) => row.key === key).map(({ key: _, ...row }) => row);
      const visited = [];
      log.visit(key, time, (at, value) => visited.push({ time: at, value }) < 3);
      assert.deepEqual(visited, own.filter((row) => row.time >= time).slice(0, 3));
      assert.deepEqual(
        log.last(key, earliest, time),
        own.findLast((row) => row.time <= time && row.time >= earliest),
      );
    }
  }
});

test('block sets hold exactly the blocks that were added', () => {
  const random = seededRandom(3);
  const blobs = new BlobWriter();
  const writer = new BlockSetsWriter(blobs);
  const blocks = Array.from({ length: 200 }, (_, block) => {
    const keys = new Set();
    for (let left = random.below(100); left > 0; left--) {
      const key = random.below(2000);
      assert.equal(writer.add(key, block), !keys.has(key));
      keys.add(key);
    }
    for (let key = 1000; key < 1040 && block % 7 === 0; key++) {
      writer.add(key, block);
      keys.add(key);
    }
    return keys;
  });
  const sets = new BlockSets(writer.finish(), blobs);
  for (let key = 0; key < 2000; key++) {
    const from = random.below(blocks.length);
    const next = blocks.findIndex((keys, block) => block >= from && keys.has(key));
    assert.equal(sets.next(key, from), next < 0 ? MAX_BLOCKS : next);
    const hasEither = sets.union([key, key + 1], blocks.length);
    assert.deepEqual(
      blocks.map((_, block) => hasEither(block)),
      blocks.map((keys) => keys.has(key) || keys.has(key + 1)),
    );
  }
});
