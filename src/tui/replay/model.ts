// The state of `rtrace replay` for one trace, and what its keys do.

import type { Debugger, FramePosition, Mismatch } from '../../../analyzer/debugger/index.js';
import { failedComparison } from '../../../analyzer/debugger/index.js';
import type { Reply } from '../../repl/reply.js';
import { replyLines } from '../../repl/reply-text.js';
import { Session } from '../../repl/session.js';
import { cutSentence, endingStatus } from '../../text/ending.js';
import { type Choice, Picker } from '../dialogs/picker.js';
import { Prompt } from '../dialogs/prompt.js';
import type { Actions, Sign } from '../key-table.js';
import { CallsModel } from '../panes/calls.js';
import type { PaneModel } from '../panes/list.js';
import { OutputModel } from '../panes/output.js';
import { showPasses } from '../panes/passes.js';
import { RecursionModel } from '../panes/recursion.js';
import { SourceModel } from '../panes/source.js';
import { StackModel } from '../panes/stack.js';
import { StepsModel } from '../panes/steps.js';
import { mismatchLine } from '../panes/tests.js';
import { VariablesModel } from '../panes/variables.js';
import { ScreenModel } from '../screen/model.js';
import { directionOf, moveActions, sayStop, travel } from '../screen/moves.js';
import { describeStep } from '../screen/step-text.js';
import { type Line, span } from '../text/line.js';
import { reportRows } from '../text/report-rows.js';
import { theme } from '../text/theme.js';
import { codeChoices } from './places.js';
import type { RunModel } from './run.js';

const KEEPING = "Breakpoints and watches are now kept for this program's next recordings.";
const LISTED_ROWS = 10_000;
/** These replies are lists even when they have one row. */
const LISTS = new Set<Reply['type']>(['matches', 'history', 'origin']);

export class ReplayModel extends ScreenModel {
  protected readonly screen = 'replay';
  focus: PaneModel;
  readonly #session: Session;
  readonly source: SourceModel;
  readonly variables: VariablesModel;
  readonly stack: StackModel;
  readonly #results = new StepsModel('results', 'Results', '');
  /** Panes that share one place, and the one in front. */
  tabs: PaneModel[];
  tab: PaneModel;
  readonly #mismatch: Mismatch | undefined;
  readonly #hasThrows: boolean;
  readonly #commands: string[] = [];
  /** The variable whose changes the user is walking, which may be out of scope where they lead. */
  #followed: { expression: string; at: FramePosition; step: number } | undefined;

  constructor(
    private readonly whole: RunModel,
    readonly engine: Debugger,
  ) {
    const { app } = whole;
    super(app);
    this.#session = new Session(engine, LISTED_ROWS);
    this.source = new SourceModel(engine);
    this.variables = new VariablesModel(engine);
    this.stack = new StackModel(engine);
    const { store } = engine;
    this.#hasThrows = store.timeline(1).some((interval) => interval.throws);
    const { tests, errors, run } = whole;
    const output = new OutputModel(engine, (text) => this.say(text));
    const ofRun = [tests ?? [], this.#hasThrows || run.processes.length > 1 ? errors : []].flat();
    this.tabs = [output, new CallsModel(app, engine), ...ofRun, new RecursionModel(app, engine)];
    this.tab = (this.isWide && store.failure && tests) || output;
    this.focus = this.source;
    this.#mismatch = failedComparison(store.failure?.error)?.mismatches[0];
    const cut = cutSentence(store);
    if (cut && engine.step < store.steps - 1) this.remark(cut, theme.warning);
  }

  /** For the first screen. */
  welcome(): void {
    const { step, store } = this.engine;
    if (step !== store.firstStep || cutSentence(store)) return;
    this.say('s steps forward and S steps back: a capital runs any move backward.');
    if (this.#hasThrows)
      this.say('Exceptions were thrown, where the timeline has ✗. E lists them.');
  }

  protected get panes(): PaneModel[] {
    return [this.source, this.variables, this.stack, ...this.tabs];
  }

  /** Whether the variables and the stack sit beside the source. */
  get isWide(): boolean {
    return this.app.columns >= 120;
  }

  /** How the trace ended, or the test if only that is shown. */
  get ending(): string {
    const { store } = this.engine;
    const test = this.whole.tests?.shown;
    return test && !store.failure ? `test ${test.outcome}` : endingStatus(store);
  }

  /** The width of the source, and of an answer under it. */
  get answerColumns(): number {
    return this.isWide ? Math.floor((this.app.columns - 1) * 0.6) : this.app.columns;
  }

  override prepare(): Promise<void> {
    this.whole.keeper.save();
    return this.attempt(() => this.tab.prepare?.());
  }

  override focusOn(pane: PaneModel): void {
    super.focusOn(pane);
    this.#followed = undefined;
    if (this.tabs.includes(pane)) this.tab = pane;
    // A narrow window has room for the others only while they have the focus.
    else if (!this.isWide) [this.tab] = this.tabs;
  }

  protected actions(): Actions {
    const { engine } = this;
    const { store } = engine;
    const row = this.focus === this.variables ? this.variables.chosen : undefined;
    const expression = row?.step === undefined ? row?.expression : undefined;
    const { tests, errors, keeper } = this.whole;
    const ask = (command: string) => () =>
      expression ? this.#execute(`${command} ${expression}`) : this.#prompt(`${command} `);
    const isFault =
      !expression && (engine.cursor.kind === 'throw' || engine.step === store.failure?.step);
    const withValues: Actions = {
      why: async () => {
        if (row?.step === undefined || !row.expression)
          return isFault ? this.#execute('why') : ask('why')();
        const following = engine.why(row.expression, { step: row.step, level: 0 });
        const origin = await this.app.perform('Working', following);
        this.#answer(`why ${row.label}`, [{ type: 'origin', origin }]);
      },
      history: ask('history'),
      print: ask('print'),
      watch: () => {
        if (row?.display !== undefined) engine.removeDisplay(row.display);
        else if (expression) engine.addDisplay(expression);
        else this.#prompt('display ');
      },
      change:
        expression || this.#isFollowing ? (sign) => this.#goToChange(expression, sign) : undefined,
    };
    return {
      ...moveActions(this, engine, this.source),
      ...(store.run.values ? withValues : {}),
      command: () => this.#prompt(''),
      open: () => this.#pick('Files and functions', codeChoices(this)),
      passes: () => showPasses(this),
      tests: tests && (() => this.focusOn(tests)),
      errors: errors.open,
      keep: () => {
        if (!keeper.save(!keeper.isKeeping))
          this.say(`Cannot write ${keeper.path}.`, theme.warning);
        else this.say(keeper.isKeeping ? KEEPING : 'Breakpoints and watches are no longer kept.');
      },
      process:
        tests || this.whole.run.processes.length > 1
          ? () => this.#pick('Processes of this run', this.whole.processChoices())
          : undefined,
    };
  }

  protected describe(): Line[] {
    const { engine } = this;
    const { store } = engine;
    const step = describeStep(engine, this.#mismatch && this.app.columns - 1);
    const cut = engine.step === store.steps - 1 && cutSentence(store);
    const isFailure = engine.step === store.failure?.step && engine.state.entry.index === 0;
    const mismatch = isFailure && this.#mismatch && mismatchLine(this.#mismatch, this.app.columns);
    const { tests, errors } = this.whole;
    const isFault =
      this.focus === errors
        ? engine.cursor.kind === 'throw'
        : isFailure && this.focus === this.source;
    const asks = isFault && store.run.values;
    const hint = [span('w', theme.key), span(' follows the bad value back to where it came from.')];
    if (tests) hint.push(span(' R', theme.key), span(' lists the tests.'));
    else if (!store.failure?.uncaught && this.focus !== errors)
      hint.push(span(' E', theme.key), span(' lists the errors.'));
    const lines = [step, mismatch, asks && hint, cut && [span(cut, theme.warning)]];
    return lines.filter((line): line is Line => Boolean(line));
  }

  get #isFollowing(): boolean {
    return this.#followed?.step === this.engine.step && this.variables.isChoiceKept;
  }

  async #goToChange(chosen: string | undefined, sign: Sign): Promise<void> {
    const { engine } = this;
    const followed = this.#isFollowing ? this.#followed : undefined;
    const { expression, at } = followed ?? { expression: chosen ?? '', at: engine.selected };
    this.variables.keepChoice();
    await travel(this, engine.runToChange(expression, directionOf(sign), at));
    this.#followed = { expression, at, step: engine.step };
  }

  addTab(pane: PaneModel): void {
    if (!this.tabs.includes(pane))
      this.tabs = [...this.tabs.filter(({ name }) => name !== pane.name), pane];
    this.focusOn(pane);
  }

  #pick(title: string, choices: Choice[]): void {
    this.dialog = new Picker(title, choices);
  }

  #prompt(text: string): void {
    const complete = (line: string) => this.#session.complete(line);
    const submit = (line: string) => this.#execute(line);
    this.dialog = new Prompt({ label: ':', text, history: this.#commands, complete, submit });
  }

  async #execute(line: string): Promise<void> {
    const replies = await this.app.perform('Working', this.#session.execute(line));
    const stop = replies.findLast((reply) => reply.type === 'stop');
    if (stop) sayStop(this, stop);
    const answers: Reply[] = [];
    for (const reply of replies) {
      if (reply.type === 'quit') this.app.quit();
      else if (reply.type === 'error') this.say(reply.text, theme.warning);
      else if (reply.type !== 'stop' && reply.type !== 'frame') answers.push(reply);
    }
    // The variables pane already shows the watch expressions.
    if (!/^(un)?display\s/.test(line)) this.#answer(line, answers);
  }

  #answer(title: string, replies: Reply[]): void {
    const width = this.answerColumns - 2;
    const lines = replies.flatMap((reply) => replyLines(reply, width));
    const isList =
      replies.some(({ type }) => LISTS.has(type)) && lines.some(({ step }) => step !== undefined);
    if (lines.length <= 2 && !isList) {
      for (const { text } of lines) this.say(text);
      return;
    }
    const results = this.#results;
    results.show(reportRows(lines, this.engine, width), title);
    this.addTab(results);
    if (!results.items.some(({ go }) => go)) return;
    // A trail can be longer than the pane, and its end is the answer.
    const verdict = lines.find(({ step, text }) => step !== undefined && !text.startsWith(' '));
    if (verdict && replies.some(({ type }) => type === 'origin'))
      this.say(verdict.text, theme.strong);
    this.say(
      "Enter goes to a row's step. . and , go to the next and previous, from any pane.",
      theme.faint,
    );
    this.again = (sign) => results.visitNext(sign, this);
  }
}
