// Runs test262's tests of the language and of Function under plain Node and under the recorder, and compares.
//
//   node test/bench/test262.js CHECKOUT [part of a path]
//
// Scripts run as CommonJS files, sloppy and strict, with the harness traced too; modules run as ES
// modules. Tests share a process for speed, and one that differs is run again alone, both ways.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { unpack, unpackMultiple } from 'msgpackr';
import { RecordType } from '../../dist/recorder/format/records.js';

const BATCH = 250;
const [checkout, filter = ''] = process.argv.slice(2);
if (!checkout) throw new Error('Give the folder of a tc39/test262 checkout.');

const preload = fileURLToPath(new URL('../../dist/recorder/record.js', import.meta.url));
const runner = fileURLToPath(new URL('test262-batch.cjs', import.meta.url));
const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'rtrace-test262-')));
const harness = (name) => fs.readFileSync(path.join(checkout, 'harness', name), 'utf8');

// These two are most of each test's text, so they are instrumented once, as a function that defines
// them anew before each script.
const COMMON = ['assert.js', 'sta.js'].map(harness).join('\n');
const exported = [...COMMON.matchAll(/^function ([\w$]+)/gm)].map(
  ([, name]) => `globalThis.${name} = ${name};`,
);
fs.writeFileSync(
  path.join(work, 'common.cjs'),
  `module.exports = () => {\n${COMMON}\n${exported.join('')}};`,
);

function listField(meta, name) {
  const inline = new RegExp(`^\\s*${name}:\\s*\\[(.*)\\]`, 'm').exec(meta)?.[1];
  const block = new RegExp(`^\\s*${name}:\\s*\\n((?:\\s+- .*\\n)+)`, 'm').exec(meta)?.[1];
  return (inline ?? block ?? '').match(/[\w.][\w.-]*/g) ?? [];
}

/** Writes the files for one test, and returns a run for each of its modes. */
function prepare(name) {
  const text = fs.readFileSync(path.join(work, name), 'utf8');
  const meta = /\/\*---([\s\S]*?)---\*\//.exec(text)?.[1] ?? '';
  const flags = listField(meta, 'flags');
  const isAsync = flags.includes('async');
  const includes = [...(isAsync ? ['doneprintHandle.js'] : []), ...listField(meta, 'includes')];
  const prelude = flags.includes('raw') ? '' : includes.map(harness).join('\n');
  const error = /negative:[\s\S]*?type:\s*(\w+)/.exec(meta)?.[1];
  const run = { name, isAsync, error, runs: !/phase:\s*(parse|resolution)/.test(meta) };
  if (flags.includes('module'))
    return [
      {
        ...run,
        file: path.join(work, name),
        prelude: flags.includes('raw') ? '' : `${COMMON}\n${prelude}`,
      },
    ];

  const isSloppy = flags.includes('noStrict') || flags.includes('raw');
  const modes = isSloppy
    ? ['sloppy']
    : flags.includes('onlyStrict')
      ? ['strict']
      : ['sloppy', 'strict'];
  return modes.map((mode) => {
    const file = path.join(work, name.replace(/js$/, `${mode}.cjs`));
    const done = isAsync ? '\nglobalThis.$DONE = $DONE;\n' : '\n';
    fs.writeFileSync(
      file,
      `${mode === 'strict' ? '"use strict";\n' : ''}${prelude}${prelude && done}${text}`,
    );
    return { ...run, file };
  });
}

function untracedReasons(trace) {
  const records = fs.existsSync(trace) ? unpackMultiple(fs.readFileSync(trace)) : [];
  const heads = records
    .filter(([type]) => type === RecordType.Untraced)
    .map((record) => unpack(record[2]));
  return new Map(heads.map((head) => [head.path, head.reason]));
}

/** For each run: its failure, if any, and why it was not traced, if it was not. */
function execute(runs, recorded) {
  const [list, results, trace] = ['list.json', 'results.txt', 'trace.rtr'].map((name) =>
    path.join(work, name),
  );
  const outcomes = [];
  while (outcomes.length < runs.length) {
    const rest = runs.slice(outcomes.length);
    fs.writeFileSync(list, JSON.stringify(rest));
    fs.writeFileSync(results, '');
    fs.rmSync(trace, { force: true });
    spawnSync(
      process.execPath,
      [...(recorded ? ['--require', preload] : []), runner, list, results],
      {
        cwd: work,
        env: {
          ...process.env,
          RTRACE_OUT: trace,
          RTRACE_EXCLUDE: runner,
          // No file is loaded twice.
          RTRACE_CACHE: 'off',
          NODE_EXTRA_CA_CERTS: undefined,
        },
        stdio: 'ignore',
        timeout: 120_000,
      },
    );
    const failures = fs.readFileSync(results, 'utf8').split('\n').slice(0, -1);
    if (failures.length < rest.length) failures.push('the process ended');
    const untraced = untracedReasons(trace);
    outcomes.push(
      ...failures.map((failure, i) => ({ failure, untraced: untraced.get(rest[i].file) })),
    );
  }
  return outcomes;
}

const isChosen = (name) => path.relative(checkout, name).replaceAll(path.sep, '/').includes(filter);
for (const folder of ['language', 'built-ins/Function']) {
  const from = path.join(checkout, 'test', folder);
  // Modules import their neighbours, so a folder is taken whole.
  if (fs.readdirSync(from, { recursive: true }).some((name) => isChosen(path.join(from, name))))
    fs.cpSync(from, path.join(work, folder), { recursive: true });
}
fs.writeFileSync(path.join(work, 'package.json'), '{"type":"module"}');
const names = fs
  .readdirSync(work, { recursive: true })
  .filter((name) => name.endsWith('.js') && !name.includes('_FIXTURE'))
  .filter((name) => isChosen(path.join(checkout, 'test', name)))
  .sort();

const [passing, broken, untraced] = [new Set(), new Set(), new Set()];
for (let at = 0; at < names.length; at += BATCH) {
  const runs = names.slice(at, at + BATCH).flatMap(prepare);
  const [plain, recorded] = [execute(runs, false), execute(runs, true)];
  runs.forEach((run, i) => {
    const differs = !plain[i].failure !== !recorded[i].failure;
    const [[before], [after]] = differs
      ? [execute([run], false), execute([run], true)]
      : [[plain[i]], [recorded[i]]];
    if (before.failure) return;
    passing.add(run.name);
    if (after.failure) broken.add(run.name);
    else if (after.untraced && run.runs) untraced.add(run.name);
    else return;
    console.log(
      `${after.failure ? 'FAIL' : 'UNTRACED'} ${path.relative(work, run.file)}: ${after.failure || after.untraced}`,
    );
  });
  for (const { file } of runs) if (file.endsWith('.cjs')) fs.rmSync(file);
}
fs.rmSync(work, { recursive: true });

const share = (count) => `${count} (${((100 * count) / passing.size).toFixed(3)}%)`;
console.log(
  `Node ${process.version}: ${names.length} tests, of which ${passing.size} pass under plain Node.`,
);
console.log(
  `Recorded with values: ${share(passing.size - broken.size)} pass, ${share(untraced.size)} run untraced.`,
);
