// The screen of `rtrace replay`.

import { basename } from 'node:path';
import type { Debugger, FramePosition } from '../../analyzer/debugger/index.js';
import type { Reply } from '../repl/reply.js';
import { replyLines } from '../repl/reply-text.js';
import { Session } from '../repl/session.js';
import { cutSentence, endingStatus } from '../text/ending.js';
import type { App } from './app.js';
import type { Actions, Sign } from './key-table.js';
import { type Area, above, beside, paneArea } from './layout.js';
import { directionOf, moveActions, sayStop, travel } from './moves.js';
import { PaneView } from './pane-view.js';
import { CallsPane } from './panes/calls.js';
import { OutputPane } from './panes/output.js';
import type { Pane } from './panes/pane.js';
import { RecursionPane } from './panes/recursion.js';
import { SourcePane } from './panes/source.js';
import { StackPane } from './panes/stack.js';
import { StepsPane } from './panes/steps.js';
import { VariablesPane } from './panes/variables.js';
import { codeChoices } from './places.js';
import { describeStep, placeWords, stepWords } from './step-text.js';
import { clipStart, type Line, restyle, span, spread } from './text/line.js';
import { reportRows } from './text/report-rows.js';
import { theme } from './text/theme.js';
import { Timeline } from './timeline.js';
import { type Choice, Picker } from './widgets/picker.js';
import { Prompt } from './widgets/prompt.js';

/** From this width on, the variables and the stack sit beside the source. */
const WIDE = 120;
const SOURCE_SHARE = 0.6;
const LISTED_ROWS = 10_000;
/** These replies are lists even when they have one row. */
const LISTS = new Set<Reply['type']>(['matches', 'history', 'origin']);

export class ReplayView extends PaneView {
  protected readonly screen = 'replay';
  protected focus: Pane;
  readonly #session: Session;
  readonly #source: SourcePane;
  readonly #variables: VariablesPane;
  readonly #stack: StackPane;
  readonly #results = new StepsPane('results', 'Results', '');
  /** Panes that share one place, and the one in front. */
  readonly #tabs: Pane[];
  #tab: Pane;
  readonly #timeline: Timeline;
  readonly #commands: string[] = [];
  /** The variable whose changes the user is walking, which may be out of scope where they lead. */
  #followed: { expression: string; at: FramePosition; step: number } | undefined;

  /** `processes` lists the traces of the same run. */
  constructor(
    app: App,
    private readonly engine: Debugger,
    private readonly processes: (() => Choice[]) | undefined,
  ) {
    super(app);
    this.#session = new Session(engine, LISTED_ROWS);
    this.#source = new SourcePane(engine);
    this.#variables = new VariablesPane(engine);
    this.#stack = new StackPane(engine);
    this.#tab = new OutputPane(engine, (text) => this.say(text));
    this.#tabs = [this.#tab, new CallsPane(app, engine), new RecursionPane(app, engine)];
    this.#timeline = new Timeline(app, engine);
    this.focus = this.#source;
    const cut = cutSentence(engine.store);
    if (cut && engine.step < engine.store.steps - 1) this.remark(cut, theme.warning);
    else if (engine.step === engine.store.firstStep) {
      this.say('s steps forward and S steps back: a capital runs any move backward.');
    }
  }

  protected get panes(): Pane[] {
    return [this.#source, this.#variables, this.#stack, ...this.#tabs];
  }

  protected get shownPanes(): Pane[] {
    return [this.#tab];
  }

  protected override focusOn(pane: Pane): void {
    this.focus = pane;
    this.#followed = undefined;
    if (this.#tabs.includes(pane)) this.#tab = pane;
    // A narrow window has room for the others only while they have the focus.
    else if (this.app.width < WIDE) [this.#tab] = this.#tabs;
  }

  protected actions(): Actions {
    const { engine } = this;
    const { store } = engine;
    const row = this.focus === this.#variables ? this.#variables.chosen : undefined;
    const expression = row?.expression;
    const ask = (command: string) => () =>
      expression ? this.#execute(`${command} ${expression}`) : this.#prompt(`${command} `);
    const isThrow = engine.cursor.kind === 'throw' && !expression;
    const { processes } = this;
    const withValues: Actions = {
      why: isThrow ? () => this.#execute('why') : ask('why'),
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
      ...moveActions(this, engine, this.#source),
      ...(store.run.values ? withValues : {}),
      command: () => this.#prompt(''),
      open: () => {
        const choices = codeChoices(store, (file, offset) => {
          this.#source.show(file, offset);
          this.focusOn(this.#source);
        });
        this.dialog = new Picker('Files and functions', choices);
      },
      process:
        processes &&
        (() => {
          this.dialog = new Picker('Processes of this run', processes());
        }),
    };
  }

  protected layout(width: number): Area {
    const { focus } = this;
    const [source, variables, stack] = [this.#source, this.#variables, this.#stack].map((pane) =>
      paneArea(pane, focus),
    );
    const tabs = paneArea(this.#tab, focus, this.#tabs);
    const isTabFocused = focus === this.#tab;
    if (width >= WIDE) {
      return beside(
        above(source, tabs, isTabFocused ? 0.5 : 0.7),
        above(variables, stack, 0.6),
        SOURCE_SHARE,
      );
    }
    if (isTabFocused) return above(source, tabs, 0.45);
    return above(
      source,
      beside(variables, above(stack, tabs, focus === this.#stack ? 0.75 : 0.6), 0.55),
      0.54,
    );
  }

  protected overview(width: number): Line[] {
    return this.#timeline.draw(width);
  }

  protected describe(): Line[] {
    const { engine } = this;
    const { store } = engine;
    const step = describeStep(engine);
    const cut = engine.step === store.steps - 1 && cutSentence(store);
    const asks =
      engine.step === store.failure?.step && store.run.values && this.focus === this.#source;
    return [
      ...(step ? [step] : []),
      ...(asks
        ? [[span('w', theme.key), span(' follows the bad value back to where it came from.')]]
        : []),
      ...(cut ? [[span(cut, theme.warning)]] : []),
    ];
  }

  protected status(width: number): Line {
    const { engine } = this;
    const { kind, fn } = engine.state.entry.frame;
    const left = ` ${stepWords(engine)}  ${engine.state.entry.index > 0 ? 'caller' : kind}  ${placeWords(engine, Math.floor(width / 3))}  ${fn.name}`;
    const name = clipStart(basename(engine.store.path), width >> 2);
    const ending = endingStatus(engine.store);
    const right = ending && width < WIDE ? ending : [name, ending].filter(Boolean).join(': ');
    return restyle(spread([span(left)], [span(`${right} `)], width), theme.bar);
  }

  get #isFollowing(): boolean {
    return this.#followed?.step === this.engine.step && this.#variables.isChoiceKept;
  }

  async #goToChange(chosen: string | undefined, sign: Sign): Promise<void> {
    const { engine } = this;
    const followed = this.#isFollowing ? this.#followed : undefined;
    const { expression, at } = followed ?? { expression: chosen ?? '', at: engine.selected };
    this.#variables.keepChoice();
    await travel(this, engine.runToChange(expression, directionOf(sign), at));
    this.#followed = { expression, at, step: engine.step };
  }

  #prompt(text: string): void {
    this.dialog = new Prompt({
      label: ':',
      text,
      history: this.#commands,
      complete: (line) => this.#session.complete(line),
      submit: (line) => this.#execute(line),
    });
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
    const { engine } = this;
    const { store } = engine;
    const whole = this.app.width;
    const width = Math.floor(whole >= WIDE ? whole * SOURCE_SHARE : whole) - 2;
    const lines = replies.flatMap((reply) => replyLines(reply, width));
    const isList =
      replies.some(({ type }) => LISTS.has(type)) && lines.some(({ step }) => step !== undefined);
    if (lines.length <= 2 && !isList) {
      for (const { text } of lines) this.say(text);
      return;
    }
    const results = this.#results;
    results.show(
      reportRows(lines, store.program, width, (step) => engine.goto(step)),
      title,
    );
    if (!this.#tabs.includes(results)) this.#tabs.push(results);
    this.focusOn(results);
    if (!results.hasSteps) return;
    // A trail can be longer than the pane, and its end is the answer.
    if (replies.some(({ type }) => type === 'origin'))
      this.say(lines.findLast(({ step }) => step !== undefined)?.text ?? '', theme.strong);
    this.say(
      "Enter goes to a row's step. . and , go to the next and previous, from any pane.",
      theme.faint,
    );
    this.again = (sign) => {
      const index = results.neighbour(sign);
      if (index === undefined)
        return this.say(`That was the ${sign > 0 ? 'last' : 'first'} result.`);
      return results.visit(index);
    };
  }
}
