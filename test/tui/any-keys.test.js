// No run of keys and resizes may bring a screen down.

import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { recordFile } from '../helpers/cli.js';
import { seededRandom } from '../helpers/random.js';
import { KEY, openTerminal } from '../helpers/terminal.js';

const ROUNDS = 40;
const { ctrlC: _, ...NAMED } = KEY;
const KEYS = [
  ...'sssSSnNfFcCgGezbtT][hwaproPREKjk<>ud/.,+?x=: 12\t\t\r\r',
  ...Object.values(NAMED),
];
/** Clicks and turns of the wheel. */
const BUTTONS = [0, 0, 0, 64, 65];
const COMMANDS = ['bt', 'help', 'find *', 'b throw', 'b output', 'display $step', 'why', 'up 3'];

const traceOf = (sample) => recordFile(`samples/${sample}.js`).trace;
const SCREENS = {
  replay: () => ['replay', traceOf('scheduler')],
  diff: () => ['diff', '-i', traceOf('bank/good'), traceOf('bank/bad')],
};

describe('random keys and resizes', { concurrency: 2 }, () => {
  for (const [name, args] of Object.entries(SCREENS)) {
    test(name, async (t) => {
      const { below, pick } = seededRandom(5);
      const keys = [...KEYS, ...COMMANDS.map((command) => `:${command}\r`)];
      const screen = openTerminal(t, args());
      await screen.see('q quit');
      for (let round = 0; round < ROUNDS; round++) {
        if (below(5) === 0) screen.resize(40 + below(130), 12 + below(40));
        const frame = screen.frameWith('');
        // Ctrl-L makes sure of a frame, even when the keys change nothing.
        const mouse = `\x1b[<${pick(BUTTONS)};${1 + below(80)};${1 + below(24)}M`;
        screen.send(`${mouse}${Array.from({ length: 12 }, () => pick(keys)).join('')}\x0c`);
        assert.equal(
          await Promise.race([frame.then(() => 'drawn'), screen.exited]),
          'drawn',
          screen.raw.slice(-2000),
        );
      }
      screen.resize(80, 24);
      await screen.press(`${KEY.esc.repeat(4)}g`, / step 0\//);
    });
  }
});
