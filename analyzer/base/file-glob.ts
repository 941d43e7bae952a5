import picomatch from 'picomatch';
import type { SourceFile } from '../program/types.js';

/** Matches a file by a glob, a tail of its path, or a folder that it is under. */
export function fileMatcher(pattern: string): (file: SourceFile) => boolean {
  const tail = pattern.replace(/^\.\//, '').replace(/\/$/, '');
  const globs = tail === '' ? ['**'] : [tail, `**/${tail}`, `**/${tail}/**`];
  const matches = picomatch(globs, { dot: true });
  return ({ path, absolutePath }) =>
    matches(path.replace(/^(\.\.\/)+/, '')) || matches(absolutePath);
}
