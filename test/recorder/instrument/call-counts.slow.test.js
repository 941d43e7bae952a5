// Real packages print the same when traced, and each function is called as often as V8's own
// coverage says.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { node, recordFile, tempFolder } from '../../helpers/cli.js';
import { packageCopy } from '../../helpers/package-copy.js';

const PROGRAMS = [
  { name: 'acorn', args: [import.meta.resolve('acorn')], functions: 300 },
  { name: 'marked', args: ['300'], functions: 100 },
];

/** Call counts by where each function ends. V8 also lists field initializers, which have no frame. */
function coverageCounts(folder, path) {
  const scripts = readdirSync(folder).flatMap(
    (name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).result,
  );
  const { functions } = scripts.find(
    ({ url }) => url.startsWith('file:') && fileURLToPath(url) === path,
  );
  const written = functions
    .slice(1)
    .filter(({ functionName }) => !functionName.endsWith('_initializer>'));
  return written.map(({ ranges: [{ startOffset, endOffset, count }] }) => ({
    start: startOffset,
    end: endOffset,
    count,
  }));
}

for (const { name, args, functions } of PROGRAMS) {
  for (const values of ['on', 'off']) {
    test(`${name}: same output, and call counts equal V8's coverage, values ${values}`, () => {
      const { file, path } = packageCopy(name);
      const coverage = tempFolder();
      const plain = node([file, ...args], { env: { NODE_V8_COVERAGE: coverage } });
      const recorded = recordFile(file, {
        args,
        env: { RTRACE_INCLUDE: name, RTRACE_VALUES: values },
      });
      assert.ok(plain.stdout.length > 10_000);
      assert.ok(recorded.stdout === plain.stdout, 'the output differs');
      assert.deepEqual([recorded.stderr, recorded.status], ['', 0]);

      const store = openStore(recorded.trace);
      const traced = store.program.functions.filter(
        ({ site, kind }) => site.file.absolutePath === path && kind !== 'module',
      );
      const expected = coverageCounts(coverage, path);
      assert.ok(traced.length > functions);
      for (const { name: functionName, site } of traced) {
        // V8 leaves out functions inside one that never ran, and starts a method after `static`.
        const [match] = expected
          .filter(({ start, end }) => end === site.end && start >= site.start)
          .sort((a, b) => a.start - b.start);
        assert.equal(
          store.hits(site),
          match?.count ?? 0,
          `${functionName} at ${site.line}:${site.column}`,
        );
      }
      const total = expected.reduce((sum, { count }) => sum + count, 0);
      assert.equal(
        traced.reduce((sum, { site }) => sum + store.hits(site), 0),
        total,
      );
      store.close();
    });
  }
}
