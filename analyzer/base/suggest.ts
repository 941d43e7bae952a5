const MAX_SUGGESTIONS = 3;
/** Longer names are compared by their start, which bounds the quadratic distance. */
const COMPARED_LENGTH = 64;

/** The candidates that `name` may be a misspelling of, nearest first. */
export function nearNames(name: string, candidates: Iterable<string>): string[] {
  const wanted = name.toLowerCase().slice(0, COMPARED_LENGTH);
  const tolerance = Math.max(1, Math.floor(wanted.length / 3));
  const near: { candidate: string; distance: number }[] = [];
  for (const candidate of new Set(candidates)) {
    const whole = candidate.toLowerCase().slice(0, COMPARED_LENGTH);
    const parts = [whole, ...whole.split(/[./\\]/)];
    const distance = Math.min(...parts.map((part) => editDistance(wanted, part)));
    if (distance <= tolerance) near.push({ candidate, distance });
    else if (wanted.length > 2 && whole.includes(wanted)) {
      near.push({ candidate, distance: tolerance + 1 });
    }
  }
  return near
    .sort((a, b) => a.distance - b.distance)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ candidate }) => candidate);
}

/** Insertions, deletions, replacements and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      const replace = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, replace);
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    older = previous;
    previous = row;
  }
  return previous[b.length];
}
