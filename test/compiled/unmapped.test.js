// Code that a map says nothing of gets other probes than the author's, and must run as it did.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tempFolder } from '../helpers/cli.js';
import { assertUnchanged } from '../helpers/recorder.js';

/** Only `first` is mapped. */
function assertRuns(first, rest) {
  const map = { version: 3, sources: ['main.js'], sourcesContent: [first], mappings: 'AAAA' };
  const files = {
    'out.cjs': `${first}\n${rest}\n//# sourceMappingURL=out.map`,
    'out.map': JSON.stringify(map),
  };
  assert.equal(assertUnchanged(tempFolder(files), ['out.cjs']).status, 0);
}

test('a statement without a step does not run on from one without a semicolon', () => {
  assertRuns(
    'const make = () => {}',
    `Object.defineProperty(exports, 'make', { value: make })
function helper(list) {
  'use strict'
  let count = 0
  list.push(count)
  count++
  list.at(-1)?.toFixed()
  return [list, this]
}
console.log(exports.make, helper([]))`,
  );
});
