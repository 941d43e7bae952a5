import assert from 'node:assert/strict';
import { test } from 'node:test';
import { crc32 } from 'node:zlib';
import { unpack } from 'msgpackr';
import { encodeHeader, encodeRecord } from '../../../dist/recorder/format/encode.js';

test('the header is the magic and the version', () => {
  assert.deepEqual(unpack(encodeHeader()), ['rtrace', 1]);
});

test('msgpackr reads back heads of every size class', () => {
  const head = {
    numbers: [0, 127, 128, 2 ** 32 - 1, 2 ** 32, -1, 0.5, Date.UTC(2030, 0)],
    strings: ['', 'x'.repeat(31), 'x'.repeat(32), 'é😀'.repeat(500)],
    long: Array.from({ length: 16 }, (_, i) => i % 2 === 0),
    wide: Object.fromEntries(Array.from({ length: 16 }, (_, i) => [`key${i}`, i])),
  };
  for (const body of [Buffer.alloc(0), Buffer.alloc(70_000, 'body')]) {
    const record = unpack(Buffer.from(encodeRecord(4, { ...head, absent: undefined }, body)));
    assert.deepEqual(unpack(record[2]), head);
    assert.deepEqual(record, [4, crc32(Buffer.concat([record[2], body]), 4), record[2], body]);
  }
});
