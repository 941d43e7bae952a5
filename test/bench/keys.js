// How long the replay screen takes from a key to its frame, and whether its memory grows.
// It drives the built program through a pseudo-terminal, on a trace of acorn parsing its own source.
//
//     node test/bench/keys.js [PRESSES] [WINDOW...]     by default 10000 80x24 160x50

import { existsSync, readFileSync } from 'node:fs';
import { cpus, loadavg } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, ROOT, recordFile, rtraceJson, tempFolder } from '../helpers/cli.js';
import { Terminal } from '../helpers/terminal.js';

const LEAST_STEPS = 10_000_000;
const PRESSES = Number(process.argv[2] ?? 10_000);
const PLACES = 10;
const WINDOWS = process.argv.length > 3 ? process.argv.slice(3) : ['80x24', '160x50'];
/** Typed over and over. It drifts forward, and goes both into calls and over them. */
const KEYS = `${'s'.repeat(40)}${'S'.repeat(20)}${'n'.repeat(10)}${'N'.repeat(6)}fssssFssss`;

/** Loaded into the screen's process: on a signal it collects garbage and notes what is left. */
const PROBE = `
  process.on('SIGUSR2', () => {
    gc();
    gc();
    const { heapUsed, arrayBuffers, rss } = process.memoryUsage();
    const note = JSON.stringify({ held: heapUsed + arrayBuffers, rss});
    require('node:fs').appendFileSync(__filename + '.log', note + '\\n');
  });`;

function record() {
  for (let rounds = 1; ; rounds++) {
    const { trace } = recordFile(join(ROOT, 'test/bench/workloads/acorn.cjs'), {
      args: [String(rounds)],
      env: { RTRACE_INCLUDE: 'acorn' },
    });
    const { steps } = rtraceJson(['info', trace]);
    if (steps >= LEAST_STEPS) return { trace, steps };
  }
}

async function probe(terminal, file) {
  const notes = () => readFileSync(`${file}.log`, 'utf8').split('\n').filter(Boolean);
  const before = notes().length;
  process.kill(terminal.pid, 'SIGUSR2');
  while (notes().length === before) await sleep(20);
  return JSON.parse(notes().at(-1));
}

/** Milliseconds that the screen's main thread has run, which other processes disturb less. Linux only. */
function threadTime({ pid }) {
  const path = `/proc/${pid}/schedstat`;
  return existsSync(path) ? Number.parseInt(readFileSync(path, 'utf8'), 10) / 1e6 : Number.NaN;
}

/** Presses keys at places all over the trace, and returns the milliseconds that each took. */
async function tour(terminal, steps, presses) {
  const times = [];
  for (let place = 0; place < PLACES; place++) {
    const step = Math.floor((steps * (place + 0.3)) / PLACES);
    await terminal.press(`${step}g`, `step ${step}/`);
    for (let press = 0; press < presses / PLACES; press++) {
      // Every one of these keys moves, and so rewrites the status line.
      const frame = terminal.frameWith(`/${steps - 1} `);
      const ran = threadTime(terminal);
      const start = performance.now();
      terminal.send(KEYS[press % KEYS.length]);
      await frame;
      times.push({
        key: KEYS[press % KEYS.length],
        clock: performance.now() - start,
        thread: threadTime(terminal) - ran,
      });
    }
    terminal.raw = '';
  }
  return times;
}

async function measure({ trace, steps }, [columns, rows]) {
  const file = join(tempFolder({ 'probe.cjs': PROBE, 'probe.cjs.log': '' }), 'probe.cjs');
  const command = [process.execPath, '--expose-gc', '--require', file, CLI, 'replay', trace];
  const terminal = new Terminal([], { columns, rows, command });
  await terminal.see('step 0/');
  // A short tour warms up, and is timed with the rest. The two long ones are alike, so the first
  // fills the store's bounded caches and any growth in the second is a leak.
  const presses = [];
  const notes = [];
  for (const count of [PRESSES / 10, PRESSES / 2, PRESSES / 2]) {
    presses.push(...(await tour(terminal, steps, count)));
    notes.push(await probe(terminal, file));
  }
  await terminal.kill();

  const spread = (field) => {
    const times = presses.map((time) => time[field]).sort((a, b) => a - b);
    return [0.5, 0.99, 1]
      .map((share) => times[Math.ceil(share * times.length) - 1].toFixed(1))
      .join(' / ');
  };
  const megabytes = (field) => notes.map((note) => (note[field] / 1e6).toFixed(1)).join(' → ');

  return {
    window: `${columns}×${rows}`,
    'key to frame, ms': spread('clock'),
    'of which running, ms': spread('thread'),
    slowest: presses.reduce((a, b) => (b.clock > a.clock ? b : a)).key,
    'held, MB': megabytes('held'),
    'resident, MB': megabytes('rss'),
  };
}

const recording = record();
const results = [];
for (const size of WINDOWS) results.push(await measure(recording, size.split('x').map(Number)));
console.log(`${recording.steps} steps; memory before, amid and after ${PRESSES} key presses`);
console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}`,
);
console.log('Times are the median, the 99th percentile and the worst.');
console.table(results);
