// Standard output for commands. Writes block, so a long listing waits for its reader rather than
// piling up in memory, and stops as soon as the reader goes away.

import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { errorCode, usageError } from '../text/problems.js';
import { escapeLines, safeJson } from '../text/strings.js';

const STDOUT = 1;
const STDERR = 2;
const BUFFERED_CHARACTERS = 1 << 16;
const DEFAULT_WIDTH = 120;

const onTerminal = isatty(STDOUT);
let pending = '';

function writeAll(fd: number, text: string): void {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; ) {
    try {
      at += writeSync(fd, bytes, at);
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** Sends what `write` has gathered. Call it before waiting for input; `main` calls it at the end. */
export function flush(): void {
  const text = pending;
  pending = '';
  try {
    if (onTerminal) process.stdout.write(text);
    else writeAll(STDOUT, text);
  } catch (error) {
    const code = errorCode(error);
    if (code === 'EPIPE' || code === 'ECONNRESET') process.exit();
    throw usageError(`Cannot write the output (${code}). Send it somewhere else.`);
  }
}

/** Writes text as it is. Pass recorded text through `escapeControl` first. */
export function write(text: string): void {
  pending += text;
  if (onTerminal || pending.length > BUFFERED_CHARACTERS) flush();
}

export function print(line = ''): void {
  write(`${line}\n`);
}

/** One value on one line, which serves both for a single object and for JSON Lines. */
export function printJson(value: unknown): void {
  print(safeJson(value));
}

/** A message on stderr, with control characters escaped. */
export function warn(message: string): void {
  flush();
  try {
    writeAll(STDERR, `rtrace: ${escapeLines(message)}\n`);
  } catch {
    // With stderr closed there is nowhere left to say it.
  }
}

/** Columns that a row should fit in. */
export function outputWidth(): number {
  return (onTerminal && process.stdout.columns) || DEFAULT_WIDTH;
}
