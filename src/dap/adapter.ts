// A Debug Adapter Protocol server over the debugger. The run is one thread, which never ends: at
// its last step the user can still go back.

import { basename, resolve } from 'node:path';
import {
  BreakpointEvent,
  ContinuedEvent,
  InitializedEvent,
  OutputEvent,
  StoppedEvent,
  TerminatedEvent,
} from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import {
  currentRange,
  Debugger,
  type Direction,
  type Motion,
  outputSoFar,
  type Site,
  type StackEntry,
  type Stop,
  storeWithError,
  type Task,
  type TraceStore,
} from '../../analyzer/debugger/index.js';
import { noteOtherTrouble, openRun, type Run } from '../operations/run.js';
import { replyLines, stopRemarks } from '../repl/reply-text.js';
import { REPL_TERMS, Session } from '../repl/session.js';
import { originLines, type TextLine } from '../text/answers.js';
import { endingText, processName } from '../text/ending.js';
import { errorLine, functionName } from '../text/labels.js';
import { UserError, usageError } from '../text/problems.js';
import { escapeControl, escapeLines } from '../text/strings.js';
import { EditorBreakpoints, type Process, type Wanted } from './breakpoints.js';
import { CAPABILITIES } from './capabilities.js';
import { Connection, errorText, type Handler, Paused } from './connection.js';
import { asCommand, completions } from './console.js';
import { type Launch, traceFor } from './launch.js';
import { Sources } from './sources.js';
import { Variables } from './variables.js';

const THREAD = 1;
const OUTPUT_LINES = 1000;
const ERROR_WIDTH = 500;
const WHOLE_VALUE_WIDTH = 10_000;
/** Above any count of files or frames. */
const ID_RANGE = 1_000_000;
/** The requests that can move although the editor does not take them for moves. */
const UNEXPECTED_MOVES = ['reverseStepIn', 'reverseStepOut', 'why', 'lastChange', 'evaluate'];

export class Adapter extends Connection {
  readonly #breakpoints = new EditorBreakpoints();
  readonly #frontEnd = {
    terms: REPL_TERMS,
    width: 100,
    note: (text: string) => this.#say([{ text: escapeLines(text) }]),
  };
  /** By trace. A process that was left keeps its place. */
  readonly #visited = new Map<string, Process & { session: Session }>();
  #current: (Process & { session: Session }) | undefined;
  #run: Run | undefined;
  #folder = process.cwd();
  #variables = new Variables(false);
  #isConfigured = false;
  #gotoTargets: { source: Dap.Source; line: number }[] = [];

  protected readonly handlers: Record<string, Handler> = {
    initialize: (args: Dap.InitializeRequestArguments) => {
      this.client = args;
      this.#variables = new Variables(args.supportsVariablePaging === true);
      this.afterResponse(() => this.sendEvent(new InitializedEvent()));
      return CAPABILITIES;
    },
    launch: (args: Launch) => this.#launch(args),
    // Some editors send this before `launch`, and some after.
    configurationDone: () => {
      this.#isConfigured = true;
      this.#announceStart();
    },
    disconnect: () => this.shutdown(),
    terminate: () => void (this.interrupt() || this.sendEvent(new TerminatedEvent())),
    pause: () => void (this.interrupt() || (this.#current && this.#stopped('pause'))),
    cancel: ({ requestId, progressId }: Dap.CancelArguments) =>
      void this.interrupt(progressId ? undefined : requestId),

    setBreakpoints: ({ source, breakpoints = [] }: Dap.SetBreakpointsArguments) =>
      this.#replace(
        `source ${source.sourceReference || source.path}`,
        breakpoints.map(({ line, column, ...rest }) => ({
          ...rest,
          reason: 'breakpoint',
          source,
          line: line + this.#lineShift,
          column: column === undefined ? undefined : column + this.#columnShift,
        })),
      ),
    setFunctionBreakpoints: ({ breakpoints }: Dap.SetFunctionBreakpointsArguments) =>
      this.#replace(
        'functions',
        breakpoints.map((given) => ({
          ...given,
          reason: 'function breakpoint',
          where: given.name,
        })),
      ),
    setExceptionBreakpoints: ({
      filters,
      filterOptions = [],
    }: Dap.SetExceptionBreakpointsArguments) =>
      this.#replace(
        'exceptions',
        [
          ...filters.map((filterId): Dap.ExceptionFilterOptions => ({ filterId })),
          ...filterOptions,
        ].map(({ filterId, condition }) => ({
          reason: 'exception',
          where: filterId === 'caught' ? 'catch' : 'throw',
          onlyFailure: filterId === 'uncaught',
          condition: condition || undefined,
        })),
      ),
    dataBreakpointInfo: ({
      variablesReference,
      name,
      frameId,
    }: Dap.DataBreakpointInfoArguments) => {
      const found = variablesReference
        ? this.#variables.locate(variablesReference, name)
        : { expression: name, frame: this.#frame(frameId) };
      if (!found) return { dataId: null, description: 'No expression names this value.' };
      const { step, level } = found.frame;
      const watched = {
        where: `watch ${found.expression}`,
        at: { trace: this.#engine.store.path, step, level },
      };
      return {
        dataId: JSON.stringify(watched),
        description: found.expression,
        accessTypes: ['write'],
      };
    },
    setDataBreakpoints: ({ breakpoints }: Dap.SetDataBreakpointsArguments) =>
      this.#replace(
        'data',
        breakpoints.map((given) => ({
          ...given,
          ...JSON.parse(given.dataId),
          reason: 'data breakpoint',
        })),
      ),

    continue: () => this.#motion('continue', 'forward'),
    reverseContinue: () => this.#motion('continue', 'backward'),
    next: () => this.#motion('next', 'forward'),
    stepBack: () => this.#motion('next', 'backward'),
    stepIn: () => this.#motion('step', 'forward'),
    stepOut: () => this.#motion('finish', 'forward'),
    reverseStepIn: () => this.#motion('step', 'backward'),
    reverseStepOut: () => this.#motion('finish', 'backward'),
    restartFrame: ({ frameId }: Dap.RestartFrameArguments) => {
      this.#engine.goto(this.#frame(frameId).frame.id);
      this.afterResponse(() => this.#stopped('restart'));
    },
    gotoTargets: ({ source, line }: Dap.GotoTargetsArguments) => {
      this.#process.sources.find(source);
      const id = this.#gotoTargets.push({ source, line: line + this.#lineShift });
      return {
        targets: [{ id, line, label: 'The next time that this line runs, or else the last' }],
      };
    },
    goto: ({ targetId }: Dap.GotoArguments) => this.#move('goto', this.#jump(targetId)),
    lastChange: ({ expression, frameId }: Dap.EvaluateArguments) =>
      this.#move('goto', this.#engine.runToChange(expression, 'backward', this.#frame(frameId))),
    why: ({ expression, frameId }: Dap.EvaluateArguments) => {
      this.#frame(frameId);
      return this.#move('goto', this.#followBack(expression));
    },

    threads: () => {
      const own = this.#run?.processes.find(
        ({ trace }) => trace === this.#current?.engine.store.path,
      );
      return { threads: [{ id: THREAD, name: own ? processName(own) : 'rtrace' }] };
    },
    stackTrace: (args: Dap.StackTraceArguments) => this.#stackTrace(args),
    scopes: ({ frameId }: Dap.ScopesArguments) => {
      this.#frame(frameId);
      return { scopes: this.#variables.scopes(this.#engine) };
    },
    variables: (args: Dap.VariablesArguments) => ({ variables: this.#variables.children(args) }),
    source: ({ source, sourceReference }: Dap.SourceArguments) => {
      const reference = source?.sourceReference || sourceReference;
      const { sources } =
        [...this.#visited.values()][Math.floor(reference / ID_RANGE)] ?? this.#process;
      return { content: sources.find({ ...source, sourceReference: reference }).text };
    },
    exceptionInfo: () => {
      const { store, step } = this.#engine;
      const isFailure = store.failure?.step === step;
      const text = this.#errorText() ?? 'No exception is thrown here';
      const [, exceptionId = 'Exception', description = text] = /^([\w$.]+): (.*)/.exec(text) ?? [];
      return { exceptionId, description, breakMode: isFailure ? 'unhandled' : 'always' };
    },
    evaluate: (args: Dap.EvaluateArguments) => this.#evaluate(args),
    completions: ({ text, column, frameId }: Dap.CompletionsArguments) => {
      this.#frame(frameId);
      const found = completions(
        this.#process.session,
        text.slice(0, column + this.#columnShift - 1),
      );
      return {
        targets: found.map((target) => ({
          ...target,
          start: target.start + 1 - this.#columnShift,
        })),
      };
    },
  };

  /** What to add to the editor's numbers to count from 1. */
  get #lineShift(): number {
    return Number(this.client.linesStartAt1 === false);
  }

  get #columnShift(): number {
    return Number(this.client.columnsStartAt1 === false);
  }

  get #process() {
    if (this.#current) return this.#current;
    throw usageError('No trace is open yet. Launch one first.');
  }

  get #engine(): Debugger {
    return this.#process.engine;
  }

  /** Chooses the frame that a request names, or else the top one. */
  #frame(frameId = 1): StackEntry {
    return this.#engine.select((frameId % ID_RANGE) - 1);
  }

  #place(site: Site) {
    const source = this.#process.sources.describe(site.file);
    return { source, line: site.line - this.#lineShift, column: site.column - this.#columnShift };
  }

  /** Writes to the debug console. A line that has a step links to its source. */
  #say(lines: TextLine[], category = 'console'): void {
    const cursor = this.#current?.engine.store.cursor();
    for (const { text, step } of lines) {
      const event: Dap.OutputEvent = new OutputEvent(`${text}\n`, category);
      if (cursor && step !== undefined) {
        cursor.seek(step);
        Object.assign(event.body, this.#place(cursor.site));
      }
      this.sendEvent(event);
    }
  }

  async #launch(launch: Launch): Promise<void> {
    if (this.#run) throw usageError('A trace is open already. Start another session for another.');
    const { at = 'error', test } = launch;
    this.#folder = resolve(launch.cwd ?? '.');
    const show = (text: string) => this.sendEvent(new OutputEvent(text, 'console'));
    const path = await this.withProgress('Recording. Cancel to stop there and debug', (signal) =>
      traceFor(launch, signal, show),
    );
    const run = await this.perform(
      `Indexing ${basename(path)}`,
      openRun(path, { test }, this.#frontEnd),
    );
    try {
      const store =
        at === 'error'
          ? await this.perform('Looking for the failure', storeWithError(run))
          : run.store;
      this.#enter(store, launch.at);
      if (!store.failure) noteOtherTrouble(run, this.#frontEnd);
    } catch (error) {
      run.close();
      throw error;
    }
    this.#run = run;
    this.#announceStart();
  }

  /** Makes a process the one on show. */
  #enter(store: TraceStore, at: string | number = store.failure ? 'error' : store.firstStep): void {
    this.#current = this.#visited.get(store.path);
    if (!this.#current) {
      const engine = new Debugger(store, at);
      const sources = new Sources(store, [this.#folder], this.#visited.size * ID_RANGE + 1);
      this.#current = { engine, sources, session: new Session(engine) };
      this.#visited.set(store.path, this.#current);
      const { lines, hasEarlier } = outputSoFar(new Debugger(store, 'end'), OUTPUT_LINES);
      if (hasEarlier) this.#frontEnd.note('Earlier output is left out. `query output` lists it.');
      for (const { step, parts } of lines) {
        const text = escapeControl(parts.map((part) => part.text).join(''));
        this.#say([{ text, step }], parts[0].stream);
      }
    }
    for (const breakpoint of this.#breakpoints.moveTo(this.#current))
      this.sendEvent(new BreakpointEvent('changed', this.#forEditor(breakpoint)));
  }

  #announceStart(): void {
    if (!this.#isConfigured || !this.#current) return;
    const { store, step } = this.#engine;
    this.afterResponse(() => this.#stopped(store.failure?.step === step ? 'exception' : 'entry'));
  }

  #forEditor({ line, ...rest }: Dap.Breakpoint): Dap.Breakpoint {
    return { ...rest, line: line && line - this.#lineShift };
  }

  #replace(group: string, wanted: Wanted[]) {
    return {
      breakpoints: this.#breakpoints.replace(group, wanted).map((set) => this.#forEditor(set)),
    };
  }

  #errorText(): string | undefined {
    const { store, step, cursor } = this.#engine;
    if (store.failure?.step === step) return errorLine(store.failure.error, ERROR_WIDTH);
    return cursor.kind === 'throw' || cursor.kind === 'catch'
      ? errorLine(cursor.value, ERROR_WIDTH)
      : undefined;
  }

  #stopped(usual: string, stop?: Stop): void {
    this.#variables.forget();
    this.#gotoTargets = [];
    // Otherwise VS Code keeps the description of the stop before.
    if (UNEXPECTED_MOVES.includes(this.command)) this.sendEvent(new ContinuedEvent(THREAD, true));
    const hit = (stop?.breakpoints ?? []).map(({ breakpoint }) =>
      this.#breakpoints.find(breakpoint),
    );
    let reason = stop?.reason === 'error' ? 'exception' : usual;
    if (hit.length > 0) reason = hit[0]?.reason ?? 'breakpoint';
    const event: Dap.StoppedEvent = new StoppedEvent(
      reason,
      THREAD,
      reason === 'exception' ? this.#errorText() : undefined,
    );
    const { step, store } = this.#engine;
    const edge = stop?.reason === 'start' || stop?.reason === 'end' ? `, the ${stop.reason}` : '';
    event.body.description = `Step ${step} of ${store.steps - 1}${edge}`;
    event.body.allThreadsStopped = true;
    if (hit.length > 0) event.body.hitBreakpointIds = hit.flatMap((entry) => entry?.id ?? []);
    this.sendEvent(event);
  }

  #motion(motion: Motion, direction: Direction) {
    this.#frame();
    return this.#move('step', this.#engine.move(motion, direction), true);
  }

  /** The response goes first, and a `stopped` event follows whatever happens. */
  #move(reason: string, task: Task<Stop>, runsLogpoints = false) {
    const engine = this.#engine;
    const from = engine.step;
    this.afterResponse(async () => {
      try {
        const stop = await this.perform('Searching', task);
        if (runsLogpoints)
          this.#say(await this.perform('Logging', this.#breakpoints.logs(engine, from)));
        // The editor itself shows which breakpoint was hit, but not what a watch saw.
        const breakpoints = stop.breakpoints.filter(({ findings }) => findings.length > 0);
        this.#say(stopRemarks({ ...stop, breakpoints }).map((text) => ({ text })));
        this.#stopped(reason, stop);
      } catch (error) {
        if (!(error instanceof Paused)) this.#say([{ text: errorText(error) }], 'important');
        this.#stopped('pause');
      }
    });
    return { allThreadsContinued: true };
  }

  *#jump(targetId: number): Task<Stop> {
    const target = this.#gotoTargets[targetId - 1];
    if (!target) throw usageError('That place to jump to is out of date. Choose it again.');
    const file = this.#process.sources.find(target.source);
    const runTo = (direction: Direction) =>
      this.#engine.runTo(String(target.line), direction, file, { breakpoints: false });
    try {
      return yield* runTo('forward');
    } catch (error) {
      if (!(error instanceof UserError && error.code === 'not-reached')) throw error;
      return yield* runTo('backward');
    }
  }

  *#followBack(expression?: string): Task<Stop> {
    const origin = yield* this.#engine.why(expression);
    this.#say(originLines(origin));
    return this.#engine.goto(origin.links[origin.links.length - 1].step.step);
  }

  #stackTrace({ startFrame = 0, levels }: Dap.StackTraceArguments) {
    const end = levels ? startFrame + levels : Number.POSITIVE_INFINITY;
    const entries = this.#engine.stack(end + 1);
    const rows = entries.flatMap((entry) =>
      entry.link ? [{ entry, isLabel: true }, { entry }] : [{ entry }],
    );
    const stackFrames = rows.slice(startFrame, end).map(({ entry, isLabel }): Dap.StackFrame => {
      const { index, frame, link, inferred } = entry;
      if (isLabel) {
        const name = `${link === 'async' ? 'async call from' : 'scheduled by'}${inferred ? ' (inferred)' : ''}`;
        return { id: ID_RANGE + index + 1, name, line: 0, column: 0, presentationHint: 'label' };
      }
      const range = currentRange(frame.site);
      const last = range && frame.site.file.locate(range.end);
      return {
        id: index + 1,
        name: escapeControl(functionName(frame.fn)),
        ...this.#place(frame.site),
        ...(last && {
          endLine: last.line - this.#lineShift,
          endColumn: last.column - this.#columnShift,
        }),
      };
    });
    // Until the end is reached, the protocol lets the total be a guess that is too low.
    return { stackFrames, totalFrames: Math.max(rows.length, this.#engine.cursor.depth) };
  }

  async #evaluate({ expression, frameId, context }: Dap.EvaluateArguments) {
    const frame = this.#frame(frameId);
    const { session, engine } = this.#process;
    const command = context === 'repl' ? asCommand(session, expression) : undefined;
    if (command === undefined) {
      const shown = {
        label: '',
        value: engine.evaluate(expression),
        expression: `(${expression})`.replace(/^\(([\w$.#]+)\)$/, '$1'),
      };
      const width = context === 'clipboard' || context === 'repl' ? WHOLE_VALUE_WIDTH : undefined;
      const { value, type, variablesReference, indexedVariables, presentationHint } =
        this.#variables.describe(shown, frame, width);
      return { result: value, type, variablesReference, indexedVariables, presentationHint };
    }
    const [, chosen] = /^process(?:es)?\b\s*(.*)$/.exec(command) ?? [];
    const lines =
      chosen === undefined ? await this.#execute(command) : await this.#chooseProcess(chosen);
    return { result: lines.join('\n'), variablesReference: 0 };
  }

  async #execute(command: string): Promise<string[]> {
    const { session, engine } = this.#process;
    const from = engine.step;
    // A `stopped` event is what makes an editor follow, and a line of commands can fail halfway.
    this.afterResponse(() => engine.step !== from && this.#stopped('goto'));
    const replies = await this.perform('Searching', session.execute(command));
    if (replies.some(({ type }) => type === 'quit'))
      this.afterResponse(() => this.sendEvent(new TerminatedEvent()));
    const lines = replies.flatMap((reply) => replyLines(reply)).map(({ text }) => text);
    if (replies.at(-1)?.type === 'error') throw usageError(lines.join('\n'));
    return lines;
  }

  async #chooseProcess(number: string): Promise<string[]> {
    const processes = this.#run?.processes ?? [];
    if (number === '') {
      return processes.map((process, i) => {
        const mark = process.trace === this.#engine.store.path ? '>' : ' ';
        return `${mark} ${i + 1}  ${processName(process)}  ${escapeControl(endingText(process.ending))}`;
      });
    }
    const chosen = processes[Number(number) - 1];
    if (!chosen) throw usageError(`There is no process ${number}. \`process\` lists them.`);
    const { trace } = chosen;
    const { store } =
      this.#visited.get(trace)?.engine ??
      (await this.perform('Indexing', openRun(trace, {}, this.#frontEnd)));
    // This refuses a trace with no steps, before the present process is left.
    store.resolveStep('end');
    this.#enter(store);
    this.afterResponse(() => this.#stopped('entry'));
    return [`Now in ${processName(chosen)}.`];
  }
}
