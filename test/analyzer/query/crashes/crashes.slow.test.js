// The figure in docs/queries.md: how often `why` ends at a crash's true origin.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { why } from '../../../../dist/analyzer/query/origin/why.js';
import { lineOf, openSource } from '../../../helpers/stores.js';
import heldOut from './held-out.js';
import { answersForProjects } from './projects.js';
import tuned from './tuned.js';
import tunedProjects from './tuned-projects.js';

const answersForPrograms = (crashes) =>
  Object.entries(crashes).map(([title, crash]) => {
    const [file, source] = Array.isArray(crash) ? crash : ['main.mjs', crash];
    const { store } = openSource(source, { name: file });
    const { found, links } = why(store, { step: store.failure.step });
    return { title, found, isThere: links.at(-1).step.line === lineOf(source, '// here') };
  });

for (const [name, ask, share] of [
  ['tuned programs', () => answersForPrograms(tuned), 1],
  ['tuned projects', () => answersForProjects(tunedProjects), 1],
  ['held-out projects', () => answersForProjects(heldOut), 0.95],
]) {
  test(`why finds the origins in the ${name}, and claims no false one`, (t) => {
    const answers = ask();
    const missed = answers.filter(({ found, isThere }) => !(found && isThere));
    t.diagnostic(`${answers.length - missed.length} of ${answers.length}`);
    assert.deepEqual(
      missed.filter(({ found }) => found),
      [],
    );
    assert.ok(answers.length - missed.length >= share * answers.length, JSON.stringify(missed));
  });
}
