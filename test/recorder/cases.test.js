// Each program in fixtures/cases says in its first line what recording must not change.

import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../helpers/cli.js';
import { assertUnchanged, readRecords } from '../helpers/recorder.js';

const CASES = join(ROOT, 'test/fixtures/cases');

function entryOf(name) {
  const path = join(CASES, name);
  if (!statSync(path).isDirectory()) return path;
  return join(
    path,
    readdirSync(path).find((file) => file.startsWith('main.')),
  );
}

for (const name of readdirSync(CASES)) {
  test(name, () => {
    const entry = entryOf(name);
    // Any `--import` changes how a CommonJS entry starts, so those use `--require`.
    const flag = entry.endsWith('.mjs') ? '--import' : '--require';
    const { units, chunks, end } = readRecords(assertUnchanged(CASES, [entry], { flag }).trace);
    assert.ok(units.some((unit) => unit.path === entry));
    assert.ok(chunks.length > 0);
    assert.equal(end.kind, 'exit');
  });
}
