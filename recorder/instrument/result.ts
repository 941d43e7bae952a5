import type { UnitTable } from '../format/unit.js';

export interface InstrumentOptions {
  path: string;
  format: 'module' | 'commonjs';
  values: boolean;
  redact: readonly string[];
}

export interface Instrumented {
  /** Has the source's lines, one for one. Runs only after `relocate`. */
  code: string;
  /** Offsets in `code` of the site numbers that `relocate` rewrites. */
  relocations: Uint32Array;
  /** For an `OffsetMap`. */
  offsetMap: Uint8Array;
  table: UnitTable;
}

/** The file is valid, perhaps, but must run untouched. The message says why. */
export class NotInstrumentable extends Error {}
