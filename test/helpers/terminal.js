// Runs the built command line in a real pseudo-terminal, and reads its screen through an emulator.

import { spawn } from '@lydell/node-pty';
import xterm from '@xterm/headless';
import { CLI, childEnv, ROOT } from './cli.js';

const PATIENCE_MS = 30_000;
const END_OF_FRAME = '\x1b[?2026l';

export const KEY = {
  up: '\x1b[A',
  down: '\x1b[B',
  right: '\x1b[C',
  left: '\x1b[D',
  pageUp: '\x1b[5~',
  pageDown: '\x1b[6~',
  home: '\x1b[H',
  end: '\x1b[F',
  shiftTab: '\x1b[Z',
  enter: '\r',
  tab: '\t',
  esc: '\x1b',
  backspace: '\x7f',
  ctrlC: '\x03',
};

export class Terminal {
  /** Every byte that the program has written. */
  raw = '';
  /** Resolves to `{ exitCode, signal }`, once all the output is on the screen. */
  exited;
  #pty;
  #emulator;
  #listeners = new Set();
  #running = true;

  /** Starts `rtrace ...args`, or else `command`. */
  constructor(args, { columns = 80, rows = 24, env, cwd = ROOT, command } = {}) {
    const [file, ...words] = command ?? [process.execPath, CLI, ...args];
    const { NO_COLOR: _, ...inherited } = childEnv();
    this.#emulator = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true });
    this.#pty = spawn(file, words, {
      name: 'xterm-256color',
      cols: columns,
      rows,
      cwd,
      env: { ...inherited, XDG_STATE_HOME: inherited.XDG_CACHE_HOME, ...env },
    });
    this.#pty.onData((data) => {
      this.raw += data;
      this.#emulator.write(data, () => {
        for (const listener of this.#listeners) listener();
      });
    });
    this.exited = new Promise((resolve) => {
      this.#pty.onExit((outcome) => {
        this.#running = false;
        this.#emulator.write('', () => resolve(outcome));
      });
    });
  }

  get pid() {
    return this.#pty.pid;
  }

  get onAlternateScreen() {
    return this.#emulator.buffer.active.type === 'alternate';
  }

  get mouseMode() {
    return this.#emulator.modes.mouseTrackingMode;
  }

  get rows() {
    return Array.from({ length: this.#emulator.rows }, (_, y) =>
      this.#line(y).translateToString(true, 0, this.#emulator.cols).trimEnd(),
    );
  }

  get text() {
    return this.rows.join('\n');
  }

  /** The emulator's cells of a row. A wide character's second cell is empty. */
  cells(y) {
    return Array.from({ length: this.#emulator.cols }, (_, x) => this.#line(y).getCell(x));
  }

  /** For each row, the characters in the cells that pass `test`; rows with none are left out. */
  textWhere(test) {
    return this.rows
      .map((_, y) => this.cells(y).filter(test))
      .map((cells) => cells.map((cell) => cell.getChars()).join(''))
      .filter((text) => text.trim());
  }

  /** Sends keys in one chunk. */
  send(keys) {
    this.#pty.write(keys);
  }

  /** Resolves to the screen once it matches a pattern, holds a string or passes a test. */
  see(wanted) {
    const matches = (text) => {
      if (typeof wanted === 'function') return wanted(text);
      return typeof wanted === 'string' ? text.includes(wanted) : wanted.test(text);
    };
    return new Promise((resolve, reject) => {
      const finish = (settle, value) => {
        clearTimeout(timer);
        this.#listeners.delete(check);
        settle(value);
      };
      const check = () => {
        const midFrame = this.#emulator.modes.synchronizedOutputMode;
        if (!midFrame && matches(this.text)) finish(resolve, this.text);
      };
      const timer = setTimeout(
        () => finish(reject, new Error(`The screen never showed ${wanted}:\n${this.text}`)),
        PATIENCE_MS,
      );
      this.#listeners.add(check);
      check();
    });
  }

  press(keys, wanted) {
    this.send(keys);
    return this.see(wanted);
  }

  /** Resolves as soon as the bytes of the next frame that holds `text` have all arrived. */
  frameWith(text) {
    return new Promise((resolve) => {
      let received = '';
      const listening = this.#pty.onData((data) => {
        received += data;
        if (!received.includes(text) || !received.endsWith(END_OF_FRAME)) return;
        listening.dispose();
        resolve(received);
      });
    });
  }

  /** Resolves once all that has arrived is on the screen. */
  settled() {
    return new Promise((resolve) => this.#emulator.write('', resolve));
  }

  resize(columns, rows) {
    this.#emulator.resize(columns, rows);
    this.#pty.resize(columns, rows);
  }

  kill(signal) {
    if (this.#running) this.#pty.kill(signal);
    return this.exited;
  }

  #line(y) {
    const { active } = this.#emulator.buffer;
    return active.getLine(active.baseY + y);
  }
}

/** A terminal that is closed when the test `t` ends. */
export function openTerminal(t, args, options) {
  const terminal = new Terminal(args, options);
  t.after(() => terminal.kill('SIGKILL'));
  return terminal;
}

/** Starts `rtrace replay ...args`, and waits for its first screen. */
export async function openReplay(t, args, options) {
  const terminal = openTerminal(t, ['replay', ...args], options);
  await terminal.see('q quit');
  return terminal;
}

/** Matches the status line at a step. */
export const atStep = (step) => new RegExp(`^ step ${step}/\\d+ `, 'm');
