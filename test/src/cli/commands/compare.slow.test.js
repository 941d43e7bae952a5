import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertRefused,
  CLI,
  childEnv,
  rtrace,
  rtraceJson,
  tempFolder,
} from '../../../helpers/cli.js';

const MONEY = 'packages/money/index.js';
const TEST = `const assert = require('node:assert');
const { total } = require('@shop/money');
require('node:test')('adds', () => assert.equal(total([2, 3]), require('five')));
`;
const FILES = {
  '.gitignore': 'node_modules\n.env\n',
  'package.json': JSON.stringify({
    private: true,
    workspaces: ['packages/*'],
    scripts: { test: 'node --test' },
  }),
  'packages/money/package.json': '{ "name": "@shop/money", "version": "1.0.0" }',
  [MONEY]: `exports.total = (prices) => {
  let sum = 0;
  for (const price of prices) sum += price;
  return sum;
};
`,
  'a.test.js': "require('node:test')('passes', () => {});\n",
};

function project(files = { 'b.test.js': TEST }) {
  const cwd = tempFolder({ ...FILES, ...files });
  const run = (file, ...args) => execFileSync(file, args, { cwd, encoding: 'utf8' });
  const git = (...args) =>
    run('git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args);
  const write = (path, text) => fs.writeFileSync(join(cwd, path), text);
  run('npm', 'install', '--offline', '--no-audit', '--no-fund');
  fs.mkdirSync(join(cwd, 'node_modules/five'));
  write('node_modules/five/index.js', 'module.exports = 5;');
  git('init', '-q');
  git('add', '.');
  git('commit', '-qm', 'Add the shop');
  const breakIt = () => write(MONEY, FILES[MONEY].replace('sum += price', 'sum = price'));
  const temporary = tempFolder();
  return { cwd, env: { TMPDIR: temporary }, temporary, git, write, breakIt };
}

/** The contents and time of each file, git's own included. */
function stateOf(cwd) {
  const names = fs.readdirSync(cwd, { recursive: true }).filter((name) => !name.endsWith('.rtr'));
  const files = names.map((name) => join(cwd, name)).filter((path) => fs.lstatSync(path).isFile());
  return files.map((path) => [path, fs.readFileSync(path, 'latin1'), fs.statSync(path).mtimeMs]);
}

test('an edit in a workspace package is found, and the repository stays as it was', () => {
  const shop = project();
  shop.breakIt();
  const before = stateOf(shop.cwd);
  const { status, stdout, stderr } = rtrace(['compare', '--json', '--', 'npm', 'test'], shop);
  const { cause } = JSON.parse(stdout);
  assert.deepEqual([status, cause.bad.file, cause.bad.line], [1, MONEY, 3]);
  assert.match(stderr, /passes at HEAD and fails in the working tree/);
  assert.deepEqual(stateOf(shop.cwd), before);
  assert.deepEqual(
    fs.readdirSync(shop.temporary).filter((name) => name.startsWith('rtrace')),
    [],
  );

  // Once committed, the revision is the one before. The earlier pair is replaced, and is no change.
  shop.git('commit', '-qam', 'Break the total');
  assert.match(
    rtrace(['compare', '--', 'node', '--test'], shop).stderr,
    /passes at HEAD~1 and fails/,
  );
  assert.equal(fs.readdirSync(shop.cwd).filter((name) => name.endsWith('.rtr')).length, 4);
  for (const [side, failed] of [
    ['good', false],
    ['bad', true],
  ]) {
    const info = rtraceJson(['info', `${side}.rtr`], shop);
    assert.deepEqual([info.failed, info.missing, info.tests.length], [failed, [], 2]);
    assert.deepEqual(rtraceJson(['info', info.related[0]], shop).missing, []);
  }
});

test('a new test is carried over, and the same outcome on both sides is pointed out', () => {
  const shop = project({});
  shop.write('b.test.js', TEST);
  const compare = () => rtrace(['compare', '--', 'node', 'b.test.js'], shop);
  assert.match(compare().stderr, /Carried over to HEAD: b\.test\.js.*passes both/s);
  shop.write('b.test.js', TEST.replace('[2, 3]', '[1]'));
  assert.match(compare().stderr, /fails both at HEAD \(exit code 1\)/);
});

test('another lock file asks for --setup, which runs only in the old revision', () => {
  const shop = project({ 'app.js': "console.log(require('./built.js'));" });
  shop.write('package-lock.json', '{}');
  shop.write('built.js', 'module.exports = 2;');
  assertRefused(
    rtrace(['compare', '--', 'app.js'], shop),
    /package-lock\.json is different.*--setup/,
  );
  assertRefused(rtrace(['compare', '--setup', 'exit 3', '--', 'app.js'], shop), /exit code 3/);
  const setup = 'echo "module.exports = 1;" > built.js';
  const { stdout } = rtrace(['compare', '--setup', setup, '--json', '--', 'app.js'], shop);
  const { outcome } = JSON.parse(stdout);
  assert.deepEqual(
    outcome.map(({ good, bad }) => [good, bad]),
    [['1', '2']],
  );
});

test('a --setup that installs gets no links into the working tree', () => {
  const shop = project({ 'app.js': 'console.log(1);' });
  const setup = 'test ! -e node_modules && npm install --offline --no-audit --no-fund';
  const { status, stderr } = rtrace(['compare', 'HEAD', '--setup', setup, '--', 'app.js'], shop);
  assert.equal(status, 0, stderr);
});

test('a script that only a build makes asks for --setup', () => {
  const shop = project({ '.gitignore': 'node_modules\nbuilt.js\n' });
  shop.write('built.js', 'console.log(1);');
  for (const words of [['built.js'], ['node', 'built.js']]) {
    const { status, stderr } = rtrace(['compare', 'HEAD', '--', ...words], shop);
    assert.equal(status, 2);
    assert.match(stderr, /built\.js does not exist at HEAD\. .*--setup/);
  }
});

test('flaky gives up at once on a command that leaves no trace', () => {
  const cwd = tempFolder();
  const { status, stdout, stderr } = rtrace(['flaky', '--', 'git', '--version'], { cwd });
  assert.deepEqual([status, stdout, stderr.match(/git version/g).length], [2, '', 1]);
  assert.match(stderr, /left no trace/);
});

test('Ctrl-C leaves nothing behind', async () => {
  const shop = project({ 'wait.js': "console.log('ready'); setInterval(() => {}, 1000);" });
  const child = spawn(process.execPath, [CLI, 'compare', 'HEAD', '--', 'wait.js'], {
    cwd: shop.cwd,
    env: childEnv(shop.env),
  });
  await once(child.stderr, 'data');
  child.kill('SIGINT');
  assert.deepEqual(await once(child, 'exit'), [null, 'SIGINT']);
  assert.deepEqual([fs.readdirSync(shop.temporary), shop.git('status', '--short')], [[], '']);
});

test('each thing that can be wrong gets one line', () => {
  const shop = project();
  const refused = (args, pattern, options = shop) =>
    assertRefused(rtrace(['compare', ...args], options), pattern);
  refused(['--', 'npm', 'test'], /needs git/, { cwd: shop.cwd, env: { PATH: tempFolder() } });
  refused(['--', 'npm', 'test'], /not in a git repository/, { cwd: tempFolder() });
  refused(['--', 'npm', 'test'], /no revision HEAD~1/);
  refused(['nowhere', '--', 'npm', 'test'], /no revision nowhere/);
  refused(['HEAD', '--', 'no-such-command'], /no script or command named no-such-command/);
  refused(['npm', 'test'], /after --/);
  shop.write('good.rtr', 'my notes');
  refused(['HEAD', '--', 'npm', 'test'], /good\.rtr is not a trace/);
});
