// Real tools that change how code is loaded, measured or reported.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, rtrace } from '../../helpers/cli.js';
import { observed, tracedNames } from '../../helpers/recorder.js';
import { projectWithTools } from '../../helpers/tools.js';

/** Runs `node ...args` both ways. `read` gives more that must be the same. */
function bothWays(files, args, read = () => undefined) {
  const cwd = projectWithTools('neighbours', files);
  const observe = (result) => ({ ...observed(result), more: read(cwd) });
  const plain = observe(node(args, { cwd }));
  assert.deepEqual(observe(rtrace(['record', '--', process.execPath, ...args], { cwd })), plain);
  return { ...plain, traced: tracedNames(join(cwd, 'trace.rtr')) };
}

test("rewire's stubs take effect", () => {
  const { stdout, traced } = bothWays(
    {
      'check.js': `const mailer = require('rewire')('./mailer');
        mailer.__set__({ transport: { send: () => 'stub' }, footer: () => 'stub footer' });
        console.log(mailer.notify(), mailer.__get__('Mail').name);`,
      'mailer.js': `const transport = { send: () => 'real' };
        function footer() { return 'real footer'; }
        class Mail {}
        exports.notify = () => transport.send() + ', ' + footer();`,
    },
    ['check.js'],
  );
  assert.deepEqual([stdout, traced], ['stub, stub footer Mail\n', ['check.js', 'mailer.js']]);
});

const TSCONFIG = '{ "compilerOptions": { "target": "es2022", "module": "commonjs" } }';
const TS_NODE = ['node_modules/ts-node/dist/bin.js', '--transpile-only', 'main.ts'];
const GRADE = (type) => `function grade(score${type}) {
  if (score < 50) {
    return 'fail';
  }
  return 'pass';
}
function unused() {
  console.log('never runs');
}
console.log(grade(80));
`;

for (const [name, text, args] of [
  ['app.js', GRADE(''), ['app.js']],
  ['main.ts', GRADE(': number'), TS_NODE],
]) {
  test(`c8 reports the same for ${name}, and its check fails`, () => {
    const c8 = ['node_modules/c8/bin/c8.js', '-r', 'text', '-r', 'json', '--check-coverage'];
    const { status, stdout, traced } = bothWays(
      { [name]: text, 'tsconfig.json': TSCONFIG },
      [...c8, process.execPath, ...args],
      (cwd) => readFileSync(join(cwd, 'coverage/coverage-final.json'), 'utf8'),
    );
    assert.match(stdout, /All files +\| +50 /);
    assert.deepEqual([status, traced], [1, [name]]);
  });
}

test("ts-node's report of a crash is the only one", () => {
  const main =
    'async function size(box: any) {\n  await null;\n  return box.inner.size;\n}\nsize({});';
  const { stderr, traced } = bothWays({ 'main.ts': main, 'tsconfig.json': TSCONFIG }, TS_NODE);
  assert.match(stderr, /main\.ts:3\n/);
  assert.deepEqual(traced, ['main.ts']);
});

test("import-in-the-middle's loader works beside ours", () => {
  const loader = ['--no-warnings', '--loader', 'import-in-the-middle/hook.mjs'];
  const { stdout, traced } = bothWays({ 'app.mjs': "console.log('ran');" }, [...loader, 'app.mjs']);
  assert.equal(stdout, 'ran\n');
  assert.ok(traced.includes('app.mjs'));
});
