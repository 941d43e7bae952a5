// Traces of many blocks, whose state at any step is known in closed form.

import assert from 'node:assert/strict';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mock, test } from 'node:test';
import { runInSlices } from '../../../dist/analyzer/base/task.js';
import { RecordReader } from '../../../dist/analyzer/file/record-reader.js';
import { opening } from '../../../dist/analyzer/replay/open.js';
import { ABSENT } from '../../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { tempFolder } from '../../helpers/cli.js';
import { saved } from '../../helpers/forged-trace.js';
import { seededRandom } from '../../helpers/random.js';
import { openSource } from '../../helpers/stores.js';

const ROUNDS = 200_000;
const SLOTS = 1009;
/** From this round on, an object that has long been idle changes in every block. */
const LATE = 120_000;
const { store, trace } = openSource(`
function run() {
  const label = 'made in the first block';
  const ring = new Array(${SLOTS}).fill(-1);
  const cells = ring.map(() => ({ last: { round: -1 } }));
  const queue = [];
  const late = { round: -1 };
  const halves = new Map();
  let total = 0;
  const add = (amount) => { total += amount; };
  for (let i = 0; i < ${ROUNDS}; i++) {
    debugger;
    ring[i % ${SLOTS}] = i;
    if (i % 50 === 0) cells[(i / 50 * 13) % ${SLOTS}].last = { round: i };
    queue.push('item ' + i);
    if (queue.length > 5) queue.shift();
    halves.set(i % 3, i / 2);
    add(i);
    if (i > ${LATE}) late.round = i;
    if (i % 40000 === 0) console.log('round', i);
  }
}
run();
`);

const sitesOf = ({ program }, kind) => program.files[0].sites.filter((site) => site.kind === kind);
const itemsOf = (array) => Array.from({ length: array.size }, (_, i) => array.item(i));
/** The last number below `limit` that is `remainder` modulo `modulus`, or else -1. */
const lastBelow = (limit, remainder, modulus) =>
  remainder < limit ? limit - 1 - ((limit - 1 - remainder) % modulus) : -1;

function assertClosedForm(opened, seed, samples) {
  const random = seededRandom(seed);
  const cursor = opened.cursor();
  const pauses = { sites: sitesOf(opened, SiteKind.DebuggerStatement) };
  for (let sample = 0; sample < samples; sample++) {
    cursor.seek(5000 + random.below(opened.steps - 6000));
    assert.ok(sample % 2 ? cursor.findNext(pauses) : cursor.findPrevious(pauses));
    const i = cursor.lookup('i');
    assert.equal(cursor.lookup('label'), 'made in the first block');
    assert.equal(cursor.lookup('total'), (i * (i - 1)) / 2);
    assert.deepEqual(
      itemsOf(cursor.lookup('ring')),
      Array.from({ length: SLOTS }, (_, k) => lastBelow(i, k, SLOTS)),
    );
    assert.deepEqual(
      itemsOf(cursor.lookup('queue')),
      [5, 4, 3, 2, 1].map((back) => `item ${i - back}`),
    );
    assert.deepEqual(
      cursor.lookup('halves').entries(),
      [0, 1, 2].map((k) => [k, lastBelow(i, k, 3) / 2]),
    );
    assert.equal(cursor.lookup('late').get('round'), i > LATE + 1 ? i - 1 : -1);
    if (sample > 2) continue;
    const rounds = new Array(SLOTS).fill(-1);
    for (let k = 0; k < i; k += 50) rounds[((k / 50) * 13) % SLOTS] = k;
    assert.deepEqual(
      itemsOf(cursor.lookup('cells')).map((cell) => cell.get('last').get('round')),
      rounds,
    );
  }
}

test('values at random steps, in any order, equal their closed forms', () => {
  assertClosedForm(store, 1, 25);
});

test('a view keeps showing its own moment after the cursor has moved', () => {
  const cursor = store.cursor(store.steps >> 1);
  cursor.findNext({ sites: sitesOf(store, SiteKind.DebuggerStatement) });
  const [i, queue] = [cursor.lookup('i'), cursor.lookup('queue')];
  for (const step of [store.steps - 10, 6000]) {
    cursor.seek(step);
    assert.notEqual(cursor.lookup('queue').item(4), `item ${i - 1}`);
    assert.equal(queue.item(4), `item ${i - 1}`);
  }
});

test('hits, output and changes are found in both directions', () => {
  assert.equal(store.hits(sitesOf(store, SiteKind.DebuggerStatement)[0]), ROUNDS);
  const printed = [0, 40_000, 80_000, 120_000, 160_000].map((i) => `round ${i}\n`);
  const output = [...store.output()];
  assert.deepEqual(
    output.map(({ text }) => text),
    printed,
  );
  assert.deepEqual(
    [...store.output({ reverse: true, to: output[2].step })],
    output.slice(0, 3).reverse(),
  );

  const cursor = store.cursor(output[3].step);
  const span = { from: cursor.step - 50_000, to: cursor.step };
  const writes = [...store.changes(cursor.binding('total'), span)];
  assert.ok(writes.length > 3000);
  const sums = writes.map((_, back) => ((120_000 - back) * (120_001 - back)) / 2);
  assert.deepEqual(writes.map(({ value }) => value).reverse(), sums);
  assert.deepEqual(
    [...store.changes(cursor.binding('total'), { ...span, reverse: true })],
    writes.reverse(),
  );
});

test('the stack is right when deep recursion leaves some blocks without a checkpoint', () => {
  const DEPTH = 3000;
  const deep = openSource(`
    function down(n, round) { const name = 'level ' + n; return n === 0 ? name : down(n - 1, round); }
    for (let round = 0; round < 150; round++) down(${DEPTH}, round);
  `).store;
  const random = seededRandom(3);
  const cursor = deep.cursor();
  const stepsARound = (DEPTH + 1) * 4 + 2;
  assert.equal(deep.maxDepth, DEPTH + 2);
  for (let sample = 0; sample < 40; sample++) {
    cursor.seek(random.below(deep.steps));
    if (cursor.depth < 3) continue;
    const level = 1 + random.below(cursor.depth - 2);
    const { depth, id } = cursor.frame(level);
    const n = DEPTH + 2 - depth;
    assert.deepEqual(cursor.parameters(level), [n, Math.floor((cursor.step - 2) / stepsARound)]);
    assert.equal(cursor.lookup('name', level), `level ${n}`);
    assert.equal(cursor.leaveStep(level), id + 4 * n + 3);
  }
});

test('large collections are right when stepping back and forth through their writes', () => {
  const wide = openSource(`
    const list = [], table = {}, map = new Map(), set = new Set();
    for (let i = 0; i < 9000; i++) {
      debugger;
      list.push(i);
      list[0] = table.last = i;
      table['k' + i] = i;
      map.set(i, i).set(0, i);
      set.add(i);
      if (i % 40 === 0) set.delete(i);
    }
  `).store;
  const random = seededRandom(6);
  const pauses = { sites: sitesOf(wide, SiteKind.DebuggerStatement) };
  const cursor = wide.cursor(wide.steps - 2000);
  for (let move = 0; move < 300; move++) {
    assert.ok(random.below(3) > 0 ? cursor.findPrevious(pauses) : cursor.findNext(pauses));
    const [i, list, table, map, set] = ['i', 'list', 'table', 'map', 'set'].map((name) =>
      cursor.lookup(name),
    );
    assert.deepEqual(
      [
        list.size,
        list.item(0),
        list.item(i - 1),
        table.own('last'),
        table.own(`k${i - 1}`),
        table.own(`k${i}`),
      ],
      [i, i - 1, i - 1, i - 1, i - 1, ABSENT],
    );
    assert.deepEqual([map.size, map.entry(0), set.size], [i, i - 1, i - Math.ceil(i / 40)]);
  }
});

test('opening in slices reports rising progress, lets timers run, and can be cancelled', async () => {
  const shares = [];
  let ticks = 0;
  const timer = setInterval(() => ticks++, 1);
  const opened = await runInSlices(opening(trace, { cache: false }), {
    onProgress: (share) => shares.push(share),
  });
  clearInterval(timer);
  assert.equal(opened.steps, store.steps);
  assert.ok(ticks > 0 && shares.length > 0 && shares.at(-1) <= 1);
  assert.deepEqual(
    shares,
    shares.toSorted((a, b) => a - b),
  );

  const controller = new AbortController();
  const options = { signal: controller.signal, onProgress: () => controller.abort() };
  await assert.rejects(runInSlices(opening(trace, { cache: false }), options), {
    name: 'AbortError',
  });
});

/** Opens with the cache in `folder`, and says whether the index had to be built. */
function openCached(folder, path = trace) {
  process.env.RTRACE_CACHE = folder;
  let built = false;
  for (const task = opening(path); ; ) {
    const { done, value } = task.next();
    if (done) return { opened: value, built };
    built = value > 0.5;
  }
}

test('an opening that is abandoned closes its files and leaves no index behind', () => {
  const folder = tempFolder();
  process.env.RTRACE_CACHE = folder;
  const indexes = () => readdirSync(join(folder, 'index')).filter((name) => /\.index/.test(name));
  const closed = mock.method(RecordReader.prototype, 'close');
  const task = opening(trace);
  while (task.next().value < 0.04);
  assert.equal(indexes().length, 1);
  task.return();
  assert.deepEqual(indexes(), []);
  assert.ok(closed.mock.callCount() > 0);
  closed.mock.restore();
});

test('the index cache is private, keyed by content, and safe to find corrupt', () => {
  const folder = tempFolder();
  assert.equal(openCached(folder).built, true);
  const entry = join(
    folder,
    'index',
    readdirSync(join(folder, 'index')).find((name) => name.endsWith('.index')),
  );
  assert.equal(statSync(entry).mode & 0o077, 0);
  assert.equal(statSync(join(folder, 'index')).mode & 0o077, 0);

  const copy = openCached(folder, saved(readFileSync(trace)));
  assert.equal(copy.built, false);
  assertClosedForm(copy.opened, 4, 4);

  const whole = readFileSync(entry);
  const spoilt = (at) => Buffer.from(whole).fill(~whole[at], at, at + 1);
  for (const bytes of [spoilt(5), spoilt(100), spoilt(whole.length - 1), whole.subarray(0, 5)]) {
    writeFileSync(entry, bytes);
    const { opened, built } = openCached(folder);
    assert.deepEqual([built, opened.steps], [true, store.steps]);
  }
});

test('a trace that is replaced under the same name is not taken for the one before', () => {
  const folder = tempFolder();
  const whole = readFileSync(trace);
  const path = saved(whole);
  openCached(folder, path);
  const again = openCached(folder, path);
  assert.deepEqual([again.built, again.opened.complete], [false, true]);
  assertClosedForm(again.opened, 7, 4);

  writeFileSync(path, Buffer.from(whole).fill(0, whole.length - 5000, whole.length - 4000));
  for (const { opened } of [openCached(folder, path), openCached(folder, path)]) {
    assert.match(opened.damage, /is damaged/);
    assert.ok(opened.steps < store.steps);
  }
});

test('a cache folder that cannot be made does no harm', () => {
  const folder = tempFolder({ index: 'a file in the way' });
  chmodSync(join(folder, 'index'), 0o400);
  assert.equal(openCached(folder).opened.steps, store.steps);
});
