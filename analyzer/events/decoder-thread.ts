// A thread of decode-ahead.ts.

import { workerData } from 'node:worker_threads';
import { decodeBlock } from '../file/chunk-body.js';
import { RecordReader } from '../file/record-reader.js';
import type { DecoderData } from './decode-ahead.js';
import { Counter, type Decode, DecodeRing } from './decode-ring.js';

/** A pass that has paused for this long is taken to be over. */
const IDLE_MS = 10_000;

const { path, blocks, memory }: DecoderData = workerData;
const reader = new RecordReader(path);
const ring = new DecodeRing(memory);
const decode: Decode = (block, room) => decodeBlock(reader, blocks[block], room);

for (;;) {
  const orders = Atomics.load(memory, Counter.Orders);
  if (ring.work(decode)) continue;
  if (Atomics.wait(memory, Counter.Orders, orders, IDLE_MS) === 'timed-out') break;
}
Atomics.add(memory, Counter.Ended, 1);
reader.close();
