// How fast big traces open and answer. Each figure comes from a fresh process.
//
//   node test/bench/reading.js [--tenth | --full] [--all | workload...]
//
// Without names it measures acorn and sorts. ROUNDS sets how many runs each median is taken from.

import assert from 'node:assert/strict';
import { rmSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CLI, node, recordFile, tempFolder } from '../helpers/cli.js';
import { Terminal } from '../helpers/terminal.js';
import {
  folder,
  median,
  millions,
  peakMegabytes,
  REPORT_PEAK,
  seconds,
  setUp,
  TRACED_PACKAGES,
  table,
} from './workbench.js';

const ROUNDS = Number(process.env.ROUNDS ?? 3);
/** Each size makes about 100 million steps. Then what a condition can read of an object. */
const WORKLOADS = {
  acorn: ['acorn.cjs', 10, 'this.pos'],
  sorts: ['sorts.cjs', 14, 'items[low]'],
  deep: ['deep.cjs', 2250],
  scattered: ['scattered.cjs', 10_000_000, 'account.balance'],
  particles: ['particles.cjs', 248, 'particle.y'],
  counts: ['counts.cjs', 12_400_000, 'counts.get(word)'],
  tree: ['tree.cjs', 640_000, 'root.key'],
  hoard: ['hoard.cjs', 11_700_000, 'items.length'],
  marked: ['marked.mjs', 380],
  TypeScript: ['typescript.cjs', 2],
  orders: ['orders.mjs', 1_540_000, 'lines.length'],
};
const SEEKS = fileURLToPath(new URL('reading-seeks.js', import.meta.url));

const args = process.argv.slice(2);
const chosen = args.filter((arg) => !arg.startsWith('--'));
const byDefault = args.includes('--all') ? Object.keys(WORKLOADS) : ['acorn', 'sorts'];
const shares = args.includes('--tenth') ? [0.1] : args.includes('--full') ? [1] : [0.1, 1];
const spread = (times) => `${median(times).toFixed(0)} / ${Math.max(...times).toFixed(0)}`;

/** Runs commands on one trace, with a cache of their own, and keeps the greatest memory of any. */
class Reader {
  cache = tempFolder();
  megabytes = 0;

  run(words) {
    const start = performance.now();
    const result = node([...REPORT_PEAK, ...words], { env: { RTRACE_CACHE: this.cache } });
    assert.ok(result.status === 0 || result.status === 1, result.stderr);
    this.megabytes = Math.max(this.megabytes, peakMegabytes(result));
    return { stdout: result.stdout, ms: performance.now() - start };
  }

  /** The median time of a command, whose words may depend on the round. */
  time(wordsFor) {
    const times = Array.from({ length: ROUNDS }, (_, round) => this.run([CLI, ...wordsFor(round)]));
    return seconds(median(times.map(({ ms }) => ms)));
  }

  async timeFirstScreen(trace, stepFor) {
    const times = [];
    for (let round = 0; round < ROUNDS; round++) {
      const start = performance.now();
      const env = { RTRACE_CACHE: this.cache };
      const terminal = new Terminal(['replay', trace, '--at', stepFor(round)], { env });
      await terminal.see(`step ${stepFor(round)}/`);
      times.push(performance.now() - start);
      await terminal.kill();
    }
    return seconds(median(times));
  }

  emptyCache() {
    rmSync(this.cache, { recursive: true, force: true });
  }
}

async function measure(name, share) {
  const [file, size, member] = WORKLOADS[name];
  const { trace, status, stderr } = recordFile(file, {
    args: [String(Math.ceil(size * share))],
    env: { RTRACE_INCLUDE: TRACED_PACKAGES },
    cwd: folder,
  });
  assert.equal(status, 0, stderr);
  const reader = new Reader();
  const firstOpen = reader.time(() => {
    reader.emptyCache();
    return ['info', trace];
  });
  const { steps, text, json, breakpoint, query } = JSON.parse(reader.run([SEEKS, trace]).stdout);
  const stepFor = (round) => String(Math.floor((steps * (round + 1)) / (ROUNDS + 1)));
  const timeQuery = (operand) =>
    reader.time(() => ['query', trace, `${query.place} if ${operand} === -7`, '--count']);
  const cells = [
    name,
    millions(steps),
    `${(statSync(trace).size / 1e6).toFixed(0)} MB`,
    firstOpen,
    await reader.timeFirstScreen(trace, stepFor),
    reader.time((round) => ['state', trace, '--at', stepFor(round)]),
    `${spread(text)} (${Math.max(...text.slice(1)).toFixed(0)})`,
    spread(json),
    spread(breakpoint),
    `${timeQuery(query.variable)}, ${millions(query.hits)}`,
    member ? timeQuery(member) : '',
    `${reader.megabytes.toFixed(0)} MB`,
  ];
  rmSync(trace);
  reader.emptyCache();
  return cells;
}

setUp();
const row = table(
  `Commands are the median of ${ROUNDS} runs. Pairs are the median and the worst of 41 random steps, in ms.`,
  [
    'Trace',
    'Steps',
    'Size',
    'First open',
    'Later, to the first screen',
    'Later, `rtrace state`',
    'State as text (worst after the first)',
    'State as JSON',
    'Breakpoint',
    'Query on a variable, and its hits',
    'Query on an object',
    'Memory',
  ],
);
for (const name of chosen.length > 0 ? chosen : byDefault) {
  for (const share of shares) row(await measure(name, share));
}
