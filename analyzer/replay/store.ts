import { dirname, join } from 'node:path';
import type { CommandHead, EndHead, RunHead, UntracedHead } from '../../recorder/format/records.js';
import { UserError } from '../base/user-error.js';
import type { Program, Site } from '../program/types.js';
import { checkStep, TraceCursor } from './cursor.js';
import { failureOfTask, findFailure } from './failure.js';
import { marksIn, objectChanges, outputIn, variableChanges } from './scans.js';
import { timeline } from './timeline.js';
import type { TraceContext } from './trace-context.js';
import type {
  Binding,
  Change,
  Cursor,
  Failure,
  Mark,
  Output,
  Span,
  Step,
  TimelineSpan,
  TraceStore,
} from './types.js';

export class Store implements TraceStore {
  readonly path: string;
  readonly formatVersion: number;
  readonly bytes: number;
  readonly run: RunHead;
  readonly program: Program;
  readonly untraced: readonly UntracedHead[];
  readonly related: readonly string[];
  readonly ending: EndHead;
  readonly command: CommandHead | undefined;
  readonly redacted: number;
  readonly complete: boolean;
  readonly damage: string | undefined;
  readonly firstStep = 0;
  readonly steps: number;
  readonly calls: number;
  readonly maxDepth: number;
  readonly durationMs: number;
  readonly #context: TraceContext;
  readonly #describer: Cursor;
  #failure: { found: Failure | undefined } | undefined;

  constructor(context: TraceContext) {
    const { file, index } = context;
    const { reader, ending } = file;
    this.#context = context;
    this.#describer = new TraceCursor(context);
    this.path = reader.path;
    this.formatVersion = reader.formatVersion;
    this.bytes = reader.size;
    this.run = file.run;
    this.program = context.program;
    this.command = file.command;
    this.redacted = file.redacted;
    this.untraced = file.untraced;
    this.related = [...new Set(file.related)].map((path) => join(dirname(reader.path), path));
    this.ending = ending ?? { kind: 'interrupted' };
    // After a signal the footer comes from outside, and the last moments may be missing.
    const whole =
      ending && ending.kind !== 'limit' && !(ending.kind === 'interrupted' && ending.signal);
    this.complete = whole === true && reader.damage === undefined;
    this.steps = context.steps;
    this.calls = index.calls;
    this.maxDepth = index.maxDepths.reduce((most, depth) => Math.max(most, depth), 0);
    this.durationMs = file.clock.endMs;
    const readable =
      this.steps > 0 ? `Steps 0 to ${this.steps - 1} can be read.` : 'No step can be read.';
    this.damage = reader.damage && `${reader.damage} ${readable}`;
  }

  /** The blocks of events behind a store, unless it is a view of a part of one. */
  static contextOf(store: TraceStore): TraceContext | undefined {
    return #context in store ? store.#context : undefined;
  }

  get failure(): Failure | undefined {
    this.#failure ??= { found: findFailure(this.#context, this) };
    return this.#failure.found;
  }

  assumeFailed(): void {
    this.#failure = { found: this.failure ?? failureOfTask(this.#context, this) };
  }

  cursor(step?: number): Cursor {
    const cursor = new TraceCursor(this.#context);
    if (step !== undefined) cursor.seek(step);
    return cursor;
  }

  describe(step: number): Step {
    this.#describer.seek(step);
    return this.#describer.describe();
  }

  resolveStep(step: string | number): number {
    const number = typeof step === 'number' ? step : this.#parseStep(step.trim());
    checkStep(this.#context, number);
    return number;
  }

  #parseStep(text: string): number {
    if (/^-?\d[\d,_]*$/.test(text)) return Number(text.replace(/[,_]/g, ''));
    if (text === 'end' || this.steps === 0) return this.steps - 1;
    if (text !== 'error') throw new UserError('no-such-step', { step: text, steps: this.steps });
    if (this.failure) return this.failure.step;
    throw new UserError('no-error-step', {});
  }

  hits(site: Site): number {
    return this.#context.index.hits[site.code];
  }

  blockStart(step: number): number {
    return this.#context.index.firstSteps[this.#context.blockOfStep(step)];
  }

  timeline(count: number): TimelineSpan[] {
    return timeline(this.#context, count);
  }

  changes(target: Binding | number, span: Span = {}): Iterable<Change> {
    return typeof target === 'number'
      ? objectChanges(this.#context, target, span)
      : variableChanges(this.#context, target, span);
  }

  output(span: Span = {}): Iterable<Output> {
    return outputIn(this.#context, span);
  }

  marks(span: Span = {}): Iterable<Mark> {
    return marksIn(this.#context, span);
  }

  close(): void {
    this.#context.close();
  }
}
