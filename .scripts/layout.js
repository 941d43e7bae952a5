// Checks the layout of the source in the current folder: which way imports run, and how many files
// a folder holds. Part of `npm run lint`.

import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { importsOf, packageOf } from './imports.js';

/**
 * A folder imports only from those after it, and not from one that it is joined to by `|`.
 * `.` stands for the unlisted files directly in the root. A subfolder is part of its folder.
 */
const ORDER = {
  src: '. cli tui|api|dap|mcp|vscode repl operations text',
  analyzer:
    'debugger diff|reports query run syntax replay heap index events values program file base',
  recorder: `. session hooks runners transparency probes untraced capture realm stream service coverage
    prepare names instrument writer secrets installation base format`,
};

/** What may be imported from another root. The first line that fits the importer counts. */
const ACROSS = [
  ['src/operations/ src/text/', 'analyzer/ recorder/format/'],
  [
    'src/cli/commands/record.ts src/cli/commands/instrument.ts src/cli/child-command.ts',
    `recorder/format/ recorder/installation.js recorder/base/run.js recorder/base/settings.js
     recorder/session/exit-messages.js recorder/writer/trace-file.js recorder/writer/trace-writer.js
     recorder/hooks/source-file.js recorder/instrument/generated-code.js
     recorder/prepare/prepared.js recorder/service/client.js recorder/secrets/`,
  ],
  ['src/api/capture.ts', 'recorder/format/ recorder/base/handle.js'],
  // The front ends.
  ['src/', 'analyzer/debugger/ recorder/format/'],
  ['analyzer/', 'recorder/format/'],
];

/** Packages that belong to one front end. */
const HOMES = { commander: 'src/cli/', ink: 'src/tui/', react: 'src/tui/' };

const MOST_FILES = 20;

const words = (text) => text.split(/\s+/);
const isUnder = (path, prefixes) => words(prefixes).some((prefix) => path.startsWith(prefix));

function placeOf(path) {
  const [root, second, ...rest] = path.split('/');
  const levels = words(ORDER[root] ?? '').map((level) => level.split('|'));
  const stem = second?.split('.')[0];
  const part = rest.length > 0 ? second : levels.flat().includes(stem) ? stem : '.';
  const rank = levels.findIndex((level) => level.includes(part));
  return { root, rank, name: posix.join(root, part) };
}

/** Why `file` may not import `name`, if it may not. */
function objection(file, name) {
  if (!name.startsWith('./')) {
    const home = HOMES[packageOf(name)];
    return home && !file.startsWith(home) && `only ${home} may`;
  }
  const path = name.slice(2);
  const [from, to] = [placeOf(file), placeOf(path)];
  if (from.root === to.root) {
    const runsUp = from.name !== to.name && to.rank >= 0 && to.rank <= from.rank;
    return runsUp && `${to.name} does not come after ${from.name}`;
  }
  const allowed = ACROSS.find(([importers]) => isUnder(file, importers))?.[1];
  if (allowed === undefined) return `${from.root} imports nothing from outside itself`;
  return (
    !isUnder(path, allowed) && `outside ${from.root} it may import ${words(allowed).join(' ')}`
  );
}

function* faultsIn(folder) {
  const entries = readdirSync(folder, { withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map(({ name }) => `${folder}/${name}`);
  if (files.length > MOST_FILES) yield `${folder} has ${files.length} files: at most ${MOST_FILES}`;
  if (files.length > 0 && placeOf(files[0]).rank < 0) yield `${folder} has no place in the order`;
  for (const file of files.filter((name) => /\.[cm]?[jt]sx?$/.test(name))) {
    for (const name of importsOf(file)) {
      const reason = objection(file, name);
      if (reason) yield `${file} imports ${name.replace(/^\.\//, '')}: ${reason}`;
    }
  }
  for (const entry of entries) if (entry.isDirectory()) yield* faultsIn(`${folder}/${entry.name}`);
}

const faults = Object.keys(ORDER).flatMap((root) => [...faultsIn(root)]);
if (faults.length > 0) {
  console.error(`${faults.join('\n')}\n\nThe rules are at the top of .scripts/layout.js.`);
  process.exitCode = 1;
}
