// V8's own coverage of a plain run is the answer key for that of a recorded one.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { node, tempFolder } from './cli.js';
import { recordIn } from './recorder.js';

/** A line for each function of the files whose URL matches, sorted. */
function functionsIn(folder, files) {
  return readdirSync(folder)
    .flatMap((name) => JSON.parse(readFileSync(join(folder, name), 'utf8')).result)
    .filter(({ url }) => url.startsWith('file:') && files.test(url))
    .flatMap(({ url, functions }) =>
      functions.map(({ functionName, isBlockCoverage, ranges }) => {
        const counts = ranges.map((one) => `${one.startOffset}-${one.endOffset}:${one.count}`);
        return `${url} ${counts.join(' ')} ${isBlockCoverage} ${functionName}`;
      }),
    )
    .sort();
}

/** The coverage of `node ...args`, both ways. */
export function coverageBothWays(cwd, args, { files = /./, env } = {}) {
  const [plainFolder, folder] = [tempFolder(), tempFolder()];
  const { stderr } = node(args, { cwd, env: { ...env, NODE_V8_COVERAGE: plainFolder } });
  const run = recordIn(cwd, args, { env: { ...env, NODE_V8_COVERAGE: folder } });
  assert.equal(run.stderr, stderr);
  return { ...run, plain: functionsIn(plainFolder, files), recorded: functionsIn(folder, files) };
}
