// A small project for Jest and Vitest, and a comparison of its plain and recorded runs.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { CLI, childEnv, rtrace, rtraceJson } from './cli.js';
import { readRecords } from './recorder.js';
import { runnerCommand } from './runners.js';

/**
 * The sources are both JavaScript and TypeScript. `tool` is `jest` or `vi`. Jest does not hoist
 * mocks in real ES modules, and there `jest` is imported.
 */
export function projectFiles(tool, extension, { esm = false } = {}) {
  const from = (name) => `'./${name}${extension === 'js' ? '.js' : ''}'`;
  const files = {
    stock: `let made = 0;
export function stock(names) {
  made++;
  const list = [];
  const counts = new Map();
  const seen = new Set();
  for (const name of names) {
    list.push(name);
    counts.set(name, (counts.get(name) ?? 0) + 1);
    seen.add(name);
  }
  const rest = Object.assign({ at: new Date(0) }, { bytes: new Int16Array(2).fill(7) });
  list.sort();
  return { list, counts, seen, rest, made };
}
export function unused(n) {
  return n > 0 ? 'some' : 'none';
}
export function sign(n) {
  if (n < 0) {
    return -1;
  }
  return n === 0 ? 0 : 1;
}
`,
    rate: 'export const rate = () => 1;\n',
    price: `import { rate } from ${from('rate')};
export const price = (net) => net * rate();
`,
    'realm.test': `import { sign, stock } from ${from('stock')};

test('values', () => {
  expect(stock(['b', 'a', 'b']).list).toEqual(['a', 'b', 'b']);
  expect(sign(2)).toBe(1);
});

test('errors of the engine are those of this realm', () => {
  const [nothing, one] = JSON.parse('[null, 1]');
  const deep = (n) => deep(n + 1) + 1;
  function* deeper() { for (const item of deeper()) yield item; }
  expect(() => nothing()).toThrow(TypeError);
  expect(() => new one()).toThrow(TypeError);
  expect(() => { const { a } = nothing; return a; }).toThrow(TypeError);
  expect(() => { for (const item of one) return item; }).toThrow(TypeError);
  expect(() => Object.freeze([]).push(1)).toThrow(TypeError);
  expect(() => deep(0)).toThrow(RangeError);
  expect(() => [...deeper()]).toThrow(RangeError);
  expect([1, 2].splice(1)).toBeInstanceOf(Array);
  expect(Promise.resolve().then(() => {})).toBeInstanceOf(Promise);
  expect(sign.toString).toBeInstanceOf(Function);
});

test('text and places', () => {
  const place = new Error().stack.split('\\n')[1];
  expect([String(sign), place]).toMatchInlineSnapshot();
  expect(stock(['c'])).toMatchSnapshot();
});

test('fails', async () => {
  await null;
  const got = sign(0); expect(got).toBe(1);
});
`,
    'tools.test': `${esm ? "import { jest } from '@jest/globals';" : ''}
import { price } from ${from('price')};

${esm ? '' : `${tool}.mock(${from('rate')}, () => ({ rate: () => 2 }));`}

test('a mock is hoisted', () => {
  expect(price(3)).toBe(${esm ? 3 : 6});
});

test('spies and fake timers', () => {
  ${tool}.useFakeTimers();
  const spy = ${tool}.spyOn(Math, 'random').mockReturnValue(0.5);
  const later = ${tool}.fn();
  setTimeout(() => later(Math.random()), 60000);
  ${tool}.advanceTimersByTime(60000);
  expect(later.mock.calls).toEqual([[0.5]]);
  expect(spy).toHaveBeenCalledTimes(1);
  spy.mockRestore();
  ${tool}.useRealTimers();
});

test('two instances of a module', async () => {
  ${tool}.resetModules();
  const old = await import(${from('stock')});
  old.stock(['first']);
  ${tool}.resetModules();
  const fresh = await import(${from('stock')});
  fresh.stock(['second']);
  fresh.stock(['second']);
  expect(old.stock(['first']).made).toBe(2);
});

test('vm of its own', async () => {
  const vm = await import('node:vm');
  const text = '(function (a) { return a; \\n});';
  const made = new vm.Script(text, { filename: process.cwd() + '/own.js' }).runInNewContext();
  expect(String(made)).toBe(text.slice(1, -2));
});
`,
  };
  return Object.fromEntries(
    Object.entries(files).map(([name, text]) => [`${name}.${extension}`, text]),
  );
}

/** Runs the set's runner in `cwd`, under `rtrace record` if `record` holds its flags. */
export function runTests(set, cwd, args, { record, env } = {}) {
  const command = [...runnerCommand(set), ...args];
  if (record) command.unshift(process.execPath, CLI, 'record', ...record, '--');
  const result = spawnSync(command[0], command.slice(1), {
    cwd,
    encoding: 'utf8',
    timeout: 240_000,
    env: childEnv({ CI: '', NO_COLOR: '1', ...env }),
  });
  return { ...result, stderr: stripVTControlCharacters(result.stderr) };
}

export function tracesOfRun(cwd) {
  return rtraceJson(['info'], { cwd }).processes.map(({ trace }) => resolve(cwd, trace));
}

/** Frames of the runner's own, which are cut off a frame earlier or later. */
const withoutLibraries = (text) =>
  text.replace(/\n +at .*(?:node_modules|node:|<anonymous>\)).*/g, '');

/** Each test's outcome and messages, and what the runner wrote into the project. */
function outcome(set, cwd, files, args, options) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  rmSync(join(cwd, '__snapshots__'), { recursive: true, force: true });
  rmSync(join(cwd, 'results.json'), { force: true });
  const json = set.startsWith('jest') ? ['--json', '--ci=false'] : ['--reporter=json', '--update'];
  const run = runTests(set, cwd, [...json, '--outputFile=results.json', ...args], options);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  assert.equal(run.status, 1, run.stderr);
  const suites = JSON.parse(read('results.json')).testResults;
  const tests = suites
    .flatMap((suite) => suite.assertionResults)
    .map(({ title, status, failureMessages }) => [
      title,
      status,
      ...failureMessages.map(withoutLibraries),
    ]);
  const messages = suites.map(({ message }) => withoutLibraries(message));
  const name = Object.keys(files).find((file) => file.startsWith('realm.test'));
  const written = [read(name), read(`__snapshots__/${name}.snap`)];
  return { tests: tests.sort(), messages: messages.sort(), written };
}

/** Checks that the runner gives the same under recording, and that the trace is true. */
export function assertRecordsProject(set, cwd, files, args, { env, oneUnit = true } = {}) {
  const plain = outcome(set, cwd, files, args, { env });
  const failed = plain.tests.filter(([, status]) => status !== 'passed');
  assert.deepEqual(
    failed.map(([title]) => title),
    ['fails'],
    `${failed}${plain.messages}`,
  );
  assert.equal(plain.tests.length, 8);
  assert.deepEqual(outcome(set, cwd, files, args, { env, record: [] }), plain);

  const lines = [];
  for (const trace of tracesOfRun(cwd)) {
    const paths = readRecords(trace).units.map(({ path }) => path);
    assert.deepEqual(
      paths.filter((path) => /config/.test(path)),
      [],
    );
    if (oneUnit) assert.equal(new Set(paths).size, paths.length, `${paths}`);
    const path = paths.find((name) => /stock\.[jt]s$/.test(name));
    const print = ['names', 'made', 'list', 'counts', 'seen', 'rest'].flatMap((name) => [
      '-p',
      name,
    ]);
    if (path) lines.push(...rtrace(['query', trace, `${path}:14`, ...print]).stdout.split('\n'));
  }
  const values = lines.flatMap((line) => /names = .*/.exec(line) ?? []).sort();
  const counted = values.map((text) => /'(\w+)'.*made = (\d)/.exec(text).slice(1).join(' '));
  assert.deepEqual(counted, ['b 1', 'c 2', 'first 1', 'first 2', 'second 1', 'second 2']);
  assert.equal(
    values[0],
    "names = [ 'b', 'a', 'b' ], made = 1, list = [ 'a', 'b', 'b' ], counts = Map(2) { 'b' => 2, 'a' => 1 }, " +
      "seen = Set(2) { 'b', 'a' }, rest = { at: 1970-01-01T00:00:00.000Z, bytes: Int16Array(2) [ 7, 7 ] }",
  );
}
