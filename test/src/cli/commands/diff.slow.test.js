import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertRefused,
  recordFile,
  recordSource,
  rtrace,
  rtraceJson,
  tempFolder,
} from '../../../helpers/cli.js';
import { assertCurrent, withPresentOutput } from '../../../helpers/doc-examples.js';

const pair = (name, options) =>
  ['good', 'bad'].map((side) => recordFile(`samples/${name}/${side}.js`, options).trace);
const [good, bad] = pair('checkout');

test('the report in the manual is the real one', () =>
  assertCurrent('docs/diff.md', withPresentOutput));

test('the bug of each other sample is the cause', () => {
  assert.equal(rtraceJson(['diff', ...pair('binary-search')]).cause.bad.line, 22);
  assert.equal(rtraceJson(['diff', ...pair('bank')]).cause.bad.line, 28);
});

test('with no arguments, the last two recordings', () => {
  const cwd = tempFolder();
  copyFileSync(good, join(cwd, 'trace.rtr'));
  assertRefused(rtrace(['diff'], { cwd }), /no earlier trace trace\.old\.rtr/);
  copyFileSync(good, join(cwd, 'trace.old.rtr'));
  const { status, stdout } = rtrace(['diff'], { cwd });
  assert.deepEqual([status, stdout], [0, 'The runs are identical.\n']);
});

test('--fn narrows to a function', () => {
  const { cause, outcome, differences } = rtraceJson(['diff', good, bad, '--fn', 'lineTotal']);
  assert.equal(cause.bad.line, 8);
  assert.deepEqual(outcome, [{ what: 'result', good: '3825', bad: '4500' }]);
  assert.deepEqual([...new Set(differences.map((each) => each.bad.function))].sort(), [
    'discountRate',
    'lineTotal',
  ]);
});

test('two calls in one trace part where their inputs decide something', () => {
  const { cause, outcome } = rtraceJson(['diff', good, '--fn', 'lineTotal', '--calls', '1,3']);
  assert.equal(cause.summary, 'quantity >= BULK_QUANTITY: true → false');
  assert.deepEqual(outcome, [{ what: 'result', good: '1632', bad: '1200' }]);
  const byStep = rtraceJson(['diff', good, '--at', `${cause.good.step},${cause.bad.step}`]);
  assert.deepEqual(byStep.outcome, [{ what: 'result', good: '0.15', bad: '0' }]);
});

test('a trace without values is compared by its path, and says so', () => {
  const [, plain] = pair('checkout', { env: { RTRACE_VALUES: 'off' } });
  const { cause, notCompared } = rtraceJson(['diff', good, plain]);
  assert.equal(cause.bad.line, 8);
  assert.match(notCompared[0], /bad trace has no values/);
});

test('a cut trace is compared as far as it goes, and says so', () => {
  const { trace } = recordSource(
    'let x = 1;\nfor (let i = 0; i < 100000; i++) x = (x * 7919 + i) % 1000003;\nconsole.log(x);',
  );
  const cut = join(tempFolder(), 'cut.rtr');
  const bytes = readFileSync(trace);
  writeFileSync(cut, bytes.subarray(0, bytes.length / 2));
  for (const [traces, side] of [
    [[trace, cut], 'bad'],
    [[cut, trace], 'good'],
  ]) {
    const { stdout } = rtrace(['diff', ...traces]);
    assert.match(stdout, /^No difference in what could be compared/);
    assert.match(stdout, new RegExp(`The ${side} trace is cut after [\\d,]+ steps`));
  }
});

test('unrelated programs', () => {
  const { status, stdout } = rtrace(['diff', good, recordFile('samples/quicksort.js').trace]);
  assert.equal(status, 1);
  assert.match(
    stdout,
    /^The runs are of different programs: .*good\.js and .*quicksort\.js have no code in common\.\n$/,
  );
});

test('recorded text cannot steer the terminal', () => {
  const [first, second] = ['a', 'b'].map(
    (letter) =>
      recordSource(
        `const notes = { '\x1b[2J': '\x1b[31m${letter}' };\nconsole.log(notes['\x1b[2J']); // \x07`,
      ).trace,
  );
  const { stdout } = rtrace(['diff', first, second]);
  assert.match(stdout, /\\x1B\[31mb/);
  assert.doesNotMatch(stdout.replaceAll('\n', ''), /\p{Cc}/u);
});

test('bad input', () => {
  assertRefused(rtrace(['diff', good, 'missing.rtr']), /missing\.rtr/);
  assertRefused(rtrace(['diff', good, bad, '--fn', 'lineTotl']), /lineTotal/);
  assertRefused(rtrace(['diff', good, '--calls', '1,2']), /--fn/);
  assertRefused(
    rtrace(['diff', good, '--fn', 'lineTotal', '--calls', '1,9']),
    /3 calls of lineTotal/,
  );
  assertRefused(rtrace(['diff', good, '--at', '0,10']), /different functions/);
  assertRefused(rtrace(['diff', good, bad, '-i']), /needs a terminal/);
});
