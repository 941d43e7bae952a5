// The whole run from left to right: its stack depth, and under that the position and the marks.

import { useEffect, useMemo } from 'react';
import type { Debugger, Task } from '../../../analyzer/debugger/index.js';
import { useAppModel } from '../app/model.js';
import { MouseBox } from '../app/mouse.js';
import { TextRow } from '../components/text.js';
import { type Span, span } from '../text/line.js';
import { depthStyle, theme } from '../text/theme.js';

const BARS = '▁▂▃▄▅▆▇█';

/** The intervals in which a breakpoint is hit. They are found in the background. */
function useBreakpointHits({ breakpoints }: Debugger, spans: { from: number; to: number }[]) {
  const app = useAppModel();
  const names = breakpoints.enabled().map(({ number, condition }) => [number, condition]);
  const wanted = names.join();
  const found = useMemo(() => ({ wanted, spans, hits: new Set<number>() }), [wanted, spans]);
  useEffect(() => {
    function* search(): Task<void> {
      for (const [index, { from, to }] of found.spans.entries()) {
        yield 0;
        if (yield* breakpoints.isHitWithin(from, to)) found.hits.add(index);
      }
    }
    return found.wanted ? app.inBackground(search()) : undefined;
  }, [app, breakpoints, found]);
  return found.hits;
}

/** Neighbouring cells of one style as one span. */
function joined(cells: Span[]): Span[] {
  const runs: Span[] = [];
  for (const { text, style } of cells)
    runs.push({ text: (runs.at(-1)?.style === style ? runs.pop()?.text : '') + text, style });
  return runs;
}

interface Props {
  engine: Debugger;
  width: number;
  /** Steps to mark. With these, the depth is left out. */
  differences?: readonly number[];
  onPick(step: number): unknown;
}

export function Timeline({ engine, width, differences, onPick }: Props) {
  const { store } = engine;
  const intervals = useMemo(() => store.timeline(width), [store, width]);
  const hits = useBreakpointHits(engine, intervals);
  const intervalOf = (step: number) => intervals.findLastIndex(({ from }, i) => !i || from <= step);
  const now = intervalOf(engine.step);
  const differing = new Set(differences?.map(intervalOf));
  // A short run's steps are each several cells wide.
  const cells = Array.from({ length: width }, (_, x) => Math.floor((x * intervals.length) / width));
  const bar = (index: number) => {
    const below = intervals[index].maxDepth - 1;
    const share = Math.max(0, Math.min(1, below / Math.max(3, store.maxDepth - 1)));
    const level = Math.ceil(share * (BARS.length - 1));
    return span(BARS[level], index > now ? theme.faint : depthStyle(1 + Math.min(level, below)));
  };
  const mark = (index: number, x: number) => {
    if (index === cells[x - 1]) return span('─', theme.faint);
    if (index === now) return span('▲', theme.good);
    if (differing.has(index)) return span('≠', theme.warning);
    if (intervals[index].throws) return span('✗', theme.error);
    return hits.has(index) ? span('●', theme.breakpoint) : span('─', theme.faint);
  };
  const pick = (x: number) => onPick(Math.max(store.firstStep, intervals[cells[x]].from));
  return (
    <MouseBox flexDirection="column" flexShrink={0} width={width} onClick={pick}>
      {!differences && <TextRow line={joined(cells.map(bar))} />}
      <TextRow line={joined(cells.map(mark))} />
    </MouseBox>
  );
}
