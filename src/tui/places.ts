import { plural } from '../../analyzer/base/text.js';
import type { SourceFile } from '../../analyzer/program/types.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import type { Choice } from './widgets/picker.js';

/** Every file, and then every function, those that ran first. */
export function codeChoices(
  store: TraceStore,
  show: (file: SourceFile, offset: number) => void,
): Choice[] {
  const files = store.program.files.map((file) => ({
    name: file.path,
    detail: () => plural(file.lineCount, 'line'),
    choose: () => show(file, 0),
  }));
  const functions = store.program.functions
    .filter(({ kind }) => kind !== 'module')
    .map(({ name, site }) => ({ name, site, calls: store.hits(site) }))
    .sort((a, b) => Math.sign(b.calls) - Math.sign(a.calls))
    .map(({ name, site, calls }) => ({
      name,
      detail: () => `${site.file.path}:${site.line}  ${plural(calls, 'call').padStart(12)}`,
      choose: () => show(site.file, site.start),
    }));
  return [...files, ...functions];
}
