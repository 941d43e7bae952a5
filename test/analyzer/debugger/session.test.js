import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runToEnd } from '../../../dist/analyzer/base/task.js';
import { Debugger } from '../../../dist/analyzer/debugger/debugger.js';
import { COMMANDS, findCommand } from '../../../dist/src/repl/commands/table.js';
import { replyJson } from '../../../dist/src/repl/reply-json.js';
import { replyLines } from '../../../dist/src/repl/reply-text.js';
import { Session } from '../../../dist/src/repl/session.js';
import { seededRandom } from '../../helpers/random.js';
import { openSample, openSource } from '../../helpers/stores.js';

/** `run(...lines)` gives the text of the last line's replies. */
function start(store) {
  const session = new Session(new Debugger(store));
  const run = (...lines) =>
    lines
      .map((line) => runToEnd(session.execute(line)))
      .at(-1)
      .flatMap((reply) => replyLines(reply))
      .map(({ text }) => text)
      .join('\n');
  return { run, session };
}

const factorial = openSample('factorial').store;

test("gdb's names mean what they mean in gdb, and no name is taken twice", () => {
  const names = 'b c n s rn rc bt p d u fin f l i tb'
    .split(' ')
    .map((word) => findCommand(word).name);
  assert.equal(
    names.join(' '),
    'break continue next step reverse-next reverse-continue backtrace print delete until finish frame list info tbreak',
  );
  const words = COMMANDS.flatMap(({ name, aliases = [] }) => [name, ...aliases]);
  assert.equal(new Set(words).size, words.length);
});

test('conditions, ignore counts and hit counts', () => {
  const { run } = start(factorial);
  assert.equal(run('b factorial if n % 2 === 1', 'c', 'c', 'p n'), 'n = 3');
  assert.equal(run('condition 1', 'c', 'args'), 'n = 2');
  assert.equal(run('ignore 1 2', 'rc', 'p n'), 'n = 5');
  assert.equal(run('info b'), 'Breakpoint 1: factorial (enabled, hit 6 times)');
  assert.equal(run('c 2', 'p n'), 'n = 3');
});

test("a remedy is the debugger's own command where it has one", () => {
  const { run } = start(factorial);
  assert.match(run('goto error'), /list exceptions with `query throw`/);
  assert.match(run('break zzzzzz'), /`rtrace profile` lists/);
});

test('temporary, disabled and cleared breakpoints', () => {
  const { run } = start(factorial);
  assert.match(run('tbreak 7', 'c'), /Temporary breakpoint 1: samples\/factorial.js:7/);
  assert.equal(run('breakpoints'), 'No breakpoints.');
  assert.match(run('b 8', 'disable 2', 'c'), /end of the run/);
  assert.equal(run('enable', 'rc', 'p [n, rest]'), '[n, rest] = [ 5, 24 ]');
  assert.equal(run('b 5', 'b throw', 'clear factorial.js:8'), 'Deleted breakpoint 2.');
  assert.equal(run('b factorial', 'clear factorial.js'), 'Deleted breakpoints 3 and 5.');
  assert.equal(run('clear'), 'Deleted breakpoint 4.');
});

test('clearing a file leaves the breakpoints that are in no one file', () => {
  const { run } = start(openSample('scheduler').store);
  run('catch catch', 'b return', 'b return Job.run', 'b scheduler.js:24');
  assert.equal(run('clear scheduler.js'), 'Deleted breakpoints 3 and 4.');
  assert.equal(run('clear catch'), 'Deleted breakpoint 1.');
});

test('frames: up, down, finish and next from a caller', () => {
  const { run } = start(factorial);
  assert.equal(run('advance 5', 'up 2', 'p n'), 'n = 3');
  assert.match(run('bt'), /^ {2}#0 factorial\(n = 1\).*\n.*\n> #2 factorial\(n = 3\)/);
  assert.equal(run('down', 'locals'), 'n = 2');
  assert.match(run('finish'), /returns 2/);
  assert.match(run(''), /returns 6/);
  assert.equal(run('retval'), '$return = 6');
  assert.equal(run('up', 'next', 'p [n, rest]'), '[n, rest] = [ 4, 6 ]');
  assert.equal(run('up 99', 'up'), 'This is the outermost frame.');
});

test('displays, bookmarks, undo, aliases, breakpoint commands and listings', () => {
  const { run } = start(factorial);
  assert.match(run('b factorial', 'c', 'display n * 10', 'c'), /1: n \* 10 = 40 {2}\(changed\)/);
  assert.equal(run('undisplay 1', 'bookmark four', 'goto end', 'goto four', 'p n'), 'n = 4');
  assert.match(run('undo'), /has run to its end/);
  assert.equal(run('alias twice p %1 * 2', 'restart', 'c', 'twice n'), 'n * 2 = 10');
  assert.deepEqual(run('commands 1 p n ;; c', 'c').match(/^n = \d/gm), [
    'n = 4',
    'n = 3',
    'n = 2',
    'n = 1',
  ]);
  assert.equal(run('output').replace(/\d+/, 'N'), 'step N | 5! = 120');
  assert.match(run('delete', 'b 7', 'rc', 'list'), /^ {4}2 \|\n[\s\S]*\*> {2}7 \| {3}const rest/);
  assert.match(run(''), /^ {3}12 \| console\.log/);
});

test('a debugger statement is a breakpoint in both directions, and can be turned off', () => {
  const { run } = start(openSource('for (const n of [1, 2]) {\n  debugger;\n}').store);
  assert.equal(run('c', 'c', 'p n'), 'n = 2');
  assert.equal(run('delete', 'rc', 'p n'), 'n = 1');
  assert.match(run('disable 0', 'c'), /end of the run/);
});

test('skipped files are stepped through, but their breakpoints and callbacks stop', () => {
  const files = {
    'lib/each.mjs': 'export function each(list, visit) {\n  for (const x of list) visit(x);\n}',
  };
  const { store } = openSource(
    `import { each } from './lib/each.mjs';\neach([1], (x) => {\n  void x;\n});`,
    { files },
  );
  const { run } = start(store);
  assert.match(run('skip lib', 'advance main.mjs:2', 'step'), /main.mjs:2 {2}call .*\(x = 1\)/);
  assert.match(run('rs'), /main.mjs:2 {2}in <module>/);
  assert.match(run('step 3', 'rs 3'), /main.mjs:2 {2}in <module>/);
  assert.match(run('b each', 'step'), /lib\/each.mjs:1/);
  assert.match(run('skip nowhere'), /No traced file matches/);
});

test('step-over stays in an async frame, and the stack goes on into callers and schedulers', () => {
  const { store } = openSource(`async function work(name) {
    await new Promise((resolve) => setTimeout(resolve, 1));
    return name;
  }
  async function main(label) {
    const other = work('other');
    const result = await work('mine');
    setTimeout(function later() {
      void result;
    }, 1);
  }
  main('top');`);
  const { run } = start(store);
  assert.match(run("advance 2 if name === 'mine'", 'next'), /main.mjs:3 {2}in work/);
  assert.equal(run('p name'), "name = 'mine'");
  assert.match(
    run('bt'),
    /#0 work.*\n.*async call from.*\n.*#1 main\(label = 'top'\) at main.mjs:7/,
  );
  assert.equal(run('up', 'p label'), "label = 'top'");
  assert.match(run('down', 'next', 'next'), /main.mjs:8 {2}in main/);
  assert.match(run('advance 9', 'bt'), /#0 later.*\n.*scheduled by.*\n.*#1 main.* at main.mjs:8/);
});

test('continue stops at the exception that ended the run, and reports unanswered conditions', () => {
  const { run } = start(openSample('shipping').store);
  const text = run('b postage if parcel.zone.base > 99', 'c');
  assert.match(text, /could not be evaluated at 1 step: cannot read base of undefined/);
  assert.match(text, /ended the run.\nstep .* throws TypeError/);
  assert.match(run('why'), /It arose at samples\/shipping.js:8/);
  assert.match(
    run('reverse-change rates'),
    /rates = undefined\nstep \d+\/\d+ {2}samples\/shipping.js:24/,
  );
});

test('completion knows commands, functions, variables and properties', () => {
  const { run, session } = start(openSample('shipping').store);
  run('goto error');
  assert.deepEqual(session.complete('reverse-f'), ['reverse-finish']);
  assert.deepEqual(session.complete('b create'), ['b createParcel']);
  assert.deepEqual(session.complete('b postage if ra'), ['b postage if rates']);
  assert.deepEqual(session.complete('p 1 + parcel.ki'), ['p 1 + parcel.kilos']);
  assert.deepEqual(session.complete('nonsense x'), []);
});

test('any command with any operand gives a reply, never a fault', () => {
  const { store } = openSample('scheduler');
  const { pick, below } = seededRandom(2);
  const operands = [
    '',
    '',
    '0',
    '1',
    '3',
    '24',
    '-1',
    '99999999',
    '1 2',
    '1-',
    'job',
    'this',
    'job.name',
    'Job.run',
    'scheduler.js',
    'scheduler.js:65',
    'throw',
    '*',
    '(',
    '"',
    '\x1b[2J',
    'end',
    'error',
    'if',
    '[',
    '**/*',
    '.',
    '-',
    '__proto__',
    '1 c',
  ];
  const { session } = start(store);
  for (let round = 0; round < 1500; round++) {
    if (round % 25 === 0) session.engine.goto(below(store.steps));
    const line = `${pick(COMMANDS).name} ${pick(operands)}`;
    assert.doesNotThrow(() => {
      for (const reply of runToEnd(session.execute(line))) {
        JSON.stringify(replyJson(reply));
        for (const { text } of replyLines(reply)) assert.doesNotMatch(text, /\p{Cc}/u);
      }
      session.complete(line);
    }, `${line} at step ${session.engine.step}`);
  }
});

test('next and finish move in a chosen async caller', () => {
  const { store } = openSource(
    'async function load() {\n  await null;\n  const a = 1;\n  return a;\n}\nasync function main() {\n  const value = await load();\n  console.log(value);\n}\nmain();\n',
  );
  const from = (motion) => start(store).run('advance 3', 'up', motion);
  assert.match(from('next'), /:8 {2}in main/);
  assert.match(from('finish'), /in main: returns/);
  assert.match(from('reverse-next'), /:7 {2}in main/);
});
