// Servers and programs on untraced libraries, with V8's debugger as the answer key.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { evaluateAt } from '../../../dist/analyzer/query/scope.js';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { ABSENT, asLastRead } from '../../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { ROOT } from '../../helpers/cli.js';
import { recordIn } from '../../helpers/recorder.js';
import { projectWithTools } from '../../helpers/tools.js';
import { compareCopies, copyDatum } from '../../helpers/value-copies.cjs';

const FIXTURES = join(ROOT, 'test/fixtures/values');
const files = Object.fromEntries(
  readdirSync(join(FIXTURES, 'libraries')).map((name) => [
    name,
    readFileSync(join(FIXTURES, 'libraries', name), 'utf8'),
  ]),
);

/** The URL, method, a header and the body, and then the status once it is set. */
const SERVERS = {
  http: ['req.url', 'req.method', 'req.headers', 'body', 'res.statusCode'],
  express: ['req.url', 'req.method', 'req.headers', 'req.body', 'res.statusCode'],
  koa: ['ctx.url', 'ctx.method', 'ctx.headers', 'ctx.request.body', 'ctx.status'],
  fastify: ['request.url', 'request.method', 'request.headers', 'request.body', 'reply.statusCode'],
};

/** Calls `visit` with a cursor at each `debugger` statement. */
function atEachStop(trace, visit) {
  const store = openStore(trace);
  const sites = store.program.files.flatMap((file) => file.sitesOfKind(SiteKind.DebuggerStatement));
  const [cursor, filter] = [store.cursor(0), { sites }];
  for (let hit = 1; cursor.findNext(filter); hit++) visit(cursor, hit);
  store.close();
}

for (const name of [...Object.keys(SERVERS), 'lodash', 'zod', 'immer', 'rxjs']) {
  test(`${name}: no value differs from what the inspector shows, and under 1% are unknown`, (t) => {
    const cwd = projectWithTools('libraries', files);
    const { trace, stderr } = recordIn(cwd, [`${name}.cjs`], {
      // Optimized code would otherwise show a variable as undefined after its last use.
      before: [
        '--no-analyze-environment-liveness',
        '--require',
        join(FIXTURES, 'inspect-recorded.cjs'),
      ],
      env: {
        VALUE_COPIES: join(ROOT, 'test/helpers/value-copies.cjs'),
        EVERY: name in SERVERS ? 37 : 3,
      },
      timeout: 600_000,
    });
    assert.equal(stderr, '');
    const stops = JSON.parse(readFileSync(join(cwd, 'stops.json'), 'utf8'));
    const byHit = new Map(stops.map(({ hit, variables }) => [hit, variables]));
    const tally = { values: 0, unknown: [], wrong: [] };
    const answered = new Set();
    atEachStop(trace, (cursor, hit) => {
      for (const [variable, live] of byHit.get(hit) ?? []) {
        const datum = cursor.lookup(variable);
        // V8 also lists variables in their dead zone, and the parameters of Node's wrapper.
        const isListedOnly = live === 'undefined undefined' || !cursor.binding(variable);
        if (datum === ABSENT && isListedOnly) continue;
        compareCopies(live, copyDatum(datum, 3), `hit ${hit}: ${variable}`, tally);
      }
      if (!(name in SERVERS)) return;
      const [url, method, headers, body, status] = SERVERS[name];
      const ask = (text) => asLastRead(evaluateAt(cursor, text));
      const n = ask(`${body}.lines[0].count`);
      assert.deepEqual(
        [ask(url), ask(method), ask(`${headers}['x-request-id']`), ask(`${body}.customer.name`)],
        [`/orders/${n}?page=${n % 7}`, 'POST', `${n}`, `c${n}`],
      );
      if (ask(status) === 201) answered.add(n);
    });
    t.diagnostic(
      `${tally.values} values, ${tally.unknown.length} unknown, ${tally.wrong.length} wrong`,
    );
    assert.deepEqual(tally.wrong.slice(0, 10), []);
    assert.ok(tally.values > 2000, `only ${tally.values} values`);
    assert.ok(tally.unknown.length < tally.values / 100, tally.unknown.slice(-25).join('\n'));
    assert.equal(answered.size, name in SERVERS ? 1000 : 0);
  });
}
