// Runs every test file, or those whose path holds one of the words given: `npm test -- query`.
// Node 20 has no globs for `--test`, and by itself would run the fixtures as tests.

import './setup.js';
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';

const args = process.argv.slice(2);
const flags = args.filter((arg) => arg.startsWith('-'));
const words = args.filter((arg) => !arg.startsWith('-'));

const files = readdirSync('test', { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((file) => file.endsWith('.test.js') && !/^test\/(fixtures|bench)\//.test(file))
  .filter((file) => words.length === 0 || words.some((word) => file.includes(word)))
  .sort();

if (files.length === 0) {
  console.error(`No test file's path holds ${words.join(' or ') || '.test.js'}.`);
  process.exit(2);
}

const { status } = spawnSync(
  process.execPath,
  ['--test', `--test-concurrency=${availableParallelism()}`, ...flags, ...files],
  { stdio: 'inherit' },
);
process.exitCode = status ?? 1;
