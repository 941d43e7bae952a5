import { escapeControl, formatCount, plural, shorten } from '../../analyzer/base/text.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { testsShown } from '../../analyzer/run/select-test.js';
import { testRecord } from '../operations/report-json.js';
import { tableLines } from './table.js';

const NAME_WIDTH = 100;
/** What went wrong comes first, since a long list is cut. */
const ORDER = ['failed', 'unfinished', 'passed', 'todo', 'skipped'];

/** The heading and lines of the section on tests in `rtrace info`. */
export function testListing(store: TraceStore): [heading: string, lines: string[]] {
  const all = testsShown(store).map(testRecord);
  const groups = ORDER.map((outcome) => all.filter((test) => test.outcome === outcome)).filter(
    (group) => group.length > 0,
  );
  const rows = groups
    .flat()
    .map(({ name, outcome, steps, from, to, trace }) => [
      outcome,
      shorten(escapeControl(name), NAME_WIDTH),
      steps === 0 ? 'no steps' : `${plural(steps, 'step')}, from ${from} to ${to}`,
      trace === store.path ? '' : `in ${escapeControl(trace)}`,
    ]);
  const counts = groups.map((group) => `${formatCount(group.length)} ${group[0].outcome}`);
  return [`Tests: ${counts.join(', ')}`, [...tableLines(['', '', '', ''], rows)].slice(1)];
}
