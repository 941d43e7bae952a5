// Goes through a trace's events as raw words, which is many times quicker than a cursor.

import { COUNT_BITS, LONG_COUNT, Op } from '../../../recorder/format/events.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import { Block } from '../../events/block.js';
import type { Blocks } from '../../events/blocks.js';
import { THROW_CLASS } from '../../events/machine.js';
import type { TraceContext } from '../../replay/trace-context.js';

export class EventReader {
  block = new Block(-1, new Int32Array(0));
  words = this.block.words;
  /** The present event: its code and class, where its operands start, and how many there are. */
  code = 0;
  eventClass = 0;
  operands = 0;
  count = 0;
  isStep = false;
  readonly #blocks: Blocks;
  readonly #classes: Uint8Array;

  constructor({ blocks, program }: TraceContext) {
    this.#blocks = blocks;
    this.#classes = program.codes.classes;
  }

  /** Moves to the next event that is not a literal. The store has checked that events are whole. */
  next(): boolean {
    let at = this.operands + this.count;
    for (;;) {
      const { words } = this;
      while (at < words.length) {
        const code = words[at] >>> COUNT_BITS;
        let count = words[at++] & LONG_COUNT;
        if (count === LONG_COUNT) count = words[at++];
        if (code > Op.Symbol) {
          const eventClass = this.#classes[code];
          this.code = code;
          this.eventClass = eventClass;
          this.operands = at;
          this.count = count;
          this.isStep = eventClass <= SiteKind.Resume || eventClass === THROW_CLASS;
          return true;
        }
        at += count;
      }
      if (this.block.number + 1 >= this.#blocks.count) return false;
      this.block = this.#blocks.get(this.block.number + 1);
      this.words = this.block.words;
      at = 0;
    }
  }
}
