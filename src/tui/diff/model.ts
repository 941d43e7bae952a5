// The state of `rtrace diff -i`, and what its keys do.

import { againstRun, Debugger } from '../../../analyzer/debugger/index.js';
import type { Both, Cause, Comparison, Difference, Side } from '../../operations/diff.js';
import { both, SIDES, type TraceDiff } from '../../operations/diff.js';
import { formatCount } from '../../text/strings.js';
import type { AppModel, Input } from '../app/model.js';
import type { Actions, Sign } from '../key-table.js';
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

const sideLabel = (side: Side) =>
  span(`${side}:`.padEnd(6), side === 'good' ? theme.good : theme.error);

/** The summary, and then what explains it: the edit, or else the values that the statement read. */
function causeLines({ summary, edited, source, read }: Cause): Line[] {
  const code = (side: Side) => source[side].map(({ text }) => text.trim()).join(' ');
  const statement = (side: Side) => highlight(code(side).slice(0, STATEMENT_CHARACTERS));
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
    ...(edited ? SIDES.map((side) => [sideLabel(side), ...statement(side)]) : values.slice(0, 2)),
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
  /** Its index among the differences. */
  readonly #cause: number;
  /** The present key has moved both runs itself, so the follower need not follow. */
  #placed = false;
  #undone = false;

  constructor(app: AppModel, comparison: Comparison) {
    super(app);
    const { diff, stores } = comparison;
    const { cause, differences } = diff;
    const start = cause ?? differences[0];
    const runs = both((side) => new Debugger(stores[side], start?.at[side]));
    this.#cause = differences.findIndex(
      (each) => each.kind === cause?.kind && isAt(each, cause.at),
    );
    this.diff = diff;
    this.pair = new Lockstep(runs, comparison);
    this.columns = both((side) => {
      const engine = runs[side];
      const variables = new VariablesModel(engine);
      const output = new OutputModel(engine, (text) => this.say(text));
      const tabs = [variables, new StackModel(engine), output];
      return { source: new SourceModel(engine, `${side}: `), variables, tabs };
    });
    const { good, bad } = this.columns;
    good.variables.contrast = () => againstRun(good.variables.values, bad.variables.values);
    bad.variables.contrast = () => againstRun(bad.variables.values, good.variables.values);
    this.focus = bad.source;
    this.list.show([
      ...differences.map((difference, index) => this.#listRow(difference, index)),
      ...diff.notCompared.map((text) => ({ line: [span(text, theme.warning)] })),
    ]);
    if (start) this.list.visit(Math.max(0, this.#cause));
  }

  override async handle(input: Input): Promise<void> {
    const { pair } = this;
    const before = pair.position;
    this.#placed = this.#undone = false;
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
    super.focusOn(pane);
    this.tab = Math.max(0, this.columns[this.pair.leader].tabs.indexOf(pane));
  }

  leadTo(side: Side, step: number): void {
    this.focusOn(this.columns[side].source);
    this.pair.runs[side].goto(step);
  }

  protected actions(): Actions {
    const { pair } = this;
    const moves = moveActions(this, pair.runs[pair.leader], this.columns[pair.leader].source);
    const undo = () => {
      pair.undo();
      this.#placed = this.#undone = true;
    };
    return {
      ...moves,
      step: (sign, count = 1) => this.app.perform('Stepping', this.#stepping(sign, count)),
      difference: this.diff.differences[0] && ((sign) => this.#toDifference(sign)),
      cause: this.#cause < 0 ? undefined : () => this.list.visit(this.#cause),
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
      undo: pair.canUndo ? undo : undefined,
    };
  }

  protected describe(): Line[] {
    const { pair } = this;
    const { position } = pair;
    const { cause, differences, identical } = this.diff;
    const visited = differences[this.list.visited ?? -1];
    const isAtOther = visited && isAt(visited, position) && this.list.visited !== this.#cause;
    if (cause && isAt(cause, position) && !isAtOther) return causeLines(cause);
    const here = differences.filter((difference) => isAt(difference, position));
    if (here.length > 0)
      return here.map(({ kind, summary }) => [span(`${kind}: `, theme.warning), span(summary)]);
    const alone = [pair.follower, pair.leader].find((side) => pair.isAlone(side));
    const steps = both((side) => describeStep(pair.runs[side]) ?? []);
    const { good, bad } = steps;
    if (alone)
      return [[span(`Only the ${alone} run takes this step. `, theme.warning), ...steps[alone]]];
    if (plainText(good) !== plainText(bad))
      return SIDES.map((side) => [sideLabel(side), ...steps[side]]);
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

  #listRow({ kind, summary, count, at, good, bad }: Difference, index: number) {
    const step = bad ?? good;
    const [label, style] = index === this.#cause ? ['cause', theme.error] : [kind, theme.warning];
    const line = [
      span(label.padEnd(10), style),
      span(step ? `${baseName(step.file)}:${step.line}  ` : '', theme.faint),
      span(summary),
      span(count > 1 ? `  ×${formatCount(count)}` : '', theme.faint),
    ];
    const go = () => {
      this.pair.goto(at);
      this.#placed = true;
    };
    return { line, go };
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
