// The editor's breakpoints. They are kept as it gave them, since they can come before a trace is
// open, and must be set again in each process that the user goes to.

import type { DebugProtocol } from '@vscode/debugprotocol';
import type { Breakpoint, Debugger, FramePosition, Task } from '../../analyzer/debugger/index.js';
import { REPL_TERMS } from '../repl/session.js';
import { brief } from '../text/answers.js';
import { problemText, UserError, usageError } from '../text/problems.js';
import { escapeLines } from '../text/strings.js';
import type { Sources } from './sources.js';

const MOST_LOGGED = 1000;
const LOGGED_WIDTH = 500;

export interface Wanted {
  /** The reason of a stop there, in the protocol's words. */
  reason: 'breakpoint' | 'function breakpoint' | 'data breakpoint' | 'exception';
  /** The WHERE of a query, or else a source and a line. */
  where?: string;
  source?: DebugProtocol.Source;
  line?: number;
  column?: number;
  /** For a watch: whose variables it names. */
  at?: FramePosition & { trace: string };
  onlyFailure?: boolean;
  condition?: string;
  hitCondition?: string;
  logMessage?: string;
}

interface Entry extends Wanted {
  id: number;
  set?: Breakpoint;
}

export interface Process {
  engine: Debugger;
  sources: Sources;
}

const COMPARISONS: Record<string, (hit: number, n: number) => boolean> = {
  '': (hit, n) => hit === n,
  '>': (hit, n) => hit > n,
  '>=': (hit, n) => hit >= n,
  '<': (hit, n) => hit < n,
  '<=': (hit, n) => hit <= n,
  '%': (hit, n) => hit % n === 0,
};

function hitTest(text: string): (hit: number) => boolean {
  const [, operator = '', n] = /^\s*(?:={1,3}|([<>]=?|%))?\s*(\d+)\s*$/.exec(text) ?? [];
  if (n === undefined) throw usageError(`${text} is not a hit count. Write 5, >= 5, < 5 or % 5.`);
  return (hit) => COMPARISONS[operator](hit, Number(n));
}

function add(
  { engine, sources }: Process,
  { where, source, line = 0, column, at }: Wanted,
): Breakpoint {
  if (at && at.trace !== engine.store.path) throw usageError('That value is in another process.');
  if (!source) return engine.breakpoints.add(where ?? '', { at });
  const file = sources.find(source);
  try {
    return engine.breakpoints.add(column ? `${line}:${column}` : `${line}`, { file });
  } catch (error) {
    // As other debuggers do, move a breakpoint between statements down to the next.
    const isBetween = error instanceof UserError && error.code === 'no-such-line';
    const later =
      isBetween && (error as UserError<'no-such-line'>).data.nearest.find((other) => other > line);
    if (!later) throw error;
    return engine.breakpoints.add(`${later}`, { file });
  }
}

function logged(engine: Debugger, message: string, step: number): string {
  const valueText = (_: string, expression: string) => {
    try {
      const value = engine.evaluate(expression, { step, level: 0 });
      return typeof value === 'string' ? escapeLines(value) : brief(value, LOGGED_WIDTH);
    } catch (error) {
      if (error instanceof UserError) return `<${problemText(error, REPL_TERMS)}>`;
      throw error;
    }
  };
  return message.replace(/\{((?:[^{}]|\{[^{}]*\})+)\}/g, valueText);
}

export class EditorBreakpoints {
  /** The editor replaces a whole group at a time: a file's, the functions', and so on. */
  readonly #groups = new Map<string, Entry[]>();
  #process: Process | undefined;
  #lastId = 0;

  get #entries(): Entry[] {
    return [...this.#groups.values()].flat();
  }

  #unset(entry: Entry): void {
    const breakpoints = this.#process?.engine.breakpoints;
    // The console's `delete` may have been there first.
    if (entry.set && breakpoints?.list().includes(entry.set)) breakpoints.remove(entry.set.number);
    entry.set = undefined;
  }

  #set(entry: Entry): DebugProtocol.Breakpoint {
    const { id, condition, hitCondition, logMessage, onlyFailure } = entry;
    if (!this.#process) return { id, verified: false, reason: 'pending' };
    const { failure } = this.#process.engine.store;
    if (onlyFailure && !failure) return { id, verified: true };
    try {
      entry.set = add(this.#process, entry);
      if (condition || onlyFailure)
        entry.set.setCondition(condition ?? `$step === ${failure?.step}`);
      if (hitCondition) entry.set.keepHits(hitTest(hitCondition));
      entry.set.enabled = !logMessage;
      return { id, verified: true, line: entry.source && entry.set.sites[0].line };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.#unset(entry);
      return { id, verified: false, message: escapeLines(problemText(error, REPL_TERMS)) };
    }
  }

  replace(group: string, wanted: Wanted[]): DebugProtocol.Breakpoint[] {
    for (const entry of this.#groups.get(group) ?? []) this.#unset(entry);
    const entries = wanted.map((each) => ({ ...each, id: ++this.#lastId }));
    this.#groups.set(group, entries);
    return entries.map((entry) => this.#set(entry));
  }

  /** Gives the new state of each. */
  moveTo(process: Process): DebugProtocol.Breakpoint[] {
    for (const entry of this.#entries) this.#unset(entry);
    this.#process = process;
    return this.#entries.map((entry) => this.#set(entry));
  }

  find(breakpoint: Breakpoint): Entry | undefined {
    return this.#entries.find(({ set }) => set === breakpoint);
  }

  /** What the logpoints say on the way from step `from` to where the debugger now is. */
  *logs(engine: Debugger, from: number): Task<{ step: number; text: string }[]> {
    const active = this.#entries.flatMap(({ set, logMessage }) => (set && logMessage ? [set] : []));
    const messages: { step: number; text: string }[] = [];
    const direction = engine.step > from ? 'forward' : 'backward';
    for (const met of engine.breakpoints.encounters(direction, from, engine.step, active)) {
      if (typeof met === 'number') yield met;
      else if (messages.length >= MOST_LOGGED) {
        return [
          ...messages,
          { step: met[0].step, text: `Logpoints stop after ${MOST_LOGGED} messages in one move.` },
        ];
      } else {
        for (const { step, breakpoint } of met.filter(({ unevaluated }) => !unevaluated))
          messages.push({
            step,
            text: logged(engine, this.find(breakpoint)?.logMessage ?? '', step),
          });
      }
    }
    return messages;
  }
}
