// A long search reads variables and objects by shortcuts that a single seek never takes. At each
// `debugger` statement here, the program has put what it sees into a variable of its own frame.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compileExpression } from '../../../dist/analyzer/query/expression/compile.js';
import { StepEnvironment } from '../../../dist/analyzer/query/scope.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

/** Makes the trace long, in blocks. */
const FILL = `let filler; function fill(n) { filler = String(n).padEnd(300); }`;
const pause = (expression) => `(() => { const seen = ${expression}; debugger; })();`;

/** Evaluates `expression` at each pause that `wanted` accepts, and returns how many there were. */
function check(store, expression, wanted = () => true) {
  const sites = store.program.files[0].sitesOfKind(SiteKind.DebuggerStatement);
  const [filter, compiled, cursor] = [{ sites }, compileExpression(expression), store.cursor()];
  const environment = new StepEnvironment(cursor);
  let checked = 0;
  while (cursor.findNext(filter)) {
    if (!wanted(cursor)) continue;
    assert.equal(compiled.evaluate(environment), cursor.lookup('seen'), `step ${cursor.step}`);
    checked++;
  }
  return checked;
}

const VARIABLES = '[fixed, often, seldom, id, unset, mine, shared, turn].join()';
const variables = openSource(`${FILL}
const fixed = 'set once';
let often = 0, seldom = 0;
async function task(id, unset) {
  let shared = 0;
  for (let turn = 0; turn < 4000; turn++) {
    let mine;
    if (turn % 3) mine = 'turn ' + turn;
    often = turn / 8 + id;
    if (turn % 97 === id) seldom = 'since ' + turn;
    if (turn % 211 === id) shared += id;
    fill(turn);
    if (turn % (id * 300 + 1) === 0) await null;
    if (turn < 2000 || turn > 3500 || id === 0) ${pause(VARIABLES)}
  }
}
for (let id = 0; id < 5; id++) task(id);
`).store;

test('variables of modules, closures and interleaved tasks are right at every hit', () => {
  assert.equal(check(variables, VARIABLES), 4000 + 4 * 2499);
});

test('so are the parameters that a closure has just captured', () => {
  const { store } = openSource(`
    function outer(a, b, c) { if (a % 2) b++; ${pause('[a, b, c].join()')} }
    for (let i = 0; i < 300; i++) outer(i, i / 2, ...(i % 3 ? ['c' + i] : []));
  `);
  assert.equal(check(store, '[a, b, c].join()'), 300);
});

test('they are right when a search reads them only now and then, or jumps back', () => {
  const random = seededRandom(1);
  assert.ok(check(variables, VARIABLES, () => random.below(60) === 0) > 128);
  let jumps = 0;
  const jumpsBack = (cursor) => {
    if (cursor.step > 50_000 && jumps < 5 && random.below(2000) === 0) {
      cursor.seek(cursor.step - random.pick([30, 3000, 40_000]));
      jumps++;
      return false;
    }
    return true;
  };
  check(variables, VARIABLES, jumpsBack);
  assert.equal(jumps, 5);
});

const OBJECTS =
  'JSON.stringify([one, list[turn % 50], table.get(turn % 3000), table.size, words["w" + (turn % 1500)]])';
const objects = openSource(`${FILL}
let seed = 1;
const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const all = Array.from({ length: 400 }, (_, a) => ({ a }));
const [list, table, words] = [[], new Map(), {}];
const changes = [
  (o, n) => { o.a = n; },
  (o, n) => { o.a = -n - 1; o.b = 'b' + n; o.a = n / 4; },
  (o, n) => { o.f = o.e = o.d = o.c = o.b = n; },
  (o, n) => { delete o.b; o['a'] = n; },
  (o, n) => { o.c = { n }; delete o.e; },
  (o, n) => { Object.assign(o, { d: n }); },
];
for (let turn = 0; turn < 24_000; turn++) {
  for (let i = 0; i < 3; i++) changes[below(6)](all[below(400)], turn);
  list[below(50)] = turn;
  table.set(below(3000), turn);
  table.delete(below(3000));
  words['w' + below(1500)] = turn;
  if (turn % 4 === 0) delete words['w' + below(1500)];
  fill(turn);
  const one = all[below(400)];
  if (turn < 14_000 || turn > 18_000) ${pause(OBJECTS)}
}
`).store;

test('objects that change all over the trace are right at every hit, with their keys in order', () => {
  assert.equal(check(objects, OBJECTS), 19_999);
});

test('they are right after seeks, which start from copies', () => {
  const random = seededRandom(2);
  const jumpsAhead = (cursor) => {
    const { step } = cursor;
    if (cursor.lookup('turn') % 2 === 0) return true;
    cursor.seek(Math.min(objects.steps - 1, step + random.below(objects.steps / 8)));
    return false;
  };
  let checked = 0;
  for (let round = 0; round < 8; round++) checked += check(objects, OBJECTS, jumpsAhead);
  assert.ok(checked > 40, `${checked} pauses`);
});
