// Finds the variables in scope in a frame, and their values.

import { GLOBAL_ID } from '../../recorder/format/events.js';
import { Field, type Machine } from '../events/machine.js';
import { NOT_RECORDED } from '../events/stored.js';
import type { Scope, Site, Variable } from '../program/types.js';
import { bindsThis } from '../program/unit.js';
import { ABSENT, type Absent, type Datum, unknown } from '../values/datum.js';
import { frameSite } from './frames.js';
import { ScopeShortcut } from './scope-shortcut.js';
import type { TraceContext } from './trace-context.js';
import type { Binding, NamedValue } from './types.js';

export const NO_OWNER = -1;
const UNRELIABLE = unknown('assigned where the recorder cannot see');
const COMPILED_AWAY = unknown('not kept in the compiled code');

export class VariableReader {
  readonly #context: TraceContext;
  readonly #machine: Machine;
  readonly #shortcut: ScopeShortcut;

  constructor(context: TraceContext, machine: Machine) {
    this.#context = context;
    this.#machine = machine;
    this.#shortcut = new ScopeShortcut(context, machine);
  }

  /** The id of the frame or scope instance that holds `variable` for the frame at `depth`. */
  ownerOf(variable: Variable, depth: number): number {
    const { program } = this.#context;
    const { holder } = variable.scope;
    if (variable.kind === 'global') return GLOBAL_ID;
    if (holder.storage === 'heap') return this.#instanceOf(holder, depth);
    const entry = this.#machine.field(depth, Field.Entry);
    if (holder.storage === 'module') return program.unitOf(entry).moduleId;
    return program.site(entry).fn === holder.fn
      ? this.#machine.field(depth, Field.EnteredAt)
      : NO_OWNER;
  }

  #instanceOf(scope: Scope, depth: number): number {
    let likely: Scope | undefined = frameSite(this.#context, this.#machine, depth).scope;
    for (let id = this.#machine.field(depth, Field.InnerScope); id > 0; ) {
      const { scope: found, parent } = this.#shortcut.instance(id, likely);
      if (found === scope) return id;
      if (!found) break;
      likely = found.parent;
      // A parent is older than its child, so a forged chain cannot loop.
      id = parent < id ? parent : 0;
    }
    return NO_OWNER;
  }

  /** The depth of the frame with this call step, or 0. `firstIndexWhere` would slow each read. */
  #depthOf(frame: number): number {
    const machine = this.#machine;
    let low = 1;
    for (let high = machine.depth; low < high; ) {
      const middle = (low + high + 1) >> 1;
      if (machine.field(middle, Field.EnteredAt) <= frame) low = middle;
      else high = middle - 1;
    }
    return low <= machine.depth && machine.field(low, Field.EnteredAt) === frame ? low : 0;
  }

  read({ variable, owner }: Binding): Datum | Absent {
    const inFrame = variable.scope.holder.storage === 'frame';
    const depth = inFrame ? this.#depthOf(owner) : 0;
    return inFrame && depth === 0 ? ABSENT : this.#valueIn(variable, owner, depth);
  }

  #valueIn(variable: Variable, owner: number, depth: number, isOneOfAll = false): Datum | Absent {
    const context = this.#context;
    const at = this.#machine.position;
    if (variable.unreliable) return variable.slot < 0 ? COMPILED_AWAY : UNRELIABLE;
    if (!context.file.run.values || owner === NO_OWNER) return NOT_RECORDED;
    if (variable.kind === 'global') return context.heap.view(GLOBAL_ID, at).own(variable.name);
    let value: Datum | Absent;
    if (variable.scope.holder.storage === 'frame') {
      value = context.datumOfCell(this.#machine.slot(depth, variable.slot), at);
    } else if (isOneOfAll) value = context.heap.datum(this.#shortcut.fromHeap(variable, owner), at);
    else value = context.heap.datum(this.#shortcut.read(variable, owner), at);
    return value === ABSENT && variable.kind === 'var' ? undefined : value;
  }

  /** As code at `site`, in the frame at `depth`, would see it. */
  valueAt(
    site: Site,
    variable: Variable,
    depth: number,
    owner = this.ownerOf(variable, depth),
    isOneOfAll = false,
  ): Datum | Absent {
    if (variable.scope.fn === site.fn) {
      // Its own function has not reached the declaration, or has not entered the scope yet.
      if (site.code < variable.visibleFrom) return ABSENT;
      if (owner === NO_OWNER && this.#context.file.run.values && !variable.unreliable)
        return ABSENT;
    }
    return this.#valueIn(variable, owner, depth, isOneOfAll);
  }

  all(depth: number): NamedValue[] {
    const site = frameSite(this.#context, this.#machine, depth);
    const seen = new Set<string>();
    const found: NamedValue[] = [];
    for (let scope: Scope | undefined = site.scope; scope; scope = scope.parent) {
      let scopeOwner: number | undefined;
      for (const variable of scope.variables) {
        const { name } = variable;
        if (seen.has(name)) continue;
        seen.add(name);
        if (variable.kind !== 'global') scopeOwner ??= this.ownerOf(variable, depth);
        const owner = variable.kind === 'global' ? GLOBAL_ID : (scopeOwner ?? NO_OWNER);
        const value = this.valueAt(site, variable, depth, owner, true);
        if (value === ABSENT || (variable.kind === 'global' && value === NOT_RECORDED)) continue;
        found.push({ name, variable, owner, value, origin: originOf(variable, site) });
      }
      if (bindsThis(scope)) seen.add('this');
    }
    return found;
  }
}

function originOf({ kind, scope }: Variable, site: Site): NamedValue['origin'] {
  if (kind === 'global') return 'global';
  if (scope.isFile) return 'module';
  return scope.fn === site.fn ? 'local' : 'closure';
}
