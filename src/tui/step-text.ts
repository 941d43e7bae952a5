// The present step and the run's ending, in words.

import type { Debugger, TraceStore } from '../../analyzer/debugger/index.js';
import { parameterText, resultText } from '../text/answers.js';
import { errorLine, moduleEdge } from '../text/labels.js';
import { highlight } from './text/highlight.js';
import { clipStart, type Line, span } from './text/line.js';
import { baseName } from './text/report-rows.js';
import { theme } from './text/theme.js';

const ERROR_CHARACTERS = 400;

/** A few words for the status line, when the run did not simply end. */
export function endingWords({ ending, complete, failure }: TraceStore): string {
  if (!complete) return 'trace cut short';
  if (failure) return failure.uncaught ? 'crashed' : 'failed';
  return ending.code ? `exit code ${ending.code}` : '';
}

export function cutSentence({ ending, complete, damage }: TraceStore): string | undefined {
  if (complete) return undefined;
  if (damage) return `The trace is cut short. ${damage}`;
  if (ending.kind === 'limit')
    return `The trace is cut short: ${ending.reason ?? 'the recording reached a limit'}.`;
  return `The trace is cut short: the process was killed ${ending.signal ? `by ${ending.signal}` : 'or is still running'}.`;
}

export function stepWords({ step, store }: Debugger): string {
  return `step ${step}/${store.steps - 1}`;
}

/** `sort.js:12`, with as much of the path as fits. */
export function placeWords({ state }: Debugger, width: number): string {
  const { file, line } = state.entry.frame.site;
  const whole = `${file.path}:${line}`;
  return clipStart(whole.length > width ? baseName(whole) : whole, width);
}

/** What happens at this step, where the source does not show it. */
export function describeStep(engine: Debugger): Line | undefined {
  const { cursor, store, state } = engine;
  const { kind, fn } = cursor;
  const { values } = store.run;
  if (state.entry.index > 0) {
    const when = state.entry.step === state.step ? '' : `, as it stood at step ${state.entry.step}`;
    return [span(`Looking at the caller ${state.entry.frame.fn.name}${when}. d goes back down.`)];
  }
  if (store.failure?.step === cursor.step) {
    return [
      span(
        values
          ? errorLine(store.failure.error, ERROR_CHARACTERS)
          : 'The exception that ended the run.',
        theme.error,
      ),
    ];
  }
  if (kind === 'line') return undefined;
  const edge = moduleEdge(cursor.describe());
  if (edge) return [span(`${fn.site.file.path} ${edge}.`)];
  if (kind === 'call')
    return highlight(`call ${fn.name}${values ? parameterText(engine.parameters()) : ''}`);
  const verb = kind === 'catch' ? 'catches' : `${kind}s`;
  const text = `${fn.name} ${values ? resultText(cursor.describe(), cursor.value) : verb}`;
  return kind === 'throw' || kind === 'catch' ? [span(text, theme.error)] : highlight(text);
}
