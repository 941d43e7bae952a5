// The service thread's work for one trace: note the time, and write events out.

import type { RunIdentity } from '../base/run.js';
import { compressFast } from '../writer/chunk-body.js';
import { Flag, type Sample, type TraceMemory, TraceWriter } from '../writer/trace-writer.js';

/** How long events may wait in an unfinished block. A kill loses about this much. */
const DRAIN_MICROSECONDS = 25_000;
/** A pause shorter than this is not worth a mark at its end. */
const PAUSE_MICROSECONDS = 500;

export class ServedTrace {
  readonly writer: TraceWriter;
  readonly #flags: Int32Array;
  #samples: Sample[] = [];
  #latest: Sample = { block: 0, words: 0, time: 0 };
  #movedAt = 0;
  #drainedAt = -Infinity;

  constructor(memory: TraceMemory, run: RunIdentity, maxBytes: number) {
    this.writer = new TraceWriter(memory, run, maxBytes, compressFast);
    this.#flags = memory.flags;
  }

  /** Microseconds since the recording thread last made an event. */
  get idleFor(): number {
    return this.writer.active ? this.#latest.time - this.#movedAt : Infinity;
  }

  #sample(): Sample {
    const before = this.#latest;
    const sample = this.writer.sample();
    this.#latest = sample;
    if (sample.block === before.block && sample.words === before.words) return sample;
    // Two marks at one position keep a pause from being spread over the steps after it.
    if (before.time - this.#movedAt > PAUSE_MICROSECONDS) this.#samples.push(before);
    this.#samples.push(sample);
    this.#movedAt = sample.time;
    return sample;
  }

  readonly #takeMarks = (block: number, words: number): number[] => {
    const later = this.#samples.findIndex(
      (sample) => sample.block > block || (sample.block === block && sample.words > words),
    );
    return this.#samples
      .splice(0, later < 0 ? this.#samples.length : later)
      .filter((sample) => sample.block === block)
      .flatMap((sample) => [sample.words, sample.time]);
  };

  /** Writes finished blocks, and the open one if it is due or `everything` is set. */
  serve(everything: boolean): void {
    const asked = Atomics.load(this.#flags, Flag.FlushesAsked);
    const flushing = asked !== Atomics.load(this.#flags, Flag.FlushesDone);
    if (this.writer.active) {
      const sample = this.#sample();
      const due = everything || flushing || sample.time - this.#drainedAt >= DRAIN_MICROSECONDS;
      if (due) this.#drainedAt = sample.time;
      const upTo = due ? sample : { ...sample, words: 0 };
      while (this.writer.writeNext(upTo, this.#takeMarks)) this.#sample();
    }
    if (flushing) {
      Atomics.store(this.#flags, Flag.FlushesDone, asked);
      Atomics.notify(this.#flags, Flag.FlushesDone);
    }
  }
}
