// Decoding is nearly half of a first open, so a second thread does it ahead of the indexer. Either
// thread may claim the next block, and this one decodes whatever the other fails to deliver.

import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from 'node:worker_threads';
import { attempt } from './cache-folder.js';
import type { ChunkPlace, TraceFile } from './trace-file.js';

/** Shared counters: blocks claimed by either thread, delivered by the other, and wanted by this. */
export const Counter = { Claimed: 0, Delivered: 1, Wanted: 2 } as const;
const PATIENCE_MS = 2000;

export interface DecoderData {
  path: string;
  blocks: ChunkPlace[][];
  counters: Int32Array;
  /** Takes the words of each claimed block, or undefined if they cannot be decoded. */
  port: MessagePort;
}

export class DecodeAhead {
  readonly #counters = new Int32Array(new SharedArrayBuffer(12));
  readonly #port: MessagePort;
  #worker: Worker | undefined;

  constructor({ reader, blocks }: TraceFile) {
    const { port1, port2 } = new MessageChannel();
    const workerData: DecoderData = {
      path: reader.path,
      blocks,
      counters: this.#counters,
      port: port2,
    };
    // With our flags or environment, the thread would preload the recorder if we are being recorded.
    const options = { workerData, transferList: [port2], execArgv: [], env: {} };
    this.#port = port1;
    this.#worker = attempt(
      () => new Worker(new URL('./decoder-thread.js', import.meta.url), options),
    );
    this.#worker?.on('error', () => {}).unref();
  }

  /** Blocks must be asked for in order. Undefined means that the caller should decode it. */
  take(block: number): Int32Array | undefined {
    const counters = this.#counters;
    Atomics.store(counters, Counter.Wanted, block);
    Atomics.notify(counters, Counter.Wanted);
    if (Atomics.compareExchange(counters, Counter.Claimed, block, block + 1) === block)
      return undefined;
    while (this.#worker) {
      const delivered = Atomics.load(counters, Counter.Delivered);
      const received = receiveMessageOnPort(this.#port);
      if (received) return received.message;
      if (Atomics.wait(counters, Counter.Delivered, delivered, PATIENCE_MS) === 'timed-out')
        this.stop();
    }
    return undefined;
  }

  stop(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#port.close();
  }
}
