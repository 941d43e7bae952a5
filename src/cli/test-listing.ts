import { testRecord } from '../../analyzer/reports/json.js';
import { testsShown } from '../../analyzer/reports/parts/select-test.js';
import { tableLines } from '../../analyzer/reports/table.js';
import type { TraceStore } from '../../analyzer/store/types.js';
import { escapeControl, formatCount, plural, shorten } from '../../analyzer/values/text.js';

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
