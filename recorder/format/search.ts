// Binary search. It is here because the recorder and the analyzer both need it.

/** The first index below `length` at which `isPast` holds, or else `length`. */
export function firstIndexWhere(length: number, isPast: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
