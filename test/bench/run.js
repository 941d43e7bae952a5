// `npm run bench` runs the recording and reading benchmarks; `npm run bench -- NAME [ARGS]` runs one.

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const BY_DEFAULT = ['recording', 'reading'];
const NAMES = [
  ...BY_DEFAULT,
  'keys',
  'servers',
  'express',
  'suites',
  'test-faults',
  'reports',
  'diff-faults',
  'diff-regressions',
  'diff-scale',
  'test262',
];
const [chosen, ...args] = process.argv.slice(2);

if (chosen !== undefined && !NAMES.includes(chosen)) {
  console.error(`There is no benchmark ${chosen}. Choose from ${NAMES.join(', ')}.`);
  process.exit(2);
}
for (const name of chosen ? [chosen] : BY_DEFAULT) {
  const script = fileURLToPath(new URL(`${name}.js`, import.meta.url));
  const { status } = spawnSync(process.execPath, [script, ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
