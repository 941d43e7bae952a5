// What recording costs: time, size, start-up and memory, measured on whole processes.
//
//   node test/bench/recording.js [slowdown] [peers] [startup] [memory] [instrumenting] [growth]
//
// ROUNDS sets how many runs each median is taken from. BESIDE names another built checkout, such
// as that of a release, whose slowdown is then measured in the same run.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { openStore } from '../../dist/analyzer/replay/open.js';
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
const REAL = {
  acorn: ['acorn.cjs', 40],
  marked: ['marked.mjs', 200],
  TypeScript: ['typescript.cjs', 2],
  orders: ['orders.mjs', 200_000],
  luxon: ['luxon.cjs', 16_000],
  'decimal.js': ['decimal.cjs', 800],
};
const KERNELS = { fibonacci: ['fibonacci.cjs', 35], quicksort: ['quicksort.cjs', 1_000_000] };

const { BESIDE } = process.env;
const preloadOf = (root) => pathToFileURL(path.resolve(root, 'dist/recorder/record.js')).href;
const OURS = preloadOf(fileURLToPath(new URL('../..', import.meta.url)));
const trace = path.join(folder, 'trace.rtr');

/** `mode` is `plain`, `on` or `off` for values, or `beside`. */
function run(mode, args, cache = mode) {
  fs.rmSync(trace, { force: true });
  const env = {
    ...process.env,
    RTRACE_VALUES: mode === 'off' ? 'off' : 'on',
    RTRACE_INCLUDE: TRACED_PACKAGES,
    XDG_CACHE_HOME: path.join(folder, 'cache', cache),
  };
  const flags = mode === 'plain' ? [] : ['--import', mode === 'beside' ? preloadOf(BESIDE) : OURS];
  const started = performance.now();
  const result = spawnSync(process.execPath, [...flags, ...args.map(String)], {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  if (result.status !== 0) throw new Error(`${args.join(' ')} failed: ${result.stderr}`);
  return { ...result, ms: performance.now() - started };
}

const geometricMean = (numbers) =>
  Math.exp(numbers.reduce((sum, n) => sum + Math.log(n), 0) / numbers.length);

/** The same workload at size 1. */
const smallest = (args) => args.map((arg) => (typeof arg === 'number' ? 1 : arg));

/** Median milliseconds for each mode. The modes take turns, after a run that fills the cache. */
function time(modes, args, rounds = ROUNDS) {
  for (const mode of modes) run(mode, smallest(args));
  let expected;
  const samples = Array.from({ length: rounds }, () =>
    modes.map((mode) => {
      const { ms, stdout } = run(mode, args);
      expected ??= stdout;
      if (stdout !== expected)
        throw new Error(`${args.join(' ')} printed something else when recorded.`);
      return ms;
    }),
  );
  return modes.map((_, i) => median(samples.map((sample) => sample[i])));
}

function lastTrace() {
  const store = openStore(trace, { cache: false });
  const { steps, calls, bytes, complete } = store;
  store.close();
  if (!complete) throw new Error('The trace is not complete.');
  return { steps, calls, bytes };
}

const times = (ratio) => `${ratio.toFixed(1)}×`;

function slowdown() {
  const modes = ['plain', 'off', ...(BESIDE ? ['beside'] : []), 'on'];
  const row = table(`Slowdown beside plain Node, by the medians of ${ROUNDS} runs`, [
    'Workload',
    'Steps',
    'Plain',
    'Calls and lines',
    ...(BESIDE ? ['With values, beside'] : []),
    'With values',
    'Bytes a step',
  ]);
  const cells = ([size, ...ratios]) => [...ratios.map(times), size.toFixed(2)];
  const measure = ([name, args]) => {
    const [plain, ...recorded] = time(modes, args);
    const { steps, bytes } = lastTrace();
    const figures = [bytes / steps, ...recorded.map((ms) => ms / plain)];
    row([name, millions(steps), seconds(plain), ...cells(figures)]);
    return figures;
  };
  const real = Object.entries(REAL).map(measure);
  const means = modes.map((_, i) => geometricMean(real.map((figures) => figures[i])));
  row(['Geometric mean of these', '', '', ...cells(means)]);
  Object.entries(KERNELS).forEach(measure);
}

function folderBytes(name) {
  const files = fs
    .readdirSync(path.join(folder, name), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile());
  return files.reduce(
    (sum, entry) => sum + fs.statSync(path.join(entry.parentPath, entry.name)).size,
    0,
  );
}

/** Start-up is left out, by taking away the time for fib(1). */
function peers() {
  const callsFor = (n) =>
    n < 2 ? 1 : 2 * Math.round(((1 + Math.sqrt(5)) / 2) ** (n + 1) / Math.sqrt(5)) - 1;
  const clean = () => {
    for (const name of ['tmp', 'trace.out'])
      fs.rmSync(path.join(folder, name), { recursive: true, force: true });
  };
  const options = JSON.stringify({
    files: ['**/fibonacci.cjs'],
    formatter: { stdout: 'trace.out' },
  });
  fs.writeFileSync(
    path.join(folder, 'njs.cjs'),
    `require('njstrace').inject(${options}); require('./fibonacci.cjs');`,
  );
  const tools = {
    rtrace: { n: 35, mode: 'on', args: ['fibonacci.cjs'], bytes: () => fs.statSync(trace).size },
    njstrace: {
      n: 25,
      mode: 'plain',
      args: ['njs.cjs'],
      bytes: () => fs.statSync(path.join(folder, 'trace.out')).size,
    },
    'appmap-node': {
      n: 25,
      mode: 'plain',
      args: ['node_modules/appmap-node/bin/appmap-node.js', 'fibonacci.cjs'],
      bytes: () => folderBytes('tmp'),
    },
  };
  const row = table('Recording fibonacci', ['Tool', 'Calls', 'Time a call', 'Bytes a call']);
  const costs = Object.entries(tools).map(([name, { n, mode, args, bytes }]) => {
    const timeFor = (size) =>
      median(
        Array.from({ length: ROUNDS }, () => {
          clean();
          return run(mode, [...args, size]).ms;
        }),
      );
    const startUp = timeFor(1);
    const nanoseconds = ((timeFor(n) - startUp) * 1e6) / callsFor(n);
    row([
      name,
      millions(callsFor(n)),
      `${nanoseconds.toFixed(0)} ns`,
      (bytes() / callsFor(n)).toFixed(2),
    ]);
    return nanoseconds;
  });
  clean();
  console.log(
    `\nrtrace takes ${times(Math.min(...costs.slice(1)) / costs[0])} less time a call than the faster peer.`,
  );
}

function startup() {
  const modes = ['plain', 'on', ...(BESIDE ? ['beside'] : [])];
  const [plain, ...recorded] = time(modes, ['small.mjs'], ROUNDS * 7);
  const added = recorded.map((ms) => `${(ms - plain).toFixed(0)} ms`).join(', and beside it ');
  console.log(`\nAdded start-up for one small file, warm cache: ${added}`);
}

function addedMemory(args) {
  const peak = (mode) => peakMegabytes(run(mode, [...REPORT_PEAK, ...args]));
  run('on', smallest(args));
  return `${(peak('on') - peak('plain')).toFixed(0)} MB`;
}

function memory() {
  const row = table("Peak memory above the program's own", ['Workload', 'Added memory']);
  for (const [name, args] of Object.entries({ ...REAL, ...KERNELS }))
    row([name, addedMemory(args)]);
}

/** TypeScript is loaded, and given nothing to do. */
function instrumenting() {
  fs.rmSync(path.join(folder, 'cache/empty'), { recursive: true, force: true });
  const [cold, warm] = [0, 1].map(() => run('on', [...REPORT_PEAK, 'typescript.cjs', 0], 'empty'));
  const megabytes = peakMegabytes(cold).toFixed(0);
  console.log(
    `\nInstrumenting 9 MB: ${seconds(cold.ms - warm.ms)}, with a peak of ${megabytes} MB`,
  );
}

function growth() {
  const row = table('Cases that could go quadratic, with values', [
    'Case',
    '100,000',
    '1,000,000',
    'Ratio',
    'Added memory',
  ]);
  for (const name of ['array', 'string', 'untraced', 'list', 'tasks']) {
    const [small, large] = [1e5, 1e6].map((size) => time(['on'], ['growth.cjs', name, size])[0]);
    const memory = addedMemory(['growth.cjs', name, 1e6]);
    row([name, seconds(small), seconds(large), times(large / small), memory]);
  }
}

const sections = { slowdown, peers, startup, memory, instrumenting, growth };
const chosen = process.argv.slice(2);
setUp();
for (const name of chosen.length > 0 ? chosen : Object.keys(sections)) sections[name]();
