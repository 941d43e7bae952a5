import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { importsOf, packageOf } from '../../.scripts/imports.js';
import { childEnv, node, ROOT, tempFolder } from '../helpers/cli.js';

function run(command, args, cwd, status = 0) {
  const { NODE_EXTRA_CA_CERTS } = process.env;
  const inherited = childEnv(command === 'npm' ? { NODE_EXTRA_CA_CERTS } : {});
  // `npm test` hands its own project's folder down in these variables.
  const env = Object.entries(inherited).filter(([name]) => !/^npm_config_.*prefix$/i.test(name));
  const result = spawnSync(command, args, { cwd, encoding: 'utf8', env: Object.fromEntries(env) });
  assert.equal(result.status, status, `${command} ${args.join(' ')}\n${result.stderr}`);
  return result.stdout;
}

const folder = tempFolder({ 'package.json': '{ "type": "module" }' });
const installed = join(folder, 'node_modules/rtrace');
const bin = join(folder, 'node_modules/.bin/rtrace');
const read = (path) => readFileSync(join(installed, path), 'utf8');
let paths;

before(() => {
  const packed = run('npm', ['pack', '--json', '--pack-destination', folder], ROOT);
  const [{ filename, files }] = Object.values(JSON.parse(packed));
  paths = files.map(({ path }) => path);
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${filename}`], folder);
});

test('the packed tarball records, replays and diffs in an empty folder', () => {
  const strays = paths.filter((path) => !/^(dist\/[^.]|docs\/|package\.json|README)/.test(path));
  assert.deepEqual(strays, []);

  for (const name of ['good', 'bad']) {
    copyFileSync(join(ROOT, `samples/checkout/${name}.js`), join(folder, 'app.js'));
    const recorded = node(['--import', 'rtrace/record', 'app.js'], { cwd: folder });
    assert.equal(recorded.stderr, '');
    assert.equal(recorded.stdout, node(['app.js'], { cwd: folder }).stdout);
  }

  const commands = ['break discountRate', 'continue', 'print quantity'].flatMap((c) => ['-x', c]);
  assert.match(run(bin, ['replay', 'trace.rtr', ...commands], folder), /quantity = 24\n$/);

  const { cause } = JSON.parse(
    run(bin, ['diff', 'trace.old.rtr', 'trace.rtr', '--json'], folder, 1),
  );
  assert.deepEqual([cause.bad.function, cause.bad.line], ['discountRate', 8]);

  const inner = node(['--input-type=module', '-e', 'import "rtrace/dist/src/index.js"'], {
    cwd: folder,
  });
  assert.match(inner.stderr, /ERR_PACKAGE_PATH_NOT_EXPORTED/);
});

test('the tarball has what is loaded only on demand', () => {
  writeFileSync(join(folder, 'typed.mts'), 'const n: number = 6;\nconsole.log(n * 7);\n');
  const record = ['record', '-o', 'typed.rtr', '--include', '*.mts', 'typed.mts'];
  assert.equal(run(bin, record, folder), '42\n');
  assert.match(run(bin, ['log', 'typed.rtr', '--file', '*.mts'], folder), /n = 6/);
  assert.match(run(bin, ['instrument', 'typed.mts'], folder), /console\.log/);

  const byUrl = paths
    .filter((path) => path.endsWith('.js'))
    .flatMap((path) => read(path).match(/[\w-]+-thread\.js(?=["'`])/g) ?? []);
  assert.ok(byUrl.length >= 3);
  const isShipped = (name) => paths.some((path) => path.endsWith(`/${name}`));
  assert.deepEqual(
    byUrl.filter((name) => !isShipped(name)),
    [],
  );
  assert.ok(!paths.includes('dist/src/cli/program.js'), 'a bundled module is shipped again');
});

test('each package is installed or bundled, and a bundled one has its licence', () => {
  const scripts = paths.filter((path) => /\.(c?js|d\.ts)$/.test(path));
  const imported = scripts.flatMap((path) => importsOf(join(installed, path)).map(packageOf));
  const dependencies = Object.keys(JSON.parse(read('package.json')).dependencies);
  assert.deepEqual([...new Set(imported.filter(Boolean))].sort(), dependencies);

  // The bundler heads each module's code with its path.
  const headings = /^\/\/ \S*node_modules\/((?:@[^/]+\/)?[^/]+)/gm;
  const names = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);
  const bundled = new Set(scripts.flatMap((path) => names(read(path), headings)));
  const licensed = names(read('dist/bundle/LICENCES.txt'), /^(\S+) \d+\.\d+\.\S+ \(.*\)$/gm);
  assert.ok(bundled.has('ink'));
  assert.deepEqual(
    [...bundled].filter((name) => !licensed.includes(name)),
    [],
  );
  const present = readdirSync(join(folder, 'node_modules')).concat(dependencies);
  assert.deepEqual(
    licensed.filter((name) => present.includes(name)),
    [],
  );
});

test('a strict TypeScript program compiles against the tarball alone', () => {
  writeFileSync(
    join(folder, 'use.ts'),
    `import { diffTraces, openTrace } from 'rtrace';
    const trace = openTrace('trace.rtr');
    export const length: number = trace.length;
    export const difference = diffTraces(trace, trace);
    // @ts-expect-error A step is a number, end or error.
    trace.state('start');`,
  );
  const compiler = join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = ['--noEmit', '--strict', '--skipLibCheck', 'false', '--module', 'nodenext'];
  const { status, stdout } = node([compiler, ...flags, 'use.ts'], { cwd: folder });
  assert.equal(status, 0, stdout);
});

test('no lock file names a registry', () => {
  for (const lock of ['package-lock.json', '.ci/nodes/package-lock.json']) {
    assert.doesNotMatch(readFileSync(join(ROOT, lock), 'utf8'), /"resolved":/);
  }
});
