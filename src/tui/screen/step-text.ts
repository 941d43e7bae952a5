// The present step in words.

import type { Debugger } from '../../../analyzer/debugger/index.js';
import { parameterText, resultText } from '../../text/answers.js';
import { errorLine, functionName, moduleEdge } from '../../text/labels.js';
import { highlight } from '../text/highlight.js';
import { clipStart, type Line, span } from '../text/line.js';
import { baseName } from '../text/report-rows.js';
import { theme } from '../text/theme.js';

export function stepWords({ step, store }: Debugger): string {
  return `step ${step}/${store.steps - 1}`;
}

/** `sort.js:12`, with as much of the path as fits. */
export function placeWords({ state }: Debugger, width: number): string {
  const { file, line } = state.entry.frame.site;
  const whole = `${file.path}:${line}`;
  return clipStart(whole.length > width ? baseName(whole) : whole, width);
}

/** An assertion's own listing of the two values cannot be read on one row, and ours follows it. */
export const withoutDiff = (error: string) =>
  error.replace(/ (- Expected|Expected: |\+ actual).*/, '');

/** What happens at this step, where the source does not show it. */
export function describeStep(engine: Debugger, shortErrorLength?: number): Line | undefined {
  const { cursor, store, state } = engine;
  const { kind, fn } = cursor;
  const { values } = store.run;
  if (state.entry.index > 0) {
    const when = state.entry.step === state.step ? '' : `, as it stood at step ${state.entry.step}`;
    return [
      span(`Looking at the caller ${functionName(state.entry.frame.fn)}${when}. d goes back down.`),
    ];
  }
  if (store.failure?.step === cursor.step) {
    const error = values && errorLine(store.failure.error, shortErrorLength ?? 400);
    if (!error) return [span('The exception that ended the run.', theme.error)];
    return [span(shortErrorLength ? withoutDiff(error) : error, theme.error)];
  }
  if (kind === 'line') return undefined;
  const edge = moduleEdge(cursor.describe());
  if (edge) return [span(`${fn.site.file.path} ${edge}.`)];
  if (kind === 'call')
    return highlight(`call ${functionName(fn)}${values ? parameterText(engine.parameters()) : ''}`);
  const verb = kind === 'catch' ? 'catches' : `${kind}s`;
  const text = `${functionName(fn)} ${values ? resultText(cursor.describe(), cursor.value) : verb}`;
  return kind === 'throw' || kind === 'catch' ? [span(text, theme.error)] : highlight(text);
}
