// From the counters of a function to the ranges that V8 reports for it. The steps and their order
// are V8's, since tools count each range as a branch.

import type { Profiler } from 'node:inspector';

export type Range = Profiler.CoverageRange;

/** The `endOffset` of a continuation, until its extent is known. */
export const OPEN = -1;

/** Keeps the ranges for which `keeps` is true. `next` is the one after it within `parent`. */
function pass(
  whole: Range,
  ranges: Range[],
  keeps: (range: Range, parent: Range, next: Range | undefined) => boolean,
): Range[] {
  const around = [whole];
  return ranges.filter((range, i) => {
    while (around.length > 1 && around[around.length - 1].endOffset <= range.startOffset)
      around.pop();
    const parent = around[around.length - 1];
    const next = ranges[i + 1]?.startOffset < parent.endOffset ? ranges[i + 1] : undefined;
    return keeps(range, parent, next) && around.push(range) > 0;
  });
}

const outerFirst = (a: Range, b: Range) =>
  a.startOffset - b.startOffset || b.endOffset - a.endOffset;

function joinsNext(range: Range, _parent: Range, next: Range | undefined): boolean {
  if (next?.startOffset !== range.endOffset || next.count !== range.count) return true;
  next.startOffset = range.startOffset;
  return false;
}

/** `whole` is the function's own range, and comes first in the result. */
export function reportedRanges(whole: Range, counted: Range[]): Range[] {
  let ranges = counted
    .sort(outerFirst)
    .filter(
      (range, i) => range.endOffset !== OPEN || range.startOffset !== counted[i - 1]?.startOffset,
    );
  ranges = pass(whole, ranges, (range, parent, next) => {
    if (range.endOffset === OPEN)
      range.endOffset = next?.startOffset ?? parent.endOffset - Number(parent === whole);
    return range.startOffset < whole.endOffset;
  });
  ranges = pass(whole, ranges, joinsNext).sort(outerFirst);
  ranges = ranges.filter((range, i, { [i + 1]: next }) => {
    if (next === undefined || outerFirst(range, next) !== 0) return true;
    next.count = Math.max(range.count, next.count);
    return false;
  });
  ranges = pass(whole, ranges, (range, parent) => range.count !== parent.count);
  ranges = pass(whole, ranges, joinsNext);
  ranges = pass(whole, ranges, (range, parent) => range.count > 0 || parent.count > 0);
  return [whole, ...ranges.filter((range) => range.startOffset !== range.endOffset)];
}

/** The count of the innermost reported range that holds `offset`. */
export function countAt(reported: Range[], offset: number): number {
  const holds = (range: Range) => range.startOffset <= offset && offset < range.endOffset;
  return (reported.findLast(holds) ?? reported[0]).count;
}
