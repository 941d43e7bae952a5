// V8's own debugger is the answer key for every variable, three levels deep.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { openStore } from '../../../dist/analyzer/replay/open.js';
import { ABSENT } from '../../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../../dist/recorder/format/unit.js';
import { node, ROOT, recordFile, tempFolder } from '../../helpers/cli.js';
import { packageCopy } from '../../helpers/package-copy.js';
import { compareCopies, copyDatum, UNKNOWN } from '../../helpers/value-copies.cjs';

const FIXTURES = join(ROOT, 'test/fixtures/values');
const SAMPLES = [
  'binary-search-tree',
  'nested-lists',
  'quicksort',
  'scheduler',
  'shipping',
  'bank/good',
  'binary-search/bad',
];
const PROGRAMS = [
  { file: packageCopy('acorn').file, include: 'acorn', points: 20 },
  { file: packageCopy('marked').file, include: 'marked', points: 30 },
  { file: join(FIXTURES, 'queue.mjs'), include: 'p-queue', points: 80 },
  ...SAMPLES.map((name) => ({ file: join(ROOT, 'samples', `${name}.js`), points: 30 })),
];
const HITS = [1, 3, 20];
/** V8 stops just once, before any of the statement has run, only for simple statements. */
const IS_SIMPLE =
  /^(?!(for|while|do|try|class|export|break|continue)\b|(let|var) [\w$]+[,;}]|(let|var|const) ?[[{])/;

function choosePoints(store, count) {
  const sites = store.program.files
    .flatMap((file) => file.sites)
    .filter(({ kind }) => kind === SiteKind.Statement || kind === SiteKind.ReturnStatement)
    .filter((site) => store.hits(site) > 0 && IS_SIMPLE.test(site.text));
  const stride = Math.ceil(sites.length / count);
  return sites
    .filter((_, i) => i % stride === 0)
    .map(({ code, file, line, column }) => ({
      code,
      path: file.absolutePath,
      line,
      column,
      hits: HITS,
    }));
}

function inspect(file, points) {
  const folder = tempFolder({ 'points.json': JSON.stringify(points) });
  const env = { POINTS: join(folder, 'points.json'), STOPS: join(folder, 'stops.json') };
  node(['--require', join(FIXTURES, 'inspect.cjs'), file], { cwd: ROOT, env });
  return JSON.parse(readFileSync(env.STOPS, 'utf8'));
}

function compareProgram({ file, include = '', points }, tally) {
  const store = openStore(recordFile(file, { env: { RTRACE_INCLUDE: include } }).trace);
  const stops = inspect(file, choosePoints(store, points));
  assert.ok(stops.length > 0, file);
  for (const { code, hit, variables } of stops) {
    const site = store.program.site(code);
    const cursor = store.cursor(0);
    const filter = { sites: [site] };
    for (let i = 0; i < hit; i++) assert.ok(cursor.findNext(filter));
    for (const [name, live] of variables) {
      const datum = cursor.lookup(name);
      // V8 lists a variable in its dead zone as undefined, and `this` where the code has no use for it.
      if (datum === ABSENT && (live === 'undefined undefined' || name === 'this')) continue;
      const recorded = datum === ABSENT ? UNKNOWN : copyDatum(datum, 3);
      compareCopies(
        live,
        recorded,
        `${site.file.path}:${site.line}:${site.column} hit ${hit}: ${name}`,
        tally,
      );
    }
  }
  store.close();
}

test('no value differs from what the inspector shows, and few are unknown', (t) => {
  const tally = { values: 0, unknown: [], wrong: [] };
  for (const program of PROGRAMS) {
    const [values, unknown] = [tally.values, tally.unknown.length];
    compareProgram(program, tally);
    const [compared, missed] = [tally.values - values, tally.unknown.slice(unknown)];
    t.diagnostic(
      `${program.include ?? program.file.slice(ROOT.length)}: ${compared} values, ${missed.length} unknown`,
    );
    assert.ok(missed.length < compared * 0.02, missed.slice(0, 20).join('\n'));
  }
  assert.deepEqual(tally.wrong.slice(0, 20), []);
  assert.ok(tally.values >= 20_000, `only ${tally.values} values`);
});
