// Replaces the command and the API in dist/ with bundles. One by one, their modules would take
// longer to load than a long trace takes to open: Ink alone is several hundred files.

import { rmSync } from 'node:fs';
import { bundler } from './bundler.js';

const ENTRIES = ['src/cli/main', 'src/index', 'analyzer/events/decoder-thread'];
/** As deep as the modules that find files by their own URL. */
const PARTS = 'bundle/parts';

/** The recorder finds its files by its own URL too, and only its format is needed for reading. */
const isRecorder = (path) => /[/\\]dist[/\\]recorder[/\\](?!format)/.test(path);

export async function bundleReader() {
  const bundle = await bundler(
    {
      input: Object.fromEntries(ENTRIES.map((name) => [name, `dist/${name}.js`])),
      // Leaves out React's development build, and keeps Yoga from loading `fetch` for a data: URL.
      transform: { define: { 'process.env.NODE_ENV': '"production"', fetch: 'undefined' } },
    },
    isRecorder,
  );
  rmSync(`dist/${PARTS}`, { recursive: true, force: true });
  await bundle.write({ dir: 'dist', chunkFileNames: `${PARTS}/[name].js`, comments: false });
}
