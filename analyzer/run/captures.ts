// The part of a trace that one call of `capture` marked.

import { MarkName } from '../../recorder/format/marks.js';
import { UserError } from '../base/user-error.js';
import type { Mark, TraceStore } from '../replay/types.js';
import { unknown } from '../values/datum.js';
import { narrow } from './narrow.js';
import { ownedSteps } from './owned-steps.js';
import { failureOfTest } from './tests.js';

export function narrowToCapture(store: TraceStore, serial: number, threw: boolean): TraceStore {
  const marks = new Map<string, Mark>();
  for (const mark of store.marks({ reverse: true })) {
    if (mark.values[0] === serial) marks.set(mark.name, mark);
    if (marks.has(MarkName.CaptureStart)) break;
  }
  const [start, called, end] = [
    MarkName.CaptureStart,
    MarkName.CaptureCalled,
    MarkName.CaptureEnd,
  ].map((name) => marks.get(name));
  if (start && called && end) {
    const activity = { from: start.after + 1, to: end.after, launchEnd: called.after };
    const ranges = ownedSteps(store, store.cursor(), activity);
    const error = end.values.length > 1 ? end.values[1] : unknown('not recorded');
    if (ranges.length > 0)
      return narrow(store, ranges, {
        failure: threw ? failureOfTest(store, { ranges, error }) : undefined,
      });
  }
  store.close();
  throw new UserError('nothing-captured', { hasEnded: end !== undefined });
}
