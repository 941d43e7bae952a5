// Turns the events between steps into what an `Observer` hears.

import { ObjectKind, Op, Word } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import { shownText } from '../events/block.js';
import type { Listener, Machine } from '../events/machine.js';
import { NOT_RECORDED, type Stored } from '../events/stored.js';
import { propertyKey, usualClass } from '../heap/heap-events.js';
import { CLASS_COUNT, idOf, OP_CLASS } from '../program/code-table.js';
import { ABSENT, type Absent, type Datum } from '../values/datum.js';
import { frameId, frameSite } from './frames.js';
import type { TraceContext } from './trace-context.js';
import type { Observer } from './types.js';

const HEAP_OPS = Array.from({ length: Op.Cut - Op.Object + 1 }, (_, i) => OP_CLASS + Op.Object + i);
const PROPERTY_WRITES = [SiteKind.PropWrite, SiteKind.PrivateWrite, SiteKind.KeyedWrite];
const OBJECT_OPS = [...HEAP_OPS, OP_CLASS + Op.Settle];
const CLASSES: Record<keyof Observer, number[]> = {
  variable: [SiteKind.FrameWrite, SiteKind.ScopeWrite, SiteKind.ModuleWrite],
  property: PROPERTY_WRITES,
  object: OBJECT_OPS,
  touched: [...PROPERTY_WRITES, ...OBJECT_OPS],
  result: [SiteKind.Result, SiteKind.Read],
  output: [OP_CLASS + Op.Output],
  mark: [OP_CLASS + Op.Mark],
  schedule: [OP_CLASS + Op.Schedule],
};
/** For each heap op, the operands after the object that are plain numbers rather than values. */
const PLAIN_OPERANDS: Record<number, number[]> = {
  [Op.Object]: [0, 3],
  [Op.Items]: [0],
  [Op.Length]: [0],
  [Op.Splice]: [0, 1],
};

function withUsualOperands(given: (Datum | Absent)[]): (Datum | Absent)[] {
  const [kind = ObjectKind.Plain, className = usualClass(kind), prototype, size = 0, detail] =
    given;
  return [kind, className, prototype, size, detail];
}

export class ObserverAdapter implements Listener {
  readonly classes = new Uint8Array(CLASS_COUNT);
  readonly observer: Observer;
  readonly #context: TraceContext;
  readonly #machine: Machine;
  readonly #accepts: (() => boolean) | undefined;

  /** `accepts` can turn an event down before anything is made for it. */
  constructor(
    context: TraceContext,
    machine: Machine,
    observer: Observer,
    accepts?: () => boolean,
  ) {
    this.#context = context;
    this.#machine = machine;
    this.observer = observer;
    this.#accepts = accepts;
    for (const name of Object.keys(CLASSES) as (keyof Observer)[]) {
      if (observer[name]) for (const eventClass of CLASSES[name]) this.classes[eventClass] = 1;
    }
  }

  heard(eventClass: number): void {
    if (this.#accepts && !this.#accepts()) return;
    if (eventClass <= SiteKind.ModuleWrite) this.#variable(eventClass);
    else if (eventClass <= SiteKind.KeyedWrite) this.#property(eventClass);
    else if (eventClass <= SiteKind.Read) this.#result(eventClass);
    else if (eventClass <= OP_CLASS + Op.Cut || eventClass === OP_CLASS + Op.Settle) this.#object();
    else this.#effect();
  }

  #stored(index: number): Stored {
    const { block, operands, count } = this.#machine;
    return index < count ? block.valueAt(operands + index) : NOT_RECORDED;
  }

  #value(index: number): Datum {
    const value = this.#context.heap.datum(this.#stored(index), this.#machine.position);
    return value === ABSENT ? NOT_RECORDED : value;
  }

  get #frameId(): number {
    const machine = this.#machine;
    return machine.depth > 0 ? frameId(this.#context, machine, machine.depth) : -1;
  }

  #variable(kind: number): void {
    const machine = this.#machine;
    const { program } = this.#context;
    const site = program.site(machine.code);
    const index = kind === SiteKind.ScopeWrite ? 1 : 0;
    // Putting a binding back in its dead zone gives it no value.
    if (!site.variable || machine.operand(index) === Word.Empty) return;
    const frame = this.#frameId;
    let owner = frame;
    if (kind === SiteKind.ScopeWrite) owner = idOf(machine.operand(0));
    else if (kind === SiteKind.ModuleWrite) owner = program.unitOf(site.code).moduleId;
    this.observer.variable?.({
      type: 'variable',
      step: machine.statementStep,
      after: machine.step,
      site,
      frameId: frame,
      variable: site.variable,
      owner,
      value: this.#value(index),
    });
  }

  #property(kind: number): void {
    const machine = this.#machine;
    const id = idOf(machine.operand(0));
    if (id === 0) return;
    this.observer.touched?.(id);
    if (!this.observer.property) return;
    const site = this.#context.program.site(machine.code);
    const keyed = kind === SiteKind.KeyedWrite;
    this.observer.property({
      type: 'property',
      step: machine.statementStep,
      after: machine.step,
      site,
      frameId: this.#frameId,
      object: this.#context.heap.view(id, machine.position),
      key: keyed ? propertyKey(this.#stored(1)) : site.property,
      value: this.#value(keyed ? 2 : 1),
    });
  }

  #object(): void {
    const machine = this.#machine;
    const { heap } = this.#context;
    const { block, code, operands, count, position, depth } = machine;
    const id = idOf(machine.operand(0));
    if (id === 0) return;
    this.observer.touched?.(id);
    this.observer.object?.({
      type: 'object',
      step: machine.statementStep,
      after: machine.step,
      site: depth > 0 ? frameSite(this.#context, machine, depth) : undefined,
      frameId: this.#frameId,
      object: heap.view(id, position),
      op: code,
      operands() {
        const values: (Datum | Absent)[] = [];
        for (let i = 0; i < count - 1; i++) {
          const at = operands + 1 + i;
          const plain = PLAIN_OPERANDS[code]?.includes(i);
          values.push(plain ? block.words[at] >>> 0 : heap.datum(block.valueAt(at), position));
        }
        return code === Op.Object ? withUsualOperands(values) : values;
      },
    });
  }

  #result(kind: number): void {
    const machine = this.#machine;
    this.observer.result?.({
      step: machine.statementStep,
      after: machine.step,
      site: this.#context.program.site(machine.code),
      frameId: this.#frameId,
      value: this.#value(kind === SiteKind.Read ? 1 : 0),
    });
  }

  #effect(): void {
    const machine = this.#machine;
    const moment = { step: machine.statementStep, after: machine.step };
    if (machine.code === Op.Schedule) this.observer.schedule?.(machine.operand(0), moment);
    else if (machine.code === Op.Output) {
      const stream = machine.operand(0) === 2 ? 'stderr' : 'stdout';
      const text = shownText(this.#stored(2)) ?? '…';
      this.observer.output?.({ ...moment, stream, text }, machine.operand(1) === 1);
    } else {
      const values = Array.from({ length: machine.count - 1 }, (_, i) => this.#value(i + 1));
      this.observer.mark?.({ ...moment, name: shownText(this.#stored(0)) ?? '', values });
    }
  }
}
