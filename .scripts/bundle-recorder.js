// Replaces the recorder's entry points in dist/ with bundles. Loading its many modules one by one
// would be most of the time that recording adds to a program's start-up.

import { writeFileSync } from 'node:fs';
import { HIDE_LINE_COMMENT } from '../dist/recorder/instrument/generated-code.js';
import { bundler } from './bundler.js';

/** NODE_OPTIONS reaches every Node that a command starts, and one that is too old must still run. */
const OLD_NODE_GUARD = 'if(!process.getBuiltinModule)return;';

async function generate(bundle, format) {
  const { output } = await bundle.generate({
    format,
    strict: false,
    comments: false,
    // Short names save a tenth of the start-up. To profile the recorder, turn `mangle` off. A program
    // can see the name of a class, while a function that it sees is named by `resembling`.
    minify: {
      compress: false,
      mangle: { toplevel: true, keepNames: { class: true, function: false } },
      codegen: { removeWhitespace: true },
    },
  });
  // The only line breaks left are inside template literals.
  const line = output[0].code.trim().replaceAll('\n', '\\n');
  // One character outside ASCII would make V8 hold all of the text at twice the size.
  const code = line.replace(
    /[^\0-\x7f]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  // On one marked line, none of our code can head Node's report of the program's uncaught error.
  return `${HIDE_LINE_COMMENT}${format === 'cjs' ? `'use strict';${OLD_NODE_GUARD}` : ''}${code}`;
}

const PRELOAD = 'dist/recorder/record';
const SERVICE = 'dist/recorder/service-thread.js';
/** The service loads these only when the cache misses, for TypeScript, and for V8's coverage. */
const LOADED_LATE = ['prepare/prepare.js', 'prepare/tsconfig.js', 'coverage/restore.js'];
/** Other tools' hooks load these, and some would break the live bindings between many modules. */
const LOADER_THREAD = ['hooks/loader-thread.js', 'hooks/loader-thread-state.js'];

async function replace(input, formatsByFile) {
  const bundle = await bundler({ input }, (id) => LOADED_LATE.some((name) => id === `./${name}`));
  for (const [file, format] of Object.entries(formatsByFile)) {
    writeFileSync(file, await generate(bundle, format));
  }
}

export async function bundleRecorder() {
  await replace(`${PRELOAD}.js`, { [`${PRELOAD}.cjs`]: 'cjs', [`${PRELOAD}.js`]: 'esm' });
  await replace(SERVICE, { [SERVICE]: 'esm' });
  for (const file of [...LOADED_LATE, ...LOADER_THREAD].map((name) => `dist/recorder/${name}`)) {
    // The installation is found by that module's own URL, which is a folder higher.
    const bundle = await bundler({ input: file }, (id) =>
      /^\.\.?\/(installation|tsconfig|loader-thread-state)\.js$/.test(id),
    );
    await bundle.write({ file, comments: false });
  }
}
