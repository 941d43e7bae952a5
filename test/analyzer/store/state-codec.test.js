import assert from 'node:assert/strict';
import { test } from 'node:test';
import { entryKey, initialState } from '../../../dist/analyzer/store/object-state.js';
import { StatePacker, StateUnpacker } from '../../../dist/analyzer/store/state-codec.js';
import { CONSTANT_VALUES, OVER_BUDGET, Reference } from '../../../dist/analyzer/store/stored.js';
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

function randomState(random) {
  const perhaps = (make) => (random.below(2) === 0 ? make() : undefined);
  const list = (make) => Array.from({ length: random.below(6) }, make);
  const value = () => random.pick(VALUES);
  const key = () => random.pick([...TEXTS, 7, `name ${random.below(1e6)}`]);
  const scopeSite = random.pick([0, 2 ** 27 - 1]);
  return {
    kind: random.below(14),
    className: random.pick(TEXTS),
    prototype: value(),
    detail: perhaps(value),
    size: random.pick([0, -1, 2 ** 32 - 1]),
    unknown: perhaps(() => OVER_BUDGET),
    cut: perhaps(() => OVER_BUDGET),
    props: perhaps(() => new Map(list(() => [key(), value()]))),
    hasIndexKeys: random.below(2) === 0,
    hidden: perhaps(() => new Set(list(key))),
    symbols: perhaps(() => new Map(list(() => [7, random.pick(SYMBOLS)]))),
    privates: perhaps(() => new Map(list(() => [`#${key()}`, value()]))),
    items: perhaps(() => ({
      dense: list(value),
      head: 0,
      sparse: perhaps(() => new Map(list(() => [2 ** 32 - 2 - random.below(9), value()]))),
    })),
    entries: perhaps(() => new Map(list(value).map((of) => [entryKey(of), [of, value()]]))),
    scopeSite,
    parent: scopeSite && random.below(1000),
  };
}

test('every field of a state comes back from its bytes, also once the table of names is full', () => {
  const random = seededRandom(1);
  const packer = new StatePacker();
  const unpacker = new StateUnpacker(packer.names);
  const roundTrip = (state) => assert.deepEqual(unpacker.unpack(packer.pack(state)), state);
  assert.deepEqual(Object.keys(randomState(random)), Object.keys(initialState(0)));
  for (let round = 0; round < 1000; round++) roundTrip(randomState(random));
  const props = new Map(Array.from({ length: 20_000 }, (_, i) => [`key ${i}`, i]));
  roundTrip({ ...initialState(0), props });
  for (let round = 0; round < 200; round++) roundTrip(randomState(random));
});
