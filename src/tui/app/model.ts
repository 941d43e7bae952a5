// The store behind every screen. It applies input in order, and long work in slices, and tells
// React once no input is waiting. That is why state is kept in models rather than in components:
// a key may need the effect of one that was never drawn.

import { setImmediate } from 'node:timers/promises';
import { createContext, useContext } from 'react';
import { runInSlices, type Task } from '../../../analyzer/debugger/index.js';
import type { ScreenModel } from '../screen/model.js';
import { giveBack, takeOver } from './terminal.js';

/** Work that ends sooner than this shows no progress. */
const PROGRESS_DELAY_MS = 100;

/** A key's name, or what the mouse does, which may end by naming a key. */
export type Input = string | (() => unknown);

/** Thrown out of work that the user stopped. */
export class Stopped extends Error {}

export class AppModel {
  screen: ScreenModel | undefined;
  progress: { label: string; share: number } | undefined;
  /** Counts the times that the terminal may have lost what was drawn. */
  repaints = 0;
  /** Resolves when the user quits, and rejects with a fault. */
  readonly closed: Promise<void>;
  #close = (_fault?: unknown) => {};
  #isClosed = false;
  #isBusy = true;
  #version = 0;
  readonly #listeners = new Set<() => void>();
  readonly #waiting: Input[] = [];

  constructor(open: (app: AppModel) => Promise<unknown>) {
    this.closed = new Promise((resolve, reject) => {
      this.#close = (fault) => {
        this.#isClosed = true;
        if (fault === undefined || fault instanceof Stopped) resolve();
        else reject(fault);
      };
    });
    setImmediate(this).then(open).then(this.#drain).catch(this.#close);
  }

  get columns(): number {
    return process.stdout.columns || 80;
  }

  get rows(): number {
    return process.stdout.rows || 24;
  }

  readonly subscribe = (listener: () => void) => {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  };

  readonly version = () => this.#version;

  readonly quit = () => this.#close();

  readonly repaint = () => {
    this.repaints++;
    this.#publish();
  };

  receive(inputs: Input[]): void {
    for (const input of inputs) {
      if (input === 'ctrl-c') this.quit();
      else if (input === 'ctrl-l') this.repaint();
      else if (input !== 'ctrl-z') this.#waiting.push(input);
      // A terminal in raw mode leaves this to us.
      else if (process.platform !== 'win32') this.lendTerminal(() => process.kill(0, 'SIGTSTP'));
    }
    if (!this.#isBusy && this.#waiting.length > 0) this.#drain().catch(this.#close);
  }

  lendTerminal(work: () => void): void {
    giveBack();
    try {
      work();
    } finally {
      takeOver();
      this.repaint();
    }
  }

  /** Runs a task that keys wait for. Esc stops it with a `Stopped`. */
  async perform<Result>(label: string, task: Task<Result>): Promise<Result> {
    const stop = new AbortController();
    let nextDraw = performance.now() + PROGRESS_DELAY_MS;
    const onProgress = (share: number) => {
      if (this.#isClosed || this.#takeEscape()) stop.abort(new Stopped());
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + PROGRESS_DELAY_MS;
      this.progress = { label, share: Math.min(1, Math.max(0, share)) };
      this.#publish();
    };
    try {
      return await runInSlices(task, { signal: stop.signal, onProgress });
    } finally {
      this.progress = undefined;
    }
  }

  /** Runs a task that keys do not wait for, and draws when it ends. Returns what cancels it. */
  inBackground(task: Task<void>): () => void {
    const stop = new AbortController();
    const cancel = () => stop.abort(new Stopped());
    const draw = () => this.#isBusy || this.#publish();
    const onProgress = () => this.#isClosed && cancel();
    // It may be asked for while a frame is being made, which must not wait for it.
    setImmediate()
      .then(() => runInSlices(task, { signal: stop.signal, onProgress }))
      .then(draw, (error) => error instanceof Stopped || this.#close(error));
    return cancel;
  }

  /** Whether the user asks for the running work to stop: with Esc, or by quitting while it shows. */
  #takeEscape(): boolean {
    const keys = this.#waiting;
    if (!this.progress) return false;
    return keys.splice(0, keys.indexOf('esc') + 1).length > 0 || keys[0] === 'q';
  }

  readonly #drain = async () => {
    this.#isBusy = true;
    do {
      const input = this.#waiting.shift();
      if (input !== undefined) await this.screen?.handle(input);
      if (this.#isClosed) return;
      await this.screen?.prepare();
    } while (this.#waiting.length > 0);
    this.#isBusy = false;
    this.#publish();
  };

  #publish(): void {
    this.#version++;
    for (const listener of this.#listeners) listener();
  }
}

export const AppContext = createContext<AppModel | undefined>(undefined);

export const useAppModel = () => useContext(AppContext) as AppModel;
