// projects.slow.test.js has every project, and checks each against tsx or tsc.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, rtrace, tempFolder } from '../../helpers/cli.js';
import { recordIn } from '../../helpers/recorder.js';
import { PROJECTS } from './projects.js';

const record = (cwd, ...words) => rtrace(['record', ...words], { cwd });

for (const name of ['imports, as modules', 'import syntax in a CommonJS package']) {
  test(name, () => {
    const { stdout, stderr } = record(tempFolder(PROJECTS[name].files), 'main.ts');
    assert.deepEqual([stdout, stderr], [PROJECTS[name].output, '']);
  });
}

test('the cache notices a tsconfig.json that is new, or that extends one which changed', () => {
  const cwd = tempFolder({ 'src/main.ts': 'class A { a?: 1 } console.log("a" in new A());' });
  const write = (name, json) => writeFileSync(join(cwd, name), JSON.stringify(json));
  assert.equal(record(cwd, 'src/main.ts').stdout, 'true\n');
  write('tsconfig.json', { extends: './base.json' });
  write('base.json', { compilerOptions: { target: 'es2020' } });
  assert.equal(record(cwd, 'src/main.ts').stdout, 'false\n');
  write('base.json', { compilerOptions: { target: 'es2022' } });
  assert.equal(record(cwd, 'src/main.ts').stdout, 'true\n');
});

test('a broken tsconfig.json and a syntax error are named', () => {
  const files = { 'tsconfig.json': '{ "extends": "./gone" }', 'main.ts': 'console.log(1);' };
  const config = record(tempFolder(files), 'main.ts');
  assert.deepEqual([config.status, config.stdout], [0, '1\n']);
  assert.match(config.stderr, /tsconfig\.json cannot be used: File '\.\/gone' not found/);
  const wide = tempFolder({ ...files, 'tsconfig.json': Buffer.from('\uFEFF{}', 'utf16le') });
  assert.match(record(wide, 'main.ts').stderr, /tsconfig\.json is in UTF-16/);
  const syntax = record(tempFolder({ 'main.ts': '1;\nlet a: = 1;' }), 'main.ts');
  assert.equal(syntax.status, 1);
  assert.match(syntax.stderr, /main\.ts: it has a syntax error: .*\(line 2\)/);
});

const HINT = /^rtrace: Node does not load .* rtrace record main\.[cm]ts$/m;
const LIBRARY = {
  'tsconfig.json': '{ "compilerOptions": { "paths": { "@app/*": ["./*"] } } }',
  'lib/sum.ts': 'console.log("found");',
};

test('the preload resolves as Node does, and hints where `rtrace record` would find the file', () => {
  for (const [name, text, hints] of [
    ['main.mts', 'import "./lib/sum";', true],
    ['main.mts', 'import "@app/lib/sum";', true],
    ['main.cts', 'require("./lib/sum.js");', true],
    ['main.cts', 'require("./lib/none");', false],
  ]) {
    const { stdout, stderr, status } = recordIn(tempFolder({ ...LIBRARY, [name]: text }), [name]);
    assert.deepEqual([stdout, status, HINT.test(stderr)], ['', 1, hints], stderr);
  }
});

test('a command resolves as it would alone, also when a project starts it', () => {
  const cwd = tempFolder({
    ...LIBRARY,
    'other.cjs': 'try { require("@app/lib/sum"); } catch ({ code }) { console.log(code); }',
    'main.cts': 'require("@app/lib/sum");',
    'start.ts': `import { spawnSync } from 'node:child_process';
      spawnSync(process.execPath, ['other.cjs'], { stdio: 'inherit' });`,
  });
  assert.equal(record(cwd, 'start.ts').stdout, node(['other.cjs'], { cwd }).stdout);
  const { stdout, stderr } = record(cwd, '--', process.execPath, 'main.cts');
  assert.equal(stdout, '');
  assert.match(stderr, HINT);
});
