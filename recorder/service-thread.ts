// The service thread. It compresses and writes for every recording thread of the process, and
// instruments files for them. It works while they are blocked, so a kill loses very little.

import type { MessagePort } from 'node:worker_threads';
import { closeSync, errorCode, errorMessage, threads } from './base/builtins.js';
import { reportProblem } from './base/run.js';
import { RecordType } from './format/records.js';
import {
  type Argument,
  Control,
  type Request,
  type ServiceData,
  Status,
} from './service/protocol.js';
import { ServedTrace } from './service/served-trace.js';
import { openTraceFile } from './writer/trace-file.js';

const BUSY_POLL_MS = 1;
const IDLE_POLL_MS = 8;
const IDLE_AFTER_MICROSECONDS = 250_000;

const { address, memory }: ServiceData = threads.workerData;
const { control, run, settings } = address;
const requests = new threads.BroadcastChannel(address.channel);
const rootTrace = new ServedTrace(memory, run, settings.maxBytes);
const workerTraces = new Map<number, ServedTrace>();
const allTraces = (): ServedTrace[] => [rootTrace, ...workerTraces.values()];

function open({ memory, head, startTime }: Argument<'open'>) {
  try {
    const { fd, path } = openTraceFile(run, head);
    const trace = new ServedTrace(memory, run, settings.maxBytes);
    trace.writer.begin(fd, startTime);
    workerTraces.set(head.thread, trace);
    Atomics.add(control, Control.WorkerTraces, 1);
    return { path };
  } catch (error) {
    return { problem: errorMessage(error) };
  }
}

function close({ thread, end }: Argument<'close'>): boolean {
  for (const [id, trace] of workerTraces) {
    if (thread !== undefined && id !== thread) continue;
    if (thread !== undefined) trace.writer.breakLock();
    trace.serve(true);
    if (!trace.writer.ended) trace.writer.append(RecordType.End, end);
    trace.writer.release();
    workerTraces.delete(id);
    // A worker that still runs may be about to write, so its descriptor must not be reused.
    if (thread !== undefined) closeSync(trace.writer.fd);
    Atomics.sub(control, Control.WorkerTraces, 1);
  }
  return true;
}

/** SWC tries several places for its binary, and keeps what happened at each in `cause`. */
function loadFailure(error: unknown): string {
  const { cause } = error as { cause?: unknown };
  if (!Array.isArray(cause)) return errorMessage(error);
  const found = cause.find((one) => errorCode(one) !== 'MODULE_NOT_FOUND');
  if (found) return `SWC's binary failed with "${errorMessage(found).split('\n')[0]}"`;
  return `SWC's binary for ${process.platform} on ${process.arch} is not installed. Install rtrace on this system, with its optional dependencies`;
}

let lastFault: string | undefined;

async function answer(request: Request): Promise<unknown> {
  if (request.name === 'open') return open(request.argument);
  if (request.name === 'close') return close(request.argument);
  if (request.name === 'aliases') {
    const { importer, specifier } = request.argument;
    return (await import('./prepare/tsconfig.js')).aliasesOf(importer, specifier);
  }
  if (request.name === 'coverage') {
    try {
      return { result: (await import('./coverage/restore.js')).restoreCoverage(request.argument) };
    } catch (error) {
      return { problem: errorMessage(error) };
    }
  }
  // Instrumenting can take seconds, in which nothing else is written.
  for (const trace of allTraces()) trace.serve(true);
  try {
    const file = request.argument;
    const fault =
      file.project && (await import('./prepare/tsconfig.js')).faultInTsconfig(file.path);
    const { prepare, prepareAndCache } = await import('./prepare/prepare.js');
    if (!fault) return prepareAndCache(file, settings);
    if (fault !== lastFault) reportProblem(run, `${fault}. The program runs without it.`);
    lastFault = fault;
    // Not cached, so that the next run says it again.
    const result = prepare(file, settings);
    return 'refused' in result ? result : result.prepared;
  } catch (error) {
    return { refused: `the instrumenter could not be loaded: ${loadFailure(error)}` };
  }
}

const waiting: Request[] = [];
// Requests that arrive while this thread is in its event loop come as events.
requests.onmessage = (event) => waiting.push((event as MessageEvent).data);

function nextRequest(): Request | undefined {
  return (
    waiting.shift() ?? threads.receiveMessageOnPort(requests as unknown as MessagePort)?.message
  );
}

async function serve(): Promise<never> {
  for (;;) {
    const wakes = Atomics.load(control, Control.Wake);
    const traces = allTraces();
    for (const trace of traces) trace.serve(false);

    const request = nextRequest();
    if (request === undefined) {
      const busy = traces.some((trace) => trace.idleFor < IDLE_AFTER_MICROSECONDS);
      Atomics.wait(control, Control.Wake, wakes, busy ? BUSY_POLL_MS : IDLE_POLL_MS);
      continue;
    }
    const replies = new threads.BroadcastChannel(request.replyTo);
    replies.postMessage({ serial: request.serial, result: await answer(request) });
    replies.close();
    Atomics.add(control, Control.Replies, 1);
    Atomics.notify(control, Control.Replies);
    // Closing the channel takes a turn of the event loop.
    await new Promise(setImmediate);
  }
}

function announce(status: number): void {
  Atomics.store(control, Control.Status, status);
  Atomics.notify(control, Control.Status);
}

announce(Status.Ready);
serve().catch((error) => {
  for (const { writer } of allTraces()) {
    writer.stop(`the recorder failed (${errorMessage(error)})`, 'This is a fault in rtrace.');
  }
  announce(Status.Gone);
});
