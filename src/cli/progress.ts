import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { escapeControl, shorten } from '../../analyzer/values/text.js';

const STDERR = 2;
/** Quicker work shows nothing. */
const FIRST_AFTER_MS = 300;
const EVERY_MS = 100;
const MAX_LABEL = 60;
const CLEAR_LINE = '\r\x1b[K';

/** Runs `work`, and shows its progress on stderr if that is a terminal and it takes a while. */
export function withProgress<Result>(
  label: string,
  work: (report: (share: number) => void) => Result,
): Result {
  if (!isatty(STDERR) || process.env.TERM === 'dumb') return work(() => {});
  const text = shorten(escapeControl(label), MAX_LABEL);
  let due = performance.now() + FIRST_AFTER_MS;
  let shown = false;
  try {
    return work((share) => {
      if (performance.now() < due) return;
      due = performance.now() + EVERY_MS;
      shown = true;
      writeSync(STDERR, `${CLEAR_LINE}${text} ${Math.floor(share * 100)}%`);
    });
  } finally {
    if (shown) writeSync(STDERR, CLEAR_LINE);
  }
}
