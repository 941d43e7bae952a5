// Lists what happened between steps, visiting only the blocks that can hold it.

import { GLOBAL_ID, Op } from '../../recorder/format/events.js';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Machine } from '../events/machine.js';
import { ABSENT } from '../values/datum.js';
import { TraceCursor } from './cursor.js';
import { ObserverAdapter } from './observing.js';
import type { TraceContext } from './trace-context.js';
import type {
  Binding,
  Change,
  Mark,
  Moment,
  Observer,
  Output,
  Span,
  VariableChange,
} from './types.js';
import { NO_OWNER } from './variables.js';

interface Scan<Item> {
  /** By code: nonzero for the events that may be wanted. */
  codes: Uint8Array;
  mayHold(block: number): boolean;
  observe(add: (item: Item) => void): Observer;
  accepts?(machine: Machine): boolean;
}

function inSpan(after: number, { from = 0, to = Number.POSITIVE_INFINITY }: Span): boolean {
  // What precedes the first step counts with it.
  return Math.max(after, 0) >= from && Math.max(after, 0) <= to;
}

function* scan<Item extends Moment>(
  context: TraceContext,
  span: Span,
  plan: Scan<Item>,
): Generator<Item> {
  const { from = 0, to = Number.POSITIVE_INFINITY, reverse = false } = span;
  const first = from > 0 ? context.blockOfStep(from) : 0;
  const last = Math.min(context.blockOfStep(to + 1), context.blocks.count - 1);
  const machine = context.newMachine();
  let items: Item[] = [];
  const adapter = new ObserverAdapter(
    context,
    machine,
    plan.observe((item) => items.push(item)),
    () => inSpan(machine.step, span) && (plan.accepts?.(machine) ?? true),
  );
  for (let i = 0; i <= last - first; i++) {
    const block = reverse ? last - i : first + i;
    if (!plan.mayHold(block)) continue;
    context.startBlock(machine, block);
    machine.listener = adapter;
    while (machine.step <= to && machine.runTo(to + 1, plan.codes, 0));
    machine.listener = undefined;
    yield* reverse ? items.reverse() : items;
    items = [];
  }
}

function eventsWith(
  context: TraceContext,
  wanted: number[],
): Pick<Scan<never>, 'codes' | 'mayHold'> {
  return { codes: context.program.codes.flagsFor(wanted), mayHold: context.blocksWith(wanted) };
}

export function marksIn(context: TraceContext, span: Span): Iterable<Mark> {
  return scan<Mark>(context, span, {
    ...eventsWith(context, [Op.Mark]),
    observe: (mark) => ({ mark }),
  });
}

export function* outputIn(context: TraceContext, span: Span): Generator<Output> {
  const pieces = scan<Output & { continues: boolean }>(context, span, {
    ...eventsWith(context, [Op.Output]),
    observe: (add) => ({ output: (output, continues) => add({ ...output, continues }) }),
  });
  let whole: Output | undefined;
  let open = false;
  for (const { continues, ...piece } of pieces) {
    if (whole && (span.reverse ? continues : open) && whole.after === piece.after) {
      whole.text = span.reverse ? piece.text + whole.text : whole.text + piece.text;
    } else {
      if (whole) yield whole;
      whole = piece;
    }
    open = continues;
  }
  if (whole) yield whole;
}

export function objectChanges(context: TraceContext, id: number, span: Span): Iterable<Change> {
  return scan<Change>(context, span, {
    codes: context.program.codes.hasTarget,
    mayHold: (block) => context.touches.next(id, block) === block,
    observe: (add) => ({ property: add, object: add }),
    accepts: (machine) => machine.target === id,
  });
}

function* globalChanges(
  context: TraceContext,
  { variable }: Binding,
  span: Span,
): Generator<Change> {
  for (const change of objectChanges(context, GLOBAL_ID, span)) {
    if (change.type !== 'property' || change.key !== variable.name) continue;
    const { step, after, site, frameId, value } = change;
    yield { type: 'variable', step, after, site, frameId, variable, owner: GLOBAL_ID, value };
  }
}

/** The call step that made the frame or scope instance, if a call did. */
function callOf(context: TraceContext, { variable, owner }: Binding): TraceCursor | undefined {
  const { scope } = variable;
  if (scope !== scope.fn.scope || scope.storage === 'module') return undefined;
  const cursor = new TraceCursor(context);
  if (scope.storage === 'frame') {
    cursor.seek(owner);
    return cursor;
  }
  const block = context.touches.birthBlock(owner);
  const machine = context.newMachine();
  if (block >= context.blocks.count) return undefined;
  for (context.startBlock(machine, block); machine.advance(); ) {
    if (machine.eventClass !== SiteKind.Call || machine.target !== owner) continue;
    cursor.seek(machine.step);
    return cursor;
  }
  return undefined;
}

function parameterBinding(call: TraceCursor, binding: Binding): VariableChange | undefined {
  const { variable, owner } = binding;
  const value = call.read(binding);
  if (value === ABSENT) return undefined;
  const { step, site } = call;
  return { type: 'variable', step, after: step - 1, site, frameId: step, variable, owner, value };
}

function writesOf(
  context: TraceContext,
  { variable, owner }: Binding,
  span: Span,
): Iterable<Change> {
  const { program, index, touches } = context;
  const { holder } = variable.scope;
  const observe = (add: (change: Change) => void) => ({ variable: add });
  const writesIt = ({ code }: Machine) => program.site(code).variable === variable;
  const writers = program.writersOf([variable]).map(({ code }) => code);
  const { codes, mayHold: hasWriter } = eventsWith(context, writers);
  if (holder.storage !== 'frame') {
    return scan(context, span, {
      codes,
      mayHold: (block) => touches.next(owner, block) === block && hasWriter(block),
      observe,
      accepts: (machine) => machine.target === owner && writesIt(machine),
    });
  }
  const call = new TraceCursor(context);
  call.seek(owner);
  const { depth } = call;
  const from = Math.max(span.from ?? 0, owner);
  const to = Math.min(span.to ?? context.steps, call.leaveStep() ?? context.steps);
  return scan(
    context,
    { ...span, from, to },
    {
      codes,
      mayHold: (block) => index.lowWaters[block] <= depth && hasWriter(block),
      observe,
      accepts: (machine) => machine.depth === depth && writesIt(machine),
    },
  );
}

export function* variableChanges(
  context: TraceContext,
  binding: Binding,
  span: Span,
): Generator<Change> {
  if (binding.owner === NO_OWNER || !context.file.run.values) return;
  if (binding.variable.kind === 'global') {
    yield* globalChanges(context, binding, span);
    return;
  }
  const { kind } = binding.variable;
  const call = kind === 'param' || kind === 'this' ? callOf(context, binding) : undefined;
  const bound = call && inSpan(call.step - 1, span) ? parameterBinding(call, binding) : undefined;
  if (bound && !span.reverse) yield bound;
  yield* writesOf(context, binding, span);
  if (bound && span.reverse) yield bound;
}
