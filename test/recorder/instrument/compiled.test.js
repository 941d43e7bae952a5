// Compiled code behaves under the recorder as it does without it, and shows its author's steps.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { transformSync } from '@swc/core';
import { rtraceJson, tempFolder } from '../../helpers/cli.js';
import { assertUnchanged, recordIn } from '../../helpers/recorder.js';
import { stepsByFile } from '../../helpers/source-steps.js';

function compiled(text, target) {
  const options = { filename: 'main.js', swcrc: false, sourceMaps: 'inline', jsc: { target } };
  return tempFolder({ 'out.cjs': transformSync(text, options).code });
}

const COROUTINES = `
function* count(limit) {
  for (let i = 0; i < limit; i++) yield i;
  return 'end';
}
async function double(n, factor = 2) {
  await null;
  if (n < 0) throw new Error('negative');
  return n * factor;
}
async function main() {
  const counter = count(1);
  console.log(counter.next(), counter.next(), await double(4));
  try {
    await double(-1);
  } catch (error) {
    console.log(error.message);
  }
}
main();`;

test('a coroutine that a driver runs is one frame', () => {
  const written = recordIn(tempFolder({ 'main.js': COROUTINES }), ['main.js']);
  for (const target of ['es2015', 'es5']) {
    const { trace } = assertUnchanged(compiled(COROUTINES, target), ['out.cjs']);
    assert.deepEqual(stepsByFile(trace), stepsByFile(written.trace), target);
  }
});

test("a machine's iterator, stack traces and uncaught error are unchanged", () => {
  const text = `
function* odd() {
  yield new Error('here').stack;
  try {
    items.next();
  } catch (error) {
    yield error.message;
  }
  throw new Error('uncaught');
}
const items = odd();
const { next } = items;
console.log(Object.getOwnPropertyDescriptors(items), String(next), next.length, String(odd));
console.log(items[Symbol.iterator]() === items, items.next(), next());
items.next();`;
  const { status } = assertUnchanged(compiled(text, 'es5'), ['out.cjs']);
  assert.equal(status, 1);
});

test('what helpers do to objects and classes is seen', () => {
  const text = `
class Cart {
  static made = 1;
  items = [];
}
const cart = new Cart();
const copy = { ...cart, total: 5 };
const [first, ...rest] = new Set([1, 2, 3]);
console.log(first);`;
  const { trace } = assertUnchanged(compiled(text, 'es5'), ['out.cjs']);
  const print =
    '[Cart.made, cart.items.length, copy.total, copy.items === cart.items, rest].join()';
  const answer = rtraceJson(['query', trace, 'main.js:9', '--print', print]);
  assert.match(JSON.stringify(answer), /"1,0,5,true,2,3"/);
});

test('code that the map leaves out is followed across its awaits and errors', () => {
  const unmapped = `
async function fill(list, extra) {
  list.push(await 1);
  require('node:util').inspect(list, await { depth: 1 });
  try {
    require('node:fs').readFileSync(await Promise.reject(list));
  } catch {}
  extra.done = true;
  shared.push(await 2);
}`;
  const text = `const shared = [];
const [list, extra] = [[], {}];
fill(list, extra).then(() => {
  console.log('filled');
});`;
  const { code, map } = transformSync(text, {
    filename: 'main.js',
    swcrc: false,
    sourceMaps: true,
  });
  const files = { 'out.cjs': `${code}${unmapped}\n//# sourceMappingURL=out.map`, 'out.map': map };
  const { trace } = assertUnchanged(tempFolder(files), ['out.cjs']);
  assert.deepEqual(Object.keys(stepsByFile(trace)), ['main.js']);
  const print = '[list, extra.done, shared].join()';
  const answer = rtraceJson(['query', trace, 'main.js:4', '--print', print]);
  assert.match(JSON.stringify(answer), /"1,true,2"/);
});
