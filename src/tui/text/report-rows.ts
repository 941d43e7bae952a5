// Lines of the text commands as rows of a pane.

import type { Debugger, Program } from '../../../analyzer/debugger/index.js';
import type { ReportLine } from '../../text/reports/recursion.js';
import type { StepRow } from '../panes/steps.js';
import { highlight } from './highlight.js';
import { type Line, span, wrap } from './line.js';
import { theme } from './theme.js';

const WRAPPED_ROWS = 6;
const PLACE = /^(\s*step \d+\s+)(\S.*?:\d+)?(.*)$/;

export const baseName = (path: string) => path.replace(/.*[/\\]/, '');

/** Room is short, so a file goes by its bare name where no other file has that name. */
function shortPlace(program: Program, place: string): string {
  const name = baseName(place).replace(/:\d+$/, '');
  const namesakes = program.files.filter(
    ({ path }) => path.endsWith(name) && baseName(path) === name,
  );
  return namesakes.length === 1 ? baseName(place) : place;
}

export function reportRows(lines: ReportLine[], engine: Debugger, width: number): StepRow[] {
  const places = new Map<string, string>();
  return lines.flatMap(({ text, step, heading }, index): StepRow[] => {
    const isSource = /^\s*\| /.test(text);
    const leads = step !== undefined && !(isSource && step === lines[index - 1]?.step);
    const action = leads ? { go: () => engine.goto(step) } : {};
    const [, number, place = '', rest] = PLACE.exec(text) ?? [];
    if (number && leads) {
      if (!places.has(place)) places.set(place, shortPlace(engine.store.program, place));
      return [{ line: [span(number + places.get(place), theme.faint), span(rest)], ...action }];
    }
    const line: Line = isSource
      ? highlight(text)
      : [span(text, heading ? theme.strong : theme.plain)];
    const rows = isSource ? [line] : wrap(line, width, WRAPPED_ROWS);
    return rows.map((row, y) => (y === 0 ? { line: row, ...action } : { line: row }));
  });
}
