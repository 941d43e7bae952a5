// Records two runs, each in a folder of its own, and compares them.

import assert from 'node:assert/strict';
import { runToEnd } from '../../dist/analyzer/base/task.js';
import { compareTraces } from '../../dist/analyzer/diff/compare-traces.js';
import { diffJson } from '../../dist/src/text/diff/json.js';
import { lineOf, openSource } from './stores.js';

/** The JSON for two open traces. */
export function diffTraces(good, bad, options) {
  return diffJson(runToEnd(compareTraces({ good, bad }, options)).result);
}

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
  const { result, counterpart } = runToEnd(compareTraces(stores, options));
  return { ...diffJson(result), counterpart, runs, stores };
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
