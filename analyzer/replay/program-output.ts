import type { Output, Span, TraceStore } from './types.js';

/** Under `node --test`, a test file reports to the runner on stdout, in V8's binary format. */
function isRunnerMessage({ stream, text }: Output): boolean {
  return stream === 'stdout' && text[0] === '\ufffd' && text.slice(0, 40).includes('type"');
}

/** The writes that somebody could have read. */
export function* programOutput(store: TraceStore, span?: Span): Generator<Output> {
  for (const output of store.output(span)) if (!isRunnerMessage(output)) yield output;
}
