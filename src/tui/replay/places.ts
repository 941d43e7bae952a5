import type { SourceFile } from '../../../analyzer/debugger/index.js';
import { plural } from '../../text/strings.js';
import type { Choice } from '../dialogs/picker.js';
import type { ReplayModel } from './model.js';

/** Every file, and then every function, those that ran first. */
export function codeChoices(screen: ReplayModel): Choice[] {
  const { store } = screen.engine;
  const show = (file: SourceFile, offset: number) => {
    screen.source.show(file, offset);
    screen.focusOn(screen.source);
  };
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
