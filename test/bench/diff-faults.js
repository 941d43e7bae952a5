// Plants one-line faults in real packages and counts how often `rtrace diff` names the line.
//
//   node test/bench/diff-faults.js [--each N] [--seed N] [--only a,b] [--keep FOLDER] [--no-text]
//
// --each is the number of faults for each package and half. With --keep, packages and traces stay
// in that folder and a later run uses them again.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { runInNewContext } from 'node:vm';
import { openStore } from '../../dist/analyzer/replay/open.js';
import { node, PRELOAD, rtrace, tempFolder } from '../helpers/cli.js';
import { diffTraces } from '../helpers/diff.js';
import { plantByEdit, plantBySwitch, possibleFaults } from '../helpers/faults.js';
import { seededRandom } from '../helpers/random.js';
import { driver, SUBJECTS } from './diff/subjects.js';

const KINDS = ['operator', 'constant', 'swap', 'drop'];
/** Ways to switch a fault on. `diff` has been mended on these, so a fresh test needs new ones. */
// biome-ignore format: a table
const STYLES = [
  ["const { FAULT: rawStage = '0' } = process.env; const rollout = Object.freeze({ stage: parseInt(rawStage, 10) });", 'rollout.stage >= 5'],
  ["const givenFlags = process.argv.filter((word) => word.startsWith('--')).map((word) => word.slice(2));", "givenFlags.includes('fault')"],
  ["const { features: storedFeatures } = JSON.parse(require('node:fs').readFileSync('settings.json', 'utf8'));", 'storedFeatures.fault === true'],
  ["let knownAnswer; function isTrialOn() { return (knownAnswer ??= process.env.FAULT === '7'); }", 'isTrialOn()'],
  ["const markerFiles = require('node:fs').readdirSync('.').filter((name) => name.endsWith('.on'));", 'markerFiles.length > 0'],
  ['class Levels { constructor(env) { this.level = Number(env.FAULT ?? 0); } is(n) { return this.level === n; } } const ourLevels = new Levels(process.env);', 'ourLevels.is(7)'],
  ["const modeNames = { 7: 'new' }; const activeMode = modeNames[process.env.FAULT] || 'old';", "activeMode === 'new'"],
  ["const launchQuery = new URLSearchParams('fault=' + process.env.FAULT);", "launchQuery.get('fault') === '7'"],
];
const { values: options } = parseArgs({
  options: {
    each: { type: 'string', default: '13' },
    seed: { type: 'string', default: '1' },
    only: { type: 'string' },
    keep: { type: 'string' },
    'no-text': { type: 'boolean' },
  },
});
const home = options.keep ? resolve(options.keep) : tempFolder();

function install() {
  if (SUBJECTS.every(({ name }) => existsSync(join(home, 'node_modules', name)))) return;
  mkdirSync(home, { recursive: true });
  const packages = SUBJECTS.map(({ name, version }) => `${name}@${version}`);
  execFileSync('npm', ['install', '--prefix', home, '--ignore-scripts', '--silent', ...packages]);
}

/** The result with fixed noise, as text. Undefined when the fault makes the program endless. */
function resultOf(subject, source) {
  const program = `const module = { exports: {} };
    (function (module, exports) {${source}\n}).call(module.exports, module, module.exports);
    JSON.stringify(((lib, stamp, token) => {${subject.use}})(module.exports, '2020-02-03T04:05:06.789Z', '1234567'))`;
  try {
    return runInNewContext(program, { process: { env: {} } }, { timeout: 400 });
  } catch (error) {
    if (error?.name === 'SyntaxError' && error.pos === undefined && !error.lineNumber)
      return undefined;
    return error?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? undefined : `throws ${error?.message}`;
  }
}

/** Faults on different lines, of each kind in turn, drawn at random from those that change the result. */
function chooseFaults(subject, text, count) {
  const random = seededRandom(Number(options.seed));
  const expected = resultOf(subject, text);
  const all = possibleFaults(text);
  const pools = KINDS.map((kind) => all.filter((fault) => fault.kind === kind));
  const chosen = [];
  for (let turn = 0; chosen.length < count && pools.some((pool) => pool.length > 0); turn++) {
    const pool = pools[(turn >> 1) % KINDS.length];
    while (pool.length > 0) {
      const [fault] = pool.splice(random.below(pool.length), 1);
      if (chosen.some(({ line }) => line === fault.line)) continue;
      const result = resultOf(subject, plantByEdit(text, fault).bad);
      if (result === undefined || result === expected) continue;
      chosen.push(fault);
      break;
    }
  }
  return chosen;
}

function cached(path, make) {
  if (!existsSync(path)) writeFileSync(path, JSON.stringify(make()));
  return JSON.parse(readFileSync(path, 'utf8'));
}

function record(folder, name, subject, source) {
  const isBad = name === 'bad';
  const trace = join(folder, `${name}.rtr`);
  if (existsSync(trace)) return trace;
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'lib.cjs'), source);
  writeFileSync(join(folder, 'main.cjs'), driver(subject));
  writeFileSync(join(folder, 'settings.json'), JSON.stringify({ features: { fault: isBad } }));
  if (isBad) writeFileSync(join(folder, 'fault.on'), '');
  node(['--import', PRELOAD, 'main.cjs', ...(isBad ? ['--fault'] : [])], {
    cwd: folder,
    env: { RTRACE_OUT: trace, ...(isBad && { FAULT: '7' }) },
    timeout: 60_000,
  });
  return trace;
}

/** A text diff is right if its first differing row, or the row before, is on the planted line. */
function textDiffFinds(traces, lines, limit = '100') {
  const [good, bad] = [traces.good, traces.bad].map((trace) =>
    cached(`${trace}.${limit}.log`, () => rtrace(['log', trace, '--limit', limit]).stdout).split(
      '\n',
    ),
  );
  const at = good.findIndex((row, index) => row !== bad[index]);
  if (at < 0) return limit !== 'all' && textDiffFinds(traces, lines, 'all');
  const names = (rows, line) =>
    rows.slice(Math.max(0, at - 1), at + 1).some((row) => row.includes(`lib.cjs:${line} `));
  return names(good, lines.good) || names(bad, lines.bad);
}

function trial(subject, text, fault, index) {
  const base = join(home, `${subject.name}-${options.seed}`);
  const folder = join(base, String(index));
  const half = index % 2 === 0 ? 'edit' : 'switch';
  const { good, bad, lines } =
    half === 'edit'
      ? plantByEdit(text, fault, 1 + (index % 7))
      : plantBySwitch(
          text,
          fault,
          STYLES[((index >> 1) + SUBJECTS.indexOf(subject)) % STYLES.length],
        );
  const traces = {
    good: record(half === 'edit' ? base : folder, 'good', subject, good),
    bad: record(folder, 'bad', subject, bad),
  };
  const stores = [traces.good, traces.bad].map((trace) => openStore(trace, { cache: false }));
  const { cause } = diffTraces(...stores);
  for (const store of stores) store.close();
  const side = cause?.bad ? 'bad' : 'good';
  const inFile = cause?.[side]?.file === 'lib.cjs';
  const found = {
    line: inFile && cause.line[side] === lines[side],
    step: inFile && cause[side].line === lines[side],
    text: !options['no-text'] && textDiffFinds(traces, lines),
  };
  if (!found.line) {
    const named = cause ? `${cause[side].file}:${cause.line[side]} ${cause.summary}` : 'nothing';
    console.log(
      `  missed ${subject.name} ${index} (${half}, ${fault.kind}, line ${lines[side]}): ${named}`,
    );
  }
  return { subject, half, found };
}

function row(label, trials) {
  const share = (key) => {
    const count = trials.filter(({ found }) => found[key]).length;
    return `${count} (${Math.round((100 * count) / trials.length)}%)`;
  };
  const text = options['no-text'] ? '' : share('text');
  if (trials.length > 0)
    console.log(`| ${label} | ${trials.length} | ${share('line')} | ${share('step')} | ${text} |`);
}

install();
const trials = [];
for (const subject of SUBJECTS) {
  if (options.only && !options.only.split(',').includes(subject.name)) continue;
  const text = readFileSync(join(home, 'node_modules', subject.name, subject.file), 'utf8');
  const faults = cached(join(home, `${subject.name}-${options.seed}-${options.each}.json`), () =>
    chooseFaults(subject, text, 2 * Number(options.each)),
  );
  trials.push(...faults.map((fault, index) => trial(subject, text, fault, index)));
}
console.log(
  '| Faults | Count | `cause.line` | Line of `cause.bad` | Text diff of logs |\n|---|---|---|---|---|',
);
for (const half of ['edit', 'switch']) {
  const ofHalf = trials.filter((each) => each.half === half);
  row(`${half}, all`, ofHalf);
  row(
    `${half}, held out`,
    ofHalf.filter(({ subject }) => subject.heldOut),
  );
}
