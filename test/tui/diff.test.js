// `rtrace diff -i`, through a real pseudo-terminal.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { recordSource, rtraceJson } from '../helpers/cli.js';
import { KEY, openTerminal } from '../helpers/terminal.js';

const program = (comparison) => `function rate(count) {
  if (count ${comparison} 10) {
    const bonus = 5;
    return 10 + bonus;
  }
  return 0;
}
let total = 0;
for (const count of [3, 10, 20]) {
  total += rate(count);
}
console.log('total', total);
`;

const good = recordSource(`// A comment that moves every line.\n${program('>=')}`).trace;
const bad = recordSource(program('>')).trace;
const { cause, differences } = rtraceJson(['diff', good, bad]);
const [lastGood, lastBad] = [good, bad].map((trace) => rtraceJson(['info', trace]).steps - 1);

const at = (goodStep, badStep) =>
  new RegExp(`^ good.* step ${goodStep}/.* bad.* step ${badStep}/`, 'm');

async function open(t, traces = [good, bad], options = undefined) {
  const screen = openTerminal(t, ['diff', '-i', ...traces], options);
  await screen.see('q quit');
  return screen;
}

/** Presses a key, and returns the steps that the status line then shows. */
async function positionAfter(screen, key) {
  const read = (text) => [...text.matchAll(/ step (\d+)\//g)].map((match) => Number(match[1]));
  const before = read(screen.text).join();
  return read(await screen.press(key, (text) => read(text).join() !== before));
}

describe('two runs side by side', { concurrency: 2 }, () => {
  test('opens at the cause in both, and exits as diff does', async (t) => {
    const screen = await open(t);
    assert.match(screen.text, at(cause.good.step, cause.bad.step));
    assert.match(screen.text, /^ +3► +if \(count >= 10\) { .*│/m);
    assert.match(screen.text, /│ +2► +if \(count > 10\) {/);
    assert.match(screen.text, /^ Cause: /m);
    screen.send('q');
    assert.equal((await screen.exited).exitCode, 1);
    assert.ok(!screen.onAlternateScreen);
  });

  for (const [leader, keys] of [
    ['bad', 'g'],
    ['good', 'xg'],
  ]) {
    test(`led by the ${leader} run, stepping meets every step of both, and goes back the same way`, async (t) => {
      const screen = await open(t);
      await screen.press(keys, at(0, 0));
      assert.match(screen.text, new RegExp(`${leader} leads`));
      const path = [[0, 0]];
      while (path.at(-1).join() !== [lastGood, lastBad].join())
        path.push(await positionAfter(screen, 's'));
      for (const [side, last] of [lastGood, lastBad].entries()) {
        assert.deepEqual(
          [...new Set(path.map((position) => position[side]))],
          [...Array(last + 1).keys()],
        );
      }
      for (const position of path.reverse().slice(1))
        assert.deepEqual(await positionAfter(screen, 'S'), position);
    });
  }

  test('goes from difference to difference, back to the cause, and undoes', async (t) => {
    const screen = await open(t);
    const last = differences.at(-1).at;
    await screen.press(']'.repeat(differences.length + 1), 'There is no later difference.');
    assert.match(screen.text, at(last.good, last.bad));
    await screen.press('[', at(differences.at(-2).at.good, differences.at(-2).at.bad));
    await screen.press('=', at(cause.good.step, cause.bad.step));
    await screen.press('zz', at(last.good, last.bad));
    await screen.press(
      `${KEY.shiftTab}${KEY.home}\r`,
      at(differences[0].at.good, differences[0].at.bad),
    );
  });

  test('marks a step that one run lacks and values that differ, and shows stacks and output', async (t) => {
    const screen = await open(t, [good, bad], { columns: 160, rows: 50 });
    await screen.press('xs', 'Only the good run takes this step.');
    await screen.press('\t\t', /► rate\(10\).*│► rate\(10\)/);
    await screen.press(`G${KEY.shiftTab}`, /^≠ +total = 30 +│≠ +total = 15$/m);
    await screen.press('\t\t', /^ total 30 +│ total 15$/m);
  });

  test('says when the runs do not differ', async (t) => {
    const screen = await open(t, [bad, bad]);
    assert.match(screen.text, /The runs do not differ/);
    await screen.press('ss', at(2, 2));
  });
});
