import picomatch from 'picomatch';

/** Matches a file by a glob, a tail of its path, or a folder that it is under. */
export function fileMatcher(
  pattern: string,
): (file: { path: string; absolutePath: string }) => boolean {
  const tail = pattern.replace(/^\.\//, '').replace(/\/$/, '');
  const globs = tail === '' ? ['**'] : [tail, `**/${tail}`, `**/${tail}/**`];
  const matches = picomatch(globs, { dot: true });
  return ({ path, absolutePath }) =>
    matches(path.replace(/^(\.\.\/)+/, '')) || matches(absolutePath);
}
