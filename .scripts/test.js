// `npm test` runs every test file but those named *.slow.test.js, and `npm test -- --all` those too.
// `npm test -- query` runs each file, slow or not, whose path holds one of the words given.
// Other flags go to Node, such as --test-name-pattern=TEXT.

import './setup.js';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';

const REPORTER = new URL('test-reporter.js', import.meta.url).href;
const COUNT = /^# (tests|suites|pass|fail|cancelled|skipped|todo|duration_ms) ([\d.]+)\n/gm;

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith('-') && arg !== '--all');
const words = args.filter((arg) => !arg.startsWith('-'));

const isSlow = (file) => file.endsWith('.slow.test.js');

const named = readdirSync('test', { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.test.js') && !/^test\/(fixtures|bench)\//.test(file))
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)));
const files = named
  .filter((file) => words.length > 0 || args.includes('--all') || !isSlow(file))
  // Those likely to take longest go first, so that no core idles at the end.
  .sort((a, b) => isSlow(b) - isSlow(a) || statSync(b).size - statSync(a).size);

if (files.length === 0) {
  console.error(`No test file's path holds ${words.join(' or ') || '.test.js'}.`);
  process.exit(2);
}

async function run(file) {
  const child = spawn(process.execPath, [`--test-reporter=${REPORTER}`, ...flags, file], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
    });
  }
  const [status, signal] = await once(child, 'close');
  const counts = Object.fromEntries([...output.matchAll(COUNT)].map(([, name, n]) => [name, +n]));
  const { pass = 0, fail = 0, cancelled = 0, skipped = 0 } = counts;
  output = output.replace(COUNT, '');
  if (fail + cancelled > 0 || (status === 0 && 'pass' in counts)) {
    return { passed: pass, failed: fail + cancelled, skipped, output };
  }
  const ending = `${signal ?? `exit code ${status}`}${'pass' in counts ? '' : ' and no results'}`;
  return { passed: pass, failed: 1, skipped, output: `${output}The file ended with ${ending}.` };
}

const total = { ended: 0, passed: 0, failed: 0 };
const failedFiles = [];
const waiting = files.values();

async function work() {
  for (const file of waiting) {
    const start = performance.now();
    const { passed, failed, skipped, output } = await run(file);
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    total.passed += passed;
    total.failed += failed;
    const progress = `${++total.ended}/${files.length}`.padStart(7);
    const counts = Object.entries({ passed, failed, skipped })
      .flatMap(([name, n]) => (n > 0 ? `${name} ${n}, ` : []))
      .join('');
    console.log(`${progress} ${failed ? 'FAIL' : 'ok  '} ${file} (${counts}${seconds} s)`);
    if (failed) {
      failedFiles.push(file);
      console.log(`${output.trimEnd()}\n`);
    }
  }
}

await Promise.all(Array.from({ length: availableParallelism() }, work));

console.log();
const leftOut = named.length - files.length;
if (leftOut > 0)
  console.log(`Slow files left out: ${leftOut}. \`npm test -- --all\` runs them too.`);
for (const file of failedFiles) console.log(`FAIL ${file}`);
console.log(`${total.passed} passed, ${total.failed} failed`);
process.exitCode = total.failed > 0 ? 1 : 0;
