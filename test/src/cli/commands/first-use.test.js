// What a newcomer meets first: the two ends of a run, and words in the trace's place.

import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { openTrace } from '../../../../dist/src/index.js';
import { assertRefused, recordSource, rtrace, rtraceJson } from '../../../helpers/cli.js';

const { trace } = recordSource(`function gcd(a, b) {
  return b === 0
    ? a
    : gcd(b, a % b);
}
function forgets(n) { n + 1; }
const lost = forgets(gcd(4, 2));
`);
const run = (...args) => rtrace(args, { cwd: dirname(trace) });

test("a file's first and last steps are not shown as if a statement were running", () => {
  for (const [at, words] of [
    ['0', 'starts'],
    ['end', 'has run to its end'],
  ]) {
    for (const args of [
      ['state', '--at', at],
      ['replay', '--at', at, '-x', 'frame'],
      ['query', '*', '--from', at, '--to', at],
    ]) {
      const { stdout } = run(...args);
      assert.ok(stdout.includes(words), stdout);
      assert.doesNotMatch(stdout, /\||\$return|returns/);
    }
  }
});

test("a step or a function in the trace's place gets the option that takes it", () => {
  assertRefused(run('state', '3'), /`rtrace state --at 3`/);
  assertRefused(run('replay', 'error'), /`rtrace replay --at error`/);
  assertRefused(run('log', 'gcd'), /`rtrace log --fn gcd`/);
  assertRefused(run('recursion', 'gcd'), /`rtrace recursion --table gcd`/);
  assertRefused(run('log', 'other.rtr'), /no trace at other\.rtr\. Make one/);
});

test('a base case of several lines is marked as cut', () => {
  assert.match(run('recursion').stdout, /line 2: return b === 0 … {2}1 call/);
});

test('the end of a function reads nothing', () => {
  const { conclusion, inputs } = rtraceJson(['why', trace, 'lost']);
  assert.match(conclusion, /without returning/);
  assert.deepEqual(inputs, {});
});

test('the API answers as the commands do', () => {
  const opened = openTrace(trace);
  const [{ step }] = opened.query('return gcd');
  assert.deepEqual(opened.state(step), rtraceJson(['state', trace, '--at', String(step)]));
  assert.deepEqual(opened.why('a'), rtraceJson(['why', trace, 'a']));
  opened.close();
});

test("explain's last output is the program's, and not the report of its failure", () => {
  const failed = recordSource(`console.log('one\\n\\ntwo'); require('runner')(() => null.x);`, {
    name: 'main.cjs',
    files: {
      'node_modules/runner/index.js': `module.exports = (body) => setTimeout(() => {
        try { body(); } catch { console.log('1 failing'); process.exitCode = 1; } });`,
    },
  });
  const { output } = rtraceJson(['explain', failed.trace]);
  assert.deepEqual(
    output.map(({ text }) => text),
    ['one', 'two'],
  );
});

test('an error that no traced statement threw is not blamed on the last one', () => {
  const rejected = recordSource('Promise.resolve().then(({ user }) => user);').trace;
  assertRefused(rtrace(['why', rejected]), /No traced statement threw/);
  const { notes, source, origin } = rtraceJson(['explain', rejected]);
  assert.match(notes[0], /No traced statement threw/);
  assert.deepEqual([source, origin], [undefined, undefined]);
});

test('explain shows the whole of a line that fits', () => {
  const line = `const first = '${'-'.repeat(70)}'; null.x;`;
  assert.deepEqual(rtraceJson(['explain', recordSource(line).trace]).source, [`> 1 | ${line}`]);
});

test('an error that one trace does not hold is no difference', () => {
  const [bare, full] = ['off', 'on'].map(
    (RTRACE_VALUES) => recordSource('null.x;', { env: { RTRACE_VALUES } }).trace,
  );
  const { identical, complete } = rtraceJson(['diff', bare, full]);
  assert.deepEqual([identical, complete], [true, false]);
});
