// The first members of a huge container are read without rebuilding it. At each `debugger`
// statement here, the program has put what it sees into a variable.

import assert from 'node:assert/strict';
import { mock, test } from 'node:test';
import { inspect } from 'node:util';
import { Heap } from '../../../dist/analyzer/heap/heap.js';
import { evaluateAt } from '../../../dist/analyzer/query/scope.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

const TURNS = 60_000;
const NAMES = ['list', 'bytes', 'map', 'set', 'byName', 'byNumber'];
const FAR = `[list[200], list.at(-1), bytes[9000], map.get('key 5000'), set.has(7000), byName.k6000, byNumber[6000]].join()`;
const { store } = openSource(`
import { inspect } from 'node:util';
let seed = 1, filler;
const below = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
const near = (far) => below(below(40) === 0 ? 8 : far);
const list = [], bytes = new Uint8Array(40_000), map = new Map(), set = new Set(), byName = {}, byNumber = {};
function fill() {
  for (let i = 0; i < 10_000; i++) {
    list.push(i, i, i, i);
    map.set('key ' + i, i);
    set.add(i);
    byName['k' + i] = byNumber[19_999 - 2 * i] = i;
  }
}
const changes = [
  () => list.push(seed),
  () => list.pop(),
  () => (list[near(list.length)] = seed / 8),
  () => below(30) || list.splice(near(300), below(3), seed),
  () => below(30) || delete list[near(300)],
  () => below(60) || list.shift(),
  () => below(60) || list.unshift('first'),
  () => (bytes[near(40_000)] = seed % 256),
  () => map.set('key ' + near(12_000), seed),
  () => below(8) || map.delete('key ' + near(12_000)),
  () => set.add(near(12_000)),
  () => below(8) || set.delete(near(12_000)),
  () => (byName['k' + near(12_000)] = seed),
  () => (byName.k3 = seed),
  () => below(8) || delete byName['k' + near(12_000)],
  () => (byNumber[near(22_000)] = seed),
  () => below(8) || delete byNumber[near(22_000)],
];
const firstOf = (members) => { const first = []; for (const member of members) if (first.push(member) > 6) return first; return first; };
const propsOf = (record) => { const first = []; for (const key in record) if (first.push([key, record[key]]) > 6) return first; };
fill();
for (let turn = 0; turn < ${TURNS}; turn++) {
  changes[below(changes.length)]();
  filler = String(turn).padEnd(200);
  if (turn === 30_000) for (let i = 0; i < 400; i++) { list.shift(); map.delete('key ' + i); set.delete(i); delete byName['k' + i]; }
  if (turn === 45_000) { list.length = 2; map.clear(); set.clear(); }
  if (turn === 45_600) fill();
  if (turn === 58_000) byName[5] = 'comes first';
  if (turn % 250 === 1) {
    const sizes = [list.length, bytes.length, map.size, set.size].join();
    const first = inspect([list.slice(0, 6), [...bytes.subarray(0, 6)], firstOf(map), firstOf(set), propsOf(byName), propsOf(byNumber)]);
    const far = ${FAR};
    debugger;
  }
}`);

const filter = { sites: store.program.files[0].sitesOfKind(SiteKind.DebuggerStatement) };
const pauses = [];
for (const cursor = store.cursor(); cursor.findNext(filter); ) pauses.push(cursor.step);

function checkFirstMembers(cursor) {
  const [list, bytes, map, set, ...records] = NAMES.map((name) => cursor.lookup(name));
  const items = (array) => {
    const first = new Array(Math.min(6, array.size));
    for (let i = array.nextIndex(0); i < first.length; i = array.nextIndex(i + 1)) {
      first[i] = array.item(i);
    }
    return first;
  };
  const members = set.entries(7).map(([member]) => member);
  const props = records.map((record) => record.properties(7).map(({ key, value }) => [key, value]));
  const where = `step ${cursor.step}`;
  assert.equal(
    [list, bytes, map, set].map(({ size }) => size).join(),
    cursor.lookup('sizes'),
    where,
  );
  assert.equal(
    inspect([items(list), items(bytes), map.entries(7), members, ...props]),
    cursor.lookup('first'),
    where,
  );
}

test('sizes and first members are right in any order, and seldom need the whole', () => {
  assert.equal(pauses.length, TURNS / 250);
  const random = seededRandom(3);
  const cursor = store.cursor(pauses[0]);
  const ids = NAMES.map((name) => cursor.lookup(name).id);
  const wholes = mock.method(Heap.prototype, 'stateAt');
  let needingWholes = 0;
  for (const step of [...pauses.toReversed(), ...pauses.map(() => random.pick(pauses))]) {
    cursor.seek(step);
    wholes.mock.resetCalls();
    checkFirstMembers(cursor);
    needingWholes += Number(wholes.mock.calls.some((call) => ids.includes(call.arguments[0])));
  }
  wholes.mock.restore();
  assert.ok(needingWholes < pauses.length / 2, `${needingWholes} needed a whole container`);
});

test('members past the first are right too', () => {
  const random = seededRandom(4);
  const cursor = store.cursor();
  for (let round = 0; round < 40; round++) {
    cursor.seek(random.pick(pauses));
    checkFirstMembers(cursor);
    const set = cursor.lookup('set');
    assert.equal(set.entries().length, set.size);
    assert.equal(evaluateAt(cursor, FAR), cursor.lookup('far'), `step ${cursor.step}`);
  }
});

test('the many members that JSON shows come from one copy, until one of them changes', () => {
  const [COUNT, SHOWN] = [900_000, 250_000];
  const { store } = openSource(`
    const list = [], map = new Map(), record = {};
    let mark = 0;
    for (let i = 0; i < ${COUNT}; i++) {
      list.push(i);
      if (i % 2) map.set(i, i);
      if (i % 2) record['k' + i] = i;
      if (i === 750_000) { mark = -1; list[1001] = record.k1001 = mark; map.set(1001, mark); }
      if (i % 50_000 === 1 && i > 600_000) debugger;
    }`);
  const sites = store.program.files[0].sitesOfKind(SiteKind.DebuggerStatement);
  const cursor = store.cursor(store.steps - 1);
  const wholes = mock.method(Heap.prototype, 'stateAt');
  const neededWholes = [];
  while (cursor.findPrevious({ sites })) {
    const [list, map, record] = ['list', 'map', 'record'].map((name) => cursor.lookup(name));
    const expected = (i) => (i === 1001 && cursor.lookup('mark')) || i;
    wholes.mock.resetCalls();
    const [entries, props] = [map.entries(SHOWN), record.properties(SHOWN)];
    for (const place of [0, 500, 1001, SHOWN - 1]) {
      const odd = 2 * place + 1;
      assert.equal(list.item(place), expected(place));
      assert.deepEqual(entries[place], [odd, expected(odd)]);
      assert.deepEqual([props[place].key, props[place].value], [`k${odd}`, expected(odd)]);
    }
    const ids = [list.id, map.id, record.id];
    neededWholes.unshift(wholes.mock.calls.some((call) => ids.includes(call.arguments[0])));
  }
  wholes.mock.restore();
  // The fourth pause comes just after the change.
  assert.deepEqual(neededWholes, [false, false, false, true, false, false]);
});
