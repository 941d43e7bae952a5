import { openStore } from '../../analyzer/replay/open.js';
import type { TraceStore } from '../../analyzer/replay/types.js';
import { narrowToTest } from '../../analyzer/run/select-test.js';
import { warn } from './output.js';
import { withProgress } from './progress.js';

/** Opens a trace for a command: shows progress while indexing, and warns of damage. */
export function openForCommand(path: string, { test }: { test?: string } = {}): TraceStore {
  const trace = withProgress(`Indexing ${path}`, (onProgress) => openStore(path, { onProgress }));
  if (trace.damage) warn(trace.damage);
  if (test === undefined) return trace;
  const narrowed = narrowToTest(trace, test);
  if (narrowed.path !== trace.path)
    warn(`That test ran in another process. Reading ${narrowed.path}.`);
  return narrowed;
}
