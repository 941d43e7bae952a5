import assert from 'node:assert/strict';
import { readFileSync, truncateSync } from 'node:fs';
import { test } from 'node:test';
import { UserError } from '../../../dist/analyzer/base/user-error.js';
import { RawTrace } from '../../../dist/analyzer/events/raw.js';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { stepLog } from '../../../dist/analyzer/reports/step-log.js';
import { formatValue, inspectValue } from '../../../dist/analyzer/values/format.js';
import { toValues } from '../../../dist/analyzer/values/json.js';
import { Op } from '../../../dist/recorder/format/events.js';
import { assertRefused, CLI, node, recordSource, rtrace } from '../../helpers/cli.js';
import { forge, saved, takeApart } from '../../helpers/forged-trace.js';
import { seededRandom } from '../../helpers/random.js';

const PROGRAM = `
class Box { #held = new Set([1n, Symbol('s')]); map = new Map([['a', /x/g]]); put(x) { this.#held.add(x); } }
function* count(limit) { for (let i = 0; i < limit; i++) yield () => i; }
async function fail(list) { await null; list.splice(1, 1, 2.5, new Date(0)); list.missing.name; }
const box = new Box();
const list = [1, , 'three', Buffer.from('ab'), Object('boxed')];
for (const get of count(2)) box.put({ value: get(), list });
list.length = 4;
await new Promise((resolve) => setTimeout(() => resolve(), 60));
try { await fail(list); } catch (error) { console.log(error.name); }
throw new RangeError('the end');
`;
const { trace } = recordSource(PROGRAM);
const bytes = readFileSync(trace);
const records = takeApart(trace);
const ODD_NUMBERS = [0, 1, -1, 2, 6, 15, 20, 32, 64, 256, 260, 2 ** 29, 2 ** 31 - 1, -(2 ** 31)];
const isThrow = ({ code }) => code === Op.Throw;

function states(store) {
  const found = [];
  for (const cursor = store.cursor(); cursor.next(); ) {
    found.push({ ...cursor.describe(), variables: toValues(cursor.variables()) });
  }
  return found;
}

const original = states(openStore(trace));

/** Opens a file and asks it everything. Only a `UserError` at opening is an acceptable failure. */
function readEverything(path) {
  let store;
  try {
    store = openStore(path);
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
  try {
    for (const cursor = store.cursor(); cursor.next(); ) {
      cursor.stack();
      cursor.asyncStack();
      cursor.leaveStep();
      cursor.nextResume();
      cursor.previousSuspend();
      assert.ok(cursor.time >= 0);
      formatValue(cursor.value, { width: 40 });
      if (cursor.step % 8 !== 0) continue;
      JSON.stringify(toValues(cursor.variables(), { maxValues: 500 }));
      for (const variable of cursor.variables()) {
        inspectValue(variable.value);
        Array.from(store.changes(variable));
      }
    }
    Array.from(store.output({ reverse: true }));
    store.timeline(10);
    if (store.failure) store.describe(store.failure.step);
    if (store.steps > 0)
      Array.from(stepLog(store, { from: 0, to: store.steps - 1, show: formatValue }));
    for (const record of new RawTrace(path).records()) Array.from(record.events());
    return store;
  } finally {
    store.close();
  }
}

function assertTruePrefix(path) {
  if (!readEverything(path)) return 0;
  const store = openStore(path);
  assert.equal(store.complete, false);
  assert.deepEqual(states(store), original.slice(0, store.steps));
  store.close();
  return store.steps;
}

test('a trace that is cut anywhere gives a true start of the run, or a clear error', () => {
  const random = seededRandom(1);
  const ends = [...Array(12).keys(), bytes.length - 1];
  while (ends.length < 50) ends.push(random.below(bytes.length));
  const steps = ends.map((end) => assertTruePrefix(saved(bytes.subarray(0, end))));
  assert.ok(steps.includes(0) && steps.includes(original.length));
});

test('a changed byte is always noticed, and what comes before it stays true', () => {
  const random = seededRandom(2);
  for (let round = 0; round < 60; round++) {
    const copy = Buffer.from(bytes);
    copy[random.below(copy.length)] ^= 1 << random.below(8);
    assertTruePrefix(saved(copy));
  }
});

function mutateEvents(random, copy) {
  const { events } = random.pick(copy.filter((record) => record.events?.length > 0));
  const at = random.below(events.length);
  const event = events[at];
  const other = random.pick(events);
  const change = random.below(8);
  if (change === 0) events.splice(at, 1);
  else if (change === 1) events.splice(at, 0, structuredClone(other));
  else if (change === 2 && event.code > Op.Utf16) event.operands.pop();
  else if (change === 3)
    event.code = other.code > Op.Utf16 ? other.code : Op.Double + random.below(30);
  else if (event.operands.length > 0) {
    event.operands[random.below(event.operands.length)] = random.pick(
      change < 6 ? ODD_NUMBERS : [...other.operands, 0],
    );
  }
}

function mutateField(random, root) {
  let holder = root;
  for (;;) {
    const key = random.pick(Object.keys(holder));
    const isNested = typeof holder[key] === 'object' && Object.keys(holder[key]).length > 0;
    if (isNested && random.below(12) > 0) holder = holder[key];
    else {
      const odd = [
        ...ODD_NUMBERS,
        1.5,
        1e300,
        'frame',
        'heap',
        'module',
        'inline',
        'global',
        [],
        {},
        true,
      ];
      holder[key ?? 'extra'] = random.below(2) ? random.below(8) : random.pick(odd);
      return;
    }
  }
}

const FORGERIES = {
  events: mutateEvents,
  'site tables': (random, copy) => mutateField(random, copy.find(({ table }) => table).table),
  heads: (random, copy) => {
    const record = random.pick(copy);
    record.claims = structuredClone(record.head);
    mutateField(random, record.claims);
  },
};

for (const [part, mutate] of Object.entries(FORGERIES)) {
  test(`forged ${part} with valid checksums end in a result or a clear error`, () => {
    const rounds = Number(process.env.FORGERIES ?? 80);
    let withSteps = 0;
    for (let seed = 0; seed < rounds; seed++) {
      const random = seededRandom(seed);
      const copy = structuredClone(records);
      for (let changes = part === 'events' ? 4 : 1; changes > 0; changes--) mutate(random, copy);
      const path = forge(copy);
      assert.doesNotThrow(() => {
        if (readEverything(path)?.steps > 0) withSteps++;
      }, `seed ${seed}`);
    }
    assert.ok(withSteps > rounds / 10);
  });
}

function forged(change) {
  const copy = structuredClone(records);
  change(
    copy.find(({ table }) => table),
    copy.filter(({ events }) => events),
  );
  return forge(copy);
}

const inSmallHeap = (args) => node(['--max-old-space-size=96', CLI, ...args]);

test('sizes that a trace only claims take no memory', () => {
  const nestedArrays = Buffer.concat(Array(2000).fill(Buffer.from([0xdd, 0x01, 0xc9, 0xc3, 0x80])));
  const claims = [
    [(unit) => Object.assign(unit, { body: nestedArrays }), /msgpack is cut/],
    [(unit) => Object.assign(unit, { claims: { size: 2 ** 28 } }), /impossible size/],
    [(unit) => Object.assign(unit, { claims: { base: 2 ** 27 - 1000 } }), /out of range/],
    [(unit) => Object.assign(unit.table.scopes[1], { slots: 2 ** 30 }), /inconsistent/],
    [(_, [chunk]) => Object.assign(chunk, { claims: { size: 2 ** 31 } }), /impossible size/],
    [(_, [chunk]) => Object.assign(chunk, { body: Buffer.alloc(2 ** 24) }), /does not decompress/],
  ];
  for (const [change, problem] of claims) {
    const { status, stderr } = inSmallHeap(['info', forged(change)]);
    assert.equal(status, 0, stderr);
    assert.match(stderr, problem);
  }
});

test('an array that claims four billion items is shown within bounds', () => {
  const path = forged((_, chunks) => {
    const { events } = chunks.findLast((chunk) =>
      chunk.events.some(({ code }) => code === Op.Splice),
    );
    const at = events.findIndex(({ code }) => code === Op.Splice);
    const [array] = events[at].operands;
    const ending = chunks.findLast((chunk) => chunk.events.some(isThrow)).events;
    ending.splice(
      ending.findLastIndex(isThrow),
      0,
      { code: Op.Items, operands: [array, -16, 3] },
      { code: Op.Splice, operands: [array, 0, 0, 5] },
    );
  });
  const text = inSmallHeap(['state', path, '--at', 'end']);
  assert.match(text.stdout, /<42949672\d\d empty items>/, text.stderr);
  const { list } = JSON.parse(
    inSmallHeap(['state', path, '--at', 'end', '--json']).stdout,
  ).variables;
  assert.deepEqual([list.length, list.truncated], [2 ** 32 - 14, true]);
});

test("msgpackr's record extension, which compiles its keys, is refused", () => {
  const body = Buffer.from([0xd4, 0x72, 0x40, 0x91, 0xa1, 0x61, 0x01]);
  assert.match(openStore(forged((unit) => Object.assign(unit, { body }))).damage, /extension/);
});

test('commands warn where the damage is, and read up to it', () => {
  // On a slow machine, the very last chunk may hold no step.
  let lastChunk;
  for (const record of new RawTrace(trace).records()) {
    if ([...record.events()].some(isThrow)) lastChunk = record;
  }
  const path = saved(bytes.subarray(0, lastChunk.offset + 20));
  const { status, stdout, stderr } = rtrace(['info', path, '--json']);
  const { steps, complete, ending } = JSON.parse(stdout);
  assert.deepEqual([status, complete, ending], [0, false, { kind: 'interrupted' }]);
  assert.ok(steps < original.length);
  assert.ok(
    stderr.includes(`is cut off in the record at byte ${lastChunk.offset.toLocaleString('en-US')}`),
  );
  assertRefused(rtrace(['info', saved(bytes.subarray(0, 30))]), /cut off.*record the run again/);
});

test('a trace that shrinks while it is open gives a clear error', () => {
  const path = saved(bytes);
  const store = openStore(path);
  truncateSync(path, 100);
  assert.throws(() => store.cursor(0), { name: 'UserError', message: /changed while it was open/ });
});
