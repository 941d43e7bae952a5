// Replaces the command and the API in dist/ with bundles. One by one, their modules would take
// longer to load than a long trace takes to open: Ink alone is several hundred files.

import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { cheapBuiltins } from './cheap-builtins.js';

const ENTRIES = ['src/cli/main', 'src/index', 'analyzer/events/decoder-thread'];
/** As deep as the modules that find files by their own URL. */
const PARTS = 'bundle/parts';
const MARK = '// Bundled.';

/** The recorder finds its files by its own URL too, and only its format is needed for reading. */
const staysApart = (id) => /[/\\]dist[/\\]recorder[/\\](?!format)/.test(id);

/** The licence of each package that has code in the bundle. */
function notices(chunks) {
  const folders = chunks
    .flatMap(({ moduleIds = [] }) => moduleIds)
    .flatMap((id) => /^.*[/\\]node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0] ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json')));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file)) : ''}`;
  });
}

const entryFiles = ENTRIES.map((name) => `dist/${name}.js`);
if (!entryFiles.some((file) => existsSync(file) && readFileSync(file, 'utf8').includes(MARK))) {
  const bundle = await rolldown({
    input: Object.fromEntries(ENTRIES.map((name, i) => [name, entryFiles[i]])),
    platform: 'node',
    plugins: [cheapBuiltins],
    external: (id, _importer, isResolved) => (isResolved ? staysApart(id) : /devtools/.test(id)),
    // Leaves out React's development build, and keeps Yoga from loading `fetch` for a data: URL.
    transform: { define: { 'process.env.NODE_ENV': '"production"', fetch: 'undefined' } },
  });
  rmSync(`dist/${PARTS}`, { recursive: true, force: true });
  const { output } = await bundle.write({
    dir: 'dist',
    chunkFileNames: `${PARTS}/[name].js`,
    postFooter: MARK,
    comments: false,
  });
  writeFileSync('dist/bundle/LICENCES.txt', notices(output).join(`\n${'-'.repeat(80)}\n\n`));
}
