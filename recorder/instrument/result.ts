import type { UnitTable } from '../format/unit.js';
import type { Analysis } from './analysis.js';
import type { Origin, Original } from './compiled/original.js';
import type { ParsedSource } from './parse.js';

export interface InstrumentOptions {
  path: string;
  format: 'module' | 'commonjs';
  values: boolean;
  /** Says which variables and properties are secret. Undefined if the user named none. */
  isRedacted?: ((name: string) => boolean) | undefined;
  /** A test runner may run the text many times, so its top-level variables live in instances. */
  isFunctionBody?: boolean;
  /** A tool puts code after the text, which can use and assign its top-level variables. */
  isOpen?: boolean;
  /** A tool puts "use strict" before it. */
  isStrict?: boolean;
  /** For compiled code, of which only the author's functions and statements make steps. */
  original?: Original;
  /** Runs between the two passes, to match the variables with the author's. */
  name?(analysis: Analysis, source: ParsedSource): void;
}

export interface Instrumented {
  /** Has the source's lines, one for one. Runs only after `relocate`. */
  code: string;
  /** Offsets in `code` of the site numbers that `relocate` rewrites. */
  relocations: Uint32Array;
  /** For an `OffsetMap`. */
  offsetMap: Uint8Array;
  table: UnitTable;
  /** By site, for the steps of compiled code. The table's own ranges are in the compiled text. */
  origins: (Origin | undefined)[];
}

/** The file is valid, perhaps, but must run untouched. The message says why. */
export class NotInstrumentable extends Error {}
