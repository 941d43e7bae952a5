// The loop behind every screen: keys in, one frame out, and long work in slices between them.

import { setImmediate } from 'node:timers/promises';
import { runInSlices, type Task } from '../../analyzer/debugger/index.js';
import { Screen } from './terminal/screen.js';
import { clip, type Line, span, wrap } from './text/line.js';
import { theme } from './text/theme.js';

/** Work that ends sooner than this shows no progress. */
const PROGRESS_DELAY_MS = 100;
const PROGRESS_BAR = 20;
const SMALLEST = { width: 40, height: 12 };

export interface View {
  press(key: string): Promise<void>;
  /** Does what the next frame needs and may take long. */
  prepare(): Promise<void>;
  draw(width: number, height: number): Line[];
}

/** Thrown out of work that the user stopped. */
export class Stopped extends Error {}

interface Progress {
  label: string;
  share: number;
}

function progressLine({ label, share }: Progress): Line {
  const done = Math.min(1, Math.max(0, share));
  const filled = Math.round(done * PROGRESS_BAR);
  return [
    span(` ${label} `, theme.strong),
    span('█'.repeat(filled), theme.focus),
    span('░'.repeat(PROGRESS_BAR - filled), theme.faint),
    span(` ${Math.floor(done * 100)}%  `),
    span('Esc', theme.key),
    span(' stops'),
  ];
}

export class App {
  view: View | undefined;
  readonly #screen = new Screen({
    keys: (names) => this.#receive(names),
    resize: () => this.#guard(async () => this.#draw()),
  });
  readonly #typedAhead: string[] = [];
  readonly #closing = new AbortController();
  #progress: Progress | undefined;
  #busy = true;
  #fault: { error: unknown } | undefined;

  /** Shows the view that `open` makes until the user quits, and gives the terminal back. */
  static async run(open: (app: App) => Promise<View>): Promise<void> {
    const app = new App();
    const closed = new Promise((done) => app.#closing.signal.addEventListener('abort', done));
    app.#guard(async () => {
      app.view = await open(app);
      await app.#drain();
    });
    await closed;
    if (app.#fault) throw app.#fault.error;
  }

  get width(): number {
    return this.#screen.width;
  }

  quit(): void {
    if (this.#closing.signal.aborted) return;
    this.#screen.close();
    this.#closing.abort(new Stopped());
  }

  /** Runs a task that keys wait for. Esc stops it with a `Stopped`. */
  async perform<Result>(label: string, task: Task<Result>): Promise<Result> {
    const stop = new AbortController();
    let nextDraw = performance.now() + PROGRESS_DELAY_MS;
    const onProgress = (share: number) => {
      if (this.#closing.signal.aborted || this.#takeEscape()) stop.abort(new Stopped());
      if (performance.now() < nextDraw) return;
      nextDraw = performance.now() + PROGRESS_DELAY_MS;
      this.#progress = { label, share };
      this.#draw();
    };
    try {
      return await runInSlices(task, { signal: stop.signal, onProgress });
    } finally {
      this.#progress = undefined;
    }
  }

  /** Runs a task that keys do not wait for, and draws when it ends. Returns what cancels it. */
  inBackground(task: Task<void>): () => void {
    const stop = new AbortController();
    const onProgress = () => this.#closing.signal.aborted && stop.abort();
    const work = async () => {
      // It may be asked for while a frame is being made, which must not wait for it.
      await setImmediate();
      await runInSlices(task, { signal: stop.signal, onProgress });
      if (!this.#busy) this.#draw();
    };
    this.#guard(() =>
      work().catch((error) => (stop.signal.aborted ? undefined : Promise.reject(error))),
    );
    return () => stop.abort();
  }

  /** Whether the user asks for the running work to stop: with Esc, or by quitting while it shows. */
  #takeEscape(): boolean {
    const keys = this.#typedAhead;
    if (!this.#progress) return false;
    return keys.splice(0, keys.indexOf('esc') + 1).length > 0 || keys[0] === 'q';
  }

  #receive(names: string[]): void {
    for (const name of names) {
      if (name === 'ctrl-c') this.quit();
      else if (name === 'ctrl-z') this.#screen.suspend();
      else if (name === 'ctrl-l') this.#screen.repaint();
      else this.#typedAhead.push(name);
    }
    if (!this.#busy) this.#guard(() => this.#drain());
  }

  /** Keys that arrive together make one frame. */
  async #drain(): Promise<void> {
    this.#busy = true;
    do {
      const key = this.#typedAhead.shift();
      if (key !== undefined) await this.view?.press(key);
      if (this.#closing.signal.aborted) return;
      await this.view?.prepare();
    } while (this.#typedAhead.length > 0);
    this.#busy = false;
    this.#draw();
  }

  #draw(): void {
    if (this.#closing.signal.aborted) return;
    const { width, height } = this.#screen;
    let frame: Line[];
    if (width < SMALLEST.width || height < SMALLEST.height) {
      const text = `The window is too small. Make it ${SMALLEST.width}×${SMALLEST.height} or more.`;
      frame = wrap([span(text)], width, height);
    } else frame = this.view?.draw(width, height) ?? [];
    if (this.#progress) frame[height - 1] = clip(progressLine(this.#progress), width);
    this.#screen.draw(frame);
  }

  /** Whatever goes wrong, the terminal is given back before it is reported. */
  #guard(work: () => Promise<void>): void {
    work().catch((error) => {
      if (!(error instanceof Stopped)) this.#fault ??= { error };
      this.quit();
    });
  }
}
