import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CONSTANT_VALUES, OVER_BUDGET, Reference } from '../../../dist/analyzer/events/stored.js';
import { Dictionary } from '../../../dist/analyzer/heap/dictionary.js';
import { initialState } from '../../../dist/analyzer/heap/object-state.js';
import { StatePacker, StateUnpacker } from '../../../dist/analyzer/heap/state-codec.js';
import { BlobWriter } from '../../../dist/analyzer/index/index-blobs.js';
import { ObjectKind } from '../../../dist/recorder/format/events.js';
import { seededRandom } from '../../helpers/random.js';

const TEXTS = ['', 'key', 'é\0ÿ', '漢字', '\ud800 alone', 'long '.repeat(400)];
const NUMBERS = [0, -0, -1, 127, 128, 2 ** 31 - 1, -(2 ** 31), 2 ** 32 - 1, 0.1, Number.NaN];
const SYMBOLS = [undefined, 'tag'].map((description) => ({
  type: 'symbol',
  serial: 7,
  description,
}));
const VALUES = [
  ...TEXTS,
  ...NUMBERS,
  ...SYMBOLS,
  ...CONSTANT_VALUES,
  -(10n ** 30n),
  new Reference(2 ** 29 - 1),
  { type: 'string', text: '漢', length: 2 ** 29 },
];

function dictionaryOf(entries) {
  const dictionary = new Dictionary();
  for (const [key, value] of entries) dictionary.set(key, value);
  return dictionary;
}

function codec() {
  const blobs = new BlobWriter();
  const packer = new StatePacker(blobs);
  const unpacker = new StateUnpacker(packer.names, blobs);
  const roundTrip = (state) => assert.deepEqual(unpacker.unpack(packer.pack(state)), state);
  return { packer, roundTrip };
}

function randomState(random) {
  const perhaps = (make) => (random.below(2) === 0 ? make() : undefined);
  const list = (make) => Array.from({ length: random.below(6) }, make);
  const value = () => random.pick(VALUES);
  const key = () => random.pick([...TEXTS, 7, `name ${random.below(1e6)}`]);
  const scopeSite = random.pick([0, 2 ** 27 - 1]);
  const kind = random.below(14);
  const member = () => Array(2).fill(random.pick([...TEXTS, 7, null]));
  const entry = kind === ObjectKind.Set ? member : () => [value(), value()];
  return {
    kind,
    className: random.pick(TEXTS),
    prototype: value(),
    detail: perhaps(value),
    size: random.pick([0, -1, 2 ** 32 - 1]),
    unknown: perhaps(() => OVER_BUDGET),
    cut: perhaps(() => OVER_BUDGET),
    props: perhaps(() => dictionaryOf(list(() => [key(), value()]))),
    hasIndexKeys: random.below(2) === 0,
    lacksNames: random.below(2) === 0,
    hidden: perhaps(() => new Set(list(key))),
    symbols: perhaps(() => new Map(list(() => [7, random.pick(SYMBOLS)]))),
    privates: perhaps(() => new Map(list(() => [`#${key()}`, value()]))),
    items: perhaps(() => ({
      dense: list(value),
      head: 0,
      isPartial: false,
      guarded: 0,
      sparse: perhaps(() => new Map(list(() => [2 ** 32 - 2 - random.below(9), value()]))),
    })),
    entries: perhaps(() => dictionaryOf(list(entry))),
    scopeSite,
    parent: scopeSite && random.below(1000),
  };
}

test('every field of a state comes back from its bytes, also once the table of names is full', () => {
  const random = seededRandom(1);
  const { roundTrip } = codec();
  assert.deepEqual(Object.keys(randomState(random)), Object.keys(initialState(0)));
  for (let round = 0; round < 1000; round++) roundTrip(randomState(random));
  const props = dictionaryOf(Array.from({ length: 20_000 }, (_, i) => [i, `value ${i}`]));
  roundTrip({ ...initialState(0), props });
  for (let round = 0; round < 200; round++) roundTrip(randomState(random));
});

test('later copies of a large map share its keys, through growth, deletion and compaction', () => {
  const { packer, roundTrip } = codec();
  const named = (from, length) => Array.from({ length }, (_, i) => [`the key é ${from + i}`, 1]);
  const entries = dictionaryOf([...VALUES.map((key) => [key, 0]), ...named(0, 10_000)]);
  const bytesOfCopy = () => {
    const before = packer.total;
    roundTrip({ ...initialState(0), entries });
    return packer.total - before;
  };
  const first = bytesOfCopy();
  entries.delete('the key é 5');
  for (const [key] of named(9000, 1300)) entries.set(key, 2);
  assert.ok(bytesOfCopy() < first / 4);
  for (const [key] of named(0, 8000)) entries.delete(key);
  entries.set('the key é 5', 3);
  bytesOfCopy();
  assert.equal(entries.pairs.length, 2 * entries.size);
});
