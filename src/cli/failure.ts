import type { TraceStore } from '../../analyzer/replay/types.js';
import { failedElsewhere } from '../../analyzer/run/select-test.js';
import { openForCommand } from './open.js';
import { warn } from './output.js';

/** For a question about the run's failure, which can be in another test file's trace. */
export function openAtFailure(path: string, options: { test?: string }): TraceStore {
  const trace = openForCommand(path, options);
  const holder = failedElsewhere(trace);
  if (holder === undefined) return trace;
  trace.close();
  warn(`A test failed in another process. Reading ${holder}.`);
  return openForCommand(holder);
}
