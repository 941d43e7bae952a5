import { lowerBound } from '../base/number-list.js';

export interface Marks {
  /** Words before each block. */
  blockStarts: number[];
  words: number[];
  microseconds: number[];
}

/** Turns places in the event stream into times, by interpolating between the writer's marks. */
export class Clock {
  marks: Marks = { blockStarts: [], words: [], microseconds: [] };
  #lastFound = 0;

  startBlock(previousBlockWords: number): void {
    this.marks.blockStarts.push((this.marks.blockStarts.at(-1) ?? 0) + previousBlockWords);
  }

  addMarks(marks: number[], blockWords: number): void {
    const start = this.marks.blockStarts.at(-1) ?? 0;
    for (let i = 0; i + 1 < marks.length; i += 2) {
      this.marks.words.push(
        Math.max(start + Math.min(marks[i], blockWords), this.marks.words.at(-1) ?? 0),
      );
      this.marks.microseconds.push(Math.max(marks[i + 1], this.marks.microseconds.at(-1) ?? 0));
    }
  }

  get endMs(): number {
    return (this.marks.microseconds.at(-1) ?? 0) / 1000;
  }

  /** When the event that ends at `offset` was written: before any pause at that place. */
  timeMs(block: number, offset: number): number {
    const { words, microseconds: times } = this.marks;
    const wanted = this.marks.blockStarts[block] + offset;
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
