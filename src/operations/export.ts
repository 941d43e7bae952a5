import {
  type ExportOptions,
  fitExport,
  perfettoFile,
  speedscopeFile,
} from '../../analyzer/reports/export.js';
import { plural } from '../text/strings.js';
import type { FrontEnd, Stream, Task } from './answer.js';
import type { Run } from './run.js';

/** Both viewers open this many in a few seconds. */
export const DEFAULT_SPANS = 250_000;

export const VIEWERS = {
  speedscope: { file: speedscopeFile, address: 'https://www.speedscope.app' },
  perfetto: { file: perfettoFile, address: 'https://ui.perfetto.dev' },
};

export interface FlameChartOptions {
  format?: keyof typeof VIEWERS;
  unit?: ExportOptions['unit'];
  /** The most spans. The longest are kept. */
  limit?: number;
}

/** The run as a flame chart. The file's text is made as its `pieces` are read. */
export function* flameChart(
  { store }: Run,
  { format = 'speedscope', unit = 'time', limit = DEFAULT_SPANS }: FlameChartOptions,
  { note, terms }: FrontEnd,
): Task<{ spans: number; dropped: number; pieces: Stream<string> }> {
  const { leastSteps, kept, dropped } = yield* fitExport(store, limit);
  if (dropped > 0) {
    note(
      `Left out ${plural(dropped, 'span')} of under ${plural(leastSteps, 'step')}. Use ${terms.option('limit', 'N')} or ${terms.option('limit', 'all')} for more.`,
    );
  }
  return { spans: kept, dropped, pieces: VIEWERS[format].file(store, { unit, leastSteps }) };
}
