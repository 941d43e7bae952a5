import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ROOT, tempFolder } from './cli.js';

/**
 * A folder with the fixture that drives a one-file package, and a copy of that package without its
 * source map, so that V8 and the trace count positions in the same text.
 */
export function packageCopy(name) {
  const text = readFileSync(fileURLToPath(import.meta.resolve(name)), 'utf8');
  const folder = tempFolder({
    'main.mjs': readFileSync(join(ROOT, `test/fixtures/values/${name}.mjs`)),
    [`node_modules/${name}/package.json`]: JSON.stringify({ name, main: 'index.mjs' }),
    [`node_modules/${name}/index.mjs`]: text.replace(/^\/\/# sourceMappingURL=.*/m, ''),
  });
  return { file: join(folder, 'main.mjs'), path: join(folder, `node_modules/${name}/index.mjs`) };
}
