// A program written against a release keeps working. answers.json holds what the release at
// 0df6dc2 said of its frozen traces. Fields and flags may be added; none may go or change.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { ROOT } from '../helpers/cli.js';
import { ANSWERS, ASK } from './questions.js';

/** `now` without the fields that `released` lacks. */
function withoutAdditions(now, released) {
  const isObject = (value) => typeof value === 'object' && value !== null;
  if (!isObject(now) || !isObject(released)) return now;
  if (Array.isArray(now)) return now.map((item, i) => withoutAdditions(item, released[i]));
  const kept = Object.entries(now).filter(([key]) => Object.hasOwn(released, key));
  return Object.fromEntries(
    kept.map(([key, value]) => [key, withoutAdditions(value, released[key])]),
  );
}

/** In a sentence, a timer now prints as a summary. */
const releasedText = readFileSync(ANSWERS, 'utf8').replace(
  /<ref \*1> Timeout \{ _idleTimeout: (\d+), [^"]*…/g,
  'Timeout after $1 ms',
);

for (const [group, answers] of Object.entries(JSON.parse(releasedText))) {
  test(`the released ${group} answer as they did`, async (t) => {
    const now = await ASK[group](ROOT);
    for (const [name, released] of Object.entries(answers)) {
      await t.test(name, () => assert.deepEqual(withoutAdditions(now[name], released), released));
    }
  });
}
