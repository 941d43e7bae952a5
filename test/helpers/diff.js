// Records two runs, each in a folder of its own, and compares them.

import assert from 'node:assert/strict';
import { compareRuns } from '../../dist/analyzer/diff/compare-traces.js';
import { lineOf, openSource } from './stores.js';

/** `bad` is a second source, or the environment for a second run of `good`. */
export function comparePrograms(good, bad, { record, ...options } = {}) {
  const isEdit = typeof bad === 'string';
  const runs = {
    good: openSource(good, record),
    bad: isEdit
      ? openSource(bad, record)
      : openSource(good, { ...record, env: { ...record?.env, ...bad } }),
  };
  const stores = { good: runs.good.store, bad: runs.bad.store };
  const comparison = compareRuns(stores.good, stores.bad, options);
  return { ...comparison.diff, counterpart: comparison.counterpart, runs, stores };
}

/** `source` with `from` replaced, which it must hold. */
export function edited(source, from, to) {
  assert.ok(source.includes(from), `The source lacks ${from}`);
  return source.replace(from, () => to);
}

export const summaries = ({ differences }) =>
  differences.map(({ kind, summary }) => `${kind}: ${summary}`);

/** Checks that the cause is on the line of `source` that holds `text`. */
export function assertCause(diff, side, source, text) {
  assert.equal(diff.cause?.[side]?.line, lineOf(source, text), summaries(diff).join('\n'));
}
