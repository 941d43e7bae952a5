// Chooses the objects that get checkpoints: those that many blocks change. It shares the indexer's
// decoded blocks but runs a few behind, far enough to see which new objects go on changing. Only
// objects that became busy later than that need their blocks decoded a second time.

import { GLOBAL_ID, LAST_ID } from '../../recorder/format/events.js';
import { ID_GROUP } from '../base/id-map.js';
import { Block } from '../events/block.js';
import { recycle } from '../events/block-memory.js';
import type { Blocks } from '../events/blocks.js';
import type { HeapEvents } from '../events/target-index.js';
import type { BlobWriter } from '../index/index-blobs.js';
import type { BlockTouches, Touches } from '../index/touches.js';
import type { TracedProgram } from '../program/program.js';
import { CheckpointWriter, MIN_INTERVAL } from './checkpoint-writer.js';
import type { CheckpointData } from './heap-checkpoints.js';

/** A trace with fewer blocks replays any object quickly enough. */
const MIN_BLOCKS = 32;
const LAG_WORDS = 4 * 2 ** 20;
const MAX_LAG_BLOCKS = 256;
/** Later blocks, within the lag, that must change a new object for it to be followed. */
const EARLY_CHANGES = 2;
/** Objects made together are used alike: once this many of an id group are followed, all are. */
const MIN_FOLLOWED_IN_GROUP = 6;
const MAX_OBJECTS = 2 ** 17;
const COUNTERS = 2 ** 22;
const MAX_COUNT = 255;

export class CheckpointBuilder {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #blobs: BlobWriter;
  readonly #writer: CheckpointWriter;
  /** Blocks that the indexer has seen and the writer has not. */
  readonly #waiting: { block: Block; events: HeapEvents; highestId: number }[] = [];
  #waitingWords = 0;
  /** Ids up to this were first seen in blocks that the writer has had. */
  #passedId = 0;
  /** By an id's low bits, how many later blocks changed it. A collision only overstates that. */
  readonly #changes: Uint8Array | undefined;
  /** Ids that may have become busy after the writer had passed them. */
  readonly #candidates = new Set<number>();

  constructor(program: TracedProgram, blocks: Blocks, blobs: BlobWriter) {
    this.#program = program;
    this.#blocks = blocks;
    this.#blobs = blobs;
    this.#changes = blocks.count >= MIN_BLOCKS ? new Uint8Array(COUNTERS) : undefined;
    this.#writer = new CheckpointWriter(program, blobs, blocks.count);
    for (const id of [GLOBAL_ID, ...program.moduleIds]) this.#writer.follow(id);
  }

  /** Takes the block and its events for good. */
  add(block: Block, events: HeapEvents, { olderIds, highestId }: BlockTouches): void {
    if (!this.#changes) return;
    for (let i = 0; i < olderIds.length; i++) this.#noteChange(olderIds[i] | 0, this.#changes);
    this.#waiting.push({ block, events, highestId });
    this.#waitingWords += block.words.length;
    while (this.#waitingWords > LAG_WORDS || this.#waiting.length > MAX_LAG_BLOCKS) this.#passOn();
  }

  #noteChange(id: number, counters: Uint8Array): void {
    const writer = this.#writer;
    if (writer.follows(id)) return;
    const changes = Math.min(MAX_COUNT, counters[id & (COUNTERS - 1)] + 1);
    counters[id & (COUNTERS - 1)] = changes;
    if (id > this.#passedId && id <= LAST_ID && writer.size < MAX_OBJECTS) {
      if (changes >= EARLY_CHANGES) this.#followEarly(id);
    } else if (changes % MIN_INTERVAL === 0 || changes === MAX_COUNT) {
      // The last places are kept for the busiest.
      const places = (changes === MAX_COUNT ? 4 : 2) * MAX_OBJECTS;
      if (this.#candidates.size < places) this.#candidates.add(id);
    }
  }

  #followEarly(id: number): void {
    const writer = this.#writer;
    writer.follow(id);
    const others = Array.from({ length: ID_GROUP }, (_, i) => id - (id % ID_GROUP) + i).filter(
      (other) => !writer.follows(other),
    );
    if (ID_GROUP - others.length < MIN_FOLLOWED_IN_GROUP) return;
    for (const other of others) if (other > this.#passedId) writer.follow(other);
  }

  #passOn(): void {
    const [{ block, events, highestId }] = this.#waiting.splice(0, 1);
    this.#waitingWords -= block.words.length;
    this.#passedId = highestId;
    // A new `Block`, since the old one is in V8's old space and would keep its strings alive.
    this.#writer.add(new Block(block.number, block.words), events);
    for (const words of [block.words, events.offsets, events.ids]) recycle(words);
  }

  /** Yields the share that is done. */
  *finish(touches: Touches): Generator<number, CheckpointData[]> {
    for (; this.#waiting.length > 0; yield 0) this.#passOn();
    return [this.#writer.finish(), yield* this.#copyLateObjects(touches)];
  }

  *#copyLateObjects(touches: Touches): Generator<number, CheckpointData> {
    const { count } = this.#blocks;
    const changesOf = (id: number) => this.#changes?.[id & (COUNTERS - 1)] ?? 0;
    const busy = [...this.#candidates]
      .filter((id) => !this.#writer.follows(id))
      .sort((a, b) => changesOf(b) - changesOf(a))
      .slice(0, MAX_OBJECTS);
    const writer = new CheckpointWriter(this.#program, this.#blobs, count);
    for (const id of busy) writer.follow(id);
    const isWanted = touches.union(busy);
    const route = (from: number) => {
      for (let block = from + 1; block < count; block++) if (isWanted(block)) return block;
      return -1;
    };
    for (let number = route(-1); number >= 0; number = route(number)) {
      const block = this.#blocks.read(number, route);
      writer.add(block);
      block.recycle();
      yield (number + 1) / count;
    }
    return writer.finish();
  }
}
