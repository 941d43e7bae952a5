// The reports as the plain data that `--json` prints and the API returns.

import type { Site, TracedFunction } from '../../analyzer/program/types.js';
import type { Step } from '../../analyzer/replay/types.js';
import type { CallEnd, CallEntry } from '../../analyzer/reports/call.js';
import type { CallRow } from '../../analyzer/reports/calls/call-rows.js';
import type { LoopRow } from '../../analyzer/reports/loop/loop-table.js';
import type { Cost, FunctionCost, LineCost } from '../../analyzer/reports/profile.js';
import type { Overflow } from '../../analyzer/reports/recursion/overflow.js';
import type { RecursionSummary } from '../../analyzer/reports/recursion/summary.js';
import type { RecursionRow } from '../../analyzer/reports/recursion/table.js';
import { ABSENT } from '../../analyzer/values/datum.js';
import { toValue, toValues, type Value } from '../../analyzer/values/json.js';
import { entryLabel } from '../text/labels.js';
import { movementText } from '../text/reports/recursion.js';

export interface FunctionPlace {
  function: string;
  /** Where an anonymous function was passed. */
  label?: string;
  file: string;
  line: number;
  /** On a row that may not be from the trace that was named. */
  trace?: string;
}

export interface CallResult {
  /** As they were on entry. */
  args: Record<string, Value>;
  return?: Value;
  error?: Value;
  /** The step of its return, throw or yield. Null when the trace ends first. */
  endStep: number | null;
}

/** A call, or with the kind `resume`, a frame going on after `yield` or `await`. */
export interface CallRecord extends Step, CallResult {
  /** 0 for a root of the listing. */
  level: number;
  /** The step of the record above it. */
  parent: number | null;
  yield?: Value;
  /** The yield was by `yield*`. */
  delegated?: true;
  /** For a resume: what it follows, and the value that it brought. */
  after?: 'await' | 'yield';
  received?: Value;
}

export interface RecursionRecord extends Step, CallResult {
  recursionDepth: number;
  calledBy: string | null;
  callerStep: number | null;
}

export interface IterationRecord extends Step {
  run: number;
  iteration: number;
  values: Record<string, Value>;
  exit?: 'break' | 'return' | 'throw';
}

export interface RecursionReport {
  functions: (FunctionPlace & {
    calls: number;
    maxDepth: number;
    maxDepthStep: number;
    callsByDepth: number[];
    branching: { max: number; mean: number };
    baseCases: { line: number; calls: number; step: number | null }[];
    repeatedCalls: number;
    uncomparedCalls: number;
    cycle: string[];
  })[];
  overflow: {
    trace?: string;
    step: number;
    depth: number;
    cycle: string[];
    turns: number;
    inferred: boolean;
    firstCalls: string[];
    lastCalls: string[];
    arguments: { name: string; first: Value; last: Value; trend: string; summary: string }[];
  } | null;
}

type CallerCost = FunctionPlace & Cost & { calls: number };

export interface ProfileReport {
  steps: number;
  ms: number;
  functions: (CallerCost & {
    primitiveCalls: number;
    callers?: CallerCost[];
    callees?: CallerCost[];
  })[];
  lines?: (FunctionPlace & Cost & { hits: number })[];
}

function placeRecord(fn: TracedFunction, { file, line }: Site = fn.site): FunctionPlace {
  return { function: fn.name, ...(fn.label && { label: fn.label }), file: file.path, line };
}

const END_FIELDS = { return: 'return', throw: 'error', yield: 'yield' } as const;

function callResult({ fn, args, end }: CallEntry & { end: CallEnd | undefined }): CallResult {
  return {
    args: toValues(fn.parameters.map(({ name }, i) => ({ name, value: args[i] }))),
    ...(end && { [END_FIELDS[end.kind]]: toValue(end.value) }),
    ...(end?.delegated && { delegated: true }),
    endStep: end?.step ?? null,
  };
}

export function callRecord(row: CallRow): CallRecord {
  const place = { level: row.level, parent: row.parent ?? null };
  // A spread with fields after it is slow enough to show in a long listing.
  const record = Object.assign({}, row.at, place, callResult(row));
  if (row.type === 'call') return record;
  return {
    ...record,
    after: row.type === 'await-resume' ? 'await' : 'yield',
    received: toValue(row.received),
  };
}

export function recursionRecord(row: RecursionRow): RecursionRecord {
  const { at, recursionDepth, caller } = row;
  const calledBy = caller ? entryLabel(caller, 200) : null;
  return { ...at, ...callResult(row), recursionDepth, calledBy, callerStep: caller?.step ?? null };
}

export function iterationRecord(columns: string[], row: LoopRow): IterationRecord {
  const { at, run, iteration, exit } = row;
  const named = row.values.flatMap((value, i) =>
    value === ABSENT ? [] : { name: columns[i], value },
  );
  return { ...at, run, iteration, values: toValues(named), ...(exit && { exit }) };
}

function overflowRecord(overflow: Overflow): RecursionReport['overflow'] {
  return {
    step: overflow.step,
    depth: overflow.stackDepth,
    cycle: overflow.cycle.map(({ name }) => name),
    turns: overflow.turns,
    inferred: overflow.inferred,
    firstCalls: overflow.firstCalls.map((call) => entryLabel(call)),
    lastCalls: overflow.lastCalls.map((call) => entryLabel(call)),
    arguments: overflow.movements.map((movement) => ({
      name: movement.parameter,
      first: toValue(movement.first, { maxValues: 200 }),
      last: toValue(movement.last, { maxValues: 200 }),
      trend: movement.trend.kind,
      summary: movementText(movement),
    })),
  };
}

export function recursionReport({ functions, overflow }: RecursionSummary): RecursionReport {
  return {
    functions: functions.map(
      ({ fn, cycle, baseCases, mostRepeated, looksPure, dependsOnUntraced, ...figures }) => ({
        ...placeRecord(fn),
        ...figures,
        baseCases: baseCases.map(({ site, calls, examples }) => ({
          line: site.line,
          calls,
          step: examples[0] ?? null,
        })),
        cycle: cycle.map(({ name }) => name),
      }),
    ),
    overflow: overflow ? overflowRecord(overflow) : null,
  };
}

export const rounded = (ms: number) => Math.round(ms * 1e6) / 1e6;

function costRecord({ selfSteps, totalSteps, selfMs, totalMs }: Cost): Cost {
  return { selfSteps, totalSteps, selfMs: rounded(selfMs), totalMs: rounded(totalMs) };
}

type Sides = Partial<Record<'callers' | 'callees', string | boolean>>;

export function functionCostRecord(
  cost: FunctionCost,
  sides: Sides,
): ProfileReport['functions'][0] {
  const edges = (costs: FunctionCost['callers']) =>
    [...costs].map(([fn, edge]) => ({
      ...placeRecord(fn),
      calls: edge.calls,
      ...costRecord(edge),
    }));
  return {
    ...placeRecord(cost.fn),
    calls: cost.calls,
    primitiveCalls: cost.primitiveCalls,
    ...costRecord(cost),
    ...(sides.callers && { callers: edges(cost.callers) }),
    ...(sides.callees && { callees: edges(cost.callees) }),
  };
}

export function lineCostRecord({ site, hits, ...cost }: LineCost) {
  return { ...placeRecord(site.fn, site), hits, ...costRecord(cost) };
}
