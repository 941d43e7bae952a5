// Times `rtrace diff` on two long traces, at a tenth of the size and at the full size.
//
//   node test/bench/diff-scale.js [--steps N] [--only NAME] [--keep FOLDER]
//
// Each figure is for the whole command with no cached index, as when a trace is first opened.

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CLI, node, PRELOAD, rtraceJson, tempFolder } from '../helpers/cli.js';

const { values: options } = parseArgs({
  options: {
    steps: { type: 'string', default: '1e7' },
    only: { type: 'string' },
    keep: { type: 'string' },
  },
});
const home = options.keep ? resolve(options.keep) : tempFolder();

/** `round(n, isFaulty)` takes a fixed number of steps. The fault is on the line with `isFaulty`. */
const WORKLOADS = {
  acorn: `const { parse } = require('./acorn.cjs');
const code = require('node:fs').readFileSync('acorn.cjs', 'utf8').match(/var Position = [^]*?var defaultOptions/)[0].slice(0, -18);
function round(n, isFaulty) {
  const text = code.repeat(4) + (isFaulty ? ';;' : '');
  return parse(text, { ecmaVersion: 2022 }).body.length;
}`,
  quicksort: `function sort(list, low, high) {
  if (low >= high) return;
  let next = low;
  for (let i = low; i <= high; i++) {
    if (list[i] > list[high]) continue;
    const held = list[i];
    list[i] = list[next];
    list[next++] = held;
  }
  sort(list, low, next - 2);
  sort(list, next, high);
}
function round(n, isFaulty) {
  const list = Array.from({ length: 1000 }, (_, i) => (i * 7919 + n) % (isFaulty ? 997 : 1009));
  sort(list, 0, list.length - 1);
  return list[999];
}`,
  'async orders': `async function price(order) {
  await null;
  return order.items.reduce((sum, item) => sum + item.cents, 0);
}
async function round(n, isFaulty) {
  const orders = Array.from({ length: 500 }, (_, id) => ({ id, at: Date.now(), items: [{ cents: id }, { cents: n }] }));
  const prices = await Promise.all(orders.slice(isFaulty ? 1 : 0).map(price));
  return prices.reduce((sum, cents) => sum + cents, 0);
}`,
};

const MAIN = `
(async () => {
  const rounds = Number(process.argv[2]);
  let total = 0;
  for (let n = 0; n < rounds; n++) total += await round(n, process.env.FAULT ? n === Number(process.env.FAULT) : false);
  console.log(Date.now(), total);
})();`;

const REPORT_USAGE = `data:text/javascript,process.on('exit', () => process._rawDebug(JSON.stringify(process.resourceUsage())))`;

function record(cwd, rounds, faultyRound = '') {
  const trace = join(cwd, `${rounds}-${faultyRound}.rtr`);
  const env = { RTRACE_OUT: trace, FAULT: String(faultyRound) };
  if (!existsSync(trace)) node(['--import', PRELOAD, 'main.cjs', String(rounds)], { cwd, env });
  return trace;
}

function measure(label, good, bad) {
  const began = performance.now();
  const env = { XDG_CACHE_HOME: tempFolder() };
  const { stdout, stderr } = node(['--import', REPORT_USAGE, CLI, 'diff', good, bad, '--json'], {
    env,
  });
  const seconds = (performance.now() - began) / 1000;
  if (!JSON.parse(stdout).cause) throw new Error(`No cause was found in ${label}.`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trim().split('\n').at(-1));
  const cpu = (userCPUTime + systemCPUTime) / 1e6;
  const { steps } = rtraceJson(['info', bad], { env });
  console.log(
    `| ${label} | ${steps.toLocaleString('en')} | ${seconds.toFixed(1)} s | ${cpu.toFixed(1)} s | ${Math.round(maxRSS / 1024)} MB |`,
  );
}

const early = [];
console.log('| Workload | Steps | Time | CPU time | Memory |\n|---|---|---|---|---|');
for (const [name, source] of Object.entries(WORKLOADS)) {
  if (options.only && options.only !== name) continue;
  const cwd = join(home, name);
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, 'main.cjs'), source + MAIN);
  writeFileSync(
    join(cwd, 'acorn.cjs'),
    readFileSync(createRequire(import.meta.url).resolve('acorn')),
  );
  const [two, four] = [2, 4].map((rounds) => rtraceJson(['info', record(cwd, rounds)]).steps);
  const tenth = Math.ceil(Number(options.steps) / 10 / ((four - two) / 2));
  for (const rounds of [tenth, 10 * tenth]) {
    measure(`${name}, parting near the end`, record(cwd, rounds), record(cwd, rounds, rounds - 1));
  }
  early.push(() =>
    measure(`${name}, parting at the start`, record(cwd, 10 * tenth), record(cwd, 10 * tenth, 0)),
  );
}
for (const run of early) run();
