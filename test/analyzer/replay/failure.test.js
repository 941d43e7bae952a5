// The step `error` in a run that a test runner failed, where other tests expect exceptions.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { ROOT, rtrace, tempFolder } from '../../helpers/cli.js';
import { lineOf } from '../../helpers/stores.js';

const RUNNERS = {
  'node:test': { head: "const { it } = require('node:test');", args: ['--test'] },
  mocha: { head: '', args: [join(ROOT, 'node_modules/mocha/bin/mocha.js')] },
};
const FAILURES = {
  'an assertion': "it('fails', () => assert.equal(parse('ab'), 3)); // here",
  'an async helper': `const load = async () => { await null;
    throw new RangeError('wrong'); }; // here
    it('fails', async () => { await load(); });`,
};

for (const [runner, { head, args }] of Object.entries(RUNNERS)) {
  for (const [kind, failing] of Object.entries(FAILURES)) {
    test(`${runner}: ${kind} that fails, and not an exception that a later test expects`, () => {
      const source = `const assert = require('node:assert/strict'); ${head}
        const parse = (text) => { if (!text) throw new Error('empty'); return text.length; };
        it('refuses first', () => assert.throws(() => parse('')));
        ${failing}
        it('refuses', () => assert.throws(() => parse('')));
        it('rejects', () => assert.rejects(async () => { await null; parse(''); }));`;
      const cwd = tempFolder({ 'parse.test.cjs': source });
      rtrace(['record', '--', process.execPath, ...args, 'parse.test.cjs'], { cwd });
      const store = openStore(join(cwd, 'trace.rtr'), { cache: false });
      assert.equal(store.describe(store.failure.step).line, lineOf(source, '// here'));
    });
  }
}
