// The temporary folder in which benchmarks run, with their workloads and the packages that they use.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGES = {
  acorn: '8.19.2',
  marked: '18.4.2',
  typescript: '5.9.3',
  luxon: '3.7.2',
  'decimal.js': '10.6.0',
  commander: '14.0.3',
  njstrace: '3.0.0',
  'appmap-node': '2.27.0',
};
export const TRACED_PACKAGES = 'acorn,marked,typescript,luxon,decimal.js';
export const folder = path.join(os.tmpdir(), `rtrace-bench-${os.userInfo().username}`);

/** Linux starts a child's maxRSS at its parent's size, so the peak is read from /proc there. */
const PEAK = `const fs = require('fs');
  const kilobytes = () => process.platform === 'linux'
    ? /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'))[1]
    : process.resourceUsage().maxRSS;
  if (require('worker_threads').isMainThread)
    process.on('exit', () => fs.writeSync(2, '\\npeak ' + kilobytes() + '\\n'));`;

/** Flags that make a process print its peak memory on stderr, for `peakMegabytes`. */
export const REPORT_PEAK = ['--require', path.join(folder, 'node_modules/peak.js')];
export const peakMegabytes = ({ stderr }) => Number(/^peak (\d+)$/m.exec(stderr)[1]) / 1024;

export function setUp() {
  const manifest = JSON.stringify({ private: true, dependencies: PACKAGES });
  const marker = path.join(folder, 'node_modules/installed.json');
  fs.cpSync(fileURLToPath(new URL('workloads', import.meta.url)), folder, { recursive: true });
  if (!fs.existsSync(marker) || fs.readFileSync(marker, 'utf8') !== manifest) {
    fs.writeFileSync(path.join(folder, 'package.json'), manifest);
    const { status } = spawnSync('npm', ['install', '--ignore-scripts', '--silent'], {
      cwd: folder,
      stdio: 'inherit',
    });
    if (status !== 0) throw new Error('Could not install the workloads and peers.');
    fs.writeFileSync(marker, manifest);
  }
  fs.writeFileSync(
    path.join(folder, 'node_modules/untraced.js'),
    'exports.countKeys = (o) => Object.keys(o).length;',
  );
  fs.writeFileSync(path.join(folder, 'small.mjs'), 'console.log(1);');
  fs.writeFileSync(REPORT_PEAK[1], PEAK);
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`,
  );
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];
export const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`;
export const millions = (count) => `${(count / 1e6).toFixed(1)} M`;

/** Prints a table's head, and returns what prints a row. */
export function table(title, columns) {
  console.log(`\n${title}\n`);
  const row = (cells) => console.log(`| ${cells.join(' | ')} |`);
  row(columns);
  row(columns.map(() => '---'));
  return row;
}
