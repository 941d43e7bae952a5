// Chooses the objects to copy. Decoding is most of the cost of a pass, so this runs a few blocks
// behind the indexer, far enough to see which new objects go on changing. Only those that became
// busy later need their blocks decoded again.

import { GLOBAL_ID, LAST_ID } from '../../recorder/format/events.js';
import type { Block, HeapEvents } from './block.js';
import { recycle } from './block-memory.js';
import type { Blocks } from './blocks.js';
import { Copier, type Copy, MIN_INTERVAL } from './copier.js';
import type { BuiltCheckpoints } from './heap-checkpoints.js';
import type { TracedProgram } from './program.js';
import type { BlockTouches, Touches } from './touches.js';

/** A trace with fewer blocks replays any object quickly enough. */
const MIN_BLOCKS = 32;
const LAG_WORDS = 4 * 2 ** 20;
const MAX_LAG_BLOCKS = 256;
/** Later blocks, within the lag, that must change a new object for it to be followed. */
const EARLY_CHANGES = 3;
const MAX_OBJECTS = 50_000;

export class CheckpointBuilder {
  readonly #program: TracedProgram;
  readonly #blocks: Blocks;
  readonly #copier: Copier;
  readonly #needed: boolean;
  /** Blocks that the indexer has seen and the copier has not. */
  readonly #waiting: { block: Block; events: HeapEvents; highestId: number }[] = [];
  #waitingWords = 0;
  /** Ids up to this were first seen in blocks that the copier has had. */
  #passedId = 0;
  /** For ids above that: how many later blocks have changed them. */
  readonly #changes = new Map<number, number>();

  constructor(program: TracedProgram, blocks: Blocks) {
    this.#program = program;
    this.#blocks = blocks;
    this.#needed = blocks.count >= MIN_BLOCKS;
    this.#copier = new Copier(program);
    for (const id of [GLOBAL_ID, ...program.moduleIds]) this.#copier.follow(id);
  }

  /** Takes the block and its events for good. */
  add(block: Block, events: HeapEvents, { olderIds, highestId }: BlockTouches): void {
    if (!this.#needed) return;
    const copier = this.#copier;
    for (const id of olderIds) {
      const isNew = id > this.#passedId && id <= LAST_ID;
      if (!isNew || copier.size >= MAX_OBJECTS || copier.follows(id)) continue;
      const changes = (this.#changes.get(id) ?? 0) + 1;
      if (changes < EARLY_CHANGES) this.#changes.set(id, changes);
      else copier.follow(id);
    }
    this.#waiting.push({ block, events, highestId });
    this.#waitingWords += block.words.length;
    while (this.#waitingWords > LAG_WORDS || this.#waiting.length > MAX_LAG_BLOCKS) this.#passOn();
    if (block.number % MAX_LAG_BLOCKS !== 0) return;
    for (const id of this.#changes.keys()) if (id <= this.#passedId) this.#changes.delete(id);
  }

  #passOn(): void {
    const [{ block, events, highestId }] = this.#waiting.splice(0, 1);
    this.#waitingWords -= block.words.length;
    this.#passedId = highestId;
    this.#copier.add(block, events);
    for (const { buffer } of [block.words, events.offsets, events.ids]) recycle(buffer);
  }

  /** Yields the share that is done. */
  *finish(touches: Touches): Generator<number, BuiltCheckpoints> {
    for (; this.#waiting.length > 0; yield 0) this.#passOn();
    const late = this.#needed ? yield* this.#copyLateObjects(touches) : [];
    const all = this.#copier
      .finish()
      .concat(late)
      .sort((a, b) => a.key - b.key);
    return {
      keys: Float64Array.from(all, ({ key }) => key),
      copies: all.map(({ bytes }) => bytes),
    };
  }

  *#copyLateObjects(touches: Touches): Generator<number, Copy[]> {
    const isLate = (id: number) => !this.#copier.follows(id);
    let busy: ReturnType<Touches['busy']>;
    for (let least = MIN_INTERVAL; !busy; least *= 2) {
      busy = touches.busy(least, MAX_OBJECTS, isLate);
      yield 0;
    }
    const copier = new Copier(this.#program);
    for (const id of busy.ids) copier.follow(id);
    for (let number = 0; number < this.#blocks.count; number++) {
      if (busy.inBlock[number]) {
        const block = this.#blocks.read(number);
        copier.add(block);
        recycle(block.words.buffer);
      }
      yield (number + 1) / this.#blocks.count;
    }
    return copier.finish();
  }
}
