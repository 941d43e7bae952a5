import {
  ABSENT,
  type Datum,
  failedComparison,
  keyOf,
  type ListedTest,
  type Mismatch,
  narrowToTests,
  testsIn,
} from '../../../analyzer/debugger/index.js';
import { briefError } from '../../text/labels.js';
import { UserError } from '../../text/problems.js';
import { formatCount } from '../../text/strings.js';
import { preview } from '../../text/values.js';
import { Row, Span, TextRow } from '../components/text.js';
import type { Actions } from '../key-table.js';
import type { RunModel } from '../replay/run.js';
import { withoutDiff } from '../screen/step-text.js';
import { highlight } from '../text/highlight.js';
import { clipStart, type Line, plainText, span, textWidth } from '../text/line.js';
import { type Style, theme } from '../text/theme.js';
import { List, ListModel, type RowProps, SEARCHED_CELLS } from './list.js';

/** In the order of the list. Any other outcome comes last, as a test that did not count. */
const MARKS: Partial<Record<ListedTest['outcome'], [string, Style]>> = {
  failed: ['✗', theme.error],
  unfinished: ['?', theme.warning],
  passed: ['✓', theme.good],
};
/** Characters shown before the first at which two strings differ. */
const LEAD_IN = 8;

/** A test, or a row of what it failed with. */
interface Item {
  test: ListedTest;
  detail?(width: number): Line;
}

/** `≠ .total  expected 30  actual 15` */
export function mismatchLine({ path, expected, actual }: Mismatch, width: number): Line {
  const room = Math.max(12, (width - textWidth(path) - 24) >> 1);
  let same = 0;
  if (typeof expected === 'string' && typeof actual === 'string') {
    while (same < expected.length && expected[same] === actual[same]) same++;
  }
  const show = (value: Mismatch['actual']) => {
    if (value === ABSENT) return 'nothing';
    return preview(same > room - LEAD_IN ? `…${String(value).slice(same - LEAD_IN)}` : value, room);
  };
  return [
    span('≠ ', theme.warning),
    ...(path ? [span(path, theme.changed), span('  ')] : []),
    span('expected ', theme.faint),
    span(show(expected), theme.good),
    span('  actual ', theme.faint),
    span(show(actual), theme.error),
  ];
}

function details(error: Datum): Item['detail'][] {
  const compared = failedComparison(error);
  const message = (width: number) => {
    const text = briefError(error, width);
    return [span(compared?.mismatches.length ? withoutDiff(text) : text, theme.breakpoint)];
  };
  if (!compared) return [message];
  const { mismatches, cut } = compared;
  const sides = (['expected', 'actual'] as const).map((side) => (width: number) => [
    span(side.padEnd(9), theme.faint),
    ...highlight(preview(compared[side], width - 9)),
  ]);
  return [
    message,
    ...mismatches.map((mismatch) => (width: number) => mismatchLine(mismatch, width)),
    ...(cut ? [() => [span('… and more', theme.faint)]] : []),
    ...(mismatches[0]?.path === '' ? [] : sides),
  ];
}

/** The tests of all the run's processes, failed ones first. */
export class TestsModel extends ListModel<Item> {
  readonly name = 'tests';
  readonly title = 'Tests';
  readonly items: Item[];
  readonly #summary: string;
  readonly #explained = new Set<ListedTest>();
  #shown: { key: string; test: ListedTest | undefined } | undefined;

  constructor(
    private readonly whole: RunModel,
    tests: ListedTest[],
  ) {
    super();
    const order = Object.keys(MARKS);
    const rank = ({ outcome }: ListedTest) =>
      MARKS[outcome] ? order.indexOf(outcome) : order.length;
    this.items = tests.toSorted((a, b) => rank(a) - rank(b)).map((test) => ({ test }));
    const failed = tests.filter(({ outcome }) => outcome === 'failed').length;
    this.#summary = `${formatCount(failed)} of ${formatCount(tests.length)} failed`;
  }

  protected override text = ({ test, detail }: Item) =>
    detail ? plainText(detail(SEARCHED_CELLS)) : `${test.name} ${test.file} ${test.outcome}`;

  override note = () => this.#summary;

  get shown(): ListedTest | undefined {
    const { shownKey } = this.whole;
    if (this.#shown?.key !== shownKey)
      this.#shown = {
        key: shownKey,
        test: this.items.find(({ test }) => keyOf(test) === shownKey)?.test,
      };
    return this.#shown.test;
  }

  /** The first failure is shown at once, if its trace is the one on the screen. */
  override async prepare(): Promise<void> {
    const [{ test }] = this.items;
    if (test.trace === this.whole.screen.engine.store.path) await this.#explain(test);
  }

  override actions(): Actions {
    const { test } = this.items[this.scroller.index];
    const choose = async () => {
      await this.#explain(test);
      this.scroller.top = this.items.findIndex((item) => item.test === test);
      this.scroll(0);
      const { store, record } = await this.#recordOf(test);
      this.whole.show(keyOf(test), narrowToTests(store, [record]));
    };
    return { ...super.actions(), choose };
  }

  async #recordOf(test: ListedTest) {
    const store = await this.whole.storeOf(test.trace);
    const record = testsIn(store).find((other) => keyOf(other) === keyOf(test));
    if (!record) throw new UserError('empty-test', { name: test.name });
    return { store, record };
  }

  async #explain(test: ListedTest): Promise<void> {
    if (test.outcome !== 'failed' || this.#explained.has(test)) return;
    this.#explained.add(test);
    const { error } = (await this.#recordOf(test)).record;
    const at = this.items.findIndex((item) => item.test === test) + 1;
    this.items.splice(at, 0, ...details(error).map((detail) => ({ test, detail })));
  }
}

function TestRow({ model, item: { test, detail }, width }: RowProps<TestsModel>) {
  if (detail) return <TextRow line={[span('     '), ...detail(width - 5)]} />;
  const [mark, style] = MARKS[test.outcome] ?? ['○', theme.faint];
  return (
    <Row aside={`${clipStart(test.file, Math.floor(width / 3))} `}>
      <Span style={theme.good}>{test === model.shown ? '►' : ' '}</Span>
      <Span style={style}>{mark} </Span>
      <Span>{test.name}</Span>
      {!['passed', 'failed'].includes(test.outcome) && (
        <Span style={theme.faint}> ({test.outcome})</Span>
      )}
    </Row>
  );
}

export const TestsPane = ({ model }: { model: TestsModel }) => <List model={model} row={TestRow} />;
