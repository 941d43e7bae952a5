// What the program read from getters, proxies and objects that had become unknown.

import { Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { ensure } from '../base/ensure.js';
import { lowerBound } from '../base/number-list.js';
import { RecentCache } from '../base/recent-cache.js';
import { blockOf } from '../file/position.js';
import type { Reads } from '../heap/heap.js';
import { CLASS_COUNT, idOf, OP_CLASS } from '../program/code-table.js';
import type { LastRead } from '../values/datum.js';
import type { TraceContext } from './trace-context.js';

/** A search for an earlier read gives up after this many blocks that have reads of the name. */
const BLOCKS_SEARCHED = 48;
const CACHED_BLOCKS = 128;
const LATE = '';

interface Entry {
  /** The position just after it, and the step of its statement. */
  at: number;
  step: number;
  /** Undefined where a setter has run. */
  cell: number | undefined;
  /** A call of the statement's came first, so it may not be what the statement began with. */
  followsCall: boolean;
}

interface BlockReads {
  /** By an object's id and a name. */
  entries: Map<string, Entry[]>;
  /** The position of each step. */
  steps: Float64Array;
}

const HEARD = new Uint8Array(CLASS_COUNT);
HEARD[SiteKind.Result] = 1;
HEARD[SiteKind.Read] = HEARD[OP_CLASS + Op.Forget] = HEARD[OP_CLASS + Op.SeenLate] = 1;

export class LastReads implements Reads {
  readonly #context: TraceContext;
  readonly #tables = new RecentCache<BlockReads>(CACHED_BLOCKS);
  readonly #filters = new Map<string, (block: number) => boolean>();
  #codesByName: Map<string, number[]> | undefined;

  constructor(context: TraceContext) {
    this.#context = context;
  }

  /** Tells whether a block can have an entry for the name. Undefined if none has. */
  #filterFor(name: string): ((block: number) => boolean) | undefined {
    const { program, index } = this.#context;
    if (!this.#codesByName) {
      const byName = new Map<string, number[]>();
      program.codes.classes.forEach((kind, code) => {
        if (kind === SiteKind.Read && index.hits[code] > 0)
          ensure(byName, program.propertyAt(code), () => []).push(code);
      });
      this.#codesByName = byName;
    }
    const codes = name === LATE ? [Op.SeenLate] : this.#codesByName.get(name)?.concat(Op.Forget);
    return codes && ensure(this.#filters, name, () => this.#context.blocksWith(codes));
  }

  #table(block: number): BlockReads {
    const known = this.#tables.get(block);
    if (known) return known;
    const { program, index } = this.#context;
    const machine = this.#context.newMachine();
    const entries = new Map<string, Entry[]>();
    /** By depth, the last step at which a call from there ended. */
    const calls: number[] = [];
    const heard = (eventClass: number) => {
      if (eventClass === SiteKind.Result) {
        calls[machine.depth] = machine.step;
        return;
      }
      const isRead = eventClass === SiteKind.Read;
      const key = machine.count > 1 && !isRead ? machine.block.valueAt(machine.operands + 1) : LATE;
      const name = isRead ? program.propertyAt(machine.code) : key;
      ensure(entries, `${idOf(machine.operand(0))} ${name}`, () => []).push({
        at: machine.position,
        step: machine.statementStep,
        cell: isRead ? machine.operandCell(1) : undefined,
        followsCall: calls[machine.depth] >= machine.statementStep,
      });
    };
    this.#context.startBlock(machine, block);
    machine.listener = { classes: HEARD, heard };
    const steps = new Float64Array(index.firstSteps[block + 1] - index.firstSteps[block]);
    for (let i = 0; machine.advance(); i++) {
      steps[i] = machine.position;
      const isCall =
        machine.eventClass === SiteKind.Return && program.site(machine.code).fn.kind !== 'getter';
      if (isCall) calls[machine.depth - 1] = machine.step;
    }
    this.#tables.set(block, { entries, steps });
    return { entries, steps };
  }

  /** The first entry of the statement that is about to run, if `at` is the position of its step. */
  #coming(id: number, name: string, at: number): Entry | undefined {
    const mayHold = this.#filterFor(name);
    const here = blockOf(at);
    for (let block = here; mayHold && block <= here + 1; block++) {
      if (block >= this.#context.blocks.count || !mayHold(block)) continue;
      const entries = this.#table(block).entries.get(`${id} ${name}`);
      if (!entries) continue;
      const { steps } = this.#table(here);
      const index = lowerBound(steps, at);
      const step = steps[index] === at ? this.#context.index.firstSteps[here] + index : -1;
      const found = entries.find((entry) => entry.step === step && entry.at > at);
      if (found) return found;
    }
    return undefined;
  }

  #earlier(id: number, name: string, at: number): Entry | undefined {
    const mayHold = this.#filterFor(name);
    const first = this.#context.touches.birthBlock(id);
    for (let block = blockOf(at), left = BLOCKS_SEARCHED; mayHold && block >= first; block--) {
      if (!mayHold(block)) continue;
      const entries = this.#table(block).entries.get(`${id} ${name}`);
      const found = entries?.findLast((entry) => entry.at <= at);
      if (found || --left === 0) return found;
    }
    return undefined;
  }

  last(id: number, name: string, at: number, looksBack: boolean): LastRead | undefined {
    const coming = this.#coming(id, name, at);
    const isNow = coming?.cell !== undefined && !coming.followsCall;
    const entry = isNow
      ? coming
      : ((looksBack ? this.#earlier(id, name, at) : undefined) ?? coming);
    if (entry?.cell === undefined) return undefined;
    return {
      step: entry.step,
      value: this.#context.valueOfCell(entry.cell, Math.max(at, entry.at)),
      isComing: entry === coming,
      isLater: entry === coming && entry.followsCall,
    };
  }

  corrected(id: number, at: number): number {
    return this.#context.index.hits[Op.SeenLate] > 0 ? (this.#coming(id, LATE, at)?.at ?? at) : at;
  }
}
