import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { transformSync } from '@swc/core';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { ROOT, tempFolder } from '../../helpers/cli.js';
import {
  assertFilesUnchanged,
  assertUnchanged,
  PRELOAD_PATH,
  readRecords,
  recordIn,
  tracedNames,
} from '../../helpers/recorder.js';

const PROGRAM = `interface Point { x: number }
type Id = string;

function twice(point: Point): number {
  const doubled: number = point.x * 2;
  return doubled;
}
console.log(twice({ x: 21 } as Point));
`;

/** `file:line text` for each statement of the first unit with this name. */
function statements(trace, name) {
  const { sites, sources } = readRecords(trace).units.find((unit) =>
    unit.path.endsWith(name),
  ).table;
  const kinds = [SiteKind.Statement, SiteKind.ReturnStatement];
  return sites.kind.flatMap((kind, site) => {
    if (!kinds.includes(kind)) return [];
    const { path, text } = sources[sites.source[site]];
    const line = text.slice(0, sites.start[site]).split('\n').length;
    return `${basename(path)}:${line} ${text.slice(sites.start[site], sites.end[site])}`;
  });
}

function assertShownAsWritten(trace, unit, source) {
  const shown = statements(trace, unit).map((line) => line.replace(/;$/, ''));
  for (const expected of [
    `${source}:5 const doubled: number = point.x * 2`,
    `${source}:6 return doubled`,
    `${source}:8 console.log(twice({ x: 21 } as Point))`,
  ]) {
    assert.ok(shown.includes(expected), `${expected} is not among\n${shown.join('\n')}`);
  }
}

for (const name of ['main.ts', 'main.mts', 'main.cts']) {
  for (const flag of ['--import', '--require']) {
    test(`${name} runs under ${flag} and is shown as written`, () => {
      const run = recordIn(tempFolder({ [name]: PROGRAM }), [name], { flag });
      assert.deepEqual([run.stdout, run.status], ['42\n', 0], run.stderr);
      assertShownAsWritten(run.trace, name, name);
    });
  }
}

test('enums, parameter properties and unused imports work, and stacks name TypeScript lines', () => {
  const folder = tempFolder({
    'main.mjs': 'import "./a.mts";',
    'a.mts': `import { unused } from './effect.mts';
import legacy from './legacy.cts';

enum Colour { Red, Green }
class Box { constructor(readonly colour: Colour) {} }

console.log(Colour[new Box(Colour.Green).colour], legacy, new Error().stack.split('\\n')[1]);`,
    'effect.mts': 'console.log("effect"); export const unused: number = 1;',
    'legacy.cts': 'import path = require("node:path");\nexport = path.basename("a/b");',
  });
  const { stdout, stderr, trace } = recordIn(folder, ['main.mjs']);
  assert.match(stdout, /^effect\nGreen b +at file:.*a\.mts:7:59\n$/, stderr);
  assert.deepEqual(tracedNames(trace), ['a.mts', 'effect.mts', 'legacy.cts', 'main.mjs']);
});

test('a type imported without `type` fails as a missing export, at its line', () => {
  const line = "import { Id } from './types.mts'; console.log(1);";
  const folder = tempFolder({ 'main.mts': line, 'types.mts': 'export type Id = string;' });
  const { stderr, status } = recordIn(folder, ['main.mts']);
  assert.equal(status, 1);
  assert.match(
    stderr,
    /main\.mts:1\n.*\n +\^+\nSyntaxError: .* does not provide an export named 'Id'/,
  );
});

const LOOSE = `function one() { return 1 } one();
const f = () => { return (1 + 2) }; f()
for (let i = 0; i < 2; i++) { if (i) { break } else { continue } } f();
function g(a) { throw a } // a; comment
let n = "a)" + 'b'; n = \`x\${n}y\`; n = 0x10
f(
  [1,
  2,],
);
(f());
new Date; f()
try { g(1) } catch { n = /a;/g } finally { n = (n) } f();
`;

test('with an enum in the file, statements have the ranges that they have as JavaScript', () => {
  const typed = [
    'const m = new Map<string, number>();',
    '(m as any).x = n as number;',
    'm.get("")!',
  ];
  const source = `${LOOSE}enum E { A }\n${typed.join('\n')}`;
  const shown = (name, text) =>
    statements(recordIn(tempFolder({ [name]: text }), [name]).trace, name).map((line) =>
      line.replace(name, ''),
    );
  const [plain, compiled] = [shown('a.mjs', LOOSE), shown('a.mts', source)];
  assert.deepEqual(compiled.slice(0, plain.length), plain);
  assert.deepEqual(
    compiled.slice(-3),
    typed.map((text, i) => `:${14 + i} ${text}`),
  );
  for (const line of compiled.slice(plain.length, -3)) assert.match(line, /^:13 /);
});

test("an enum's own statements end with the enum, whatever follows on its line", () => {
  const source = 'function f() { enum E { A } return E.A } // note';
  const { trace } = recordIn(tempFolder({ 'a.mts': source }), ['a.mts']);
  assert.deepEqual(
    new Set(statements(trace, 'a.mts')),
    new Set(['a.mts:1 enum E { A }', 'a.mts:1 return E.A']),
  );
});

test('where Node strips types itself, nothing changes', {
  skip: !process.features.typescript,
}, () => {
  const source = `${PROGRAM}console.log(String(twice));\nconst n: Id = ''; throw new Error(n);`;
  for (const name of ['main.mts', 'main.cts']) assertFilesUnchanged({ [name]: source });
  assertFilesUnchanged({ 'main.cjs': 'require("./a.cts")', 'a.cts': source });
  assertFilesUnchanged({
    'main.cjs': 'try { require("./a.mts"); } catch (e) { console.log(e); }',
    'a.mts': source,
  });
});

function compiled(options) {
  return transformSync(PROGRAM, {
    filename: 'main.ts',
    sourceFileName: '../src/main.ts',
    sourceMaps: true,
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
    ...options,
  });
}

test('compiled code is shown as its source, from an inline map or a file', () => {
  const inline = tempFolder({ 'out/main.cjs': compiled({ sourceMaps: 'inline' }).code });
  assertShownAsWritten(assertUnchanged(inline, ['out/main.cjs']).trace, 'main.cjs', 'main.ts');

  const { code, map } = compiled({ inlineSourcesContent: false });
  const folder = tempFolder({
    'out/main.cjs': `${code}\n//# sourceMappingURL=main.map`,
    'out/main.map': map,
  });
  const sourcesOf = () =>
    readRecords(recordIn(folder, ['out/main.cjs']).trace).units[0].table.sources;
  assert.equal(sourcesOf()[0].path, join(folder, 'out/main.cjs'));
  // The cached result was for a map whose source was missing.
  mkdirSync(join(folder, 'src'));
  writeFileSync(join(folder, 'src/main.ts'), PROGRAM);
  assert.deepEqual(sourcesOf(), [{ path: join(folder, 'src/main.ts'), text: PROGRAM }]);
});

for (const type of ['module', 'commonjs']) {
  test(`beside tsx, in a package of type ${type}`, () => {
    const folder = tempFolder({
      'package.json': JSON.stringify({ type }),
      'main.ts': 'import "./lib";',
      'lib.ts': `${PROGRAM}export const arrow = () => 1;`,
    });
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    const { bin } = JSON.parse(readFileSync(join(ROOT, 'node_modules/tsx/package.json')));
    const tsx = ['--import', 'tsx'];
    const env = { TMPDIR: folder };
    for (const run of [
      recordIn(folder, [...tsx, 'main.ts'], { flag: '--import', env }),
      recordIn(folder, ['main.ts'], { flag: '--import', before: tsx, env }),
      recordIn(folder, [join('node_modules/tsx', bin), 'main.ts'], {
        env: { ...env, NODE_OPTIONS: `--require ${JSON.stringify(PRELOAD_PATH)}` },
      }),
    ]) {
      assert.equal(run.stdout, '42\n', run.stderr);
      assertShownAsWritten(run.trace, 'lib.ts', 'lib.ts');
      const { functions } = readRecords(run.trace).units.at(-1).table;
      assert.ok(functions.some(({ name }) => name === 'arrow'));
    }
  });
}
