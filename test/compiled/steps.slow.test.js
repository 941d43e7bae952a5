// The steps of compiled programs, against those of the same programs recorded as written.

import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { rtraceLines } from '../helpers/cli.js';
import { compile, programs } from '../helpers/compilers.js';
import { assertUnchanged, recordIn } from '../helpers/recorder.js';
import { stepsByFile } from '../helpers/source-steps.js';
import { installedTools, projectWithTools } from '../helpers/tools.js';

const tool = (set, name) => createRequire(join(installedTools(set), 'any.js'))(name);
const FILES = programs('steps');

async function record(compiler, files = FILES) {
  const { cwd, args } = await compile(compiler, files);
  return recordIn(cwd, args);
}

const plain = await record('none');
const written = stepsByFile(plain.trace);

/** A driver pauses at other moments than the engine for `yield*` and `for await`. */
const DRIVEN_OTHERWISE = ['delegation.js', 'streams.js'];

function comparable(name, steps, { lowered, es5, bundled }) {
  // A bundle has no code for the top level of a file that only declares functions.
  const hasTopLevel = written[name].some((step) => /^line .* in <module>$/.test(step));
  const isJump = (step) => {
    const [, line, column] = /^line (\d+):(\d+)/.exec(step) ?? [];
    return line && FILES[name].split('\n')[line - 1].startsWith('continue', column - 1);
  };
  const differs = lowered && DRIVEN_OTHERWISE.includes(name);
  return steps
    .filter((step) => !(bundled && !hasTopLevel && step.endsWith('<module>')))
    .filter((step) => !(es5 && isJump(step)))
    .filter((step) => !(differs && /^(suspend|resume)/.test(step)))
    .map((step) => (differs ? step.replace(/: unknown$/, ': undefined') : step));
}

function assertSameSteps({ trace, stdout, stderr }, allowances = {}) {
  assert.deepEqual([stdout, stderr], [plain.stdout, '']);
  const compiled = stepsByFile(trace);
  assert.deepEqual(Object.keys(compiled).sort(), Object.keys(written).sort());
  for (const name of Object.keys(written)) {
    const [actual, expected] = [compiled, written].map((steps) =>
      comparable(name, steps[name], allowances),
    );
    assert.deepEqual({ [name]: actual }, { [name]: expected });
  }
}

const ES5 = { lowered: true, es5: true };

for (const [compiler, allowances] of Object.entries({
  tsc: {},
  tsx: {},
  babel: {},
  swc: {},
  'vite-runner': {},
  webpack: {},
  esbuild: { bundled: true },
  'tsc-es2015': { lowered: true },
  'esbuild-es2016': { lowered: true, bundled: true },
  'tsc-es5': ES5,
  'babel-es5': ES5,
  'swc-es5': ES5,
})) {
  test(`${compiler} gives the steps of the program as written`, async () => {
    assertSameSteps(await record(compiler), allowances);
  });
}

for (const compiler of ['tsc-terser', 'swc-minified', 'esbuild-minified']) {
  test(`${compiler} leaves out some steps, and adds none`, async () => {
    const { trace, stdout } = await record(compiler);
    assert.equal(stdout, plain.stdout);
    let count = 0;
    for (const [name, steps] of Object.entries(stepsByFile(trace))) {
      let from = 0;
      for (const step of steps) {
        from = written[name].indexOf(step, from) + 1;
        assert.ok(from > 0, `${name}: ${step}`);
      }
      count += steps.length;
    }
    assert.ok(count > 0.9 * Object.values(written).flat().length, `only ${count} steps`);
  });
}

/** `transform` gives `{ code, map }`, and the code can import the compilers' runtime packages. */
function recordWithRuntimes(transform) {
  const files = {};
  for (const [name, text] of Object.entries(FILES)) {
    const { code, map } = transform(text, name);
    const json = typeof map === 'string' ? JSON.parse(map) : map;
    const bare = code.replace(/\/\/# sourceMappingURL=.*\s*$/, '');
    files[name] = `${bare}\n//# sourceMappingURL=${name}.map\n`;
    files[`${name}.map`] = JSON.stringify({
      ...json,
      sources: [`src/${name}`],
      sourcesContent: [text],
    });
  }
  return recordIn(projectWithTools('runtimes', files), ['main.js']);
}

const babel = (targets, plugins) => (text, filename) =>
  tool('compilers', '@babel/core').transformSync(text, {
    filename,
    configFile: false,
    sourceMaps: true,
    presets: [[tool('compilers', '@babel/preset-env'), { targets, modules: 'commonjs' }]],
    plugins: plugins(text, filename),
  });

test('helpers from tslib make no steps', () => {
  const recorded = recordWithRuntimes((text, name) => {
    const { outputText, sourceMapText } = tool('compilers', 'typescript').transpileModule(text, {
      fileName: name.replace(/js$/, 'ts'),
      compilerOptions: {
        target: 'es5',
        importHelpers: true,
        downlevelIteration: true,
        sourceMap: true,
      },
    });
    return { code: outputText, map: sourceMapText };
  });
  assertSameSteps(recorded, ES5);
});

test('helpers from @swc/helpers make no steps', () => {
  const options = { swcrc: false, sourceMaps: true, module: { type: 'commonjs' } };
  const jsc = { target: 'es5', externalHelpers: true };
  const { transformSync } = tool('compilers', '@swc/core');
  assertSameSteps(
    recordWithRuntimes((text) => transformSync(text, { ...options, jsc })),
    ES5,
  );
});

// Without a version, Babel writes for the older regenerator runtime.
for (const options of [{ version: '7.29.0' }, {}]) {
  test(`helpers from @babel/runtime make no steps, with ${JSON.stringify(options)}`, () => {
    const plugins = () => [[tool('runtimes', '@babel/plugin-transform-runtime'), options]];
    assertSameSteps(recordWithRuntimes(babel({ ie: '11' }, plugins)), ES5);
  });
}

test("istanbul's counters make no steps, and are not in the trace", () => {
  const { programVisitor } = tool('runtimes', 'istanbul-lib-instrument');
  const plugins = (_, filename) => [
    ({ types }) => ({ visitor: { Program: programVisitor(types, filename) } }),
  ];
  const recorded = recordWithRuntimes(babel({ node: '20' }, plugins));
  assertSameSteps(recorded);
  const log = JSON.stringify(rtraceLines(['log', recorded.trace]));
  assert.match(log, /recovered/);
  assert.doesNotMatch(log, /cov_|__coverage__|statementMap/);
});

for (const minify of [false, true]) {
  test(`each file that esbuild wraps is a <module>${minify ? ', minified' : ''}`, () => {
    const cwd = projectWithTools('compilers', {
      'main.js': "const { size } = require('./lazy.mjs');\nconsole.log(size, require('./old.js'));",
      'lazy.mjs': 'export const size = process.argv.length;',
      'old.js': 'const twice = process.argv.length * 2;\nmodule.exports = twice;',
    });
    const outfile = join(cwd, 'out.cjs');
    const options = { bundle: true, platform: 'node', sourcemap: true, minify, outfile };
    tool('compilers', 'esbuild').buildSync({ entryPoints: [join(cwd, 'main.js')], ...options });
    const topLevel = (...places) => [
      'call <module>',
      ...places.map((place) => `line ${place} in <module>`),
      'return <module>',
    ];
    assert.deepEqual(stepsByFile(assertUnchanged(cwd, [outfile]).trace), {
      'main.js': topLevel('1:1', '2:1'),
      'lazy.mjs': topLevel('1:1'),
      'old.js': topLevel('1:1', '2:1'),
    });
  });
}
