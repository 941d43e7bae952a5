// info, log, state and dump, as a user runs them.

import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertRefused,
  CLI,
  childEnv,
  recordFile,
  recordSource,
  rtrace,
  rtraceJson,
  rtraceLines,
  tempFolder,
} from '../../../helpers/cli.js';
import { saved } from '../../../helpers/forged-trace.js';
import { readRecords } from '../../../helpers/second-reader.js';

const { trace, cwd } = recordSource(
  `import { twice } from './lib/twice.mjs';
import 'helper';
const cart = { items: [] };
function add(price) {
  const doubled = twice(price);
  cart.items.push(doubled);
  cart.last = doubled;
  if (doubled > 5) throw new RangeError('too dear');
}
add(1);
console.log('added');
add(3);
`,
  {
    files: {
      'lib/twice.mjs': 'export function twice(n) {\n  return n * 2;\n}\n',
      'node_modules/helper/index.js': 'module.exports = 1;',
    },
  },
);
// Everything below must come from the trace alone.
rmSync(cwd, { recursive: true });
const rows = rtraceLines(['log', trace]);

test('info says what was recorded, what was not, and how the run ended', () => {
  const info = rtraceJson(['info', trace]);
  assert.deepEqual(
    [info.formatVersion, info.steps, info.calls, info.complete, info.ending, info.related],
    [1, rows.length, 6, true, { kind: 'error', code: 1 }, []],
  );
  assert.deepEqual(
    info.files
      .filter(({ traced }) => traced)
      .map(({ path }) => path)
      .sort(),
    ['lib/twice.mjs', 'main.mjs'],
  );
  assert.match(info.files.find(({ traced }) => !traced).reason, /node_modules/);
  const { stdout } = rtrace(['info', trace]);
  assert.match(stdout, /RangeError: too dear\n +at step \d+, in add at main.mjs:8\n/);
  assert.match(stdout, /1 package in node_modules \(helper\)/);
});

test('log has a row for each step, with what its statement changed, also after a call', () => {
  assert.deepEqual(
    rows.map(({ step }) => step),
    [...rows.keys()],
  );
  const inAdd = rows.filter((row) => row.function === 'add');
  assert.deepEqual(
    inAdd.slice(0, 4).map(({ line, changed }) => [line, Object.keys(changed)]),
    [
      [4, ['price']],
      [5, ['doubled']],
      [6, ['cart.items']],
      [7, ['cart.last']],
    ],
  );
  assert.deepEqual(inAdd.findLast(({ line }) => line === 6).changed['cart.items'].items, [2, 6]);
  assert.equal(rows.find(({ line }) => line === 11).output, 'added\n');
  assert.match(
    rtrace(['log', trace]).stdout,
    /^ +\d+ +line +main.mjs:5 +add +const doubled = twice\(price\); +doubled = 6$/m,
  );
});

test("a loop's update and a catch parameter are listed with their own steps", () => {
  const loop = recordSource(
    'let sum = 0;\nfor (let i = 0; i < 2; i++)\n  sum += 5;\ntry { throw 7; } catch (e) {}',
  );
  const changes = rtraceLines(['log', loop.trace])
    .slice(2, -1)
    .map(({ line, changed }) => [line, changed]);
  assert.deepEqual(changes.slice(0, 5), [
    [2, { i: 0 }],
    [3, { sum: 5 }],
    [2, { i: 1 }],
    [3, { sum: 10 }],
    [2, { i: 2 }],
  ]);
  assert.deepEqual(changes.slice(-2), [
    [4, { $error: 7 }],
    [4, { $error: 7, e: 7 }],
  ]);
});

test('a filtered or shortened log has the same rows as the whole', () => {
  const call = rows.findLast(({ line, file }) => line === 5 && file === 'main.mjs').step;
  const error = rows.find(({ kind }) => kind === 'throw').step;
  const cases = [
    [['--fn', 'add'], (row) => row.function === 'add'],
    [['--file', 'twice.mjs'], (row) => row.file === 'lib/twice.mjs'],
    [['--file', 'lib/*', '--fn', 'twice', '--fn', 'add'], (row) => row.function === 'twice'],
    [['--from', '4', '--to', String(call)], ({ step }) => step >= 4 && step <= call],
    [['--from', 'error', '--to', 'end'], ({ step }) => step >= error],
  ];
  for (const [args, wanted] of cases)
    assert.deepEqual(rtraceLines(['log', trace, ...args]), rows.filter(wanted));
});

test('a cut listing says so, and keeps JSON clean', () => {
  assert.match(rtrace(['log', trace, '--limit', '3']).stdout, /Cut after 3 rows.*--from 3\.\n$/);
  const { stdout, stderr } = rtrace(['log', trace, '--limit', '3', '--json']);
  assert.deepEqual(stdout.trim().split('\n').map(JSON.parse), rows.slice(0, 3));
  assert.match(stderr, /Cut after 3 rows/);
});

test('state gives the variables in scope and the stack', () => {
  const state = rtraceJson(['state', trace, '--at', 'error']);
  assert.deepEqual(
    [state.kind, state.file, state.line, state.column, state.function, state.depth],
    ['throw', 'main.mjs', 8, 20, 'add', 2],
  );
  const { $error, price, doubled, cart, twice } = state.variables;
  assert.deepEqual(
    [$error.text, price, doubled, cart.props.items.items, twice.name],
    ['RangeError: too dear', 3, 6, [2, 6], 'twice'],
  );
  assert.deepEqual(
    state.stack.map(({ line }) => line),
    [8, 12],
  );
  assert.equal(rtraceJson(['state', trace, '--frame', '1']).variables.price, undefined);
  assert.match(
    rtrace(['state', trace]).stdout,
    /price = 3\n.*cart = \{ items: \[ 2, 6 \], last: 6 \}\n.*#1 <module> at main.mjs:12/s,
  );
});

test('dump lists the records that a plain msgpack decoder finds', () => {
  const { records } = rtraceJson(['dump', trace, '--events', '--tables']);
  assert.deepEqual(
    records.map(({ head }) => head),
    readRecords(readFileSync(trace)).map(({ head }) => head),
  );
  assert.equal(
    records.flatMap(({ events = [] }) => events).filter(({ name }) => name === 'Call').length,
    6,
  );
  assert.ok(records.some(({ table }) => table?.functions[1].name === 'twice'));
  assert.match(rtrace(['dump', trace, '--events']).stdout, /Latin1 +"too dear"/);
  assert.equal(rtraceJson(['dump', trace, '--events', '--limit', '8']).truncated, true);
});

test('bad input gets one line with the cause and the remedy', () => {
  const newer = Buffer.from(readFileSync(trace));
  newer[8] = 2;
  const empty = tempFolder();
  const cases = [
    [['info'], /no trace at trace.rtr.*rtrace record/],
    [['log', saved('')], /is empty.*again/],
    [['dump', saved('{"not": "a trace"}')], /is not a trace/],
    [['info', empty], /is a folder/],
    [['state', saved(newer)], /version 2.*version 1.*Upgrade/],
    [['state', trace, '--at', '9999'], new RegExp(`no step 9999.*0 to ${rows.length - 1}`)],
    [['state', trace, '--at', 'soon'], /not a step.*`end`/],
    [['state', trace, '--frame', '5'], /no frame 5.*0 to 1/],
    [['log', trace, '--from', '5', '--to', '2'], /comes after/],
    [['log', trace, '--fn', 'twcie'], /no function twcie.*Did you mean twice\?/],
    [['log', trace, '--file', 'mian.mjs'], /no file mian.mjs.*Did you mean main.mjs\?/],
    [['log', trace, '--limit', 'many'], /--limit.*whole number.*rtrace log --help/],
    [['stat'], /Unknown command 'stat'.*Did you mean state\?/],
  ];
  for (const [args, message] of cases) assertRefused(rtrace(args, { cwd: empty }), message);
});

test('each command has an example in its help', () => {
  for (const name of ['info', 'log', 'state', 'dump']) {
    assert.match(
      rtrace([name, '--help']).stdout,
      new RegExp(`--json.*Examples?:\\n  rtrace ${name}`, 's'),
    );
  }
});

test('recorded control characters never reach the terminal', () => {
  const odd = '\x1b[2J\x9b\u202e';
  const hostile = recordSource(
    `const o = { '${odd}'() { throw new Error('${odd}'); } }; o['${odd}k'] = '${odd}'; o['${odd}']();`,
    { name: `a${odd}.mjs` },
  );
  for (const args of [['info'], ['log'], ['state'], ['dump', '--events', '--tables']]) {
    for (const json of [[], ['--json']]) {
      const { stdout } = rtrace([...args, hostile.trace, ...json]);
      assert.match(stdout, /\\(x1B|u001b)\[2J/);
      assert.doesNotMatch(stdout.replaceAll('\n', ''), /[\p{Cc}\u202e]/u);
    }
  }
});

test('a long statement keeps its changes, and a reader that leaves ends the log quietly', async () => {
  const long = recordSource(
    'const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));\nconst answer = fib(21);',
  );
  assert.deepEqual(rtraceLines(['log', long.trace, '--limit', '3'])[2].changed, { answer: 10946 });
  assertRefused(rtrace(['state', long.trace, '--at', 'error']), /No exception ended this run/);

  const child = spawn(process.execPath, [CLI, 'log', long.trace, '--json'], { env: childEnv() });
  let stderr = '';
  child.stderr.on('data', (text) => {
    stderr += text;
  });
  child.stdout.once('data', () => child.stdout.destroy());
  assert.deepEqual([await once(child, 'close'), stderr], [[0, null], '']);
});

test("the manual's examples are what the commands print", () => {
  const manual = readFileSync(new URL('../../../../docs/commands.md', import.meta.url), 'utf8');
  const sample = recordFile('samples/factorial.js');
  const examples = [...manual.matchAll(/^\$ rtrace ((?:log|state) .*)\n([^`]*)```/gm)];
  assert.ok(examples.length >= 2);
  for (const [, command, output] of examples) {
    assert.equal(rtrace(command.split(' '), { cwd: join(sample.trace, '..') }).stdout, output);
  }
});

test('a name that only another process has is found there', () => {
  const parent = recordSource(
    `import { execFileSync } from 'node:child_process';
    execFileSync(process.execPath, [...process.execArgv, 'child.mjs']);`,
    { files: { 'child.mjs': 'function work() {}\nwork();' } },
  );
  for (const place of ['work', 'child.mjs:2']) {
    assert.match(
      rtrace(['query', parent.trace, place]).stdout,
      /trace\.\d+\.rtr {2}step \d+ {2}child\.mjs/,
    );
    assert.doesNotMatch(rtrace(['query', trace, place]).stderr, /Other processes/);
  }
  assertRefused(rtrace(['log', parent.trace, '--to', 'error']), /Other processes/);
  assert.match(rtrace(['query', parent.trace, 'throw']).stderr, /No step matches. Other processes/);
});
