// From version 22, Node ends with a warning that quotes a top-level await which never settled. It
// would quote instrumented code. Given an exit code it says nothing, so we do both for it.

import { statSync } from '../base/builtins.js';
import { reportsUnsettledAwait } from '../base/node-features.js';
import { printToStderr } from '../base/run.js';
import { COUNT_BITS } from '../format/events.js';
import { sourceHeader } from './source-header.js';
import type { LoadedUnit, UnitRegistry } from './units.js';

const UNSETTLED_AWAIT = 13;
const entryPath = process.argv[1];
const printsWarnings = process.listenerCount('warning') > 0;

const isWaiting = ({ body }: LoadedUnit): boolean => body?.depth === 0;

function isEntry(unit: LoadedUnit): boolean {
  try {
    return statSync(unit.path).ino === statSync(entryPath).ino;
  } catch {
    return false;
  }
}

/** For a main thread that has run out of work for good. */
export function reportUnsettledAwait(units: UnitRegistry): void {
  if (!reportsUnsettledAwait || process.exitCode) return;
  if (!units.firstFromLatest((unit) => isWaiting(unit) || undefined)) return;
  const entry = units.firstFromLatest((unit) => (isEntry(unit) ? unit : undefined));
  // An entry that has not begun is waiting for one of its imports.
  if (entry === undefined || (entry.body && !isWaiting(entry))) return;

  let warnings = '';
  units.firstFromLatest((unit) => {
    if (!unit.body || !isWaiting(unit) || (entry.body && unit !== entry)) return;
    const header = sourceHeader(unit, unit.siteStart(unit.body.suspendSite >>> COUNT_BITS));
    warnings = `Warning: Detected unsettled top-level await at ${header}\n\n\n${warnings}`;
  });
  if (printsWarnings) printToStderr(warnings);
  process.exitCode = UNSETTLED_AWAIT;
}
