// What reports say of methods, large arguments, callbacks, memoising and libraries' changes.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runToEnd } from '../../../dist/analyzer/base/task.js';
import { summarizeRecursion } from '../../../dist/analyzer/reports/recursion/summary.js';
import { rtrace, rtraceLines } from '../../helpers/cli.js';
import { openSource } from '../../helpers/stores.js';

test('memoising is advised only for a function without effects or changing state', () => {
  const { store } = openSource(`
    import fs from 'node:fs';
    const coins = [1, 2];
    const readsFiles = (n) => (n < 2 ? fs.existsSync('part' + n) : readsFiles(n - 1) || readsFiles(n - 2));
    const pure = (n) => (n <= 0 ? Number(n === 0) : coins.reduce((sum, coin) => sum + pure(n - coin), 0));
    function buildsLists(n) { const list = []; if (n > 1) list.push(...buildsLists(n - 1), ...buildsLists(n - 2)); return list; }
    let calls = 0;
    const count = () => calls++;
    const counts = (n) => (count(), n < 2 ? 1 : counts(n - 1) + counts(n - 2));
    const prints = (n) => (console.log(n), n < 2 ? 1 : prints(n - 1) + prints(n - 2));
    const memo = new Map();
    const cached = (n) => memo.get(n) ?? memo.set(n, n < 2 ? 1 : cached(n - 1) + cached(n - 2)).get(n);
    const limits = { top: 5 };
    const readsState = (n) => (n < 2 ? limits.top > 0 : readsState(n - 1) && readsState(n - 2));
    function extendsResult(n) { if (n < 2) return []; extendsResult(n - 2); const list = extendsResult(n - 1); list.push(n); return list; }
    class Queens {
      rows = [];
      solve(column) {
        for (let row = 0; column < 3 && row < 2; row++) { this.rows.push(row); this.solve(column + 1); this.rows.pop(); }
        return false;
      }
    }
    const results = [];
    for (const fn of [pure, readsFiles, buildsLists, counts, prints, cached, readsState, extendsResult]) {
      results.push(fn(4));
      limits.top++;
      results.push(fn(4));
    }
    new Queens().solve(0);`);
  const { functions } = runToEnd(summarizeRecursion(store));
  const named = functions.filter(({ fn }) => fn.name !== '<anonymous>');
  assert.equal(named.filter(({ repeatedCalls }) => repeatedCalls > 0).length, 9);
  const advised = named.filter(({ looksPure }) => looksPure).map(({ fn }) => fn.name);
  assert.deepEqual(advised.sort(), ['buildsLists', 'pure']);
});

test('tables and trees show `this`, and the part of a large argument that differs', () => {
  const { trace } = openSource(`
    class Node {
      constructor(value, left) { this.value = value; this.left = left; }
      size() { return 1 + (this.left ? this.left.size() : 0); }
    }
    new Node(51, new Node(32)).size();
    function mark(cells, i) { cells[90 + i] = 7; if (i < 2) mark(cells, i + 1); }
    mark(new Array(100).fill(0), 0);`);
  const table = rtrace(['recursion', trace, '--table', 'Node.size']).stdout;
  assert.match(table, /this.*\n(.*\n)*.*value: 51.*\n.*value: 32/);
  const tree = rtrace(['calls', trace]).stdout;
  assert.match(tree, /Node\.size\(this = Node \{ value: 32/);
  assert.match(tree, /mark\(…\[90\]: 7, 1\).*\n.*mark\(…\[91\]: 7, 2\)/);
});

test('an anonymous function is labelled by where it was passed', () => {
  const { store } = openSource(`
    const any = () => any;
    const app = { post: any }, it = Object.assign(() => {}, { each: () => any });
    app.post('/quote', any, async (request) => request);
    it("adds an item", function () {});
    it.each([[1, ')']])('adds %d', () => {});
    [1].filter((n) => n /* ( */).map((n) => new Promise(() => n));
    (() => () => {})();`);
  const anonymous = store.program.functions.filter(({ name }) => name === '<anonymous>');
  assert.deepEqual(
    anonymous.sort((a, b) => a.site.start - b.site.start).flatMap(({ label }) => label ?? []),
    [
      'assign callback',
      "app.post('/quote') callback",
      "it 'adds an item'",
      "it 'adds %d'",
      'filter callback',
      'map callback',
      'Promise callback',
    ],
  );
});

test('the log shows what a library changed, and history tells 1 from 1n', () => {
  const files = {
    'node_modules/paths/index.js':
      'exports.setPool = (config) => { config.db.pool = { max: 5 }; };',
  };
  const { trace } = openSource(
    `const { setPool } = require('paths');
    const config = { db: { host: 'a' } };
    setPool(config);
    const box = { a: 1 };
    box.a = 1n;
    [1].forEach(() => {});`,
    { name: 'main.cjs', files },
  );
  const log = rtrace(['log', trace]).stdout;
  assert.match(log, /setPool\(config\); +config\.db = \{ host: 'a', pool: \{ max: 5 \} \}/);
  assert.match(log, /call +main\.cjs:6 +forEach callback/);
  assert.equal(rtraceLines(['history', trace, 'box']).length, 2);
  assert.match(rtrace(['history', trace, 'config']).stdout, /pool: \{ max: 5 \}/);
  assert.match(rtrace(['query', trace, 'output /paid/']).stderr, /worker/);
});
