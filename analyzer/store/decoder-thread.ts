// The other thread of decode-ahead.ts.

import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { recycle } from './block-memory.js';
import { decodeBlock } from './blocks.js';
import { attempt } from './cache-folder.js';
import { BLOCKS_AHEAD, Counter, type Decoded, type DecoderData } from './decode-ahead.js';
import { RecordReader } from './record-reader.js';

/** A pass that has paused for this long is taken to be over. */
const IDLE_MS = 10_000;

const { path, blocks, counters, port }: DecoderData = workerData;
const reader = new RecordReader(path);

for (;;) {
  const wanted = Atomics.load(counters, Counter.Wanted);
  if (Atomics.load(counters, Counter.Claimed) > wanted + BLOCKS_AHEAD) {
    if (Atomics.wait(counters, Counter.Wanted, wanted, IDLE_MS) === 'timed-out') break;
    continue;
  }
  const block = Atomics.add(counters, Counter.Claimed, 1);
  if (block >= blocks.length) break;
  const spare: ArrayBuffer | undefined = receiveMessageOnPort(port)?.message;
  if (spare) recycle(spare);
  const words = attempt(() => decodeBlock(reader, blocks[block]));
  const decoded: Decoded = { block, words };
  port.postMessage(decoded, words?.buffer instanceof ArrayBuffer ? [words.buffer] : []);
  Atomics.add(counters, Counter.Delivered, 1);
  Atomics.notify(counters, Counter.Delivered);
}
reader.close();
