// Records a program and opens its trace.

import { openStore } from '../../dist/analyzer/replay/open.js';
import { recordFile, recordSource } from './cli.js';

const opened = (run) => ({ ...run, store: openStore(run.trace, { cache: false }) });

export const openSource = (source, options) => opened(recordSource(source, options));
export const openSample = (name, options) => opened(recordFile(`samples/${name}.js`, options));

/** The number of the line of `source` that holds `text`. */
export function lineOf(source, text) {
  const index = source.split('\n').findIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`No line holds ${text}`);
  return index + 1;
}
