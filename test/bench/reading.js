// How fast big traces open and answer. Each figure comes from a fresh process.
// node test/bench/reading.js [--tenth | --full] [workload...]
// Without names it measures acorn and sorts.

import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { node, recordFile, rtrace, tempFolder } from '../helpers/cli.js';

/** `rounds` makes about 100 million steps. */
const WORKLOADS = {
  acorn: { file: 'workloads/acorn.cjs', rounds: 10, env: { RTRACE_INCLUDE: 'acorn' } },
  sorts: { file: 'reading-workloads/sorts.cjs', rounds: 14 },
  orders: { file: 'workloads/orders.mjs', rounds: 1_540_000 },
  deep: { file: 'reading-workloads/deep.cjs', rounds: 2500 },
  scattered: { file: 'reading-workloads/scattered.cjs', rounds: 11_000_000 },
};

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const args = process.argv.slice(2);
const chosen = args.filter((arg) => !arg.startsWith('--'));
const shares = args.includes('--tenth') ? [0.1] : args.includes('--full') ? [1] : [0.1, 1];

function timed(run, allowed = [0]) {
  const start = performance.now();
  const result = run();
  assert.ok(allowed.includes(result.status), result.stderr);
  return { stdout: result.stdout, seconds: (performance.now() - start) / 1000 };
}

const median = (sorted) => sorted[sorted.length >> 1];
const spread = (sorted) => `${median(sorted).toFixed(1)} / ${sorted.at(-1).toFixed(0)}`;

function measure(name, share) {
  const { file, rounds, env } = WORKLOADS[name];
  const recording = recordFile(here(file), { args: [String(Math.round(rounds * share))], env });
  assert.equal(recording.status, 0, recording.stderr);
  const { trace } = recording;
  const cache = tempFolder();
  const options = { env: { RTRACE_CACHE: cache } };
  const figuresOf = (mode) => timed(() => node([here('reading-measure.js'), mode, trace], options));

  const first = figuresOf('open');
  const { steps, bytes, megabytes, cpuSeconds } = JSON.parse(first.stdout);
  const later = [0.25, 0.5, 0.75]
    .map(
      (part) =>
        timed(() => rtrace(['state', trace, '--at', String(Math.floor(steps * part))], options))
          .seconds,
    )
    .sort((a, b) => a - b);
  const seeks = JSON.parse(figuresOf('seeks').stdout);
  const [sparse, dense] = [seeks.sparse, seeks.dense].map(({ place, query }) => {
    const count = (text) => timed(() => rtrace(['query', trace, text, '--count'], options), [0, 1]);
    return { hits: Number(count(place).stdout.replace(/\D/g, '')), seconds: count(query).seconds };
  });
  const microsecondsAHit = ((dense.seconds - sparse.seconds) / (dense.hits - sparse.hits)) * 1e6;
  const queried = ({ seconds, hits }) => `${seconds.toFixed(1)} s for ${(hits / 1e6).toFixed(2)} M`;
  rmSync(trace);
  rmSync(cache, { recursive: true });
  return [
    name,
    `${(steps / 1e6).toFixed(0)} M`,
    `${(bytes / 1e6).toFixed(0)} MB`,
    `${first.seconds.toFixed(1)} s (${cpuSeconds.toFixed(1)} s of CPU)`,
    `${median(later).toFixed(2)} s`,
    spread(seeks.text),
    spread(seeks.json),
    spread(seeks.breakpoint),
    queried(sparse),
    queried(dense),
    dense.hits > sparse.hits ? `${microsecondsAHit.toFixed(2)} µs` : '',
    `${Math.max(megabytes, seeks.megabytes).toFixed(0)} MB`,
  ];
}

const HEADINGS = [
  'Workload',
  'Steps',
  'Size',
  'First open',
  'Later open and `state`',
  'State as text',
  'State as JSON',
  'Breakpoint',
  'Conditional query',
  'With more hits',
  'Each further hit',
  'Memory',
];
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);

console.log(
  'State and breakpoint times are the median / worst in ms, of 41 random steps or 4 s of them.\n' +
    'Conditional queries are whole processes, with hits spread over the whole trace.\n',
);
printRow(HEADINGS);
printRow(HEADINGS.map(() => '---'));
for (const name of chosen.length > 0 ? chosen : ['acorn', 'sorts']) {
  for (const share of shares) printRow(measure(name, share));
}
