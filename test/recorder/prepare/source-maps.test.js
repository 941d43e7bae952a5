import assert from 'node:assert/strict';
import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { originalPositionFor } from '@jridgewell/trace-mapping';
import { transformSync } from '@swc/core';
import { readSourceMap } from '../../../dist/recorder/prepare/map-reader.js';
import { rtrace, tempFolder } from '../../helpers/cli.js';
import { recordIn, traceInfo } from '../../helpers/recorder.js';

const SOURCE = `function add(first: number, second: number) {
  const total = Math.max(first + second, 0);
  return total;
}
console.log('sum', add(1, 2));
`;
const built = transformSync(SOURCE, {
  sourceFileName: '../src/a.ts',
  sourceMaps: true,
  inlineSourcesContent: false,
  jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
});
const MAP = JSON.parse(built.map);
const JSON_MAP = built.map;
const COMMENT = '//# sourceMappingURL=a.js.map';

/** A built project, whose source was last written `age` seconds after its map. */
function project({ map, comment = COMMENT, source = SOURCE, age = -10, files } = {}) {
  const folder = tempFolder({
    'package.json': '{}',
    'src/a.ts': source,
    'dist/a.js': built.code + comment,
    'dist/a.js.map': typeof map === 'string' ? map : JSON.stringify({ ...MAP, ...map }),
    ...files,
  });
  utimesSync(join(folder, 'dist/a.js.map'), 1000, 1000);
  for (const name of readdirSync(join(folder, 'src'))) {
    utimesSync(join(folder, 'src', name), 1000 + age, 1000 + age);
  }
  return folder;
}

function read(options, extra) {
  const folder = project(options);
  const path = join(folder, 'dist/a.js');
  const { map, problems } = readSourceMap({ path, text: readFileSync(path, 'utf8'), ...extra });
  const paths = map?.sources.map((source) => source && relative(folder, source.path));
  return { map, paths, problems };
}

function assertUsed(options, path = 'src/a.ts') {
  const { map, paths, problems } = read(options);
  const about = JSON.stringify(options);
  assert.deepEqual([paths?.[0], problems], [join(path), []], about);
  assert.equal(map.sources[0].text, SOURCE, about);
  assert.equal(originalPositionFor(map.trace, { line: 3, column: 11 }).name, 'total', about);
}

function assertUnused(options, problem) {
  const { map, problems } = read(options);
  assert.equal(map, undefined, JSON.stringify(options));
  if (problem) assert.match(problems.join('\n'), problem);
  else assert.deepEqual(problems, []);
}

test('each spelling of the comment is found', () => {
  const base64 = Buffer.from(JSON_MAP).toString('base64');
  for (const comment of [
    '//#sourceMappingURL=a.js.map',
    '//@ sourceMappingURL=a.js.map',
    '//#\t sourceMappingURL=./a.js.map?v=1  \r\n\r\n',
    '/*# sourceMappingURL=a.js.map */',
    '/*@sourceMappingURL=a%2Ejs.map*/',
    `;${COMMENT}\n// it's the end`,
    `//# sourceMappingURL=none.map\n${COMMENT}\n//# debugId=1`,
    `${COMMENT}\n'//# sourceMappingURL=none.map';`,
    `//# sourceMappingURL=data:application/json;charset=utf-8;base64,${base64}`,
    `//# sourceMappingURL=data:application/json,${encodeURIComponent(JSON_MAP)}`,
  ]) {
    assertUsed({ comment });
  }
  for (const name of ['my map.map', "it's 100%.map"]) {
    assertUsed({ comment: `//# sourceMappingURL=${name}`, files: { [`dist/${name}`]: JSON_MAP } });
  }
});

test('the comment counts for nothing inside a string, a template or another comment', () => {
  for (const comment of [
    `"${COMMENT}"`,
    `\`\n${COMMENT}\n\``,
    `\`\${1}\n${COMMENT}\`;`,
    `'\\\n${COMMENT}'`,
    `/*\n${COMMENT}\n*/`,
    `/*\n${COMMENT} */`,
    `// see ${COMMENT}`,
  ]) {
    assertUnused({ comment });
  }
});

test('a byte-order mark or a guard line is passed over', () => {
  assertUsed({ map: `\uFEFF${JSON_MAP}`, source: `\uFEFF${SOURCE}` });
  const wide = Buffer.from(`\uFEFF${SOURCE}`, 'utf16le');
  for (const source of [wide, Buffer.from(wide).swap16()]) assertUsed({ source });
  assertUsed({ map: `)]}'\n${JSON_MAP}` });
});

test('a source is found on disk whatever its root or scheme', () => {
  for (const sourcesContent of [undefined, [SOURCE]]) {
    for (const [sourceRoot, name] of [
      ['../src', 'a.ts'],
      ['../src/', 'a.ts'],
      [null, '../src/a.ts'],
      ['/', 'a.ts'],
      ['/no/such/folder', 'src/a.ts'],
      ['https://example.com/app/', 'a.ts'],
      ['', 'webpack://My App/./src/a.ts'],
      ['', 'webpack:///src/a.ts'],
      ['', '/src/a.ts'],
    ]) {
      assertUsed({ map: { sourceRoot, sources: [name], sourcesContent } });
    }
  }
  const other = tempFolder({ 'b c.ts': SOURCE });
  const { map } = read({ map: { sourceRoot: pathToFileURL(other).href, sources: ['b%20c.ts'] } });
  assert.equal(map.sources[0].path, join(other, 'b c.ts'));
});

test("odd characters in a source's name are kept, and cost no other source", () => {
  for (const name of ['100%.ts', 'a#b.ts', 'é 日.ts', '%41.ts']) {
    const files = { [`src/${name}`]: SOURCE };
    for (const spelt of [name, encodeURIComponent(name)]) {
      assertUsed({ map: { sources: [`../src/${spelt}`] }, files }, `src/${name}`);
    }
  }
  assertUsed({ map: { sources: ['../src/a.ts', '%', null, 'http://[', '\0', 7] } });
  assert.equal(read({ map: { sources: ['\0helper'], sourcesContent: [SOURCE] } }).paths.length, 1);
});

test('an index map keeps the root and the ignore list of each section', () => {
  const helper = { version: 3, sources: ['x.js'], sourcesContent: ['x'], mappings: 'AAAA' };
  for (const key of ['ignoreList', 'x_google_ignoreList']) {
    const sections = [
      { offset: { line: 0, column: 0 }, map: { ...MAP, sourceRoot: '../src', sources: ['a.ts'] } },
      { offset: { line: 5, column: 0 }, map: { ...helper, [key]: [0] } },
    ];
    const options = { map: JSON.stringify({ version: 3, sections }) };
    assertUsed(options);
    assert.deepEqual(read(options).map.ignored, [false, true]);
  }
});

test('a map that is handed over wins over the comment', () => {
  assert.deepEqual(read({ map: 'broken' }, { map: JSON_MAP }).paths, [join('src/a.ts')]);
});

test('a source that was edited after the build is not shown', () => {
  const moved = [`// one\n${SOURCE}`, SOURCE.replace('  return', '  total;\n  return'), ''];
  // Such edits show even where copying has made the files' times alike.
  for (const source of moved) assertUnused({ source, age: 0 }, /a\.ts has changed since the build/);
  for (const [from, to] of [
    ['+', '-'],
    ['0)', '5)'],
    ['max', 'min'],
    ["'sum'", "'all'"],
    ['return total', 'return first'],
  ]) {
    assertUnused({ source: SOURCE.replace(from, to), age: 1 }, /has changed since the build/);
  }
  assertUnused({ source: `${'- '.repeat(40)}\n`.repeat(9), age: 1 }, /has changed/);
  assertUsed({ age: 1 });
  assert.match(read({ age: 60 }).problems[0], /newer than the build/);
});

test('a source that the map holds is shown as it was built', () => {
  const map = { sourcesContent: [SOURCE] };
  const edited = read({ map, source: `// one\n${SOURCE}` });
  assert.equal(edited.map.sources[0].text, SOURCE);
  assert.match(edited.problems[0], /has changed since the build, and is shown as it was/);
  assertUsed({ map, source: SOURCE.replaceAll('\n', '\r\n') });
});

test('whatever keeps a map from being used is said', () => {
  assertUnused({ comment: '//# sourceMappingURL=none.map' }, /none\.map is missing/);
  assertUnused({ comment: '//# sourceMappingURL=.' }, /is missing or unreadable/);
  assertUnused({ comment: '//# sourceMappingURL=https://example.com/a.map' }, /not a file/);
  assertUnused({ map: JSON_MAP.slice(0, 40) }, /is not JSON/);
  assertUnused({ map: 'null' }, /no "mappings"/);
  assertUnused({ map: { mappings: 'A!A' } }, /"mappings" are damaged/);
  assertUnused({ map: { mappings: '' } }, /maps nothing/);
  assertUnused({ map: { sources: ['b.ts'] } }, /b\.ts is neither on disk nor in the map/);
  assertUnused({ files: { 'dist/a.js': `// banner\n\n${built.code}${COMMENT}` } }, /other code/);
});

test('info says why, also when the edit follows a cached recording', () => {
  const folder = project();
  const fresh = traceInfo(recordIn(folder, ['dist/a.js']).trace);
  assert.deepEqual([fresh.files[0].path, fresh.mapProblems], ['src/a.ts', []]);

  writeFileSync(join(folder, 'src/a.ts'), `// one\n${SOURCE}`);
  const { trace } = recordIn(folder, ['dist/a.js']);
  const { files, mapProblems } = traceInfo(trace);
  assert.deepEqual([files[0].path, mapProblems[0].path], ['dist/a.js', 'dist/a.js']);
  assert.match(rtrace(['info', trace]).stdout, /dist\/a\.js: its source \S+a\.ts has changed/);
});
