// The whole run in two rows: its stack depth, and under that the position and the marks.

import type { Debugger, Task, TraceStore } from '../../analyzer/debugger/index.js';
import type { App } from './app.js';
import { type Line, span } from './text/line.js';
import { depthStyle, theme } from './text/theme.js';

const BARS = '▁▂▃▄▅▆▇█';

type Interval = ReturnType<TraceStore['timeline']>[number];

export class Timeline {
  #width = 0;
  #intervals: Interval[] = [];
  /** The intervals in which a breakpoint is hit. */
  #hit = new Set<number>();
  #searchedFor = '';
  #cancel: (() => void) | undefined;

  constructor(
    private readonly app: App,
    private readonly engine: Debugger,
  ) {}

  /** `differences` are steps to mark as well. */
  draw(width: number, differences: readonly number[] = []): [bars: Line, marks: Line] {
    const { engine } = this;
    const { store } = engine;
    if (width !== this.#width) this.#intervals = store.timeline(width);
    this.#width = width;
    this.#searchBreakpoints();
    const intervals = this.#intervals;
    const intervalOf = (step: number) =>
      Math.max(
        0,
        intervals.findLastIndex(({ from }) => from <= step),
      );
    const now = intervalOf(engine.step);
    const differing = new Set(differences.map(intervalOf));
    const markOf = (index: number) => {
      if (index === now) return span('▲', theme.position);
      if (differing.has(index)) return span('≠', theme.warning);
      if (intervals[index].throws) return span('✗', theme.error);
      return this.#hit.has(index) ? span('●', theme.breakpoint) : undefined;
    };
    // A short run's steps are each several cells wide.
    const cells = Array.from({ length: width }, (_, x) =>
      Math.floor((x * intervals.length) / width),
    );
    const bars = cells.map((index) => {
      const level = this.#level(intervals[index].maxDepth);
      return span(
        BARS[level],
        index > now ? theme.faint : depthStyle(1 + Math.min(level, intervals[index].maxDepth - 1)),
      );
    });
    const marks = cells.map(
      (index, x) => (index !== cells[x - 1] && markOf(index)) || span('─', theme.faint),
    );
    return [bars, marks];
  }

  #level(depth: number): number {
    const { maxDepth } = this.engine.store;
    const top = BARS.length - 1;
    return Math.max(0, Math.min(top, Math.ceil(((depth - 1) / Math.max(3, maxDepth - 1)) * top)));
  }

  #searchBreakpoints(): void {
    const enabled = this.engine.breakpoints.list().filter((breakpoint) => breakpoint.enabled);
    const wanted = JSON.stringify([
      this.#width,
      enabled.map(({ number, condition }) => [number, condition]),
    ]);
    if (wanted === this.#searchedFor) return;
    this.#searchedFor = wanted;
    this.#cancel?.();
    this.#hit = new Set();
    if (enabled.length > 0) this.#cancel = this.app.inBackground(this.#findHits());
  }

  *#findHits(): Task<void> {
    const hit = new Set<number>();
    const { breakpoints } = this.engine;
    for (const [index, { from, to }] of this.#intervals.entries()) {
      yield 0;
      if (yield* breakpoints.isHitWithin(from, to)) hit.add(index);
    }
    this.#hit = hit;
  }
}
