// The loop that `FILE:LINE` means.

import { UserError } from '../../base/user-error.js';
import type { Loop, Program } from '../../program/types.js';
import { filesAt, parseLinePlace } from '../../query/place.js';

const NEAREST_LISTED = 3;

/** Several only when its file was loaded more than once. */
export function findLoop(program: Program, place: string): Loop[] {
  const parsed = parseLinePlace(place);
  if (!parsed) throw new UserError('bad-loop-place', { place });
  const { line, column = 0 } = parsed;
  const files = new Set(filesAt(program, parsed));
  const loops = program.loops.filter(({ site }) => files.has(site.file));
  loops.sort((a, b) => a.site.start - b.site.start);

  const onLine = loops.filter(({ site }) => site.line === line);
  const found =
    onLine.findLast(({ site }) => site.column <= column) ??
    onLine[0] ??
    loops.findLast(({ site }) => site.line < line && line <= site.endLine);
  if (found) return loops.filter(({ site }) => site.start === found.site.start);

  const nearest = [...new Set(loops.map(({ site }) => site.line))]
    .sort((a, b) => Math.abs(a - line) - Math.abs(b - line))
    .slice(0, NEAREST_LISTED)
    .sort((a, b) => a - b);
  throw new UserError('no-such-loop', { place, nearest });
}
