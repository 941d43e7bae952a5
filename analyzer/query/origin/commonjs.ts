import { posix } from 'node:path';
import type { Site, SourceFile } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import { contains } from '../../syntax/nodes.js';
import { isLineSite } from '../../syntax/sites.js';
import { type Datum, isObject, unknown } from '../../values/datum.js';

const ENDINGS = ['', '.js', '.ts', '/index.js', '/index.ts'];
const SEARCHED_STEPS = 100_000;

/** The trace may come from another kind of system. */
const slashed = ({ absolutePath }: SourceFile) =>
  posix.normalize(absolutePath.replaceAll('\\', '/'));

const isExport = ({ property, fn, text }: Site) =>
  property !== undefined && fn.kind === 'module' && /^(module\.)?exports(\.[\w$]+)?\s*=/.test(text);

/**
 * What `require(specifier)` gave, in a trace that lacks the results of calls. For a traced module
 * that is named by its path, this looks at the module's last write to its exports.
 */
export function exportsOf(store: TraceStore, from: SourceFile, specifier: Datum): Datum {
  const isPath = typeof specifier === 'string' && specifier.startsWith('.');
  const base = isPath && posix.join(slashed(from), '..', specifier).replace(/\/$/, '');
  const file = store.program.files.find((other) =>
    ENDINGS.some((ending) => slashed(other) === base + ending),
  );
  const write = file?.sites.findLast(isExport);
  const statement =
    write && file?.sites.findLast((site) => isLineSite(site) && contains(site, write));
  const cursor = store.cursor();
  if (statement && cursor.findNext({ sites: [statement] })) {
    const seen: Datum[] = [];
    cursor.observer = {
      property({ site, object, value }) {
        if (site === write) seen.push(write.property === 'exports' ? value : object);
      },
    };
    for (let steps = 0; steps < SEARCHED_STEPS && seen.length === 0 && cursor.next(); ) steps++;
    if (isObject(seen[0])) return seen[0];
  }
  return unknown('what require gave is not recorded');
}
