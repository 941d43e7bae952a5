// The traces of a run's other processes and workers.

import { basename } from 'node:path';
import { UserError } from '../base/user-error.js';
import { openStore } from '../replay/open.js';
import type { TraceStore } from '../replay/types.js';
import { partOf } from './narrow.js';

/** Whether a trace speaks for its whole run: it is no view, and is not named after one process. */
export function standsForRun(store: TraceStore): boolean {
  return (
    !partOf(store) && !new RegExp(`\\.${store.run.pid}(-w\\d+)?\\.rtr$`).test(basename(store.path))
  );
}

/** What `read` makes of each related trace that is still there. Each is closed again. */
export function readRelated<Result>(
  store: TraceStore,
  read: (other: TraceStore) => Result,
): Result[] {
  return store.related.flatMap((path) => {
    let other: TraceStore | undefined;
    try {
      other = openStore(path);
      return other.run.run === store.run.run ? [read(other)] : [];
    } catch (error) {
      if (error instanceof UserError) return [];
      throw error;
    } finally {
      other?.close();
    }
  });
}
