// The protocol's mechanics: requests in order, long work that can be paused, and errors as answers.

import {
  DebugSession,
  OutputEvent,
  ProgressEndEvent,
  ProgressStartEvent,
  ProgressUpdateEvent,
  Response,
} from '@vscode/debugadapter';
import type { DebugProtocol } from '@vscode/debugprotocol';
import { runInSlices, type Task } from '../operations/answer.js';
import { REPL_TERMS } from '../repl/session.js';
import { problemText, UserError, usageError } from '../text/problems.js';
import { escapeLines } from '../text/strings.js';

/** Quicker work shows no progress. */
const PROGRESS_AFTER_MS = 300;
/** These are answered even while other work goes on. */
const URGENT = ['pause', 'cancel', 'disconnect', 'terminate', 'threads'];
/** An editor asks these by itself, so their errors are not for a pop-up. */
const QUIET = ['evaluate', 'completions', 'variables', 'scopes', 'stackTrace'];

/** Above any count of files or frames. */
export const ID_RANGE = 1_000_000;

/** By request. Each gives the body of the response. */
// biome-ignore lint/suspicious/noExplicitAny: each handler names the arguments of its own request.
export type Handlers = Record<string, (args: any) => unknown>;

export class Paused extends Error {}

export function errorText(error: unknown): string {
  if (error instanceof Paused) return 'cancelled';
  if (error instanceof UserError) return escapeLines(problemText(error, REPL_TERMS));
  return `The request failed: ${error instanceof Error ? error.message : error}`;
}

export abstract class Connection extends DebugSession {
  protected abstract readonly handlers: Handlers;
  protected client: Partial<DebugProtocol.InitializeRequestArguments> = {};
  /** That of the request whose turn it is. */
  protected command = '';
  #queue: Promise<unknown> = Promise.resolve();
  #work: AbortController | undefined;
  #request: number | undefined;
  #afterResponse: (() => unknown)[] = [];
  #progressCount = 0;
  #isClosing = false;

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    if (URGENT.includes(request.command)) void this.#answer(request);
    else this.#queue = this.#queue.then(() => this.#answerInTurn(request));
  }

  async #answerInTurn(request: DebugProtocol.Request): Promise<void> {
    this.#request = request.seq;
    this.command = request.command;
    await this.#answer(request);
    this.#request = undefined;
    try {
      for (const work of this.#afterResponse.splice(0)) await work();
    } catch (error) {
      // As when the step lies in a damaged block. Later requests must still be answered.
      this.sendEvent(new OutputEvent(`${errorText(error)}\n`, 'important'));
    }
    this.command = '';
  }

  async #answer(request: DebugProtocol.Request): Promise<void> {
    const { command } = request;
    const response: DebugProtocol.Response = new Response(request);
    try {
      if (!Object.hasOwn(this.handlers, command))
        throw usageError(`A recorded run cannot answer ${command}.`);
      response.body = await this.handlers[command](request.arguments ?? {});
    } catch (error) {
      response.success = false;
      response.message = errorText(error);
      const showUser = !QUIET.includes(command) && !(error instanceof Paused);
      // As a variable, since braces in the format would be taken for names.
      response.body = {
        error: { id: 1, format: '{_text}', variables: { _text: response.message }, showUser },
      };
    }
    this.sendResponse(response);
  }

  /** No other request is begun until `work` ends. */
  afterResponse(work: () => unknown): void {
    this.#afterResponse.push(work);
  }

  /** Runs work that `interrupt` can stop, and shows its progress if it takes a while. */
  protected async withProgress<Result>(
    title: string,
    work: (signal: AbortSignal, report: (share: number) => void) => Promise<Result>,
  ): Promise<Result> {
    if (this.#isClosing) throw new Paused();
    this.#work = new AbortController();
    const id = String(++this.#progressCount);
    let shown: number | undefined;
    const timer = setTimeout(() => {
      if (!this.client.supportsProgressReporting) return;
      shown = 0;
      const start: DebugProtocol.ProgressStartEvent = new ProgressStartEvent(id, title);
      start.body.cancellable = true;
      this.sendEvent(start);
    }, PROGRESS_AFTER_MS);
    try {
      return await work(this.#work.signal, (share) => {
        const percentage = Math.floor(share * 100);
        if (shown === undefined || shown === percentage) return;
        shown = percentage;
        const update: DebugProtocol.ProgressUpdateEvent = new ProgressUpdateEvent(id);
        update.body.percentage = percentage;
        this.sendEvent(update);
      });
    } finally {
      this.#work = undefined;
      clearTimeout(timer);
      if (shown !== undefined) this.sendEvent(new ProgressEndEvent(id));
    }
  }

  /** Rejects with `Paused` if it is interrupted. */
  perform<Result>(title: string, task: Task<Result>): Promise<Result> {
    return this.withProgress(title, (signal, onProgress) =>
      runInSlices(task, { signal, onProgress }),
    );
  }

  /** Stops the long work, if there is any. With `request`, only if it is that request's. */
  protected interrupt(request?: number): boolean {
    if (request !== undefined && request !== this.#request) return false;
    this.#work?.abort(new Paused());
    return this.#work !== undefined;
  }

  override shutdown(): void {
    this.#isClosing = true;
    this.interrupt();
    void this.#queue.then(() => super.shutdown());
  }
}
