// The questions whose answers are frozen in answers.json. To freeze new ones, build the release
// elsewhere and run `node test/release/questions.js RELEASE_FOLDER`.

import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import PQueue from 'p-queue';
import { childEnv, ROOT, tempFolder } from '../helpers/cli.js';

const FIXTURES = join(ROOT, 'test/fixtures/format-1');
export const ANSWERS = join(FIXTURES, 'answers.json');
const [GOOD, BAD] = ['tests/good.rtr', 'tests/bad.rtr'];

const DEBUGGER_COMMANDS = [
  ...['break deposit', 'continue', 'backtrace', 'up', 'down', 'args', 'print amount', 'list'],
  ...['display this', 'next', 'finish', 'retval', 'breakpoints', 'bookmark here', 'info bookmarks'],
  ...['history this.#balance', 'why this.#balance', 'query return deposit', 'goto error', 'output'],
];

const COMMANDS = [
  ['info'],
  ['info', BAD],
  ['info', BAD, '--test', 'adds prices'],
  ['log', '--from', '8', '--limit', '12'],
  ['log', '--fn', 'deposit', '--file', 'main.mjs'],
  ['state', '--at', 'error'],
  ['state', '--at', '150060', '--frame', '0', '--depth', '1', '--max-values', '30'],
  ['state', BAD],
  ['query', 'return deposit', '--print', '$return', '--print', 'this'],
  ['query', 'output /caught/'],
  ['query', 'watch list', '--limit', '2'],
  ['query', 'add if total > 29990', '--count'],
  ['query', 'throw if false'],
  ['history', 'list'],
  ['history', 'total', '--limit', '2', '--at', '100'],
  ['why', 'account.#balance', '--at', 'end'],
  ['why', BAD],
  ['calls', '--limit', '9'],
  ['calls', BAD, 'total', '--test', 'adds prices', '--post-order'],
  ['recursion', BAD, '--test', 'adds prices'],
  ['recursion', '--table', 'deposit'],
  ['loop', 'main.mjs:24'],
  ['loop', 'main.mjs:33', 'total', '--limit', '2'],
  ['profile', '--callers', '--callees', '--limit', '3'],
  ['profile', '--lines', '--limit', '3'],
  ['explain'],
  ['explain', BAD],
  ['export', GOOD, '--output', '-'],
  ['export', GOOD, '--output', '-', '--format', 'perfetto', '--unit', 'steps'],
  ['dump', GOOD, '--events', '--limit', '12'],
  ['diff', GOOD, BAD],
  ['diff', GOOD, GOOD],
  ['diff', '--fn', 'deposit', '--calls', '1,2'],
  ['replay', ...DEBUGGER_COMMANDS.flatMap((command) => ['-x', command])],
];

const API = {
  members: ({ path, complete, ending, length }) => ({ path, complete, ending, length }),
  steps: (trace) => [...trace.steps({ function: 'deposit', kind: 'return' })],
  filter: (trace) => trace.filter({ to: 3 }).map(({ line }) => line),
  toString: (trace) => trace.toString(3),
  state: (trace) => trace.state('error', { depth: 1 }),
  query: (trace) => trace.query('return deposit', { print: '$return', limit: 1 }),
  notes: (trace) => trace.query('deposit if amount.a.b').notes,
  history: (trace) => trace.history('table'),
  why: (trace) => trace.why('record.kept', { at: 'end' }),
  calls: (trace) => trace.calls('countdown'),
  recursionTable: (trace) => trace.recursionTable('add', { limit: 2 }),
  loop: (trace) => trace.loop('main.mjs:23', { print: 'readers.length' }),
  profile: (trace) => trace.profile({ sort: 'calls' }),
  explain: (trace) => JSON.parse(trace.explain({ format: 'json', budget: 1500 })),
  tests: (_, run) => run.tests(),
  recursion: (_, run) => run.test('adds prices').recursion(),
  diffTraces: (_, run, api) => api.diffTraces(GOOD, run),
  toPlain: (trace, _, api) => api.toPlain(trace.state('end').variables.bytes),
  exports: (_, __, api) => Object.fromEntries(Object.keys(api).map((name) => [name, true])),
};

const queue = new PQueue({ concurrency: 2 });

function rtrace(root, args) {
  const options = { cwd: FIXTURES, env: childEnv(), maxBuffer: 2 ** 26 };
  const run = () =>
    new Promise((done) => {
      const command = [join(root, 'dist/src/cli/main.js'), ...args];
      execFile(process.execPath, command, options, (error, stdout) =>
        done({ status: error?.code ?? 0, stdout }),
      );
    });
  return queue.add(run);
}

async function commandAnswers(root) {
  const answers = {};
  const ask = async (name, args) => {
    answers[name] = undefined; // Keeps the order of asking.
    const { status, stdout } = await rtrace(root, args);
    const lines = stdout.split('\n').filter(Boolean);
    answers[name] = { status, json: JSON.parse(args.includes('-') ? stdout : `[${lines}]`) };
  };
  await Promise.all(
    COMMANDS.map((args) => ask(args.join(' '), args.includes('-') ? args : [...args, '--json'])),
  );
  await ask('export', ['export', GOOD, '--output', join(tempFolder(), 'chart.json'), '--json']);
  for (const [key, value] of Object.entries(answers.export.json[0])) {
    if (String(value).includes('chart.json')) answers.export.json[0][key] = 'chart.json';
  }
  return answers;
}

/** For each command, its flags, each with whether it takes a value. */
async function flags(root) {
  const help = async (...args) => (await rtrace(root, [...args, '--help'])).stdout;
  const commands = (await help()).split('Commands:')[1].split('\n\n')[0];
  const found = {};
  for (const [, command] of commands.matchAll(/^ {2}(?!help)(\w+)/gm)) {
    const options = (await help(command)).matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)(?: ([<[]))?/gm);
    found[command] = Object.fromEntries(
      [...options].flatMap(([, short, long, bracket]) => {
        const takes = { '<': 'value', '[': 'optional value' }[bracket] ?? 'nothing';
        return [short, long].filter(Boolean).map((flag) => [flag, takes]);
      }),
    );
  }
  return found;
}

async function apiAnswers(root) {
  const api = await import(pathToFileURL(join(root, 'dist/src/index.js')));
  process.chdir(FIXTURES);
  const [trace, run] = [api.openTrace('trace.rtr'), api.openTrace(BAD)];
  const answers = Object.entries(API).map(([name, ask]) => [name, ask(trace, run, api)]);
  return JSON.parse(JSON.stringify(Object.fromEntries(answers)));
}

export const ASK = { commands: commandAnswers, flags, api: apiAnswers };

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = resolve(process.argv[2]);
  const groups = [];
  for (const [group, ask] of Object.entries(ASK)) {
    const rows = Object.entries(await ask(root)).map(
      ([name, answer]) => `${JSON.stringify(name)}: ${JSON.stringify(answer)}`,
    );
    groups.push(`"${group}": {\n${rows.join(',\n')}\n}`);
  }
  writeFileSync(ANSWERS, `{${groups.join(',\n')}}\n`);
}
