// Counts how often `rtrace diff` names the responsible lines of a real change between two versions
// of a package.
//
//   node test/bench/diff-regressions.js [--tuning] [--only 3,17] [--keep FOLDER]
//
// --tuning leaves out the held-out cases. With --keep, packages and traces stay in that folder and
// a later run uses them again.

import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { openStore } from '../../dist/analyzer/replay/open.js';
import { node, PRELOAD, tempFolder } from '../helpers/cli.js';
import { diffTraces } from '../helpers/diff.js';
import { REGRESSIONS } from './diff/regressions.js';

const { values: options } = parseArgs({
  options: { tuning: { type: 'boolean' }, only: { type: 'string' }, keep: { type: 'string' } },
});
const home = options.keep ? resolve(options.keep) : tempFolder();
const cases = REGRESSIONS.filter(
  ({ index, isHeldOut }) =>
    !(options.tuning && isHeldOut) && (options.only?.split(',').includes(String(index)) ?? true),
);

const installed = (name, version) => join(home, 'node_modules', `${name}-${version}`);

function install() {
  const wanted = cases.flatMap(({ name, versions }) =>
    Object.values(versions).map((version) => [name, version]),
  );
  if (wanted.every((each) => existsSync(installed(...each)))) return;
  mkdirSync(home, { recursive: true });
  const aliases = wanted.map(([name, version]) => `${name}-${version}@npm:${name}@${version}`);
  const flags = ['--prefix', home, '--ignore-scripts', '--silent'];
  execFileSync('npm', ['install', ...flags, ...new Set(aliases)]);
}

/** Each run has a folder of its own, with the package as a part of the project. */
function record({ index, name, versions, use }, side) {
  const folder = join(home, 'cases', String(index), side);
  const trace = join(folder, 'trace.rtr');
  if (existsSync(trace)) return trace;
  cpSync(installed(name, versions[side]), join(folder, 'package'), { recursive: true });
  const main = `const lib = require('./package');
async function use() {
  ${use}
}
use().then((result) => console.log(new Date().toISOString(), Number.isNaN(result) ? 'NaN' : JSON.stringify(result)));
`;
  writeFileSync(join(folder, 'main.cjs'), main);
  node(['--import', PRELOAD, 'main.cjs'], { cwd: folder, env: { RTRACE_OUT: trace } });
  return trace;
}

/** `label` is like `a.js:3,7-9 b.js:1`. */
function isWithin(label, file, line) {
  return label.split(' ').some((part) => {
    const [path, ranges] = part.split(':');
    const holds = (range) => {
      const [from, to = from] = range.split('-').map(Number);
      return from <= line && line <= to;
    };
    return file === `package/${path}` && ranges.split(',').some(holds);
  });
}

function trial(regression) {
  const { index, name, versions, lines } = regression;
  const stores = ['good', 'bad'].map((side) =>
    openStore(record(regression, side), { cache: false }),
  );
  const { cause, identical, outcome } = diffTraces(...stores);
  for (const store of stores) store.close();
  if (!identical && outcome.length === 0) console.log(`  no outcome in ${index}`);
  const isFound = ['good', 'bad'].some(
    (side) => cause?.[side] && isWithin(lines[side], cause[side].file, cause.line[side]),
  );
  if (!isFound) {
    const { side } = cause ?? {};
    const named = cause ? `${side} ${cause[side].file}:${cause.line[side]} ${cause.summary}` : '';
    console.log(`  missed ${index}, ${name} ${versions.good} to ${versions.bad}: ${named}`);
  }
  return { ...regression, isFound, identical, isGuess: cause?.guessed };
}

install();
const trials = cases.map(trial);
console.log('| Cases | Count | Cause in the responsible lines | Guessed | Called identical |');
console.log('|---|---|---|---|---|');
for (const [label, isIn] of [
  ['All', () => true],
  ['Held out', ({ isHeldOut }) => isHeldOut],
  ['First set', ({ set }) => set !== 'more'],
  ['First set, adjacent versions', ({ set }) => set === 'adjacent'],
  ['First set, releases apart', ({ set }) => set === 'apart'],
  ['First set, held out', ({ set, isHeldOut }) => set !== 'more' && isHeldOut],
  ['Second set', ({ set }) => set === 'more'],
  ['Second set, held out', ({ set, isHeldOut }) => set === 'more' && isHeldOut],
]) {
  const group = trials.filter(isIn);
  const count = (key) => group.filter((each) => each[key]).length;
  const found = `${count('isFound')} (${Math.round((100 * count('isFound')) / group.length)}%)`;
  const cells = [label, group.length, found, count('isGuess'), count('identical')];
  if (group.length > 0) console.log(`| ${cells.join(' | ')} |`);
}
