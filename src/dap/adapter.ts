// A Debug Adapter Protocol server over the debugger. The run is one thread, which never ends: at
// its last step the user can still go back. This file holds the session's state, and
// the files named *-requests answer the editor from it.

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
  Debugger,
  outputSoFar,
  type Site,
  type StackEntry,
  type Stop,
  storeWithError,
  type TraceStore,
} from '../../analyzer/debugger/index.js';
import { noteOtherTrouble, openRun, type Run } from '../operations/run.js';
import { REPL_TERMS, Session } from '../repl/session.js';
import type { TextLine } from '../text/answers.js';
import { endingText, processName } from '../text/ending.js';
import { errorLine } from '../text/labels.js';
import { usageError } from '../text/problems.js';
import { escapeControl, escapeLines } from '../text/strings.js';
import { breakpointRequests } from './breakpoint-requests.js';
import { EditorBreakpoints, type Process } from './breakpoints.js';
import { CAPABILITIES } from './capabilities.js';
import { Connection, type Handlers, ID_RANGE } from './connection.js';
import { type Launch, traceFor } from './launch.js';
import { moveRequests } from './move-requests.js';
import { Sources } from './sources.js';
import { Variables } from './variables.js';
import { viewRequests } from './view-requests.js';

const THREAD = 1;
const OUTPUT_LINES = 1000;
const ERROR_WIDTH = 500;
/** The requests that can move although the editor does not take them for moves. */
const UNEXPECTED_MOVES = ['reverseStepIn', 'reverseStepOut', 'why', 'lastChange', 'evaluate'];

export class Adapter extends Connection {
  readonly breakpoints = new EditorBreakpoints();
  readonly #frontEnd = {
    terms: REPL_TERMS,
    width: 100,
    note: (text: string) => this.say([{ text: escapeLines(text) }]),
  };
  /** By trace. A process that was left keeps its place. */
  readonly #visited = new Map<string, Process & { session: Session }>();
  #current: (Process & { session: Session }) | undefined;
  #run: Run | undefined;
  #folder = process.cwd();
  variables = new Variables(false);
  #isConfigured = false;

  protected readonly handlers: Handlers = {
    initialize: (args: Dap.InitializeRequestArguments) => {
      this.client = args;
      this.variables = new Variables(args.supportsVariablePaging === true);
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
    pause: () => void (this.interrupt() || (this.#current && this.stopped('pause'))),
    cancel: ({ requestId, progressId }: Dap.CancelArguments) =>
      void this.interrupt(progressId ? undefined : requestId),
    threads: () => {
      const own = this.#run?.processes.find(
        ({ trace }) => trace === this.#current?.engine.store.path,
      );
      return { threads: [{ id: THREAD, name: own ? processName(own) : 'rtrace' }] };
    },
    source: ({ source, sourceReference }: Dap.SourceArguments) => {
      const reference = source?.sourceReference || sourceReference;
      const { sources } =
        [...this.#visited.values()][Math.floor(reference / ID_RANGE)] ?? this.process;
      return { content: sources.find({ ...source, sourceReference: reference }).text };
    },
    ...breakpointRequests(this),
    ...moveRequests(this),
    ...viewRequests(this),
  };

  /** What to add to the editor's numbers to count from 1. */
  get lineShift(): number {
    return Number(this.client.linesStartAt1 === false);
  }

  get columnShift(): number {
    return Number(this.client.columnsStartAt1 === false);
  }

  get process() {
    if (this.#current) return this.#current;
    throw usageError('No trace is open yet. Launch one first.');
  }

  get engine(): Debugger {
    return this.process.engine;
  }

  /** Chooses the frame that a request names, or else the top one. */
  frame(frameId = 1): StackEntry {
    return this.engine.select((frameId % ID_RANGE) - 1);
  }

  place(site: Site) {
    const source = this.process.sources.describe(site.file);
    return { source, line: site.line - this.lineShift, column: site.column - this.columnShift };
  }

  /** Writes to the debug console. A line that has a step links to its source. */
  say(lines: TextLine[], category = 'console'): void {
    const cursor = this.#current?.engine.store.cursor();
    for (const { text, step } of lines) {
      const event: Dap.OutputEvent = new OutputEvent(`${text}\n`, category);
      if (cursor && step !== undefined) {
        cursor.seek(step);
        Object.assign(event.body, this.place(cursor.site));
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
        this.say([{ text, step }], parts[0].stream);
      }
    }
    for (const breakpoint of this.breakpoints.moveTo(this.#current))
      this.sendEvent(new BreakpointEvent('changed', this.forEditor(breakpoint)));
  }

  #announceStart(): void {
    if (!this.#isConfigured || !this.#current) return;
    const { store, step } = this.engine;
    this.afterResponse(() => this.stopped(store.failure?.step === step ? 'exception' : 'entry'));
  }

  forEditor({ line, ...rest }: Dap.Breakpoint): Dap.Breakpoint {
    return { ...rest, line: line && line - this.lineShift };
  }

  errorText(): string | undefined {
    const { store, step, cursor } = this.engine;
    if (store.failure?.step === step) return errorLine(store.failure.error, ERROR_WIDTH);
    return cursor.kind === 'throw' || cursor.kind === 'catch'
      ? errorLine(cursor.value, ERROR_WIDTH)
      : undefined;
  }

  stopped(usual: string, stop?: Stop): void {
    this.variables.forget();
    // Otherwise VS Code keeps the description of the stop before.
    if (UNEXPECTED_MOVES.includes(this.command)) this.sendEvent(new ContinuedEvent(THREAD, true));
    const hit = (stop?.breakpoints ?? []).map(({ breakpoint }) =>
      this.breakpoints.find(breakpoint),
    );
    let reason = stop?.reason === 'error' ? 'exception' : usual;
    if (hit.length > 0) reason = hit[0]?.reason ?? 'breakpoint';
    const event: Dap.StoppedEvent = new StoppedEvent(
      reason,
      THREAD,
      reason === 'exception' ? this.errorText() : undefined,
    );
    const { step, store } = this.engine;
    const edge = stop?.reason === 'start' || stop?.reason === 'end' ? `, the ${stop.reason}` : '';
    event.body.description = `Step ${step} of ${store.steps - 1}${edge}`;
    event.body.allThreadsStopped = true;
    if (hit.length > 0) event.body.hitBreakpointIds = hit.flatMap((entry) => entry?.id ?? []);
    this.sendEvent(event);
  }

  async chooseProcess(number: string): Promise<string[]> {
    const processes = this.#run?.processes ?? [];
    if (number === '') {
      return processes.map((process, i) => {
        const mark = process.trace === this.engine.store.path ? '>' : ' ';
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
    this.afterResponse(() => this.stopped('entry'));
    return [`Now in ${processName(chosen)}.`];
  }
}
