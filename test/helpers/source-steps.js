// Lists a trace's steps in a form that is the same for a program as written and as compiled.

import { basename } from 'node:path';
import { openStore } from '../../dist/analyzer/replay/open.js';
import { isObject, isUnknown } from '../../dist/analyzer/values/datum.js';
import { SiteKind } from '../../dist/recorder/format/unit.js';

const placeOf = ({ line, column }) => `${line}:${column}`;

function describe({ kind, site, fn, value }) {
  const isEdge = kind === 'call' || kind === 'return';
  if (fn.kind === 'module' && isEdge) return `${kind} <module>`;
  const frame = fn.kind === 'module' ? fn.name : `${fn.name} ${placeOf(fn.site)}`;
  const hasValue = /^(return|suspend|throw|catch)$/.test(kind);
  const shown = isUnknown(value) ? 'unknown' : isObject(value) ? 'object' : String(value);
  const step = site.kind === SiteKind.LoopNext ? 'loop' : kind;
  return `${step} ${isEdge ? '' : `${placeOf(site)} `}in ${frame}${hasValue ? `: ${shown}` : ''}`;
}

/** By the name of each file, the steps that are shown in it. */
export function stepsByFile(trace) {
  const files = {};
  for (const cursor = openStore(trace, { cache: false }).cursor(); cursor.next(); ) {
    const name = basename(cursor.site.file.path);
    files[name] ??= [];
    files[name].push(describe(cursor));
  }
  return files;
}
