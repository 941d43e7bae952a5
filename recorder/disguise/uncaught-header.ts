// Node starts its report of an uncaught error with the source line that threw. It is told to leave
// out lines that we changed, so we print the original in their place.

import { Buffer, exec, isNativeError, slice } from '../session/builtins.js';
import type { Recording } from '../session/recording.js';
import { printToStderr } from '../session/run.js';
import { originOf } from './stack-traces.js';
import type { LoadedUnit } from './units.js';

export interface Crash {
  error: unknown;
  fromPromise: boolean;
}

/** Node's buffer for the line of spaces and carets. */
const LONGEST_UNDERLINE = 1020;
const CONSTRUCTION = /^(?:new\b|\w*Error\s*\(|captureStackTrace\b)/;

function header(unit: LoadedUnit, offset: number): string {
  const { line, column } = unit.positionAt(offset);
  const text = unit.lines.lineText(line);
  // Node takes the column for an offset in UTF-8 when it looks for tabs.
  const bytes = Buffer.from(text);
  let underline = '';
  for (let i = 0; i < column - 1 && i < LONGEST_UNDERLINE; i++) {
    underline += bytes[i] === 9 ? '\t' : ' ';
  }
  if (column <= LONGEST_UNDERLINE) underline += '^';
  return `${unit.name}:${line}\n${text}\n${underline}\n`;
}

function hiddenHeader(recording: Recording, { error, fromPromise }: Crash): string | undefined {
  const thrown = recording.probes?.lastThrow();
  if (thrown?.isOf(error) && !fromPromise) {
    const unit = recording.units.withSite(thrown.site);
    return unit && header(unit, unit.siteStart(thrown.site));
  }
  if (!isNativeError(error)) return undefined;
  // Node is about to read the stack too. Formatting it tells us where the error was made.
  error.stack;
  const origin = originOf(error);
  const unit = recording.units.named(origin?.name);
  if (origin === undefined || unit === undefined || !unit.hidesLine(origin.line)) return undefined;
  const offset = unit.scriptOffset(origin.line, origin.column);
  // Made here but thrown by untraced code, whose line Node prints.
  if (!fromPromise && exec(CONSTRUCTION, slice(unit.script, offset, offset + 80))) return undefined;
  return header(unit, offset);
}

export function printUncaughtHeader(recording: Recording, crash: Crash): void {
  const text = hiddenHeader(recording, crash);
  if (text === undefined) return;
  printToStderr(isNativeError(crash.error) ? `${text}\n` : `\n${text}`);
}
