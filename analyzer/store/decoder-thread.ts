// The other thread of decode-ahead.ts.

import { workerData } from 'node:worker_threads';
import { decodeBlock } from './blocks.js';
import { attempt } from './cache-folder.js';
import { Counter, type DecoderData } from './decode-ahead.js';
import { RecordReader } from './record-reader.js';

const BLOCKS_AHEAD = 8;

const { path, blocks, counters, port }: DecoderData = workerData;
const reader = new RecordReader(path);

for (;;) {
  const wanted = Atomics.load(counters, Counter.Wanted);
  if (Atomics.load(counters, Counter.Claimed) > wanted + BLOCKS_AHEAD) {
    Atomics.wait(counters, Counter.Wanted, wanted);
    continue;
  }
  const chunks = blocks[Atomics.add(counters, Counter.Claimed, 1)];
  if (!chunks) break;
  const words = attempt(() => decodeBlock(reader, chunks));
  port.postMessage(words, words?.buffer instanceof ArrayBuffer ? [words.buffer] : []);
  Atomics.add(counters, Counter.Delivered, 1);
  Atomics.notify(counters, Counter.Delivered);
}
reader.close();
