// Plants one-line faults in projects that use Jest or Vitest, and counts how often rtrace shows the
// line. It edits each checkout's files for the length of a run, so give it copies.
//
//   node test/bench/test-faults.js [--each N] [--seed N] [--keep FOLDER [--plant-only]] CHECKOUT...
//
// With --keep, the traces stay in that folder and a later run asks its questions of them again.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { parse } from '@babel/parser';
import { openStore } from '../../dist/analyzer/replay/open.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';
import { openTrace } from '../../dist/src/index.js';
import { CLI, childEnv, rtrace, rtraceJson, tempFolder } from '../helpers/cli.js';
import { possibleFaults } from '../helpers/faults.js';
import { seededRandom } from '../helpers/random.js';

const STATEMENTS = [SiteKind.Statement, SiteKind.ReturnStatement];
const TYPESCRIPT = {
  parse: (text) => parse(text, { sourceType: 'module', plugins: ['estree', 'typescript'] }).program,
};
const TRIES_A_FILE = 3;
/** A fault can make a loop endless, and some test files are very long as they are. */
const CPU_SECONDS = 25;
const MAX_SIZE = '30MB';

const { values: options, positionals: checkouts } = parseArgs({
  allowPositionals: true,
  options: {
    each: { type: 'string', default: '8' },
    seed: { type: 'string', default: '1' },
    keep: { type: 'string' },
    'plant-only': { type: 'boolean' },
  },
});
const home = options.keep ? resolve(options.keep) : tempFolder();

function testFilesIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return /^(\.|node_modules)/.test(entry.name) ? [] : testFilesIn(path);
    return /\.test\.[jt]s$/.test(entry.name) ? path : [];
  });
}

/** Whether the tests `passed` or `failed`. Undefined if the file did not load or did not end. */
function record(cwd, testFile, trace) {
  const jest = join(cwd, 'node_modules/jest/bin/jest.js');
  const runner = fs.existsSync(jest)
    ? [jest]
    : [join(cwd, 'node_modules/vitest/vitest.mjs'), 'run'];
  const words = [
    CLI,
    'record',
    '-o',
    trace,
    '--max-size',
    MAX_SIZE,
    ...runner,
    relative(cwd, testFile),
    '--testTimeout=60000',
  ];
  // Unlike Node's own limit, this holds for the runner's workers too.
  const limited = `ulimit -c 0; ulimit -t ${CPU_SECONDS}; exec "$0" "$@"`;
  const { status } = spawnSync('sh', ['-c', limited, process.execPath, ...words], {
    cwd,
    env: childEnv(),
    stdio: 'ignore',
  });
  if ((status !== 0 && status !== 1) || !fs.existsSync(trace)) return undefined;
  const opened = openTrace(trace);
  const { complete, tests } = opened.info();
  opened.close();
  if (!complete || tests.some(({ hook }) => hook === 'load')) return undefined;
  return tests.some(({ outcome }) => outcome === 'failed') ? 'failed' : 'passed';
}

/** Those on lines that the tests ran. A dropped statement would leave no line to show. */
function faultsRunIn(trace, testFile) {
  const store = openStore(trace);
  const files = store.program.files.filter(
    ({ absolutePath, path }) => absolutePath !== testFile && !path.endsWith(' (compiled)'),
  );
  const faults = files.flatMap(({ absolutePath: path, text, sites }) => {
    const ran = sites.filter(
      (site) => STATEMENTS.includes(site.kind) && site.fn.kind !== 'module' && store.hits(site) > 0,
    );
    const lines = new Set(ran.map(({ line }) => line));
    return possibleFaults(text, TYPESCRIPT)
      .filter(({ kind, line }) => kind !== 'drop' && lines.has(line))
      .map((fault) => ({ ...fault, path, text }));
  });
  store.close();
  return faults;
}

/** Leaves good.rtr and bad.rtr in `folder`, if a fault makes a test of the file fail. */
function plant(cwd, testFile, folder, random) {
  fs.rmSync(folder, { recursive: true, force: true });
  if (record(cwd, testFile, join(folder, 'good.rtr')) !== 'passed') return undefined;
  const faults = faultsRunIn(join(folder, 'good.rtr'), testFile);
  for (let tries = 0; tries < TRIES_A_FILE && faults.length > 0; tries++) {
    const [{ path, text, start, end, line, replacement }] = faults.splice(
      random.below(faults.length),
      1,
    );
    fs.writeFileSync(path, text.slice(0, start) + replacement + text.slice(end));
    try {
      if (record(cwd, testFile, join(folder, 'bad.rtr')) !== 'failed') continue;
    } finally {
      fs.writeFileSync(path, text);
    }
    return {
      file: relative(cwd, path),
      line,
      change: `${text.slice(start, end)} → ${replacement}`,
    };
  }
  return undefined;
}

function ask(cwd, { file, line }) {
  const shows = (command) =>
    new RegExp(`${file.replaceAll('.', '\\.')}:${line}\\b`).test(
      rtrace([command, 'bad.rtr'], { cwd }).stdout,
    );
  const [why, explain] = [shows('why'), shows('explain')];
  const { suspects = [] } = rtraceJson(['explain', 'bad.rtr'], { cwd });
  const rank = suspects.findIndex((suspect) => suspect.file === file && suspect.line === line);
  const { cause } = rtraceJson(['diff', 'good.rtr', 'bad.rtr'], { cwd });
  const diff = ['good', 'bad'].some(
    (side) => cause?.[side]?.file === file && cause.line[side] === line,
  );
  return { why, explain, either: why || explain, 'top 5': rank >= 0 && rank < 5, diff };
}

function trialsOf(checkout) {
  const cwd = fs.realpathSync(checkout);
  const random = seededRandom(Number(options.seed));
  const all = testFilesIn(cwd).sort();
  let unused = [];
  const trials = [];
  for (let index = 0; index < Number(options.each); index++) {
    const folder = join(home, `${basename(cwd)}-${options.seed}-${index}`);
    const kept = join(folder, 'fault.json');
    while (!fs.existsSync(kept)) {
      if (unused.length === 0) unused = [...all];
      const [testFile] = unused.splice(random.below(unused.length), 1);
      const planted = plant(cwd, testFile, folder, random);
      if (planted) fs.writeFileSync(kept, JSON.stringify(planted));
    }
    if (options['plant-only']) continue;
    const fault = JSON.parse(fs.readFileSync(kept, 'utf8'));
    const found = ask(folder, fault);
    const missed = Object.keys(found).filter((key) => !found[key]);
    if (missed.length > 0)
      console.log(
        `  ${basename(folder)} ${fault.file}:${fault.line} ${fault.change}: not ${missed.join(', ')}`,
      );
    trials.push(found);
  }
  return trials;
}

const results = checkouts.map((checkout) => [basename(checkout), trialsOf(checkout)]);
results.push(['All', results.flatMap(([, trials]) => trials)]);
const columns = Object.keys(results[0][1][0] ?? {});
console.log(`| Project | Faults | ${columns.join(' | ')} |`);
for (const [name, trials] of results) {
  const counts = columns.map((key) => trials.filter((found) => found[key]).length);
  console.log(`| ${name} | ${trials.length} | ${counts.join(' | ')} |`);
}
