import picomatch from 'picomatch';
import { withPlainBrackets } from '../../recorder/format/globs.js';

/** The trace, and the pattern, may come from Windows. */
const slashed = (path: string) => path.replaceAll('\\', '/');

/** Matches a file by a glob, a tail of its path, or a folder that it is under. */
export function fileMatcher(
  pattern: string,
): (file: { path: string; absolutePath: string }) => boolean {
  const tail = withPlainBrackets(slashed(pattern)).replace(/^\.\//, '').replace(/\/$/, '');
  const globs = tail === '' ? ['**'] : [tail, `**/${tail}`, `**/${tail}/**`];
  const matches = picomatch(globs, { dot: true, windows: false });
  return ({ path, absolutePath }) =>
    matches(slashed(path).replace(/^(\.\.\/)+/, '')) || matches(slashed(absolutePath));
}
