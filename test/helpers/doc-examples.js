// Keeps the manual's examples true. `UPDATE_DOCS=1 npm test -- docs` writes the present output in.

import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, rtrace, tempFolder } from './cli.js';
import { projectWithTools } from './tools.js';

const wordsOf = (line) => line.match(/'[^']*'|\S+/g).map((word) => word.replace(/^'|'$/g, ''));

/** Runs the `$ rtrace` lines in a page's `console` blocks beside a copy of samples/. */
export function withPresentOutput(text) {
  const cwd = tempFolder({ 'package.json': '{ "type": "module" }' });
  cpSync(join(ROOT, 'samples'), join(cwd, 'samples'), { recursive: true });
  return text.replace(/(?<=^```console\n)[\s\S]*?(?=^```$)/gm, (block) =>
    block
      .match(/^\$ rtrace .*/gm)
      .map((line) => {
        const args = wordsOf(line).slice(2);
        const { stdout, stderr } = rtrace(args, { cwd });
        // What the recorded program prints is left out.
        return args[0] === 'record' ? `${line}\n` : `${line}\n${stdout}${stderr}`;
      })
      .join(''),
  );
}

/** A folder in which the failing Vitest test of samples/cart has been recorded. */
export function recordCartSample() {
  const cwd = projectWithTools('vitest4', {});
  cpSync(join(ROOT, 'samples/cart'), cwd, { recursive: true });
  assert.equal(rtrace(['record', '--', 'npm', 'test', '--', '--no-cache'], { cwd }).status, 1);
  return cwd;
}

/** The formatter pads the cells of tables. */
const unpadded = (text) => text.replace(/^\|.*/gm, (row) => row.replace(/ +|-{3,}/g, ''));

/** Checks that `refresh` leaves a page as it is. */
export function assertCurrent(page, refresh) {
  const path = join(ROOT, page);
  const text = readFileSync(path, 'utf8');
  if (process.env.UPDATE_DOCS) writeFileSync(path, refresh(text));
  else
    assert.equal(
      unpadded(text),
      unpadded(refresh(text)),
      `${page} is stale: UPDATE_DOCS=1 npm test -- docs`,
    );
}
