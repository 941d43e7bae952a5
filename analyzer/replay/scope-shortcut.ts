// A search may read a few module or closure variables a million times. Rebuilding their scopes
// would apply every write to every variable there, so each is read from its own latest write.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Block } from '../events/block.js';
import type { Machine } from '../events/machine.js';
import { EMPTY, type Stored } from '../events/stored.js';
import { getItem } from '../heap/item-list.js';
import { CallFlag, idOf } from '../program/code-table.js';
import type { Scope, Variable } from '../program/types.js';
import type { TraceContext } from './trace-context.js';

/** Reads of a variable at different steps, after which it is worth finding the sites that write it. */
const READS_BEFORE_SHORTCUT = 64;
const MAX_WRITERS = 64;
/** Further than this, the heap's copies are the quicker way. */
const MAX_GAP_BLOCKS = 64;
const KEPT_INSTANCES = 256;

/** What never changes about a scope's instance. */
export interface ScopeInstance {
  id: number;
  scope: Scope | undefined;
  parent: number;
}

interface Tracked {
  reads: number;
  /** The codes of the events that can set its slot, once it has been read enough. */
  writers: number[] | undefined;
  hasWriter: ((block: number) => boolean) | undefined;
  /** What it held in the instance `owner` when `block` started. */
  owner: number;
  block: number;
  value: Stored;
}

export class ScopeShortcut {
  readonly #context: TraceContext;
  readonly #machine: Machine;
  readonly #tracked = new Map<Variable, Tracked>();
  readonly #makers = new Map<Scope, number[]>();
  /** By the low bits of their ids. */
  readonly #instances: (ScopeInstance | undefined)[] = new Array(KEPT_INSTANCES).fill(undefined);
  #unknownInstances = 0;

  constructor(context: TraceContext, machine: Machine) {
    this.#context = context;
    this.#machine = machine;
  }

  /** What a variable holds in an instance of its scope, which is not a frame. */
  read(variable: Variable, owner: number): Stored {
    const tracked = this.#track(variable);
    const { block } = this.#machine;
    if (!tracked.writers || !this.#machine.notesEvents()) return this.fromHeap(variable, owner);
    const offset = this.#machine.latestOf(tracked.writers);
    if (offset >= 0) {
      return this.#targetAt(block, offset) === owner
        ? this.#written(block, offset, variable.slot)
        : this.fromHeap(variable, owner);
    }
    if (tracked.owner !== owner || !this.#catchUp(tracked, tracked.writers, variable.slot)) {
      tracked.value = this.fromHeap(variable, owner);
    }
    tracked.owner = owner;
    tracked.block = block.number;
    return tracked.value;
  }

  #track(variable: Variable): Tracked {
    let tracked = this.#tracked.get(variable);
    if (!tracked) {
      tracked = {
        reads: 0,
        writers: undefined,
        hasWriter: undefined,
        owner: 0,
        block: 0,
        value: EMPTY,
      };
      this.#tracked.set(variable, tracked);
    }
    if (tracked.reads < READS_BEFORE_SHORTCUT && ++tracked.reads === READS_BEFORE_SHORTCUT) {
      const writers = this.#context.program.writersOf([variable]).map(({ code }) => code);
      writers.push(...this.#makersOf(variable.scope.holder));
      if (writers.length <= MAX_WRITERS) tracked.writers = writers;
    }
    return tracked;
  }

  /** As `read`, for a variable that may not be read again. */
  fromHeap({ slot }: Variable, owner: number): Stored {
    const { items } = this.#context.heap.stateAt(owner, this.#machine.position);
    return items ? getItem(items, slot, EMPTY) : EMPTY;
  }

  /** Takes the last write before this block. False if that is not quickly found. */
  #catchUp(tracked: Tracked, writers: number[], slot: number): boolean {
    const { blocks, program } = this.#context;
    let number = this.#machine.block.number;
    if (number < tracked.block || number > tracked.block + MAX_GAP_BLOCKS) return false;
    tracked.hasWriter ??= this.#context.blocksWith(writers);
    do number--;
    while (number >= tracked.block && !tracked.hasWriter(number));
    if (number < tracked.block) return true;
    const block = blocks.peek(number);
    const { count, offsets, ids } = block.targets(program.codes);
    for (let event = count - 1; event >= 0; event--) {
      if (ids[event] !== tracked.owner || !writers.includes(block.codeAt(offsets[event]))) continue;
      tracked.value = this.#written(block, offsets[event], slot);
      return true;
    }
    return false;
  }

  #targetAt(block: Block, offset: number): number {
    const { codes } = this.#context.program;
    const [at, count] = [block.operandsAt(offset), block.countAt(offset)];
    return codes.targetOf(block.codeAt(offset), block.words, at, count);
  }

  /** What the event at `offset` leaves in the slot. */
  #written(block: Block, offset: number, slot: number): Stored {
    const { classes, callFlags } = this.#context.program.codes;
    const code = block.codeAt(offset);
    if (classes[code] === SiteKind.EnterScope) return EMPTY;
    let operand = classes[code] === SiteKind.ModuleWrite ? 0 : 1;
    if (classes[code] === SiteKind.Call)
      operand += slot + (callFlags[code] & CallFlag.HasParent ? 1 : 0);
    return operand < block.countAt(offset)
      ? block.valueAt(block.operandsAt(offset) + operand)
      : EMPTY;
  }

  /** The codes of the events that make an instance of a scope. */
  #makersOf(scope: Scope): number[] {
    let makers = this.#makers.get(scope);
    if (makers) return makers;
    const { fn } = scope;
    const unit = this.#context.program.unitOf(fn.site.code);
    const makes = ({ kind, code }: { kind: number; code: number }) =>
      (kind === SiteKind.EnterScope || kind === SiteKind.Call) &&
      unit.scopeMadeAt(code - unit.base) === scope;
    makers = scope.storage === 'heap' ? fn.sites.filter(makes).map(({ code }) => code) : [];
    this.#makers.set(scope, makers);
    return makers;
  }

  /** `likely` is the scope, or one inside the scope, of which `id` is probably an instance. */
  instance(id: number, likely: Scope | undefined): ScopeInstance {
    const known = this.#instances[id & (KEPT_INSTANCES - 1)];
    if (known?.id === id) return known;
    // New ones are not kept, since they would soon have driven out the old.
    const made = this.#justMade(id, likely);
    if (made) return made;
    const instance = this.#instanceFromHeap(id);
    if (instance.scope) this.#instances[id & (KEPT_INSTANCES - 1)] = instance;
    return instance;
  }

  #justMade(id: number, likely: Scope | undefined): ScopeInstance | undefined {
    let scope = likely;
    while (scope && scope.storage !== 'heap') scope = scope.parent;
    const makers = scope && this.#makers.get(scope);
    if (scope && !makers && ++this.#unknownInstances > READS_BEFORE_SHORTCUT) this.#makersOf(scope);
    const { block } = this.#machine;
    const offset = makers && this.#machine.notesEvents() ? this.#machine.latestOf(makers) : -1;
    if (offset < 0 || this.#targetAt(block, offset) !== id) return undefined;
    const { classes, callFlags } = this.#context.program.codes;
    const code = block.codeAt(offset);
    const hasParent = classes[code] !== SiteKind.Call || callFlags[code] & CallFlag.HasParent;
    const parent =
      hasParent && block.countAt(offset) > 1 ? block.words[block.operandsAt(offset) + 1] : 0;
    return { id, scope, parent: idOf(parent) };
  }

  #instanceFromHeap(id: number): ScopeInstance {
    const { program, heap } = this.#context;
    const { scopeSite, parent } = heap.stateAt(id, this.#machine.position);
    const unit = scopeSite === 0 ? undefined : program.unitOf(scopeSite);
    return { id, scope: unit?.scopeMadeAt(scopeSite - unit.base), parent };
  }
}
