// The contract between the probes and the code that hosts them in a process.

import type { Budgets } from '../format/records.js';

/** A module body that has begun. */
export interface ModuleBody {
  /** 0 while it awaits. */
  readonly depth: number;
  /** The header word of the latest `await`. */
  readonly suspendSite: number;
}

export interface RuntimeHost {
  /** `ringWords(budgets)` words of zeroed shared memory; see ring-layout.ts. */
  ring: Int32Array;
  values: boolean;
  budgets: Budgets;
  /** The values of variables and properties with one of these in their names stay out. */
  redact: readonly string[];
  /** Whether a traced file has this text in it. */
  isInSource(text: string): boolean;
  /** A traced module body, whose `Call` site this is, is about to start. */
  moduleEntered(site: number, body: ModuleBody): void;
  /** A block was published: the writer should wake. */
  blockPublished(): void;
  /** Object ids ran out, so the recording must end. */
  idsExhausted(): void;
}
