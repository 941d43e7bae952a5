// What can be wrong with a question about a trace file, and the steps, files and functions in it.

import { nearNames } from '../../../analyzer/base/suggest.js';
import { FORMAT_VERSION } from '../../../recorder/format/records.js';
import { didYouMean, someOf } from '../strings.js';
import type { Terms } from '../terms.js';

const MAX_LISTED = 8;
const HOW_TO_RECORD = 'Make one with `rtrace record app.js`.';

/** What follows the path of a file that cannot be read as a trace. */
const UNUSABLE = {
  folder: 'is a folder. Give the path of a .rtr file.',
  special: 'is not a regular file. Give the path of a .rtr file.',
  empty: 'is empty. Record the run again.',
  foreign: `is not a trace. ${HOW_TO_RECORD}`,
  changed: 'changed while it was open. Open it again.',
  closed: 'has been closed. Open it again.',
};

/** A name that was asked for, and those that the trace has. */
type Lookup = { name: string; known: string[] };

function fileHint({ name, known }: Lookup): string {
  const wanted = name.replaceAll('\\', '/').replace(/^\.\//, '');
  const near = known.filter((path) => nearNames(wanted, path.split(/[\\/]/).slice(-1)).length > 0);
  if (near.length > 0) return `Did you mean ${someOf(near, MAX_LISTED, 'or')}?`;
  return didYouMean(wanted, known, `It has ${someOf(known, MAX_LISTED, 'and') || 'no files'}.`);
}

export const TRACE_PROBLEMS = {
  'cannot-open': ({ path, code }: { path: string; code?: string }) =>
    code === 'ENOENT' || code === 'ENOTDIR'
      ? `There is no trace at ${path}. ${HOW_TO_RECORD}`
      : `Cannot open ${path} (${code}). Check the path and its permissions.`,
  'unusable-trace': ({ path, reason }: { path?: string; reason: keyof typeof UNUSABLE }) =>
    `${path ?? 'The trace'} ${UNUSABLE[reason]}`,
  'newer-format': ({ path, version }: { path: string; version: number }) =>
    `${path} has format version ${version}, and this rtrace reads up to version ${FORMAT_VERSION}. Upgrade rtrace to open it.`,
  'nothing-readable': ({ path, damage }: { path: string; damage?: string }) =>
    `${damage ?? `${path} is cut off after its header.`} Nothing in it can be read: record the run again.`,
  'no-steps': ({ path }: { path: string }, terms: Terms) =>
    `${path} holds no steps. ${terms.ask('info')} says what was recorded.`,
  'no-such-step': ({ step, steps }: { step: number | string; steps: number }) =>
    typeof step === 'number'
      ? `There is no step ${step}. Give one from 0 to ${steps - 1}, or \`end\`.`
      : `'${step}' is not a step. Give a number from 0 to ${steps - 1}, \`end\` or \`error\`.`,
  'no-error-step': (_: object, terms: Terms) =>
    `No exception ended this run, so it has no step \`error\`. Use \`end\`, or list exceptions with ${terms.ask('query', 'throw')}.`,
  'no-such-frame': ({ level, depth }: { level: number; depth: number }) =>
    `There is no frame ${level}. Give one from 0 to ${depth - 1}.`,
  'ambiguous-file': ({ name, known }: Lookup) =>
    `${name} could be ${someOf(known, MAX_LISTED, 'or')}. Give more of the path.`,
  'no-such-file': (lookup: Lookup) => `This trace has no file ${lookup.name}. ${fileHint(lookup)}`,
  'no-such-function': ({ name, known }: Lookup, terms: Terms) =>
    `This trace has no function ${name}. ${didYouMean(name, known, `${terms.ask('profile')} lists those that ran.`)}`,
};
