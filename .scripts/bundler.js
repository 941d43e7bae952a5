// What all the bundles share. A package is installed or bundled, never both: the `dependencies` of
// package.json stay outside every bundle, and any other package is taken in. Three are installed:
// SWC is native, the recorder loads picomatch only when given a pattern, and the API's declarations
// lead to acorn's.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';
import { packageOf } from './imports.js';
import { inkPatches } from './screen-ink.js';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const bundledFolders = new Set();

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

const withoutDevtools = {
  name: 'without-devtools',
  load: (id) => (/[/\\]ink[/\\]build[/\\]devtools/.test(id) ? '' : null),
};

const notePackages = {
  name: 'note-packages',
  generateBundle(_options, chunks) {
    for (const id of Object.values(chunks).flatMap(({ moduleIds = [] }) => moduleIds)) {
      const folder = /^.*[/\\]node_modules[/\\](@[^/\\]+[/\\])?[^/\\]+/.exec(id)?.[0];
      if (folder) bundledFolders.add(folder);
    }
  },
};

/** `options` are Rolldown's. `staysApart(id)` names more that is not to be taken in. */
export function bundler(options, staysApart = () => false) {
  return rolldown({
    platform: 'node',
    plugins: [cheapBuiltins, withoutDevtools, inkPatches, notePackages],
    external: (id) => Object.hasOwn(dependencies, packageOf(id)) || staysApart(id),
    ...options,
  });
}

/** The licence of each package that has code in a bundle so far. */
export function licences() {
  const notices = [...bundledFolders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json')));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file)) : ''}`;
  });
  return notices.join(`\n${'-'.repeat(80)}\n\n`);
}
