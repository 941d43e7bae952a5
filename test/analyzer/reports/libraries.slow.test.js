// What reports say of errors and output that went through real libraries, none of them traced.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { openTrace } from '../../../dist/src/index.js';
import { rtrace } from '../../helpers/cli.js';
import { lineOf } from '../../helpers/stores.js';
import { projectWithTools } from '../../helpers/tools.js';

function recorded(source, set = 'libraries') {
  const cwd = projectWithTools(set, { 'app.cjs': source });
  const { stdout } = rtrace(['record', 'app.cjs'], { cwd });
  const trace = openTrace(join(cwd, 'trace.rtr'));
  return { cwd, stdout, trace, explained: JSON.parse(trace.explain({ format: 'json' })) };
}

const SERVERS = {
  express: `const app = require('express')().set('env', 'test');
    app.use((req, res, next) => next());
    const show = (req, res) => res.json(cityOf(req.params.id));
    app.get('/:id', show);
    const listener = app;`,
  koa: `const app = new (require('koa'))();
    app.use(async (ctx) => { await null; ctx.body = cityOf(ctx.path.slice(1)); });
    const listener = app.callback();`,
  fastify: `const app = require('fastify')();
    app.get('/:id', (request) => cityOf(request.params.id));
    const listener = (...exchange) => app.ready().then(() => app.routing(...exchange));`,
};

for (const [name, server] of Object.entries(SERVERS)) {
  test(`${name}: explain names the error behind a 500, in a server that Ctrl-C stopped`, () => {
    const source = `const users = { a: { home: { city: 'Oslo' } }, b: {} };
      const cityOf = (id) => users[id].home.city;
      ${server}
      const server = require('node:http').createServer(listener).listen(0, '127.0.0.1', async () => {
        const ask = async (id) => (await fetch('http://127.0.0.1:' + server.address().port + '/' + id)).status;
        console.log(String(await Promise.all([...'abbab'].map(ask))));
        setTimeout(() => process.kill(process.pid, 'SIGINT'), 50);
      });`;
    const { stdout, trace, explained } = recorded(source);
    assert.equal(stdout, '200,500,500,200,500\n');
    assert.match(explained.summary, /^3 errors escaped into a library/);
    const message = "TypeError: Cannot read properties of undefined (reading 'city')";
    assert.deepEqual(
      explained.escaped.map(({ error, line, count }) => [error, line, count]),
      [[message, 2, 3]],
    );
    const [first] = trace.query('throw');
    assert.equal(trace.state('error').step, first.step);
    assert.equal(trace.why().expression, 'users[id].home');
  });
}

test('an error that React throws again is where the component raised it', () => {
  const source = `const { createElement: h } = require('react');
    const { renderToString } = require('react-dom/server');
    function Badge({ user }) {
      return h('b', null, user.profile.name);
    }
    console.log(renderToString(h(Badge, { user: {} })));`;
  const { trace, explained } = recorded(source, 'frameworks');
  assert.equal(explained.error.line, lineOf(source, 'user.profile'));
  assert.equal(trace.why().expression, 'user.profile');
  const [{ values }] = trace.query('throw', { print: ['$error.message'] });
  assert.match(values['$error.message'], /reading 'name'/);
});

test("zod's issues are shown, and the origin is in the input that it refused", () => {
  const { trace, explained } = recorded(`const { z } = require('zod');
    z.object({ name: z.string() }).parse({});`);
  assert.match(explained.details.join(), /issues: .*expected string, received undefined/);
  const { complete, conclusion } = trace.why();
  assert.ok(complete);
  assert.match(conclusion, /^\{\} has no property 'name'/);
});

test("output that went through pino's worker is said to be missing", () => {
  const { cwd, stdout } =
    recorded(`const log = require('pino')({ transport: { target: 'pino-pretty' } });
    log.error('payment failed');`);
  assert.match(stdout, /payment failed/);
  assert.match(rtrace(['query', 'output /payment/'], { cwd }).stderr, /worker.*not in this trace/);
});
