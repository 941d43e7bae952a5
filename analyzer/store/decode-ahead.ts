// Decoding is half the cost of a pass over a trace. Once blocks are being read in order, a second
// thread decodes ahead. Either thread may claim the next block: this one does so rather than wait,
// and decodes whatever the other fails to deliver.

import { availableParallelism } from 'node:os';
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from 'node:worker_threads';
import { takeSpare } from './block-memory.js';
import { attempt } from './cache-folder.js';
import type { ChunkPlace, TraceFile } from './trace-file.js';

/** Shared counters: the next block to claim, messages delivered, and the block being waited for. */
export const Counter = { Claimed: 0, Delivered: 1, Wanted: 2 } as const;
export const BLOCKS_AHEAD = 8;
const PATIENCE_MS = 2000;
/** Blocks read in a row before a thread is started, and blocks that must be left for it. */
const STARTING_STREAK = 32;
const MIN_BLOCKS_LEFT = 64;
/** Reads of earlier blocks, as for an old object, that do not end a streak. */
const MAX_STRAYS = 16;

export interface DecoderData {
  path: string;
  blocks: ChunkPlace[][];
  counters: Int32Array;
  port: MessagePort;
}

/** `words` is undefined for a block that cannot be decoded. */
export interface Decoded {
  block: number;
  words: Int32Array | undefined;
}

type Decode = (block: number) => Int32Array;

class DecoderThread {
  readonly #counters = new Int32Array(new SharedArrayBuffer(12));
  readonly #port: MessagePort;
  readonly #decode: Decode;
  /** Blocks that this thread decoded while the other was busy with an earlier one. */
  readonly #early: Decoded[] = [];
  #worker: Worker | undefined;

  constructor({ reader, blocks }: TraceFile, first: number, decode: Decode) {
    this.#decode = decode;
    const { port1, port2 } = new MessageChannel();
    const counters = this.#counters;
    counters[Counter.Claimed] = counters[Counter.Wanted] = first;
    const workerData: DecoderData = { path: reader.path, blocks, counters, port: port2 };
    // With our flags or environment, the thread would preload the recorder if we are being recorded.
    const options = { workerData, transferList: [port2], execArgv: [], env: {} };
    this.#port = port1;
    this.#worker = attempt(
      () => new Worker(new URL('./decoder-thread.js', import.meta.url), options),
    );
    this.#worker?.on('error', () => {}).unref();
  }

  get wanted(): number {
    return this.#counters[Counter.Wanted];
  }

  /** Blocks must be asked for in rising order. */
  take(block: number): Int32Array | undefined {
    const counters = this.#counters;
    Atomics.store(counters, Counter.Wanted, block);
    const isOurs = this.#claim(block);
    Atomics.notify(counters, Counter.Wanted);
    const early = this.#early;
    while (early.length > 0 && early[0].block < block) early.shift();
    if (early[0]?.block === block) return early.shift()?.words;
    while (this.#worker && !isOurs) {
      const delivered = Atomics.load(counters, Counter.Delivered);
      const decoded: Decoded | undefined = receiveMessageOnPort(this.#port)?.message;
      const spare = decoded && takeSpare();
      if (spare) this.#port.postMessage(spare, [spare]);
      if (decoded?.block === block) return decoded.words;
      if (decoded || this.#decodeEarly(block)) continue;
      if (Atomics.wait(counters, Counter.Delivered, delivered, PATIENCE_MS) === 'timed-out')
        this.stop();
    }
    return undefined;
  }

  #decodeEarly(wanted: number): boolean {
    if (Atomics.load(this.#counters, Counter.Claimed) > wanted + BLOCKS_AHEAD) return false;
    const block = Atomics.add(this.#counters, Counter.Claimed, 1);
    this.#early.push({ block, words: attempt(() => this.#decode(block)) });
    return true;
  }

  #claim(block: number): boolean {
    for (;;) {
      const next = Atomics.load(this.#counters, Counter.Claimed);
      if (next > block) return false;
      if (Atomics.compareExchange(this.#counters, Counter.Claimed, next, block + 1) === next)
        return true;
    }
  }

  stop(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#port.close();
  }
}

export class DecodeAhead {
  readonly #file: TraceFile;
  readonly #decode: Decode;
  #thread: DecoderThread | undefined;
  #expected = 0;
  #streak = 0;
  #strays = 0;

  constructor(file: TraceFile, decode: Decode) {
    this.#decode = decode;
    this.#file = file;
  }

  /** A block's words, or undefined if the caller should decode it. */
  take(block: number): Int32Array | undefined {
    if (block < this.#expected && ++this.#strays <= MAX_STRAYS) return undefined;
    this.#streak = block === this.#expected ? this.#streak + 1 : 0;
    this.#strays = 0;
    this.#expected = block + 1;
    if (this.#thread && block <= this.#thread.wanted) this.stop();
    const isWorthIt =
      this.#streak >= STARTING_STREAK && this.#file.blocks.length - block >= MIN_BLOCKS_LEFT;
    if (!this.#thread && isWorthIt && availableParallelism() > 1) {
      this.#thread = new DecoderThread(this.#file, block, this.#decode);
    }
    return this.#streak > 1 ? this.#thread?.take(block) : undefined;
  }

  stop(): void {
    this.#thread?.stop();
    this.#thread = undefined;
  }
}
