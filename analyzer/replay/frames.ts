// Reads the frames on a machine's stack. A `depth` here counts from 1 at the bottom.

import { SiteKind } from '../../recorder/format/unit.js';
import { Field, type Machine, THROW_CLASS } from '../events/machine.js';
import type { Site } from '../program/types.js';
import type { TraceContext } from './trace-context.js';
import type { Frame, Step, StepKind } from './types.js';

export function stepKind(eventClass: number): StepKind {
  switch (eventClass) {
    case SiteKind.Call:
      return 'call';
    case SiteKind.Return:
      return 'return';
    case THROW_CLASS:
      return 'throw';
    case SiteKind.Catch:
      return 'catch';
    case SiteKind.Suspend:
      return 'suspend';
    case SiteKind.Resume:
      return 'resume';
    default:
      return 'line';
  }
}

export function frameSite({ program }: TraceContext, machine: Machine, depth: number): Site {
  const code = machine.field(depth, Field.Site);
  const returning =
    machine.leaves && depth === machine.depth && machine.eventClass === SiteKind.Return;
  const atBrace = returning && program.codes.classes[code] !== SiteKind.ReturnStatement;
  return program.site(atBrace ? machine.code : code);
}

export function frameId(
  { program, callStepOf }: TraceContext,
  machine: Machine,
  depth: number,
): number {
  const enteredAt = machine.field(depth, Field.EnteredAt);
  if (program.codes.classes[machine.field(depth, Field.Entry)] === SiteKind.Call) return enteredAt;
  const called = callStepOf(machine.field(depth, Field.OwnScope));
  return called !== undefined && called < enteredAt ? called : enteredAt;
}

function lastStepClass(
  { program }: TraceContext,
  machine: Machine,
  depth: number,
  site: Site,
): number {
  const step = machine.field(depth, Field.Step);
  if (step === machine.stoppedAt) return machine.eventClass;
  const hasJustEntered = step === machine.field(depth, Field.EnteredAt);
  return hasJustEntered ? program.codes.classes[machine.field(depth, Field.Entry)] : site.kind;
}

export function frameAt(context: TraceContext, machine: Machine, depth: number): Frame {
  const site = frameSite(context, machine, depth);
  const step = machine.field(depth, Field.Step);
  const task = machine.field(depth, Field.Task);
  const scheduledAt = task > 0 ? context.schedulerOf(Math.floor(task / 2)) : undefined;
  return {
    id: frameId(context, machine, depth),
    fn: context.program.site(machine.field(depth, Field.Entry)).fn,
    depth,
    step,
    kind: stepKind(lastStepClass(context, machine, depth, site)),
    site,
    enteredAt: machine.field(depth, Field.EnteredAt),
    scheduled:
      scheduledAt === undefined ? undefined : { step: scheduledAt, inferred: task % 2 === 1 },
  };
}

export function describeFrame({ step, kind, site, fn, depth }: Frame): Step {
  const described: Step = {
    step,
    kind,
    file: site.file.path,
    line: site.line,
    column: site.column,
    function: fn.name,
    depth,
  };
  if (fn.label !== undefined) described.label = fn.label;
  return described;
}
