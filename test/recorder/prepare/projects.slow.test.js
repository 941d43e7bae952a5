import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { node, ROOT, rtrace, tempFolder } from '../../helpers/cli.js';
import { readRecords } from '../../helpers/recorder.js';
import { PROJECTS } from './projects.js';

const KEYS = {
  tsx: (entry, cwd) =>
    node([join(ROOT, 'node_modules/tsx/dist/cli.mjs'), entry], { cwd, env: { TMPDIR: cwd } }),
  tsc(entry, cwd) {
    node([join(ROOT, 'node_modules/typescript/bin/tsc'), '--noCheck', '--outDir', 'out'], { cwd });
    return node([join('out', entry.replace(/ts$/, 'js'))], { cwd });
  },
};

for (const [name, { key, entry = 'main.ts', files, output }] of Object.entries(PROJECTS)) {
  test(name, () => {
    const cwd = tempFolder(files);
    const { stdout, stderr, status } = rtrace(['record', entry], { cwd });
    assert.deepEqual({ stdout, stderr, status }, { stdout: output, stderr: '', status: 0 });
    const { units, untraced } = readRecords(join(cwd, 'trace.rtr'));
    const paths = units.map(({ path }) => path);
    assert.ok(paths.includes(join(cwd, entry)));
    assert.equal(new Set(paths).size, paths.length, 'a file was loaded twice');
    assert.deepEqual(
      untraced.filter(({ path }) => !path.includes('node_modules')),
      [],
    );
    if (key === undefined) return;
    const answer = KEYS[key](entry, cwd);
    assert.equal(answer.stdout, output, `under ${key}: ${answer.stderr}`);
  });
}
