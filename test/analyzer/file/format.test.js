import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { ABSENT, isObject } from '../../../dist/analyzer/values/datum.js';
import { Op, Unknown, Word } from '../../../dist/recorder/format/events.js';
import { RecordType } from '../../../dist/recorder/format/records.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { forge, takeApart } from '../../helpers/forged-trace.js';
import { readSteps, UNKNOWN } from '../../helpers/second-reader.js';
import { openSample, openSource } from '../../helpers/stores.js';

const BLOCKS_OF_TEXT = `
const words = [];
const counts = {};
const later = [];
for (let i = 0; i < 6000; i++) {
  const word = (i % 3 ? 'wörd ' : '词 ') + (i % 7);
  words.unshift(word);
  if (words.length > 5) words.length = 2;
  counts[word] = i / 7;
  if (i % 11 === 0) delete counts[word];
  if (i % 1000 === 0) later.push(() => BigInt(i) ** 9n);
}
for (const run of later) { const big = run(); words.splice(1, 1, big); }
`;

function assertAgree(theirs, ours, depth) {
  if (theirs === UNKNOWN) return;
  if (typeof theirs !== 'object' || theirs === null) return assert.equal(ours, theirs);
  assert.ok(isObject(ours));
  assert.equal(ours.id, theirs.id);
  if (depth === 0 || !theirs.props) return;
  const keys = ours.properties().filter(({ visibility }) => visibility === 'enumerable');
  assert.deepEqual(keys.map(({ key }) => key).sort(), [...theirs.props.keys()].sort());
  for (const [key, value] of theirs.props) assertAgree(value, ours.own(key), depth - 1);
  assert.equal(ours.size, theirs.items?.length);
  theirs.items?.forEach((item, i) => {
    if (ours.item(i) !== ABSENT) assertAgree(item, ours.item(i), depth - 1);
    else assert.equal(typeof item, 'symbol');
  });
}

function assertReadersAgree({ store, trace }) {
  const cursor = store.cursor();
  for (const theirs of readSteps(readFileSync(trace))) {
    assert.ok(cursor.next());
    const { step, file, label: _label, ...ours } = cursor.describe();
    assert.deepEqual(ours, theirs.describe(), `${file}, step ${step}`);
    const variables = theirs.variables();
    assert.deepEqual(
      cursor.variables().map(({ name }) => name),
      [...variables.keys()],
    );
    for (const [name, value] of variables) assertAgree(value, cursor.lookup(name), 2);
  }
  assert.ok(cursor.step > 10);
  assert.equal(cursor.step, store.steps - 1);
}

for (const name of ['quicksort', 'binary-search-tree', 'scheduler', 'shipping']) {
  test(`a reader written from the specification agrees on every step of ${name}`, () => {
    assertReadersAgree(openSample(name));
  });
}

test('the two readers agree across blocks, on strings, doubles and per-iteration scopes', () => {
  const run = openSource(BLOCKS_OF_TEXT);
  assert.ok(run.store.blockStart(run.store.steps - 1) > 0);
  assertReadersAgree(run);
});

test('the specification has the number of every record, site kind, op and constant', () => {
  const text = readFileSync(new URL('../../../docs/format.md', import.meta.url), 'utf8');
  for (const [name, number] of [RecordType, SiteKind, Op].flatMap(Object.entries)) {
    assert.match(text, new RegExp(`^\\| ${number} \\| ${name}\\b`, 'm'));
  }
  const constants = text.slice(text.indexOf('| Constant |'), text.indexOf('### Sites'));
  for (const word of [Word, Unknown].flatMap(Object.values))
    assert.ok(constants.includes(`| ${word} |`));
});

test('records, fields, ops and operands from a later writer are skipped, and units may come last', () => {
  const { store, trace } = openSample('factorial');
  const records = takeApart(trace);
  for (const record of records) {
    record.claims = { novelty: [1, { a: 2 }] };
    record.events?.push({ code: 60, operands: [1, 2, 3] });
  }
  records
    .findLast(({ events }) => events)
    .events.findLast(({ code }) => code >= 64)
    .operands.push(7);
  const units = records.filter(({ table }) => table);
  const rest = records.filter(({ table }) => !table);
  const later = openStore(
    forge([...rest, { type: 99, head: {}, body: Buffer.from('new') }, ...units]),
  );
  assert.equal(later.complete, true);
  assert.equal(later.steps, store.steps);
  for (let step = 0; step < store.steps; step++)
    assert.deepEqual(later.describe(step), store.describe(step));
});
