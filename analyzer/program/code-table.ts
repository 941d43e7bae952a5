// What the passes over events need to know about each code, in flat arrays.

import { FIRST_SITE, Op, REF_TAG } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { FUNCTION, SCOPE, SITE, VARIABLE } from '../file/unit-columns.js';
import { type Unit, writesVariable } from './unit.js';

/** An event's class is its `SiteKind`, or this plus its `Op`, or one of the two below. */
export const OP_CLASS = 32;
/** A site of a kind that this version does not know, which readers skip. */
export const FUTURE_SITE = OP_CLASS - 1;
export const NO_SITE = OP_CLASS + FIRST_SITE;
export const CLASS_COUNT = NO_SITE + 1;

export const CallFlag = { OwnScope: 1, HeapScope: 2, HasParent: 4 } as const;
const FIRST_OPERAND = -1;
// A local copy folds into the optimized loops.
const REFERENCE = REF_TAG;

export class CodeTable {
  readonly classes: Uint8Array;
  readonly units: Int32Array;
  /** For a call, the slots in its frame. For a variable write, the slot. */
  readonly slots: Int32Array;
  /** `CallFlag` bits. */
  readonly callFlags: Uint8Array;
  /** 0 for an event that is not about the heap, else `FIRST_OPERAND` or a module scope's id. */
  readonly targets: Int32Array;
  /** 1 where `targets` is not 0. */
  readonly hasTarget: Uint8Array;
  /** In any frame. */
  mostSlots = 0;
  /** All zero, for a run that stops at no code. */
  readonly noStops: Uint8Array;

  constructor(units: Unit[], siteLimit: number) {
    this.classes = new Uint8Array(siteLimit).fill(NO_SITE);
    this.noStops = new Uint8Array(siteLimit);
    this.units = new Int32Array(siteLimit);
    this.slots = new Int32Array(siteLimit);
    this.callFlags = new Uint8Array(siteLimit);
    this.targets = new Int32Array(siteLimit).fill(FIRST_OPERAND, Op.Object, Op.Cut + 1);
    this.hasTarget = new Uint8Array(siteLimit).fill(1, Op.Object, Op.Cut + 1);
    this.targets[Op.Settle] = FIRST_OPERAND;
    this.hasTarget[Op.Settle] = 1;
    for (let op = 0; op < FIRST_SITE; op++) this.classes[op] = OP_CLASS + op;
    for (const [index, unit] of units.entries()) this.#addUnit(unit, index);
  }

  #addUnit(unit: Unit, index: number): void {
    const { base, siteCount, moduleId } = unit;
    const { sites, functions, scopes, variables, texts } = unit.table;
    const frameSlots = new Int32Array(unit.functions.length);
    for (let row = 0; row < scopes.length; row += SCOPE.count) {
      if (texts[scopes[row + SCOPE.storage]] !== 'frame') continue;
      const fn = scopes[row + SCOPE.function];
      frameSlots[fn] = Math.max(frameSlots[fn], scopes[row + SCOPE.slots]);
      this.mostSlots = Math.max(this.mostSlots, frameSlots[fn]);
    }
    this.units.fill(index, base, base + siteCount);
    for (let row = 0, code = base; row < sites.length; row += SITE.count, code++) {
      const kind = sites[row + SITE.kind];
      const detail = sites[row + SITE.detail];
      this.classes[code] = kind <= SiteKind.Read ? kind : FUTURE_SITE;
      let target = kind >= SiteKind.ScopeWrite && kind <= SiteKind.EnterScope ? FIRST_OPERAND : 0;
      if (kind === SiteKind.Call) {
        const scope = functions[detail * FUNCTION.count + FUNCTION.scope];
        const storage = texts[unit.scopeField(scope, SCOPE.storage)];
        this.slots[code] = frameSlots[detail];
        this.callFlags[code] =
          (storage === 'heap' ? CallFlag.OwnScope | CallFlag.HeapScope : 0) |
          (storage === 'module' ? CallFlag.OwnScope : 0) |
          (functions[detail * FUNCTION.count + FUNCTION.hasParent] ? CallFlag.HasParent : 0);
        if (this.callFlags[code] & CallFlag.OwnScope) target = FIRST_OPERAND;
      } else if (writesVariable(kind)) {
        this.slots[code] = Math.max(0, variables[detail * VARIABLE.count + VARIABLE.slot]);
        if (kind === SiteKind.ModuleWrite) target = moduleId;
      } else if (kind === SiteKind.Resume) target = FIRST_OPERAND;
      this.targets[code] = target;
      this.hasTarget[code] = target === 0 ? 0 : 1;
    }
  }

  /** By code, 1 for these and 0 for the rest. */
  flagsFor(codes: readonly number[]): Uint8Array {
    const flags = new Uint8Array(this.classes.length);
    for (const code of codes) flags[code] = 1;
    return flags;
  }

  /** The id of the object or scope that an event is about, or 0. Its operands start at `at`. */
  targetOf(code: number, words: Int32Array, at: number, count: number): number {
    const target = this.targets[code];
    if (target !== FIRST_OPERAND) return target;
    return count > 0 ? idOf(words[at]) : 0;
  }
}

/** The id in a value word, or 0 if it is not a reference. */
export function idOf(word: number): number {
  return (word & 3) === REFERENCE && word > 0 ? word >> 2 : 0;
}
