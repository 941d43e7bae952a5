import assert from 'node:assert/strict';
import { test } from 'node:test';
import { brotliDecompressSync } from 'node:zlib';
import { storeUncompressed } from '../../../dist/recorder/writer/chunk-body.js';

test('stored bytes are valid brotli on both sides of a meta-block boundary', () => {
  for (const size of [0, 1, 4, 65_535, 65_536, 65_537, 200_000]) {
    const bytes = Buffer.from(Array.from({ length: size + 3 }, (_, i) => i * 7)).subarray(3);
    assert.deepEqual(brotliDecompressSync(storeUncompressed(bytes)), bytes);
  }
});
