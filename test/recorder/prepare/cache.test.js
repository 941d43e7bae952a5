import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { trimCache } from '../../../dist/recorder/format/cache.js';
import { LIMITS } from '../../../dist/recorder/prepare/cache-writer.js';
import { tempFolder } from '../../helpers/cli.js';
import { recordIn, tracedNames } from '../../helpers/recorder.js';

function project() {
  const folder = tempFolder({ 'main.cjs': 'console.log("one");' });
  const cache = join(folder, 'cache');
  const entries = () =>
    fs.readdirSync(join(cache, 'code')).map((name) => join(cache, 'code', name));
  function run(env) {
    const result = recordIn(folder, ['main.cjs'], { env: { RTRACE_CACHE: cache, ...env } });
    assert.equal(result.stderr, '');
    assert.deepEqual(tracedNames(result.trace), ['main.cjs']);
    return result.stdout;
  }
  return { folder, cache, entries, run };
}

test('an entry is private, reused, and replaced when the text or the options change', () => {
  const { folder, entries, run } = project();
  run();
  const [entry] = entries();
  const { ino, mode } = fs.statSync(entry);
  assert.equal(mode & 0o777, 0o600);
  assert.equal(run(), 'one\n');
  assert.equal(fs.statSync(entry).ino, ino);

  fs.writeFileSync(join(folder, 'main.cjs'), 'console.log("two");');
  assert.equal(run(), 'two\n');
  assert.deepEqual(entries(), [entry]);
  run({ RTRACE_VALUES: 'off' });
  assert.equal(entries().length, 2);
});

test('a damaged entry, or one that others can write, is made again', () => {
  const { entries, run } = project();
  run();
  const [entry] = entries();
  const good = fs.readFileSync(entry);
  const altered = Buffer.from(good);
  altered.write('owe', good.indexOf('"one"') + 1);
  for (const bytes of [altered, good.subarray(0, 100), Buffer.alloc(0)]) {
    fs.writeFileSync(entry, bytes);
    assert.equal(run(), 'one\n');
    assert.deepEqual(fs.readFileSync(entry), good);
  }
  fs.chmodSync(entry, 0o666);
  run();
  assert.equal(fs.statSync(entry).mode & 0o777, 0o600);
});

test('the entry of a file of megabytes is reused, until one character far into it changes', () => {
  const { folder, entries, run } = project();
  const write = (word) =>
    fs.writeFileSync(
      join(folder, 'main.cjs'),
      `const text = "${'漢é'.repeat(250_000)}${word}"; console.log(text.slice(-3), text.length);`,
    );
  write('one');
  run();
  const { ino } = fs.statSync(entries()[0]);
  assert.deepEqual([run(), fs.statSync(entries()[0]).ino], ['one 500003\n', ino]);
  write('two');
  assert.equal(run(), 'two 500003\n');
});

test('recording needs no cache', () => {
  const { folder, run } = project();
  assert.equal(run({ RTRACE_CACHE: join(folder, 'main.cjs', 'not-a-folder') }), 'one\n');
  assert.equal(run({ RTRACE_CACHE: 'off' }), 'one\n');
  assert.deepEqual(fs.readdirSync(folder), ['main.cjs']);
});

test('trimming keeps the newest entries within both limits, and all other files', () => {
  const names = ['1-1.entry', '2-2.entry', '3-3.entry', '4-4.entry', 'notes.txt'];
  const folder = tempFolder(Object.fromEntries(names.map((name) => [name, '0123456789'])));
  for (const [age, name] of names.entries()) fs.utimesSync(join(folder, name), 99 - age, 99 - age);
  trimCache(folder, { ...LIMITS, bytes: 1000, entries: 3 });
  assert.deepEqual(fs.readdirSync(folder), ['1-1.entry', '2-2.entry', '3-3.entry', 'notes.txt']);
  trimCache(folder, { ...LIMITS, bytes: 15, entries: 3 });
  assert.deepEqual(fs.readdirSync(folder), ['1-1.entry', 'notes.txt']);
});
