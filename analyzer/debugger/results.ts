// The results of the calls and getters of the statement that has just run.

import { resultsAt } from '../query/results.js';
import type { Cursor, Frame } from '../replay/types.js';
import { type CallEntry, entryAt } from '../reports/call.js';
import { ABSENT, type Datum, isObject, sameDatum } from '../values/datum.js';

/** A statement can make millions of calls through a built-in such as `map`. Its last always counts. */
const CALLS_READ = 30;
const CALLS_OF_ONE_FUNCTION = 3;
/** Awaits followed, in the statement and in each of its calls. */
const AWAITS = 20;

export interface CallResult {
  /** For a call or getter that is not traced, its text. */
  call: CallEntry | { source: string; fn: { name: string } };
  /** As it was when the call ended. */
  value: Datum;
  /** A step, and what names the value there: `$return`, `$error`, `$resume`, `this` or the text. */
  step: number;
  expression: string;
}

/** The pairs of a frame's steps between which its last statement made calls. Each `await` ends one. */
function gapsBefore(cursor: Cursor, frame: Frame): [from: number, to: number][] {
  const gaps: [number, number][] = [];
  for (let { step, depth } = frame; gaps.length < AWAITS; { step, depth } = cursor) {
    cursor.seek(step - 1);
    const before = cursor.frame(cursor.depth - depth);
    gaps.unshift([before.step, step]);
    if (before.kind !== 'resume' || before.site.pause !== 'await') break;
    cursor.seek(before.step);
    const suspend = cursor.previousSuspend();
    if (suspend === undefined) break;
    cursor.seek(suspend);
  }
  return gaps;
}

/** From a call's first leaving of the stack: its result, if it has one before step `now`. */
function resultOf(cursor: Cursor, call: CallEntry, now: number): CallResult | undefined {
  for (let awaits = 0; cursor.kind === 'suspend'; awaits++) {
    const resume = awaits < AWAITS && !call.fn.generator ? cursor.nextResume() : undefined;
    if (resume === undefined || resume > now) return undefined;
    cursor.seek(resume);
    cursor.seek(cursor.leaveStep() ?? resume);
  }
  const { step, kind, value, leaves } = cursor;
  if (!leaves || step > now) return undefined;
  if (kind === 'throw') return { call, value, step, expression: '$error' };
  const made = call.fn.kind === 'constructor' && value === undefined && cursor.lookup('this');
  if (made && made !== ABSENT) return { call, value: made, step, expression: 'this' };
  return { call, value, step, expression: '$return' };
}

/** For the frame on top of the stack, in the order of the calls. It moves `cursor`. */
export function statementResults(cursor: Cursor, frame: Frame) {
  /** Each with the step at which its call first left the stack. */
  const results: (CallResult & { after: number })[] = [];
  let cut = false;
  const gaps = frame.step > frame.enteredAt ? gapsBefore(cursor, frame) : [];
  for (const [from, to] of gaps) {
    for (let at = from + 1, read = 0; at < to; read++) {
      if (read === CALLS_READ) {
        cursor.seek(to - 1);
        cut ||= cursor.frame().enteredAt > at;
        at = cursor.frame().enteredAt;
      }
      cursor.seek(at);
      const call = entryAt(cursor);
      const isCall = cursor.kind === 'call' && !['module', 'setter'].includes(call.fn.kind);
      const leave = cursor.leaveStep() ?? to;
      at = Math.max(at, leave) + 1;
      const earlier = results.filter((result) => result.call.fn === call.fn);
      const isRepeat = earlier.length >= CALLS_OF_ONE_FUNCTION && at < to;
      cut ||= isRepeat;
      if (!isCall || isRepeat) continue;
      cursor.seek(leave);
      const result = resultOf(cursor, call, frame.step);
      if (result) results.push({ ...result, after: leave });
    }
  }
  if (gaps.length === 0) return { results, cut };
  cursor.seek(gaps[0][0]);
  // A traced getter or async function is in both lists.
  const untraced = resultsAt(cursor, frame.step - 1).filter(({ call, after, name }) => {
    const last = results
      .find((result) => result.after === after)
      ?.call.fn.name.split('.')
      .at(-1);
    return call === undefined && last !== name;
  });
  for (const { source, value, step, after } of untraced)
    results.push({
      call: { source, fn: { name: source } },
      value,
      step,
      expression: source,
      after,
    });
  // What an `await` gave says more than the promise that it waited for.
  for (const [step] of gaps.slice(1)) {
    cursor.seek(step);
    const { site, value } = cursor;
    const after = cursor.previousSuspend() ?? step;
    cursor.seek(after);
    const waited = results.findIndex(
      (result) => isObject(cursor.value) && sameDatum(result.value, cursor.value),
    );
    const isListed = results.some(
      (result) =>
        result.step < step && result.expression === '$return' && sameDatum(result.value, value),
    );
    if (waited < 0 && isListed) continue;
    const source = site.file.text.slice(site.start, site.end).replace(/\s+/g, ' ');
    const call = { source, fn: { name: source } };
    results.splice(waited, waited < 0 ? 0 : 1, { call, value, step, expression: '$resume', after });
  }
  return { results: results.sort((a, b) => a.after - b.after), cut };
}
