import { lowerBound } from './number-list.js';

/** Turns places in the event stream into times, by interpolating between the writer's marks. */
export class Clock {
  /** Words before each block. */
  readonly #blockStarts: number[] = [];
  readonly #words: number[] = [];
  readonly #microseconds: number[] = [];
  #lastFound = 0;

  startBlock(previousBlockWords: number): void {
    this.#blockStarts.push((this.#blockStarts.at(-1) ?? 0) + previousBlockWords);
  }

  addMarks(marks: number[], blockWords: number): void {
    const start = this.#blockStarts.at(-1) ?? 0;
    for (let i = 0; i + 1 < marks.length; i += 2) {
      this.#words.push(Math.max(start + Math.min(marks[i], blockWords), this.#words.at(-1) ?? 0));
      this.#microseconds.push(Math.max(marks[i + 1], this.#microseconds.at(-1) ?? 0));
    }
  }

  get endMs(): number {
    return (this.#microseconds.at(-1) ?? 0) / 1000;
  }

  /** When the event that ends at `offset` was written: before any pause at that place. */
  timeMs(block: number, offset: number): number {
    const words = this.#words;
    const times = this.#microseconds;
    const wanted = this.#blockStarts[block] + offset;
    let next = this.#lastFound;
    if (!(next > 0 && words[next - 1] < wanted && wanted <= words[next])) {
      next = lowerBound(words, wanted);
      this.#lastFound = next;
    }
    if (next === words.length) return this.endMs;
    if (next === 0) return times[0] / 1000;
    const share = (wanted - words[next - 1]) / (words[next] - words[next - 1]);
    return (times[next - 1] + share * (times[next] - times[next - 1])) / 1000;
  }
}
