import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { type Stream, type Task, withoutProgress } from '../operations/answer.js';
import { escapeControl, shorten } from '../text/strings.js';

const STDERR = 2;
/** Quicker work shows nothing. */
const FIRST_AFTER_MS = 300;
const EVERY_MS = 100;
const MAX_LABEL = 60;
const CLEAR_LINE = '\r\x1b[K';

const hasStatusLine = () => isatty(STDERR) && process.env.TERM !== 'dumb';

/** Shows a line until the function that it returns is called. Off a terminal, the line stays. */
export function showStatus(text: string): () => void {
  writeSync(STDERR, hasStatusLine() ? `${CLEAR_LINE}${text}` : `${text}\n`);
  return () => hasStatusLine() && writeSync(STDERR, CLEAR_LINE);
}

/** Runs `work`, and shows its progress on stderr if that is a terminal and it takes a while. */
export function withProgress<Result>(
  label: string,
  work: (report: (share: number) => void) => Result,
): Result {
  if (!hasStatusLine()) return work(() => {});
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

/** Runs a task to its end, with `withProgress`. */
export function runWithProgress<Result>(label: string, task: Task<Result>): Result {
  return withProgress(label, (report) => {
    for (let next = task.next(); ; next = task.next()) {
      if (next.done) return next.value;
      report(next.value);
    }
  });
}

/** The items of a stream, with progress shown while the next one is slow to come. */
export function* itemsWithProgress<Item extends object | string>(
  label: string,
  stream: Stream<Item>,
): Generator<Item> {
  function* nextItem(): Task<Item | undefined> {
    for (let next = stream.next(); !next.done; next = stream.next()) {
      if (typeof next.value !== 'number') return next.value;
      yield next.value;
    }
    return undefined;
  }
  if (!isatty(STDERR)) return yield* withoutProgress(stream);
  for (
    let item = runWithProgress(label, nextItem());
    item !== undefined;
    item = runWithProgress(label, nextItem())
  ) {
    yield item;
  }
}
