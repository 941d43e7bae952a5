import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { childEnv, node, ROOT, tempFolder } from '../helpers/cli.js';

function run(command, args, cwd, status = 0) {
  // `npm test` hands its own project's folder down in these variables.
  const env = Object.entries(childEnv()).filter(([name]) => !/^npm_config_.*prefix$/i.test(name));
  const result = spawnSync(command, args, { cwd, encoding: 'utf8', env: Object.fromEntries(env) });
  assert.equal(result.status, status, `${command} ${args.join(' ')}\n${result.stderr}`);
  return result.stdout;
}

test('the packed tarball records, replays and diffs in an empty folder', () => {
  const folder = tempFolder({ 'package.json': '{ "type": "module" }' });
  const packed = run('npm', ['pack', '--json', '--pack-destination', folder], ROOT);
  const [{ filename, files }] = Object.values(JSON.parse(packed));
  const strays = files.filter(
    ({ path }) => !/^(dist\/[^.]|docs\/|package\.json|README)/.test(path),
  );
  assert.deepEqual(strays, []);
  run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', `./${filename}`], folder);

  for (const name of ['good', 'bad']) {
    copyFileSync(join(ROOT, `samples/checkout/${name}.js`), join(folder, 'app.js'));
    const recorded = node(['--import', 'rtrace/record', 'app.js'], { cwd: folder });
    assert.equal(recorded.stderr, '');
    assert.equal(recorded.stdout, node(['app.js'], { cwd: folder }).stdout);
  }

  const bin = join(folder, 'node_modules/.bin/rtrace');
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
