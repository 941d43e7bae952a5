// Chooses the objects to copy. Decoding is most of the cost of a pass, so this runs a few blocks
// behind the indexer, far enough to see which new objects go on changing. Only those that became
// busy later need their blocks decoded again.

import { GLOBAL_ID, LAST_ID } from '../../recorder/format/events.js';
import type { MemoryAnnex } from './annex.js';
import type { Block } from './block.js';
import { recycle } from './block-memory.js';
import type { Blocks } from './blocks.js';
import { Copier, MIN_INTERVAL } from './copier.js';
import type { CopyData } from './heap-checkpoints.js';
import type { TracedProgram } from './program.js';
import type { HeapEvents } from './target-index.js';
import type { BlockTouches, Touches } from './touches.js';

/** A trace with fewer blocks replays any object quickly enough. */
const MIN_BLOCKS = 32;
const LAG_WORDS = 4 * 2 ** 20;
const MAX_LAG_BLOCKS = 256;
/** Later blocks, within the lag, that must change a new object for it to be followed. */
const EARLY_CHANGES = 3;
const MAX_OBJECTS = 2 ** 17;
const COUNTERS = 2 ** 22;
const MAX_COUNT = 255;
const CANDIDATES_A_SLICE = 4096;

export class CheckpointBuilder {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #annex: MemoryAnnex;
  readonly #copier: Copier;
  /** Blocks that the indexer has seen and the copier has not. */
  readonly #waiting: { block: Block; events: HeapEvents; highestId: number }[] = [];
  #waitingWords = 0;
  /** Ids up to this were first seen in blocks that the copier has had. */
  #passedId = 0;
  /** By the low bits of an id, the later blocks that changed it. Sharing one only overstates that. */
  readonly #changes: Uint8Array | undefined;
  /** Ids that may have become busy after the copier had passed them. */
  readonly #candidates = new Set<number>();

  constructor(program: TracedProgram, blocks: Blocks, annex: MemoryAnnex) {
    this.#program = program;
    this.#blocks = blocks;
    this.#annex = annex;
    this.#changes = blocks.count >= MIN_BLOCKS ? new Uint8Array(COUNTERS) : undefined;
    this.#copier = new Copier(program, annex, blocks.count);
    for (const id of [GLOBAL_ID, ...program.moduleIds]) this.#copier.follow(id);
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
    const copier = this.#copier;
    if (copier.follows(id)) return;
    const changes = Math.min(MAX_COUNT, counters[id & (COUNTERS - 1)] + 1);
    counters[id & (COUNTERS - 1)] = changes;
    if (id > this.#passedId && id <= LAST_ID && copier.size < MAX_OBJECTS) {
      if (changes >= EARLY_CHANGES) copier.follow(id);
    } else if (changes >= (this.#candidates.size < 2 * MAX_OBJECTS ? MIN_INTERVAL : MAX_COUNT)) {
      if (this.#candidates.size < 4 * MAX_OBJECTS) this.#candidates.add(id);
    }
  }

  #passOn(): void {
    const [{ block, events, highestId }] = this.#waiting.splice(0, 1);
    this.#waitingWords -= block.words.length;
    this.#passedId = highestId;
    this.#copier.add(block, events);
    for (const { buffer } of [block.words, events.offsets, events.ids]) recycle(buffer);
  }

  /** Yields the share that is done. */
  *finish(touches: Touches): Generator<number, CopyData[]> {
    for (; this.#waiting.length > 0; yield 0) this.#passOn();
    return [this.#copier.finish(), yield* this.#copyLateObjects(touches)];
  }

  *#copyLateObjects(touches: Touches): Generator<number, CopyData> {
    const { count } = this.#blocks;
    const busy: { id: number; changes: number }[] = [];
    const isWanted = new Uint8Array(count);
    let seen = 0;
    for (const id of this.#candidates) {
      const blocks = touches.blocks(id);
      if (++seen % CANDIDATES_A_SLICE === 0) yield 0;
      if (blocks.length <= MIN_INTERVAL) continue;
      busy.push({ id, changes: blocks.length });
      for (const block of blocks) isWanted[block] = 1;
    }
    const copier = new Copier(this.#program, this.#annex, count);
    busy.sort((a, b) => b.changes - a.changes);
    for (const { id } of busy.slice(0, MAX_OBJECTS)) copier.follow(id);
    const route = (block: number) => isWanted.indexOf(1, block + 1);
    for (let number = route(-1); number >= 0; number = route(number)) {
      const block = this.#blocks.read(number, route);
      copier.add(block);
      recycle(block.words.buffer);
      yield (number + 1) / count;
    }
    return copier.finish();
  }
}
