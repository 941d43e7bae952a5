// The second half of the build, after `tsc`: bundles, and the list of what the package ships.

import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { HIDE_LINE_COMMENT } from '../dist/recorder/instrument/generated-code.js';
import { bundleReader } from './bundle-reader.js';
import { bundleRecorder } from './bundle-recorder.js';
import { licences } from './bundler.js';
import { importsOf } from './imports.js';

const LICENCES = 'dist/bundle/LICENCES.txt';

/** The files that are loaded by their path, rather than imported by another. */
const LOADED = [
  'dist/src/cli/main.js',
  'dist/src/index.js',
  'dist/src/index.cjs',
  'dist/src/index.d.ts',
  'dist/analyzer/events/decoder-thread.js',
  'dist/recorder/record.js',
  'dist/recorder/record.cjs',
  'dist/recorder/service-thread.js',
  'dist/recorder/hooks/loader-thread.js',
];

/** The rest of dist/ is there for the tests, which import the separate modules. */
function shippedFiles() {
  const files = new Set(LOADED);
  for (const file of files) {
    for (const name of importsOf(file).filter((name) => name.startsWith('./'))) {
      const path = name.slice(2);
      files.add(file.endsWith('.d.ts') ? path.replace(/\.js$/, '.d.ts') : path);
    }
  }
  return [...files, LICENCES].sort();
}

if (!readFileSync('dist/recorder/record.js', 'utf8').startsWith(HIDE_LINE_COMMENT)) {
  await bundleRecorder();
  await bundleReader();
  writeFileSync(LICENCES, licences());
  const shipped = shippedFiles();
  // Under this name, a linked copy of the recorder stays out of a program's coverage.
  for (const file of shipped.filter((name) => /^dist\/recorder\/.*js$/.test(name)))
    appendFileSync(file, `\n//# sourceURL=rtrace:${file}\n`);
  const kept = shipped.map((file) => file.replace('dist', '!'));
  writeFileSync('dist/.npmignore', ['*', '!*/', ...kept, ''].join('\n'));
}
