// The whole run in two rows: its stack depth, and under that the position and the marks.

import { lowerBound } from '../../analyzer/base/number-list.js';
import type { Task } from '../../analyzer/base/task.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import type { App } from './app.js';
import type { Run } from './run.js';
import { type Line, span } from './text/line.js';
import { depthStyle, theme } from './text/theme.js';

const BARS = '▁▂▃▄▅▆▇█';

type Stretch = ReturnType<TraceStore['timeline']>[number];

export class Timeline {
  #width = 0;
  #stretches: Stretch[] = [];
  /** The stretches in which a breakpoint is hit. */
  #hit = new Set<number>();
  #searchedFor = '';
  #cancel: (() => void) | undefined;

  constructor(
    private readonly app: App,
    private readonly run: Run,
  ) {}

  /** `differences` are steps to mark as well. */
  draw(width: number, differences: readonly number[] = []): [bars: Line, marks: Line] {
    const { store, engine } = this.run;
    if (width !== this.#width) this.#stretches = store.timeline(width);
    this.#width = width;
    this.#searchBreakpoints();
    const stretches = this.#stretches;
    const ends = stretches.slice(0, -1).map(({ to }) => to);
    const stretchOf = (step: number) => lowerBound(ends, step);
    const now = stretchOf(engine.step);
    const differing = new Set(differences.map(stretchOf));
    const markOf = (index: number) => {
      if (index === now) return span('▲', theme.position);
      if (differing.has(index)) return span('≠', theme.warning);
      if (stretches[index].throws) return span('✗', theme.error);
      return this.#hit.has(index) ? span('●', theme.breakpoint) : undefined;
    };
    // A short run's steps are each several cells wide.
    const cells = Array.from({ length: width }, (_, x) =>
      Math.floor((x * stretches.length) / width),
    );
    const bars = cells.map((index) => {
      const level = this.#level(stretches[index].maxDepth);
      return span(
        BARS[level],
        index > now ? theme.faint : depthStyle(1 + Math.min(level, stretches[index].maxDepth - 1)),
      );
    });
    const marks = cells.map(
      (index, x) => (index !== cells[x - 1] && markOf(index)) || span('─', theme.faint),
    );
    return [bars, marks];
  }

  #level(depth: number): number {
    const { maxDepth } = this.run.store;
    const top = BARS.length - 1;
    return Math.max(0, Math.min(top, Math.ceil(((depth - 1) / Math.max(3, maxDepth - 1)) * top)));
  }

  #searchBreakpoints(): void {
    const enabled = this.run.engine.breakpoints.list().filter((breakpoint) => breakpoint.enabled);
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
    const { breakpoints } = this.run.engine;
    for (const [index, { from, to }] of this.#stretches.entries()) {
      yield 0;
      for (const met of breakpoints.encounters('forward', from - 1, to)) {
        yield 0;
        if (typeof met === 'number' || met.every(({ unevaluated }) => unevaluated)) continue;
        hit.add(index);
        break;
      }
    }
    this.#hit = hit;
  }
}
