import assert from 'node:assert/strict';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { ROOT, rtraceLines, tempFolder } from '../../helpers/cli.js';
import { recordIn } from '../../helpers/recorder.js';

const PROGRAM = `console.log('mark é');
console.error('mark é');
process.stdout.write(Buffer.from('mark é\\n'));
process.stdout.write(Buffer.from('mark é\\n').toString('hex'), 'hex');
require('fs').writeSync(1, 'mark é\\n');
require('fs').writeSync(1, Buffer.from('skip mark é\\n'), 5);
process.stdout.cork(); process.stdout.write('mark é\\n');
process.stdout.uncork();
require('fs').writeFileSync(1, 'mark é\\n');
process.stdout.write = () => {};
console.log('mark é, swallowed');`;

const linesThatWrote = (trace) =>
  rtraceLines(['query', trace, 'output /^mark é/']).map((step) => step.line);

test('each way of writing is recorded once, at its statement', () => {
  const folder = tempFolder({ 'main.cjs': PROGRAM });
  const expected = [1, 2, 3, 4, 5, 6, 7, 9];
  assert.deepEqual(linesThatWrote(recordIn(folder, ['main.cjs']).trace), expected);

  const fd = openSync(join(folder, 'out'), 'w');
  const { trace } = recordIn(folder, ['main.cjs'], { stdio: ['ignore', fd, fd] });
  closeSync(fd);
  assert.equal(readFileSync(join(folder, 'out'), 'utf8'), 'mark é\n'.repeat(8));
  assert.deepEqual(linesThatWrote(trace), expected);
});

test('code in the process can flush the trace and learn its path', () => {
  const handle = pathToFileURL(join(ROOT, 'dist/recorder/base/handle.js'));
  const folder = tempFolder({
    'main.mjs': `
      import { copyFileSync } from 'node:fs';
      import { findRecorder } from '${handle}?another-copy';
      console.log('mark é');
      copyFileSync(findRecorder().flush(), 'copy.rtr');`,
  });
  recordIn(folder, ['main.mjs']);
  assert.deepEqual(linesThatWrote(join(folder, 'copy.rtr')), [4]);
});
