// Vitest gives the same results recorded as plain in each of its pools, and is recorded truly.

import { test } from 'node:test';
import { assertRecordsProject, projectFiles } from '../helpers/runner-project.js';
import { projectWithTools } from '../helpers/tools.js';

const CONFIG = {
  'package.json': '{}',
  'vitest.config.mjs': "export default { cacheDir: 'cache', test: { globals: true } };",
};

for (const [set, ...flags] of [
  ['vitest1', '--pool=threads', '--minWorkers=1'],
  ['vitest4', '--pool=forks'],
  ['vitest4', '--pool=threads', '--no-isolate'],
  ['vitest4', '--pool=vmForks', '--environment=jsdom'],
  ['vitest5', '--pool=forks', '--no-isolate'],
  ['vitest5', '--pool=threads', '--environment=jsdom'],
  ['vitest5', '--pool=vmThreads'],
]) {
  test(`${set} ${flags.join(' ')}`, () => {
    const cwd = projectWithTools(set, CONFIG);
    assertRecordsProject(set, cwd, projectFiles('vi', 'ts'), [...flags, '--maxWorkers=1']);
  });
}
