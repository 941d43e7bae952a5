import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toValue, toValues } from '../../../dist/analyzer/values/json.js';
import { openSource } from '../../helpers/stores.js';

function recorded(source, env) {
  const { store, stderr } = openSource(`${source}\ndebugger;`, { env });
  assert.equal(stderr, '');
  return store.cursor(store.steps - 1);
}

/** As a script would read it, without the ids, which are arbitrary. */
const plain = (value) =>
  JSON.parse(JSON.stringify(value), (key, held) => (key === 'id' ? undefined : held));
const object = (props, name = 'Object') => ({ type: 'object', class: name, props });
const array = (items, name = 'Array') => ({
  type: 'array',
  class: name,
  length: items.length,
  items,
});

test('each kind of value has its documented form', () => {
  const cursor = recorded(
    `
    const scalars = [null, true, 1.5, 'text', undefined, NaN, -0, -Infinity, 10n, Symbol('s'), , 'y'.repeat(70_000)];
    const others = [function f() {}, new Map([[1, [2]]]), new Set(['a']), new Date(0), /a/g, new Uint8Array([7]), new Proxy({}, {})];
    const error = new (class Late extends RangeError { #tries = 2; })('too late');
    const odd = JSON.parse('{"__proto__": {"polluted": 1}}');
    const guarded = { get lazy() { return 1; }, password: 'hunter2' };
  `,
    { RTRACE_REDACT: 'password' },
  );
  const values = plain(toValues(cursor.variables()));
  assert.deepEqual(
    values.scalars,
    array([
      null,
      true,
      1.5,
      'text',
      { type: 'undefined' },
      ...['NaN', '-0', '-Infinity'].map((text) => ({ type: 'number', text })),
      { type: 'bigint', text: '10n' },
      { type: 'symbol', text: 'Symbol(s)' },
      { type: 'undefined', hole: true },
      { type: 'string', text: 'y'.repeat(1000), length: 70_000 },
    ]),
  );
  assert.deepEqual(values.others.items, [
    { type: 'function', name: 'f' },
    { type: 'map', size: 1, entries: [[1, array([2])]] },
    { type: 'set', size: 1, items: ['a'] },
    { ...object({}, 'Date'), text: '1970-01-01T00:00:00.000Z' },
    { ...object({}, 'RegExp'), text: '/a/g' },
    array([7], 'Uint8Array'),
    { type: 'proxy' },
  ]);
  assert.deepEqual(values.error, {
    ...object({ message: 'too late', '#tries': 2 }, 'Late'),
    text: 'RangeError: too late',
  });
  assert.deepEqual(Object.entries(values.odd.props), [['__proto__', object({ polluted: 1 })]]);
  assert.deepEqual(values.guarded.props, {
    lazy: { type: 'accessor' },
    password: { type: 'redacted' },
  });
});

test('aliases share an id, cycles end, and a depth or a bound says where it cut', () => {
  const cursor = recorded(`
    const ring = { inner: { deeper: { deepest: 1 } } };
    ring.self = ring;
    const long = Array.from({ length: 100000 }, (_, i) => i);
    let wide = [1];
    for (let i = 0; i < 60; i++) wide = [wide, wide];
  `);
  const ring = toValue(cursor.lookup('ring'), { depth: Number.POSITIVE_INFINITY });
  assert.deepEqual(ring.props.self, {
    ...object({}),
    id: ring.id,
    circular: true,
    truncated: true,
  });
  assert.equal(ring.props.inner.props.deeper.props.deepest, 1);
  assert.deepEqual(
    plain(toValue(cursor.lookup('ring'), { depth: 1 }).props.inner),
    object({ deeper: { ...object({}), truncated: true } }),
  );

  const long = toValue(cursor.lookup('long'));
  assert.deepEqual(
    [long.items.length, long.items.at(-1), long.truncated],
    [100_000, 99_999, undefined],
  );
  const short = toValue(cursor.lookup('long'), { maxValues: 50 });
  assert.deepEqual(
    [short.length, short.truncated, short.items.length <= 50],
    [100_000, true, true],
  );
  assert.equal(toValue(cursor.lookup('wide'), { depth: 100 }).truncated, true);
});

test('what a capture budget left out is never shown as absent or as a wrong size', () => {
  const cursor = recorded(
    `
    const list = Array.from({ length: 50 }, (_, i) => i);
    const kept = new Set(list);
    const changed = new Set(list);
    changed.add(49);
    const long = 'k'.repeat(70_000);
    const alike = new Map([[long + 'a', 1], [long + 'b', 2]]);
  `,
    { RTRACE_MAX_ITEMS: '10' },
  );
  const { list, kept, changed, alike } = toValues(cursor.variables());
  assert.deepEqual(
    [list.length, list.items, list.truncated],
    [50, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9], true],
  );
  assert.equal(cursor.lookup('list').item(30).type, 'unknown');
  assert.deepEqual([kept.size, kept.truncated], [50, true]);
  assert.equal(cursor.lookup('kept').entry(30).type, 'unknown');
  assert.ok(changed.type === 'unknown' || changed.size === 50);
  assert.ok(alike.type === 'unknown' || alike.size === 2);
});
