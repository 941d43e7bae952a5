import { type Command, InvalidArgumentError } from 'commander';
import { escapeControl, formatCount, plural, shorten } from '../../../analyzer/base/text.js';
import type { TracedFunction } from '../../../analyzer/program/types.js';
import {
  type Cost,
  type FunctionCost,
  type LineCost,
  type Profile,
  profileInSlices,
  SORT_KEYS,
  type SortKey,
} from '../../../analyzer/reports/profile.js';
import { profileReport } from '../../operations/report-json.js';
import { placeOf, safeName } from '../../text/labels.js';
import { openForCommand } from '../open.js';
import { examples, jsonOption, limitOption, withTrace } from '../options.js';
import { type ListingOptions, noteCut, print, printJson, rowLimit } from '../output.js';
import { runWithProgress } from '../progress.js';
import { printAligned } from '../tables.js';

const DEFAULT_ROWS = 30;
const NEIGHBOURS_SHOWN = 10;
const SOURCE_WIDTH = 50;
const COST_HEADER = ['self steps', 'total steps', 'self ms', 'total ms'];
/** The names that JSON gives the same figures. */
const KEY_ALIASES = new Map<string, SortKey>([
  ['selfSteps', 'self'],
  ['totalSteps', 'total'],
  ['primitiveCalls', 'primitive'],
  ['selfMs', 'self-time'],
  ['totalMs', 'total-time'],
  ['function', 'name'],
  ['hits', 'calls'],
]);

interface Options extends ListingOptions {
  sort?: SortKey[];
  lines?: boolean;
  callers?: string | true;
  callees?: string | true;
  test?: string;
}

function sortKeys(text: string, earlier: SortKey[] = []): SortKey[] {
  const keys = text.split(',').map((word) => {
    const key = SORT_KEYS.find((known) => known === word) ?? KEY_ALIASES.get(word);
    if (!key) throw new InvalidArgumentError(`Give keys from: ${SORT_KEYS.join(', ')}.`);
    return key;
  });
  return [...earlier, ...keys];
}

function costCells({ selfSteps, totalSteps, selfMs, totalMs }: Cost): string[] {
  return [formatCount(selfSteps), formatCount(totalSteps), selfMs.toFixed(2), totalMs.toFixed(2)];
}

const nameCell = (fn: TracedFunction) => `${safeName(fn.name)}  ${placeOf(fn.site)}`;

function* functionRows(cost: FunctionCost, options: Options): Generator<string[]> {
  yield [
    formatCount(cost.calls),
    formatCount(cost.primitiveCalls),
    ...costCells(cost),
    nameCell(cost.fn),
  ];
  for (const [side, word] of [
    ['callers', 'from'],
    ['callees', 'to'],
  ] as const) {
    if (!options[side]) continue;
    const shown =
      options.limit === undefined && options[side] === true
        ? NEIGHBOURS_SHOWN
        : Number.POSITIVE_INFINITY;
    for (const [fn, edge] of [...cost[side]].slice(0, shown)) {
      yield [formatCount(edge.calls), '', ...costCells(edge), `  ${word} ${nameCell(fn)}`];
    }
    if (cost[side].size > shown)
      yield ['', '', '', '', '', '', `  ${word} ${cost[side].size - shown} more`];
  }
}

function lineRow(cost: LineCost): string[] {
  const { file, line } = cost.site;
  const source = escapeControl(shorten(file.line(line).trim(), SOURCE_WIDTH));
  return [formatCount(cost.hits), ...costCells(cost), placeOf(cost.site), source];
}

function printProfile({ functions, lines, steps, ms }: Profile, options: Options): void {
  if (options.lines) printAligned(['hits', ...COST_HEADER, 'line', 'source'], lines.map(lineRow));
  else {
    const rows = functions.flatMap((cost) => [...functionRows(cost, options)]);
    printAligned(['calls', 'primitive', ...COST_HEADER, 'function'], rows);
  }
  print(
    `\n${plural(steps, 'step')} in ${ms.toFixed(2)} ms. Times are those of the recorded run: sampled, and slower than without rtrace.`,
  );
}

function profile(path: string, options: Options): void {
  // `profile --callers good.rtr` reads as a flag and a trace.
  const misread = [options.callers, options.callees].find((word) => String(word).endsWith('.rtr'));
  const store = openForCommand(typeof misread === 'string' ? misread : path, options);
  const names = [options.callers, options.callees].filter((word) => word !== misread);
  const wanted = names.flatMap((name) =>
    typeof name === 'string' ? store.program.functionsNamed(name) : [],
  );
  const whole = runWithProgress('Profiling', profileInSlices(store, options));
  const keeps = (fn: TracedFunction) => wanted.length === 0 || wanted.includes(fn);
  const functions = whole.functions.filter(({ fn }) => keeps(fn));
  const lines = whole.lines.filter(({ site }) => keeps(site.fn));

  const limit = rowLimit(options, DEFAULT_ROWS);
  const shown = { ...whole, functions: functions.slice(0, limit), lines: lines.slice(0, limit) };
  const parts = {
    lines: options.lines,
    callers: Boolean(options.callers),
    callees: Boolean(options.callees),
  };
  if (options.json) printJson(profileReport(shown, parts));
  else printProfile(shown, options);
  if ((options.lines ? lines : functions).length > limit) noteCut(options, limit);
}

export function define(command: Command): void {
  withTrace(command, { name: '--callers' })
    .description('Count the calls, steps and time of each function or line.')
    .option(
      '--sort <keys>',
      `comma-separated, from: ${SORT_KEYS.join(', ')} (default: self)`,
      sortKeys,
    )
    .option('--lines', 'a row for each line')
    .option('--callers [function]', 'show who called each function, or this one')
    .option('--callees [function]', 'show what each function called, or this one')
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'rtrace profile',
        'rtrace profile --sort calls,name',
        'rtrace profile --callers fib',
      ),
    )
    .action(profile);
}
