/** Steps from `from` to `to`, both included. Lists of them are in order and do not overlap. */
export interface StepRange {
  from: number;
  to: number;
}

/** The index of the first range that ends at or after `step`, or else the list's length. */
export function rangeIndex(ranges: readonly StepRange[], step: number): number {
  let low = 0;
  let high = ranges.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ranges[middle].to < step) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function covers(ranges: readonly StepRange[], step: number): boolean {
  return ranges[rangeIndex(ranges, step)]?.from <= step;
}

export function countSteps(ranges: readonly StepRange[]): number {
  return ranges.reduce((sum, { from, to }) => sum + to - from + 1, 0);
}

/** Adds a range that starts no earlier than the last one. */
export function appendRange(ranges: StepRange[], { from, to }: StepRange): void {
  const last = ranges.at(-1);
  if (last && from <= last.to + 1) last.to = Math.max(last.to, to);
  else ranges.push({ from, to });
}

export function unionOf(lists: readonly StepRange[][]): StepRange[] {
  const union: StepRange[] = [];
  for (const range of lists.flat().sort((a, b) => a.from - b.from)) appendRange(union, range);
  return union;
}
