// How recording threads talk to the service thread. There is one of those in a process.

import type { RunIdentity } from '../base/run.js';
import type { Settings } from '../base/settings.js';
import type { CoverageRequest } from '../coverage/restore.js';
import type { EndHead, RunHead } from '../format/records.js';
import type { Prepared, Refusal, SourceFile } from '../prepare/prepared.js';
import type { TraceMemory } from '../writer/trace-writer.js';

/** Indexes in `ServiceAddress.control`. */
export const Control = {
  /** A `Status`. */
  Status: 0,
  /** Raised to wake the service. */
  Wake: 1,
  /** Raised after each reply. */
  Replies: 2,
  /** Traces of workers that the service holds open. */
  WorkerTraces: 3,
} as const;

export const Status = { NotStarted: 0, Starting: 1, Ready: 2, Gone: 3 } as const;

/** All that a thread needs to join the process's recording. Workers inherit it. */
export interface ServiceAddress {
  /** The name of the BroadcastChannel for requests. */
  channel: string;
  control: Int32Array;
  run: RunIdentity;
  settings: Settings;
  /** For each pattern that includes, and then each that excludes: 1 once a file has matched it. */
  matched: Uint8Array;
}

export interface ServiceData {
  address: ServiceAddress;
  /** The trace of the thread that started the service. It may be opened later. */
  memory: TraceMemory;
}

export interface Calls {
  prepare(file: SourceFile): Prepared | Refusal;
  aliases(use: { importer: string; specifier: string }): string[];
  coverage(request: CoverageRequest): Pick<CoverageRequest, 'result'> & { problem?: string };
  /** A worker's files close when it ends, so the service opens its trace for it. */
  open(trace: {
    memory: TraceMemory;
    head: RunHead;
    startTime: number;
  }): { path: string } | { problem: string };
  /** Finishes the trace of a worker that is gone or, without `thread`, those of all workers. */
  close(worker: { thread?: number; end: EndHead }): boolean;
}

export type Argument<Name extends keyof Calls> = Parameters<Calls[Name]>[0];

export type Request = {
  [Name in keyof Calls]: { name: Name; argument: Argument<Name>; replyTo: string; serial: number };
}[keyof Calls];
