// The figure in docs/queries.md: how often `why` ends at a crash's true origin.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { why } from '../../../../dist/analyzer/query/origin/why.js';
import { lineOf, openSource } from '../../../helpers/stores.js';
import heldOut from './held-out.js';
import tuned from './tuned.js';

for (const [name, crashes, share] of [
  ['tuned', tuned, 1],
  ['held-out', heldOut, 0.95],
]) {
  test(`why finds the origins of the ${name} crashes, and claims no false one`, (t) => {
    const answers = Object.entries(crashes).map(([title, crash]) => {
      const [file, source] = Array.isArray(crash) ? crash : ['main.mjs', crash];
      const { store } = openSource(source, { name: file });
      const { found, links } = why(store, { step: store.failure.step });
      return { title, found, isThere: links.at(-1).step.line === lineOf(source, '// here') };
    });
    const missed = answers.filter(({ found, isThere }) => !(found && isThere));
    t.diagnostic(`${answers.length - missed.length} of ${answers.length}`);
    assert.deepEqual(
      missed.filter(({ found }) => found),
      [],
    );
    assert.ok(answers.length - missed.length >= share * answers.length, JSON.stringify(missed));
  });
}
