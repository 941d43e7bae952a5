// Input as a terminal sends it, read back from the prompt.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { recordFile } from '../helpers/cli.js';
import { atStep, KEY, openReplay } from '../helpers/terminal.js';

const { trace } = recordFile('samples/quicksort.js');

test('keys that arrive together are all applied, Esc included, and make one frame', async (t) => {
  const screen = await openReplay(t, [trace]);
  screen.raw = '';
  await screen.press(`s${KEY.right}:é😀${KEY.esc}:x${KEY.esc}${KEY.esc}ss`, atStep(4));
  assert.deepEqual(screen.raw.match(/step \d+\//g), ['step 4/']);
  await screen.press(`:é😀ab${KEY.backspace}${KEY.left}${KEY.left}`, /^:é😀 ?a$/m);
  await screen.press('\x1b[3~', /^:éa$/m);
  await screen.press(KEY.backspace, /^:a$/m);
  // Function keys, one with Ctrl, and a change of the window's focus.
  await screen.press('\x1b[15~\x1b[I\x1bOP\x1b[1;5Pz', /^:za$/m);
});
