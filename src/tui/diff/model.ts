// The state of `rtrace diff -i`, and what its keys do.

import { againstRun, Debugger } from '../../../analyzer/debugger/index.js';
import {
  type Both,
  both,
  type Cause,
  type Comparison,
  type Difference,
  SIDES,
  type Side,
  type TraceDiff,
} from '../../operations/diff.js';
import { formatCount } from '../../text/strings.js';
import type { AppModel, Input } from '../app/model.js';
import type { Action, Actions, Sign } from '../key-table.js';
import type { PaneModel } from '../panes/list.js';
import { OutputModel } from '../panes/output.js';
import { SourceModel } from '../panes/source.js';
import { StackModel } from '../panes/stack.js';
import { StepsModel } from '../panes/steps.js';
import { VariablesModel } from '../panes/variables.js';
import { ScreenModel } from '../screen/model.js';
import { moveActions } from '../screen/moves.js';
import { describeStep } from '../screen/step-text.js';
import { highlight } from '../text/highlight.js';
import { type Line, plainText, span } from '../text/line.js';
import { baseName } from '../text/report-rows.js';
import { theme } from '../text/theme.js';
import { Lockstep } from './lockstep.js';

const STATEMENT_CHARACTERS = 150;

interface Column {
  source: SourceModel;
  variables: VariablesModel;
  /** They share the place under the source. */
  tabs: PaneModel[];
}

const isAt = ({ at }: Difference, position: Both<number>) =>
  at.good === position.good && at.bad === position.bad;
const isCause = ({ cause }: TraceDiff, difference: Difference) =>
  cause?.kind === difference.kind && isAt(cause, difference.at);

const sideLabel = (side: Side) =>
  span(`${side}:`.padEnd(6), side === 'good' ? theme.good : theme.error);

/** The summary, and then what explains it: the edit, or else the values that the statement read. */
function causeLines({ summary, edited, source, read }: Cause): Line[] {
  const statements = SIDES.map((side) => [
    sideLabel(side),
    ...highlight(
      source[side]
        .map(({ text }) => text.trim())
        .join(' ')
        .slice(0, STATEMENT_CHARACTERS),
    ),
  ]);
  const values = read
    .filter(({ differs }) => differs)
    .map(({ expression, good, bad }) => [
      span(`It read ${expression}: `),
      span(good ?? 'nothing', theme.good),
      span(' → '),
      span(bad ?? 'nothing', theme.error),
    ]);
  return [
    [span('Cause: ', theme.error), span(summary)],
    ...(edited ? statements : values.slice(0, 2)),
  ];
}

export class DiffModel extends ScreenModel {
  protected readonly screen = 'diff';
  focus: PaneModel;
  readonly pair: Lockstep;
  readonly diff: TraceDiff;
  readonly columns: Both<Column>;
  readonly list = new StepsModel('results', 'Differences', 'The runs do not differ.');
  tab = 0;
  /** The present key has moved both runs itself, so the follower need not follow. */
  #placed = false;
  #undone = false;

  constructor(app: AppModel, comparison: Comparison) {
    super(app);
    const { diff, stores } = comparison;
    const start = diff.cause ?? diff.differences[0];
    const runs = both(
      (side) => new Debugger(stores[side], start?.at[side] ?? stores[side].firstStep),
    );
    this.diff = diff;
    this.pair = new Lockstep(runs, comparison);
    this.columns = both((side) => {
      const engine = runs[side];
      const variables = new VariablesModel(engine);
      const tabs = [
        variables,
        new StackModel(engine),
        new OutputModel(engine, (text) => this.say(text)),
      ];
      return { source: new SourceModel(engine, `${side}: `), variables, tabs };
    });
    const { good, bad } = this.columns;
    good.variables.contrast = () => againstRun(good.variables.values, bad.variables.values);
    bad.variables.contrast = () => againstRun(bad.variables.values, good.variables.values);
    this.focus = bad.source;
    this.list.show([
      ...diff.differences.map((difference) => ({
        line: this.#listRow(difference),
        go: () => this.#goto(difference.at),
      })),
      ...diff.notCompared.map((text) => ({ line: [span(text, theme.warning)] })),
    ]);
    const cause = diff.differences.findIndex((difference) => isCause(diff, difference));
    if (start) this.list.visited = Math.max(0, cause);
    this.list.select(cause);
  }

  override async handle(input: Input): Promise<void> {
    const { pair } = this;
    const before = pair.position;
    this.#placed = false;
    this.#undone = false;
    await super.handle(input);
    if (!this.#placed && pair.position[pair.leader] !== before[pair.leader]) pair.follow();
    if (!this.#undone) pair.remember(before);
    for (const side of SIDES) this.columns[side].variables.refresh();
  }

  protected get panes(): PaneModel[] {
    const { source, tabs } = this.columns[this.pair.leader];
    return [source, ...tabs, this.list];
  }

  /** A click can be in the follower's column, which then leads. */
  override focusOn(pane: PaneModel): void {
    if (!this.panes.includes(pane)) this.pair.leader = this.pair.follower;
    this.focus = pane;
    this.tab = Math.max(0, this.columns[this.pair.leader].tabs.indexOf(pane));
  }

  leadTo(side: Side, step: number): void {
    this.focusOn(this.columns[side].source);
    this.pair.runs[side].goto(step);
  }

  protected actions(): Actions {
    const { pair } = this;
    const { cause, differences } = this.diff;
    const moves = moveActions(this, pair.runs[pair.leader], this.columns[pair.leader].source);
    const step: Action = (sign, count = 1) =>
      this.app.perform('Stepping', this.#stepping(sign, count));
    return {
      ...moves,
      step,
      difference: differences.length > 0 ? (sign) => this.#toDifference(sign) : undefined,
      cause: cause
        ? () =>
            this.list.visit(differences.findIndex((difference) => isCause(this.diff, difference)))
        : undefined,
      swap: () => {
        const place = this.panes.indexOf(this.focus);
        pair.leader = pair.follower;
        this.focus = this.panes[place];
        this.say(`The ${pair.leader} run leads, and the ${pair.follower} run follows it.`);
      },
      frame: (sign, count) => {
        moves.frame?.(sign, count);
        pair.runs[pair.follower].select(pair.runs[pair.leader].selected.index);
      },
      undo: pair.canUndo
        ? () => {
            pair.undo();
            this.#placed = true;
            this.#undone = true;
          }
        : undefined,
    };
  }

  protected describe(): Line[] {
    const { pair } = this;
    const { position } = pair;
    const { cause, differences, identical } = this.diff;
    const visited = differences[this.list.visited ?? -1];
    const isAtOther = visited && isAt(visited, position) && !isCause(this.diff, visited);
    if (cause && isAt(cause, position) && !isAtOther) return causeLines(cause);
    const here = differences.filter((difference) => isAt(difference, position));
    if (here.length > 0)
      return here.map(({ kind, summary }) => [span(`${kind}: `, theme.warning), span(summary)]);
    const alone = [pair.follower, pair.leader].find((side) => pair.isAlone(side));
    if (alone)
      return [
        [
          span(`Only the ${alone} run takes this step. `, theme.warning),
          ...(describeStep(pair.runs[alone]) ?? []),
        ],
      ];
    const [good, bad] = SIDES.map((side) => describeStep(pair.runs[side]) ?? []);
    if (plainText(good) !== plainText(bad))
      return [
        [sideLabel('good'), ...good],
        [sideLabel('bad'), ...bad],
      ];
    return [bad.length === 0 && identical ? [span('The runs do not differ.', theme.faint)] : bad];
  }

  *#stepping(sign: Sign, count: number): Generator<number, void> {
    this.#placed = true;
    for (let done = 0; done < count; done++) {
      if (!this.pair.step(sign))
        return this.say(`This is the ${sign > 0 ? 'end' : 'start'} of the runs.`);
      yield done / count;
    }
  }

  #listRow(difference: Difference): Line {
    const { kind, summary, count } = difference;
    const step = difference.bad ?? difference.good;
    return [
      isCause(this.diff, difference)
        ? span('cause     ', theme.error)
        : span(kind.padEnd(10), theme.warning),
      span(step ? `${baseName(step.file)}:${step.line}  ` : '', theme.faint),
      span(summary),
      span(count > 1 ? `  ×${formatCount(count)}` : '', theme.faint),
    ];
  }

  #goto(at: Both<number>): void {
    this.pair.goto(at);
    this.#placed = true;
  }

  /** From a difference, its neighbour in the list; from elsewhere, the nearest in the leading run. */
  #toDifference(sign: Sign): void {
    const { leader, follower, position } = this.pair;
    const { differences } = this.diff;
    const order = (a: Both<number>, b: Both<number>) =>
      sign * (a[leader] - b[leader] || a[follower] - b[follower]);
    const visited = this.list.visited ?? -1;
    const [next] =
      differences[visited] && isAt(differences[visited], position)
        ? [differences[visited + sign]]
        : differences.filter(({ at }) => order(at, position) > 0).sort((a, b) => order(a.at, b.at));
    if (next) this.list.visit(differences.indexOf(next));
    else this.say(`There is no ${sign > 0 ? 'later' : 'earlier'} difference.`);
  }
}
