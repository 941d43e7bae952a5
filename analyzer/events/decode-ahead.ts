// Decoding is most of the cost of a pass over a trace. Once blocks are read in a predictable order,
// other threads decode ahead. The main thread helps rather than wait, and redoes what they fail at.

import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { attempt } from '../base/cache-folder.js';
import { decodeBlock, wordCount } from '../file/chunk-body.js';
import type { ChunkPlace, TraceFile } from '../file/trace-file.js';
import { BUFFER_WORDS, spareWords } from './block-memory.js';
import { Counter, type Decode, DecodeRing, SLOTS, State } from './decode-ring.js';

/** By a path that is right from the bundle too. */
const THREAD = new URL('../../analyzer/events/decoder-thread.js', import.meta.url);
/** More would wait for the thread that uses the blocks. */
const MAX_THREADS = 3;
const TIMEOUT_MS = 2000;
/** Blocks read in the predicted order before threads start, and blocks that a trace must have. */
const STARTING_STREAK = 16;
const MIN_BLOCKS = 128;
/** Reads of other blocks, as for an old object, that do not end a streak. */
const MAX_DETOURS = 16;

/** The block that a pass will read after this one, or any number that is no block. */
export type Route = (block: number) => number;

export const onward: Route = (block) => block + 1;

export interface DecoderData {
  path: string;
  blocks: ChunkPlace[][];
  memory: Int32Array;
}

export class DecodeAhead {
  readonly #file: TraceFile;
  readonly #decode: Decode;
  #threadCount: number;
  #threads: Worker[] = [];
  #ring: DecodeRing | undefined;
  /** The slot of each block that is ordered and still wanted. */
  readonly #slots = new Map<number, number>();
  #lastOrdered = -1;
  #expected = 0;
  #streak = 0;
  #detours = 0;

  constructor(file: TraceFile, threads = Math.min(MAX_THREADS, availableParallelism() - 1)) {
    this.#file = file;
    this.#decode = (block, room) => decodeBlock(file.reader, file.blocks[block], room);
    this.#threadCount = file.blocks.length >= MIN_BLOCKS ? threads : 0;
  }

  /** A block's words, or undefined if the caller should decode it. */
  take(block: number, route: Route): Int32Array | undefined {
    if (this.#threadCount === 0) return undefined;
    if (block === this.#expected || this.#slots.has(block)) this.#streak++;
    else if (this.#streak > 1 && ++this.#detours <= MAX_DETOURS) return undefined;
    else this.#streak = 0;
    this.#detours = 0;
    this.#expected = route(block);
    if (this.#ring?.memory[Counter.Ended] === this.#threadCount) this.stop();
    if (this.#streak >= STARTING_STREAK) this.#ring ??= this.#start();
    const ring = this.#ring;
    if (!ring) return undefined;

    for (const ordered of this.#slots.keys()) {
      if (ordered === block) break;
      this.#slots.delete(ordered);
    }
    const slot = this.#slots.get(block);
    if (slot === undefined) this.#lastOrdered = block;
    if (this.#streak > 1 && this.#slots.size <= SLOTS * 0.75) this.#orderMore(ring, route);
    this.#slots.delete(block);
    return slot === undefined ? undefined : this.#collect(ring, slot);
  }

  #start(): DecodeRing {
    const ring = new DecodeRing();
    process.on('exit', this.stop);
    const { reader, blocks } = this.#file;
    const workerData: DecoderData = { path: reader.path, blocks, memory: ring.memory };
    // With our flags or environment, a thread would preload the recorder if we are being recorded.
    const options = { workerData, execArgv: [], env: {} };
    while (this.#threads.length < this.#threadCount) {
      const thread = attempt(() => new Worker(THREAD, options));
      if (!thread) break;
      thread.on('error', () => {}).unref();
      this.#threads.push(thread);
    }
    return ring;
  }

  #orderMore(ring: DecodeRing, route: Route): void {
    const wanted = new Set(this.#slots.values());
    for (let slot = 0; slot < SLOTS; slot++) {
      const state = ring.stateOf(slot);
      if (wanted.has(slot) || state === State.Busy || !ring.change(slot, state, State.Free))
        continue;
      const block = route(this.#lastOrdered);
      const chunks = this.#file.blocks[block];
      if (!chunks || this.#slots.has(block)) break;
      this.#lastOrdered = block;
      if (wordCount(chunks) > BUFFER_WORDS) continue;
      this.#slots.set(block, slot);
      ring.order(slot, block);
    }
    Atomics.notify(ring.memory, Counter.Orders);
  }

  #collect(ring: DecodeRing, slot: number): Int32Array | undefined {
    if (ring.change(slot, State.Ordered, State.Free)) return undefined;
    while (ring.stateOf(slot) === State.Busy) {
      if (ring.work(this.#decode) || ring.waitFor(slot, TIMEOUT_MS)) continue;
      this.stop();
      this.#threadCount = 0;
      return undefined;
    }
    if (ring.stateOf(slot) !== State.Done) return undefined;
    const shared = ring.wordsOf(slot);
    const words = spareWords(shared.length);
    words.set(shared);
    return words;
  }

  /** Node aborts the process if a thread is ended just as it sets up Brotli, so none may be at work. */
  readonly stop = (): void => {
    process.off('exit', this.stop);
    const ring = this.#ring;
    for (let slot = 0; ring && slot < SLOTS; slot++) ring.change(slot, State.Ordered, State.Free);
    for (let slot = 0; ring && slot < SLOTS; slot++) ring.waitFor(slot, TIMEOUT_MS);
    for (const thread of this.#threads.splice(0)) thread.terminate();
    this.#ring = undefined;
    this.#slots.clear();
  };
}
