// Replaces the recorder's two entry points in dist/ with bundles. Loading its eighty modules one
// by one would be most of the time that recording adds to a program's start-up.

import { readFileSync, writeFileSync } from 'node:fs';
import { rolldown } from 'rolldown';
import { HIDE_LINE_COMMENT } from '../dist/recorder/instrument/generated-code.js';

const ENTRIES = ['dist/recorder/record.js', 'dist/recorder/service-thread.js'];

/** An `import` of one of Node's modules would run all of its lazy getters. */
const cheapBuiltins = {
  name: 'cheap-builtins',
  transform: (code) =>
    code.replace(
      /^import (\{[^}]*\}) from ('node:[\w/]+');$/gm,
      (_, names, id) =>
        `const ${names.replaceAll(' as ', ': ')} = process.getBuiltinModule(${id});`,
    ),
};

for (const input of ENTRIES) {
  if (readFileSync(input, 'utf8').startsWith(HIDE_LINE_COMMENT)) continue;
  const bundle = await rolldown({
    input,
    platform: 'node',
    plugins: [cheapBuiltins],
    // The instrumenter is loaded only when the cache misses.
    external: (id) => id.endsWith('/prepare/prepare.js'),
  });
  const { output } = await bundle.generate({
    format: 'esm',
    comments: false,
    minify: { compress: false, mangle: false, codegen: { removeWhitespace: true } },
  });
  // On one marked line, none of our code can head Node's report of the program's uncaught error.
  // The only line breaks left are inside template literals.
  writeFileSync(input, HIDE_LINE_COMMENT + output[0].code.trim().replaceAll('\n', '\\n'));
}
