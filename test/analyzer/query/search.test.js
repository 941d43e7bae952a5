import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runToEnd } from '../../../dist/analyzer/base/task.js';
import { parseLinePlace } from '../../../dist/analyzer/query/place.js';
import { Search as SearchAsData } from '../../../dist/analyzer/query/search.js';
import { noteText } from '../../../dist/src/text/answers.js';
import { lineOf, openSample, openSource } from '../../helpers/stores.js';

class Search extends SearchAsData {
  notes() {
    return super.notes().map(noteText);
  }
}

const fibonacci = openSample('fibonacci', { args: ['10'] }).store;
const count = (store, query, options) => runToEnd(new Search(store, query, options).count());
const printed = (store, query, ...print) =>
  [...new Search(store, query, { print })].map(({ values }) =>
    print.length > 1 ? values : values[0],
  );

test('counts follow the closed forms for fib(10)', () => {
  // With F(10) = 55 and F(11) = 89: 2 F(11) - 1 calls, F(11) leaves, and F(11 - k) calls of fib(k).
  assert.equal(count(fibonacci, 'fib'), 177);
  assert.equal(count(fibonacci, 'fib if true'), 177);
  assert.equal(count(fibonacci, 'return fib'), 177);
  assert.equal(count(fibonacci, 'fibonacci.js:5'), 89);
  assert.equal(count(fibonacci, 'fib if n === 1'), 55);
  assert.equal(count(fibonacci, 'return fib if $return === 13'), 3);
  assert.equal(count(fibonacci, '*'), fibonacci.steps);
  assert.equal([...new Search(fibonacci, '*')].length, fibonacci.steps);
});

test('$step, $depth and $hit', () => {
  assert.deepEqual(printed(fibonacci, 'fib if $hit <= 3', 'n', '$depth'), [
    [10, 2],
    [9, 3],
    [8, 4],
  ]);
  assert.deepEqual(printed(fibonacci, '* if $step % 300 === 0', '$step'), [0, 300, 600]);
  const [last] = new Search(fibonacci, 'fib if $hit === 177');
  assert.equal(count(fibonacci, 'fib if $hit === 177', { from: last.step.step }), 1);
  assert.equal(count(fibonacci, 'fib', { to: last.step.step - 1 }), 176);
});

const EVENTS = `class AppError extends RangeError {}
class Tree { insert(key) { return key; } }
function fail(error) { throw error; }
function output(text) { console.log(text); }
for (const error of [new TypeError('a'), new AppError('b'), 'text']) {
  try { fail(error); } catch (caught) { console.error('failed: ' + caught); }
}
try { null.x; } catch {}
new Tree().insert(4);
output('all done if you like');
const rows = [{ cell: { size: 1 } }, {}, { get cell() { return { size: 5 }; } }, { cell: { size: 9 } }];
for (const row of rows) {
  void row;
}`;
const events = openSource(EVENTS).store;

test('throw matches where an exception is raised, by any class in its ancestry', () => {
  assert.equal(count(events, 'throw'), 4);
  assert.equal(count(events, 'throw Error'), 3);
  assert.equal(count(events, 'throw TypeError'), 2);
  assert.deepEqual(printed(events, 'throw AppError', '$error.message'), ['b']);
  assert.deepEqual(printed(events, 'throw RangeError', '$error.message'), ['b']);
  assert.deepEqual(printed(events, 'catch if typeof $error === "string"', '$error'), ['text']);
  const misspelt = new Search(events, 'throw TypeEror');
  assert.deepEqual([...misspelt], []);
  assert.deepEqual(misspelt.notes(), ['Did you mean TypeError?']);
});

test('functions go by qualified or bare name, and `call` frees a keyword', () => {
  assert.deepEqual(printed(events, 'Tree.insert', 'key'), [4]);
  assert.deepEqual(printed(events, 'insert', 'key'), [4]);
  assert.equal(count(events, 'call output'), 1);
});

test('a column picks one statement of a line, and the first line of a function means its calls', () => {
  const line = lineOf(EVENTS, 'try { fail');
  assert.equal(count(events, `main.mjs:${line}`), 9);
  assert.equal(count(events, `main.mjs:${line}:12`), 3);
  assert.equal(count(fibonacci, 'fibonacci.js:3'), 177);
});

test('two numbers are a line and a column, and the file may hold colons', () => {
  assert.equal(count(events, `${lineOf(EVENTS, 'try { fail')}:12`), 3);
  for (const [text, file, line, column] of [
    ['2', undefined, 2, undefined],
    ['2:1', undefined, 2, 1],
    ['a.js:2', 'a.js', 2, undefined],
    ['C:\\a.js:2:1', 'C:\\a.js', 2, 1],
  ]) {
    assert.deepEqual(parseLinePlace(text), { file, line, column });
  }
  assert.equal(parseLinePlace('a.js'), undefined);
});

test('output matches the statement that wrote the text', () => {
  const matches = [...new Search(events, 'output /^failed: text$/', { print: ['caught'] })];
  assert.deepEqual(
    matches.map(({ step, output, values }) => [step.line, output.stream, ...values]),
    [[lineOf(EVENTS, 'failed'), 'stderr', 'text']],
  );
  assert.equal(count(events, 'output'), 4);
  assert.equal(count(events, 'output "done if you"'), 1);
  assert.equal(count(events, 'output /FAILED/i if $hit > 1'), 2);
});

test('steps where the condition has no answer are counted and explained', () => {
  const search = new Search(events, `main.mjs:${lineOf(EVENTS, 'void row')} if row.cell.size > 2`);
  assert.equal([...search].length, 1);
  assert.equal(search.unevaluated.count, 2);
  assert.match(
    search.notes()[0],
    /at 2 steps: cannot read size of undefined .*; it needs a getter/,
  );
});

test('a trace without values answers places, and refuses conditions on values', () => {
  const { store } = openSample('fibonacci', { env: { RTRACE_VALUES: 'off' } });
  assert.equal(count(store, 'fib if $depth === 2'), 1);
  assert.throws(() => new Search(store, 'fib if n > 1'), /holds no values/);
  assert.throws(() => new Search(store, 'watch n'), /holds no values/);
});
