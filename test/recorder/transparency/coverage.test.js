import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, ROOT, rtrace, tempFolder } from '../../helpers/cli.js';
import { coverageBothWays } from '../../helpers/coverage.js';
import { assertFilesUnchanged, tracedNames } from '../../helpers/recorder.js';

const CONSTRUCTS = readFileSync(join(ROOT, 'test/fixtures/coverage/constructs.cjs'), 'utf8');
const HALF =
  'function grade(n) {\n  if (n < 50) {\n    return 0;\n  }\n  return 1;\n}\ngrade(80);\n';

function assertSameCoverage(files, env) {
  const { plain, recorded, trace } = coverageBothWays(tempFolder(files), [Object.keys(files)[0]], {
    env,
  });
  assert.ok(plain.some((line) => /:0 /.test(line)));
  assert.deepEqual(recorded, plain);
  return trace;
}

for (const [name, text, env] of [
  ['main.cjs', CONSTRUCTS],
  ['main.cjs', CONSTRUCTS, { RTRACE_VALUES: 'off' }],
  ['main.mjs', `// é\u{1f600}\n${CONSTRUCTS.replace(/^function twice.*1; }/m, '')}export {};`],
]) {
  test(`every range of ${name} is V8's own${env ? ', without values' : ''}`, () => {
    assert.deepEqual(tracedNames(assertSameCoverage({ [name]: text }, env)), [name]);
  });
}

for (const ending of [
  'process.exit(3)',
  'process.on("exit", () => grade(90))',
  'require("v8").takeCoverage(); setTimeout(grade, 5, 90)',
  'process.kill(process.pid)',
]) {
  test(`coverage is the same after ${ending}`, {
    skip: process.platform === 'win32' && /kill/.test(ending),
  }, () => {
    assertSameCoverage({ 'main.cjs': `${HALF}${ending};` });
  });
}

test('coverage is the same in workers, also in one that is terminated', () => {
  assertSameCoverage({
    'main.cjs': `const { Worker } = require('worker_threads');
      new Worker('./ends.cjs');
      const worker = new Worker('./stays.cjs').on('message', () => worker.terminate());`,
    'ends.cjs': HALF,
    'stays.cjs': `${HALF}setInterval(() => {}, 1e6);
      process.nextTick(require('worker_threads').parentPort.postMessage.bind(require('worker_threads').parentPort, 1));`,
  });
});

test("the inspector's coverage is the same", () => {
  const { stdout } = assertFilesUnchanged({
    'main.cjs': `const session = new (require('inspector').Session)();
      session.connect();
      session.post('Profiler.enable');
      session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
      require('./half.cjs');
      session.post('Profiler.takePreciseCoverage', (_, { result }) =>
        console.log(JSON.stringify(result.find(({ url }) => url.endsWith('half.cjs')).functions)));`,
    'half.cjs': HALF,
  });
  assert.match(stdout, /"count":0/);
});

for (const flags of [['--test'], []]) {
  test(`the report of node:test is the same, in ${flags.length ? 'another' : 'its own'} process`, () => {
    const cwd = tempFolder({
      'a.test.mjs': "import { test } from 'node:test'; test('loads', () => import('./half.cjs'));",
      'half.cjs': HALF,
    });
    const args = [...flags, '--experimental-test-coverage', '--test-reporter=tap', 'a.test.mjs'];
    const report = ({ stdout }) => stdout.slice(stdout.indexOf('start of coverage report'));
    const plain = report(node(args, { cwd }));
    assert.match(plain, /half\.cjs +\| +71\.43/);
    assert.equal(report(rtrace(['record', '--', process.execPath, ...args], { cwd })), plain);
    assert.deepEqual(tracedNames(join(cwd, 'trace.rtr')), ['a.test.mjs', 'half.cjs']);
  });
}
