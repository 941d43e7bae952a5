// Runs whose ending or output differs are never identical, unless noise made all that differs.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { comparePrograms, diffTraces, summaries } from '../../helpers/diff.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

/** Untraced, with the names of noisy things. All that it gives depends on N alone. */
const LIBRARY = `const n = () => Number(process.env.N);
module.exports = { address: n, now: n, random: n, uuid: n, cwd: n, hostname: n, get pid() { return n(); } };`;
const INPUTS = [
  ...['address', 'now', 'random', 'uuid', 'cwd', 'hostname'].map((name) => `lib.${name}()`),
  'lib.pid',
  'Number(process.env.N)',
];
const NOISE = ['Date.now()', 'Math.random()', 'process.pid', 'performance.now()', "'steady'"];
const WAYS = [
  (input) => `const value = ${input};`,
  (input) => `const box = { noise, held: ${input} };\nconst value = box.held + 1;`,
  (input) => `let value = 5;\nif (${input} === 2) value = 6;`,
  (input) => `const get = () => ${input};\nconst value = [1].map(get).join();`,
];
const ENDINGS = [
  () => 'console.log(noise, value);',
  (input, noise) => `console.log(${noise}, ${input});`,
  () => 'console.error(JSON.stringify({ noise, value }));',
  () => "throw new Error('long '.repeat(60) + value);",
  () => 'process.exitCode = Number(value);',
];

test('a differing input shows through any noise, and the same input does not', () => {
  const random = seededRandom(16);
  const pick = (list) => list[random.below(list.length)];
  for (let round = 0; round < 10; round++) {
    const [input, noise] = [INPUTS[round % INPUTS.length], pick(NOISE)];
    const source = `const lib = require('./lib.cjs');
const noise = ${noise};
${pick(WAYS)(input)}
${ENDINGS[round % ENDINGS.length](input, noise)}`;
    const [good, again, bad] = ['1', '1', '2'].map(
      (N) =>
        openSource(source, {
          name: 'main.cjs',
          files: { 'lib.cjs': LIBRARY },
          env: { N, RTRACE_EXCLUDE: 'lib.cjs' },
        }).store,
    );
    const { identical, outcome } = diffTraces(good, bad);
    assert.ok(!identical && outcome.some(({ good, bad }) => good !== bad), source);
    assert.deepEqual(summaries(diffTraces(good, again)), [], source);
  }
});

test('output that only untraced code writes, and that is cut short', () => {
  const source = "process.on('exit', console.log.bind(console, process.env.SHORT ? '' : 'a'));";
  const { identical, outcome } = comparePrograms(source, { SHORT: '1' });
  assert.deepEqual([identical, outcome[0]?.what], [false, 'stdout']);
});

test('a test that is skipped in one run only', () => {
  const source = `import { test } from 'node:test';
test('adds', (t) => { if (process.env.SKIP) t.skip(); });`;
  assert.deepEqual(comparePrograms(source, { SKIP: '1' }).outcome[0], {
    what: 'test',
    good: 'passed: adds',
    bad: 'skipped: adds',
  });
});

test('an id that is given to the program is not noise for looking like one', () => {
  const source = `const { id } = { id: process.env.ID };
console.log('order ' + id, crypto.randomUUID());`;
  const [first, second] = ['1', '2'].map(
    (digit) => `${digit.repeat(8)}-0000-4000-8000-${'0'.repeat(12)}`,
  );
  const { cause, outcome } = comparePrograms(
    source,
    { ID: second },
    { record: { env: { ID: first } } },
  );
  assert.deepEqual([cause.bad.line, outcome[0].what], [1, 'stdout']);
});

test("a library's function is not noise for being called address", () => {
  const source = `const lib = require('./lib.cjs');
const rate = lib.address() ? 5 : 3;
console.log(rate * 2);`;
  const library = "exports.address = () => require('node:fs').existsSync('moved.txt');";
  const [good, bad] = [{}, { 'moved.txt': '' }].map((more) => {
    const files = { 'lib.cjs': library, ...more };
    return openSource(source, { name: 'app.cjs', files, env: { RTRACE_EXCLUDE: 'lib.cjs' } }).store;
  });
  assert.equal(diffTraces(good, bad).cause.bad.line, 2);
});

test("a library's answer is not noise for being added to some", () => {
  const source = `const lib = require('./lib.cjs');
console.log(Math.random() + lib.now());`;
  const record = {
    name: 'main.cjs',
    files: { 'lib.cjs': LIBRARY },
    env: { N: '1', RTRACE_EXCLUDE: 'lib.cjs' },
  };
  assert.equal(comparePrograms(source, { N: '2' }, { record }).identical, false);
  assert.equal(comparePrograms(source, { N: '1' }, { record }).identical, true);
});

test('another order of keys shows beside noise', () => {
  const source = `const pair = JSON.parse(process.env.SWAP ? '{"b":2,"a":1}' : '{"a":1,"b":2}');
console.log(new Date().toISOString(), JSON.stringify(pair));`;
  const { identical, outcome } = comparePrograms(source, { SWAP: '1' });
  assert.deepEqual([identical, outcome[0]?.what], [false, 'stdout']);
});

const HIDING_LIBRARY = `exports.item = (at) => (at === 450 ? process.env.N : 'same');
exports.send = () => setTimeout(() => process.stdout.write(Buffer.from([0, 255, process.env.N])));`;

for (const [name, source] of Object.entries({
  'after hundreds of noisy values at one statement':
    "for (let at = 0; at < 500; at++) {\nconst row = Math.random() + ' ' + lib.item(at);\nconsole.log(row);\n}",
  'in binary output of untraced code': 'lib.send();',
  'that looks like a duration': "console.log(process.env.N / 3 + 'ms');",
  'that is kept, and then looks like a duration':
    "const wait = process.env.N / 3;\nconsole.log(wait + 'ms');",
  'that looks like a port': "console.log('localhost:4000' + process.env.N);",
  'that is joined to the time': "console.log(Date.now() + ':' + process.env.N);",
  'in the names of the environment, after noise':
    "const [draw, env] = [Math.random(), { ...process.env }];\nif ('ON2' in env) console.log('on');",
})) {
  test(`a difference ${name}`, () => {
    const [good, bad] = ['1', '2'].map(
      (N) =>
        openSource(`const lib = require('./lib.cjs');\n${source}`, {
          name: 'main.cjs',
          files: { 'lib.cjs': HIDING_LIBRARY },
          env: { N, [`ON${N}`]: '', RTRACE_EXCLUDE: 'lib.cjs' },
        }).store,
    );
    const { identical, outcome } = diffTraces(good, bad);
    assert.deepEqual([identical, outcome[0]?.what], [false, 'stdout']);
  });
}
