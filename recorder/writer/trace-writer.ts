// Appends records to one trace. A recording thread and the service thread each have a writer over
// the same shared memory and file descriptor, and take turns.

import {
  compareExchange,
  errorCode,
  errorMessage,
  fstatSync,
  microseconds,
  notify,
  Shared,
  Words,
  writeSync,
} from '../base/builtins.js';
import { load, store, wait } from '../base/primordials.js';
import { type RunIdentity, reportProblem, shownPath } from '../base/run.js';
import { formatBytes } from '../base/settings.js';
import { encodeRecord } from '../format/encode.js';
import { COUNT_BITS, LONG_COUNT } from '../format/events.js';
import { type Budgets, type ChunkHead, type EndHead, RecordType } from '../format/records.js';
import { type Compressor, encodeChunkBody } from './chunk-body.js';
import {
  CONSUMED,
  CURSOR,
  FIRST_SLOT,
  PUBLISHED,
  REDACTED_COUNT,
  ringWords,
  SLOT_ENDS,
  SLOTS,
  STOPPED,
} from './ring-layout.js';
import { cutTrace } from './trace-file.js';

export interface TraceMemory {
  ring: Int32Array;
  /** Indexed by `Flag`. */
  flags: Int32Array;
  /** Indexed by `Amount`. Only the holder of the lock changes these. */
  amounts: Float64Array;
}

export const Flag = {
  Lock: 0,
  /** The file descriptor plus one, so that 0 means not open yet. */
  File: 1,
  /** Words of the oldest unwritten block that are in the file already. */
  Written: 2,
  FlushesAsked: 3,
  FlushesDone: 4,
  /** An End record has been written. */
  Ended: 5,
} as const;

const Amount = {
  Bytes: 0,
  /** The steady clock at the Run record's `startedAt`. */
  StartTime: 1,
  /** When the first traced code ran, until a chunk has carried that as its first mark. */
  FirstStep: 2,
} as const;

const Doubles = Float64Array;
/** Kept free below the size limit, for the End record. */
const END_BYTES = 256;

export function newTraceMemory(budgets: Budgets): TraceMemory {
  return {
    ring: new Words(new Shared(ringWords(budgets) * 4)),
    flags: new Words(new Shared(32)),
    amounts: new Doubles(new Shared(32)),
  };
}

/** Where the recording thread was at some time. */
export interface Sample {
  block: number;
  words: number;
  time: number;
}

/** The end of the last whole event that fits in the first `most` words. */
function eventBoundary(words: Int32Array, most: number): number {
  let end = 0;
  for (let next = 0; next <= most; ) {
    end = next;
    const count = words[next] & (2 ** COUNT_BITS - 1);
    next += count === LONG_COUNT ? 2 + words[next + 1] : 1 + count;
  }
  return end;
}

export class TraceWriter {
  readonly #ring: Int32Array;
  readonly #flags: Int32Array;
  readonly #amounts: Float64Array;
  readonly #slotWords: number;
  readonly #run: RunIdentity;
  readonly #maxBytes: number;
  readonly #compress: Compressor;

  constructor(memory: TraceMemory, run: RunIdentity, maxBytes: number, compress: Compressor) {
    this.#ring = memory.ring;
    this.#flags = memory.flags;
    this.#amounts = memory.amounts;
    this.#slotWords = (memory.ring.length - FIRST_SLOT) / SLOTS;
    this.#run = run;
    this.#maxBytes = maxBytes;
    this.#compress = compress;
  }

  /** `fd` is open for appending, and its Run record was made at `startTime`, by the steady clock. */
  begin(fd: number, startTime: number): void {
    this.#amounts[Amount.Bytes] = fstatSync(fd).size;
    this.#amounts[Amount.StartTime] = startTime;
    store(this.#flags, Flag.File, fd + 1);
  }

  get fd(): number {
    return load(this.#flags, Flag.File) - 1;
  }

  get active(): boolean {
    return this.fd >= 0 && load(this.#ring, STOPPED) === 0;
  }

  get ended(): boolean {
    return load(this.#flags, Flag.Ended) === 1;
  }

  get bytes(): number {
    return this.#amounts[Amount.Bytes];
  }

  #time(): number {
    return microseconds() - this.#amounts[Amount.StartTime];
  }

  noteFirstStep(): void {
    this.#amounts[Amount.FirstStep] = this.#time();
  }

  #slotStart(block: number): number {
    return FIRST_SLOT + (block % SLOTS) * this.#slotWords;
  }

  /** Everything before this position is whole events. */
  sample(): Sample {
    for (;;) {
      const block = load(this.#ring, PUBLISHED);
      const words = load(this.#ring, CURSOR) - this.#slotStart(block);
      if (load(this.#ring, PUBLISHED) !== block) continue;
      // Just after a block is published, the cursor is still in that block's slot.
      const inSlot = words >= 0 && words < this.#slotWords;
      return { block, words: inSlot ? words : 0, time: this.#time() };
    }
  }

  /** The words not yet written, or Infinity if they fill a block. */
  get backlog(): number {
    const { block, words } = this.sample();
    if (block !== load(this.#ring, CONSUMED)) return Infinity;
    return words - load(this.#flags, Flag.Written);
  }

  #locked<Result>(work: () => Result): Result {
    const flags = this.#flags;
    while (compareExchange(flags, Flag.Lock, 0, 1) !== 0) wait(flags, Flag.Lock, 1, 100);
    try {
      return work();
    } finally {
      store(flags, Flag.Lock, 0);
      notify(flags, Flag.Lock);
    }
  }

  /** For a recording thread that is gone: it may have been stopped while it held the lock. */
  breakLock(): void {
    store(this.#flags, Flag.Lock, 0);
  }

  append(type: number, head: object, body?: Uint8Array): void {
    const record = encodeRecord(type, head, body);
    this.#locked(() => {
      if (!this.active) return;
      if (type === RecordType.End || this.#fits(record)) this.#write(record);
      else this.#stopAtSizeLimit();
      // A bare `interrupted` takes back the End before it.
      const { kind, reason } = head as EndHead;
      const isOver = kind !== 'interrupted' || reason !== undefined;
      if (type === RecordType.End) store(this.#flags, Flag.Ended, isOver ? 1 : 0);
    });
  }

  /**
   * Writes what is left of the oldest block, but nothing past `upTo`. `marksOf` gives the marks
   * for a block, up to a number of words. Returns whether there is more to write.
   */
  writeNext(upTo: Sample, marksOf: (block: number, words: number) => number[]): boolean {
    return this.#locked(() => {
      const ring = this.#ring;
      const block = load(ring, CONSUMED);
      if (!this.active || block > upTo.block) return false;
      const finished = block < upTo.block;
      const start = this.#slotStart(block);
      const from = load(this.#flags, Flag.Written);
      const to = finished ? load(ring, SLOT_ENDS + (block % SLOTS)) - start : upTo.words;
      if (to > from) {
        const words = new Words(ring.buffer, (start + from) * 4, to - from);
        this.#writeChunk(words, from > 0, this.#withFirstMark(marksOf(block, to)));
        store(this.#flags, Flag.Written, to);
      }
      if (!finished) return false;
      store(this.#flags, Flag.Written, 0);
      store(ring, CONSUMED, block + 1);
      notify(ring, CONSUMED);
      return true;
    });
  }

  #withFirstMark(marks: number[]): number[] {
    const time = this.#amounts[Amount.FirstStep];
    if (time === 0) return marks;
    this.#amounts[Amount.FirstStep] = 0;
    const all = [0, time];
    for (let i = 0; i < marks.length; i += 2) {
      if (marks[i + 1] < time) continue;
      all[all.length] = marks[i];
      all[all.length] = marks[i + 1];
    }
    return all;
  }

  #encodeChunk(words: Int32Array, continues: boolean, marks: number[]): Uint8Array {
    const redacted = this.#ring[REDACTED_COUNT] || undefined;
    const head: ChunkHead = { size: words.length * 4, continues, marks, redacted };
    return encodeRecord(RecordType.Chunk, head, encodeChunkBody(words, this.#compress));
  }

  #writeChunk(words: Int32Array, continues: boolean, marks: number[]): void {
    const record = this.#encodeChunk(words, continues, marks);
    if (this.#fits(record)) {
      this.#write(record);
      return;
    }
    // A small limit should still leave some steps to look at.
    for (let most = words.length >> 1; most > 0; most >>= 1) {
      const part = new Words(words.buffer, words.byteOffset, eventBoundary(words, most));
      const shorter = this.#encodeChunk(part, continues, []);
      if (!this.#fits(shorter)) continue;
      if (part.length > 0) this.#write(shorter);
      break;
    }
    this.#stopAtSizeLimit();
  }

  #fits(record: Uint8Array): boolean {
    return this.bytes + record.length + END_BYTES <= this.#maxBytes;
  }

  /** One write for each record, so that other processes can append their links between them. */
  #tryWrite(record: Uint8Array): unknown {
    let done = 0;
    try {
      while (done < record.length) done += writeSync(this.fd, record, done, record.length - done);
      this.#amounts[Amount.Bytes] += done;
      return undefined;
    } catch (error) {
      // With no code, this is the program's full stack and not the file's fault.
      if (errorCode(error) === undefined && done === 0) throw error;
      try {
        if (done > 0) cutTrace(this.#run, this.fd, done);
      } catch {
        // Readers stop at a cut record.
      }
      return error;
    }
  }

  #write(record: Uint8Array): void {
    const error = this.#tryWrite(record);
    if (error === undefined) return;
    this.#stop(
      `the trace could not be written (${errorMessage(error)})`,
      'Free some space, or set RTRACE_OUT to another disk.',
    );
  }

  #stopAtSizeLimit(): void {
    this.#stop(
      `the trace reached its size limit of ${formatBytes(this.#maxBytes)}`,
      'Raise RTRACE_MAX_SIZE, or trace less with RTRACE_EXCLUDE.',
    );
  }

  /** Ends the recording early, and lets the program go on. */
  stop(reason: string, remedy: string): void {
    this.#locked(() => this.#stop(reason, remedy));
  }

  #stop(reason: string, remedy: string): void {
    if (!this.active) return;
    this.release();
    const end: EndHead = { kind: 'limit', reason };
    this.#tryWrite(encodeRecord(RecordType.End, end));
    const name = shownPath(this.#run, this.#run.out);
    reportProblem(this.#run, `recording to ${name} stopped early: ${reason}. ${remedy}`);
  }

  /** Takes no more events, so that the recording thread never waits for a free slot. */
  release(): void {
    store(this.#ring, STOPPED, 1);
    notify(this.#ring, CONSUMED);
  }
}
