// Installs and builds whatever is missing or out of date. Quiet when there is nothing to do.

import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const STAMP = 'dist/.built-from';
const PRELOAD = 'dist/recorder/record.js';

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

function filesUnder(folder) {
  if (!fs.existsSync(folder)) return [];
  return fs.readdirSync(folder, { recursive: true }).map((name) => path.join(folder, name));
}

function run(what, command, args, options) {
  console.error(`${what}...`);
  // Everything goes to stderr, because the stdout of `npm pack` is read by scripts.
  const { status, error } = spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options });
  if (status === 0) return;
  console.error(`${what} failed${error ? `: ${error.message}` : ''}.`);
  process.exit(status ?? 1);
}

function isInstalled() {
  return Object.entries(readJson('package-lock.json').packages).every(([folder, locked]) => {
    if (folder === '' || locked.optional) return true;
    const manifest = path.join(folder, 'package.json');
    return fs.existsSync(manifest) && readJson(manifest).version === locked.version;
  });
}

function install() {
  // A linked folder belongs to another checkout, and `npm ci` would empty it.
  if (fs.lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (isInstalled()) return;
  // An outer `npm install -g` or `npm pack --dry-run` hands its flags down in the environment.
  const flags = ['--include=dev', '--global=false', '--dry-run=false', '--ignore-scripts'];
  run('Installing dependencies', 'npm', ['ci', '--no-audit', '--no-fund', ...flags], {
    shell: process.platform === 'win32',
  });
}

function build() {
  const sources = readJson('tsconfig.json')
    .include.flatMap(filesUnder)
    .filter((file) => /(?<!\.d)\.[cm]?tsx?$/.test(file))
    .sort();
  const outputs = new Set(
    sources.flatMap((file) =>
      ['.$1js', '.d.$1ts'].map((end) => path.join('dist', file.replace(/\.([cm]?)tsx?$/, end))),
    ),
  );
  const hash = createHash('sha256');
  for (const file of [
    'tsconfig.json',
    'package.json',
    'package-lock.json',
    ...filesUnder('.scripts'),
    ...sources,
  ]) {
    hash.update(`${file}\0`).update(fs.readFileSync(file));
  }
  const digest = hash.digest('hex');
  const isBuilt = [STAMP, 'dist/bundle', 'dist/.npmignore', ...outputs].every((file) =>
    fs.existsSync(file),
  );
  // Running `tsc` alone afterwards undoes the bundling.
  const isCurrent = () => fs.statSync(STAMP).mtimeMs >= fs.statSync(PRELOAD).mtimeMs;
  if (isBuilt && fs.readFileSync(STAMP, 'utf8') === digest && isCurrent()) return;

  fs.rmSync(STAMP, { force: true });
  for (const file of filesUnder('dist')) {
    if (/\.[cm]?[jt]s$/.test(file) && !outputs.has(file)) fs.rmSync(file);
  }
  const compiler = 'node_modules/typescript';
  const { bin } = readJson(path.join(compiler, 'package.json'));
  run('Building', process.execPath, [path.join(compiler, bin.tsc)]);
  run('Bundling', process.execPath, ['.scripts/bundle.js']);
  fs.writeFileSync(STAMP, digest);
}

install();
build();
for (const file of Object.values(readJson('package.json').bin)) {
  if (fs.existsSync(file)) fs.chmodSync(file, 0o755);
}
