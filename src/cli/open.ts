import { openStore } from '../../analyzer/store/open.js';
import type { TraceStore } from '../../analyzer/store/types.js';
import { warn } from './output.js';
import { withProgress } from './progress.js';

/** Opens a trace for a command: shows progress while indexing, and warns of damage. */
export function openForCommand(path: string, _options: { test?: string } = {}): TraceStore {
  const trace = withProgress(`Indexing ${path}`, (onProgress) => openStore(path, { onProgress }));
  if (trace.damage) warn(trace.damage);
  return trace;
}
