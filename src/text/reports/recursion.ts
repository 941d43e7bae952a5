// The recursion summary as lines of text.

import type { TracedFunction } from '../../../analyzer/program/types.js';
import type { TraceStore } from '../../../analyzer/replay/types.js';
import { entryAt } from '../../../analyzer/reports/call.js';
import type { Movement, Overflow } from '../../../analyzer/reports/recursion/overflow.js';
import type {
  FunctionRecursion,
  RecursionSummary,
} from '../../../analyzer/reports/recursion/summary.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import {
  briefValue,
  entryLabel,
  functionName,
  PLAINLY,
  placeOf,
  safeName,
  sourceOf,
} from '../labels.js';
import { formatCount, listOf, plural } from '../strings.js';

const HISTOGRAM_ROWS = 16;
const BAR_WIDTH = 30;
const NAMES_SHOWN = 4;
const BASE_CASES_SHOWN = 5;
const VALUE_WIDTH = 40;
const EXAMPLES_WIDTH = 70;

export interface ReportLine {
  text: string;
  /** A step that shows what the line says. */
  step?: number;
  heading?: true;
}

type Labeller = (callStep: number) => string;

const isNamed = ({ name }: TracedFunction) => name !== '<anonymous>';

function asManyAsFit(examples: string[]): string {
  const fits = (_: string, i: number) =>
    i === 0 || examples.slice(0, i + 1).join(', ').length <= EXAMPLES_WIDTH;
  return examples.filter(fits).join(', ');
}

function namesOf(functions: TracedFunction[]): string[] {
  const names = functions.slice(0, NAMES_SHOWN).map(functionName);
  const more = functions.length - names.length;
  return more > 0 ? [...names, `${more} more`] : names;
}

function cycleText(cycle: TracedFunction[]): string {
  return [...namesOf(cycle), functionName(cycle[0])].join(' → ');
}

export function movementText({ parameter, first, last, trend }: Movement): string {
  const name = safeName(parameter);
  const [from, to] = [first, last].map((value) => briefValue(value, VALUE_WIDTH));
  const since = 'since' in trend && trend.since > 0 ? ` from call ${trend.since + 1} on` : '';
  switch (trend.kind) {
    case 'unchanged': {
      const same = typeof last === 'object' && last !== null ? 'the same object, ' : '';
      return `${name} never changes${since}: it stays ${same}${to}`;
    }
    case 'repeats':
      return `${name} comes back to the same value every ${trend.period} calls${since}`;
    case 'steps':
      return `${name} ${trend.by > 0 ? 'rises' : 'falls'} by ${Math.abs(trend.by)} each time, from ${from} to ${to}`;
    case 'fresh':
      return `${name} is another object each time, from ${from} to ${to}`;
    case 'unknown':
      return `${name} is not known`;
    default:
      return `${name} ${trend.kind}, from ${from} to ${to}`;
  }
}

export function overflowLines(overflow: Overflow): ReportLine[] {
  const { step, stackDepth, cycle, turns, firstCalls, lastCalls, movements } = overflow;
  const calls = (title: string, list: Overflow['firstCalls']) => ({
    text: `  ${title}  ${list.map((call) => entryLabel(call, VALUE_WIDTH)).join(', ')}`,
    step: list[0].step,
  });
  const moved = movements.map(movementText);
  if (moved.length === 0) moved.push('none, so only state outside the function could end it');
  return [
    {
      text: `${overflow.inferred ? 'Probable stack' : 'Stack'} overflow at step ${step}, ${plural(stackDepth, 'frame')} deep`,
      step,
      heading: true,
    },
    { text: `  cycle        ${cycleText(cycle)}, ${plural(turns, 'time')}`, step },
    calls('first calls', firstCalls),
    calls('last calls ', lastCalls),
    ...moved.map((text, i) => ({ text: `  ${i === 0 ? 'arguments' : '         '}    ${text}` })),
  ];
}

function histogram(callsByDepth: number[]): string[] {
  // One call at each depth is said better in a row than in a wall of equal bars.
  const even = callsByDepth.every((calls) => calls === callsByDepth[0]);
  if (even && callsByDepth.length > HISTOGRAM_ROWS) {
    return [
      `${plural(callsByDepth[0], 'call')} at each depth from 1 to ${formatCount(callsByDepth.length)}`,
    ];
  }
  const span = Math.ceil(callsByDepth.length / HISTOGRAM_ROWS);
  const rows: { depths: string; calls: number }[] = [];
  for (let from = 0; from < callsByDepth.length; from += span) {
    const part = callsByDepth.slice(from, from + span);
    const depths = part.length === 1 ? `${from + 1}` : `${from + 1}-${from + part.length}`;
    rows.push({ depths, calls: part.reduce((sum, calls) => sum + calls) });
  }
  const most = Math.max(...rows.map(({ calls }) => calls));
  const depthWidth = Math.max(...rows.map(({ depths }) => depths.length));
  return rows.map(({ depths, calls }) => {
    const count = formatCount(calls).padStart(formatCount(most).length);
    return `${depths.padStart(depthWidth)}  ${count} ${'█'.repeat(Math.ceil((calls / most) * BAR_WIDTH))}`;
  });
}

function repeatLines(found: FunctionRecursion, label: Labeller): ReportLine[] {
  const { calls, repeatedCalls, uncomparedCalls, mostRepeated } = found;
  if (found.fn.parameters.length === 0) return [{ text: 'it takes no arguments' }];
  const lines: ReportLine[] = [];
  if (repeatedCalls > 0) {
    const share = Math.round((100 * repeatedCalls) / calls);
    const most = mostRepeated.map(
      (repeat) => `${label(repeat.step)} ×${formatCount(repeat.calls)}`,
    );
    const verdict = found.looksPure
      ? `; memoised, ${formatCount(calls - repeatedCalls)} would run`
      : `, but ${found.dependsOnUntraced ? 'it calls untraced code, which may have effects' : 'it has other state or effects'}`;
    lines.push(
      {
        text: `${plural(repeatedCalls, 'call')} (${share}%) had the arguments of an earlier call${verdict}`,
      },
      { text: asManyAsFit(most), step: mostRepeated[0].step },
    );
  }
  if (uncomparedCalls > 0) {
    lines.push({
      text: `${plural(uncomparedCalls, 'call')} not compared: arguments unknown or too large`,
    });
  }
  return lines.length > 0 ? lines : [{ text: 'none' }];
}

function baseCaseLines({ baseCases }: FunctionRecursion, label: Labeller): ReportLine[] {
  const lines: ReportLine[] = baseCases
    .slice(0, BASE_CASES_SHOWN)
    .map(({ site, calls, examples }) => {
      const such = asManyAsFit([...new Set(examples.map(label))]);
      return {
        text: `line ${site.line}: ${site.kind === SiteKind.Return ? 'the end of the function' : sourceOf(site, VALUE_WIDTH)}  ${plural(calls, 'call')}${such && `: ${such}`}`,
        step: examples[0],
      };
    });
  const more = baseCases.length - lines.length;
  if (more > 0) lines.push({ text: `and ${plural(more, 'more line')}` });
  return lines.length > 0 ? lines : [{ text: 'none reached' }];
}

function functionLines(found: FunctionRecursion, label: Labeller): ReportLine[] {
  const { fn, cycle, maxDepth, maxDepthStep, branching } = found;
  const others = listOf(namesOf(cycle.slice(1).filter(isNamed)), 'and');
  const mean = Number(branching.mean.toFixed(2));
  const branches =
    mean === branching.max
      ? `${mean}`
      : `${mean} on average, at most ${formatCount(branching.max)}`;
  const fields: [string, ReportLine[]][] = [
    ['calls', [{ text: formatCount(found.calls) }]],
    [
      'deepest',
      [
        {
          text: `${formatCount(maxDepth)}, at step ${maxDepthStep}: ${label(maxDepthStep)}`,
          step: maxDepthStep,
        },
      ],
    ],
    ['branching', [{ text: branches }]],
    ['base cases', baseCaseLines(found, label)],
    ['repeats', repeatLines(found, label)],
    ['by depth', histogram(found.callsByDepth).map((text) => ({ text }))],
  ];
  const alone = cycle.length > 1 ? 'recursion through a callback' : 'direct recursion';
  const kind = others ? `mutual recursion with ${others}` : alone;
  return [
    {
      text: `${functionName(fn)}  ${placeOf(fn.site)}  ${kind}`,
      step: maxDepthStep,
      heading: true,
    },
    ...fields.flatMap(([title, lines]) =>
      lines.map((line, i) => ({
        ...line,
        text: `  ${(i === 0 ? title : '').padEnd(12)} ${line.text}`,
      })),
    ),
  ];
}

/** A callback in the cycle of a named function needs no section of its own. */
export function describedFunctions({ functions }: RecursionSummary): FunctionRecursion[] {
  return functions.filter(({ fn, cycle }) => isNamed(fn) || !cycle.some(isNamed));
}

/** `limit` is the number of functions described. */
export function recursionLines(
  store: TraceStore,
  summary: RecursionSummary,
  { limit = 10, width = 120 } = {},
): ReportLine[] {
  const { overflow } = summary;
  const functions = describedFunctions(summary);
  const cursor = store.cursor();
  const label = (step: number) => {
    cursor.seek(step);
    return entryLabel(entryAt(cursor), width / 4, PLAINLY);
  };
  const sections = functions.slice(0, limit).map((found) => functionLines(found, label));
  if (overflow) sections.unshift(overflowLines(overflow));
  if (functions.length === 0) return [{ text: 'No function recursed.' }];
  return sections.flatMap((lines, i) => (i === 0 ? lines : [{ text: '' }, ...lines]));
}
