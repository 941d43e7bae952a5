import assert from 'node:assert/strict';
import { test } from 'node:test';
import { node, ROOT } from '../helpers/cli.js';

test("the manual's screens and key tables are what the program gives", () => {
  const { status, stderr } = node(['.scripts/screen.js', '--check'], { cwd: ROOT });
  assert.equal(status, 0, stderr);
});
