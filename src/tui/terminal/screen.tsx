// The terminal, through Ink. Ink spends some microseconds on every cell that it is given, which
// for a large window is more than a key press may take. So it gets only the parts of rows that
// changed, one under the other, and each is then put in its place.

import { writeSync } from 'node:fs';
import { Writable } from 'node:stream';
import { Box, type Instance, render, Transform } from 'ink';

import { fitted, type Line, toAnsi } from '../text/line.js';
import { patchesFor } from './damage.js';
import { keyDecoder } from './keys.js';

// The alternate screen, with no cursor and no wrapping at the right edge.
const TAKE_OVER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const GIVE_BACK = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';
const BEGIN_FRAME = '\x1b[?2026h';
const END_FRAME = '\x1b[?2026l';
const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

/** The report of a fault must go to the ordinary screen, where it stays. */
const LAST_MOMENTS = ['uncaughtExceptionMonitor', 'exit'];

const KEPT_RENDERINGS = 2000;

export interface ScreenEvents {
  keys(names: string[]): void;
  resize(): void;
}

function Patches({ texts }: { texts: string[] }) {
  // Ink keeps the measure of every text for ever, so a patch goes in as the transform of a blank.
  return (
    <Box flexDirection="column">
      {[...texts.entries()].map(([slot, text]) => (
        <Transform key={slot} transform={() => text}>
          {' '}
        </Transform>
      ))}
    </Box>
  );
}

export class Screen {
  readonly #events: ScreenEvents;
  readonly #ink: Instance;
  #shown: Line[] = [];
  #inkOutput = '';
  readonly #renderings = new Map<string, string>();
  #taken = false;

  constructor(events: ScreenEvents) {
    this.#events = events;
    const sink = new Writable({
      decodeStrings: false,
      write: (text: string, _encoding, done) => {
        this.#inkOutput = text;
        done();
      },
    });
    this.#ink = render(<Patches texts={[]} />, {
      // One column, so that Ink does not pad them.
      stdout: Object.assign(sink, { columns: 1 }) as NodeJS.WriteStream,
      // Every frame, at once and whole, even when CI is set.
      debug: true,
      isScreenReaderEnabled: false,
      exitOnCtrlC: false,
      patchConsole: false,
    });
    this.#takeOver();
    process.stdin.setEncoding('utf8').on('data', keyDecoder(events.keys));
    process.stdout.on('resize', this.repaint);
    for (const event of LAST_MOMENTS) process.on(event, this.#giveBack);
    for (const signal of ENDING_SIGNALS) process.on(signal, this.#endBy);
  }

  get width(): number {
    return process.stdout.columns || 80;
  }

  get height(): number {
    return process.stdout.rows || 24;
  }

  draw(lines: Line[]): void {
    const rows = Array.from({ length: this.height }, (_, y) => fitted(lines[y] ?? [], this.width));
    const patches = rows.flatMap((row, y) =>
      patchesFor(row, this.#shown[y]).map((patch) => ({ ...patch, y })),
    );
    this.#shown = rows;
    if (patches.length === 0 || !this.#taken) return;
    const rendered = this.#render(patches.map(({ spans }) => toAnsi(spans)));
    const frame = patches.map(
      ({ x, y, width }, index) => `\x1b[${y + 1};${x + 1}H\x1b[${width}X${rendered[index]}`,
    );
    process.stdout.write(BEGIN_FRAME + frame.join('') + END_FRAME);
  }

  readonly repaint = (): void => {
    this.#shown = [];
    this.#events.resize();
  };

  /** Ctrl-Z, which a terminal in raw mode leaves to us. Returns when the job is resumed. */
  suspend(): void {
    if (process.platform === 'win32') return;
    this.#giveBack();
    process.kill(0, 'SIGTSTP');
    this.#takeOver();
    this.repaint();
  }

  close(): void {
    this.#ink.unmount();
    this.#giveBack();
    process.stdin.pause();
    process.stdout.off('resize', this.repaint);
    for (const event of LAST_MOMENTS) process.off(event, this.#giveBack);
    for (const signal of ENDING_SIGNALS) process.off(signal, this.#endBy);
  }

  /** Line numbers, names and source come back again and again, and Ink renders each once. */
  #render(texts: string[]): string[] {
    const known = this.#renderings;
    if (known.size > KEPT_RENDERINGS) known.clear();
    const fresh = [...new Set(texts)].filter((text) => !known.has(text));
    if (fresh.length > 0) {
      this.#ink.rerender(<Patches texts={fresh} />);
      const rows = this.#inkOutput.split('\n');
      for (const [index, text] of fresh.entries()) known.set(text, rows[index]);
    }
    return texts.map((text) => known.get(text) ?? '');
  }

  #takeOver(): void {
    process.stdin.setRawMode(true);
    process.stdout.write(TAKE_OVER);
    this.#taken = true;
  }

  readonly #giveBack = (): void => {
    if (!this.#taken) return;
    this.#taken = false;
    try {
      writeSync(process.stdout.fd, GIVE_BACK);
      process.stdin.setRawMode(false);
    } catch {
      // The terminal has hung up.
    }
  };

  readonly #endBy = (signal: NodeJS.Signals): void => {
    this.close();
    process.kill(process.pid, signal);
  };
}
