/** Long work that yields the share done, from 0 to 1, so that a screen can draw in between. */
export type Sliced<Result> = Generator<number, Result, void>;

/** Work yields when the step number has none of these bits. */
export const SLICE_MASK = 2 ** 14 - 1;

export function runToEnd<Result>(work: Sliced<Result>): Result {
  for (;;) {
    const slice = work.next();
    if (slice.done) return slice.value;
  }
}
