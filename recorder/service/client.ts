// A recording thread's side of the service thread.

import type { BroadcastChannel, MessagePort } from 'node:worker_threads';
import { add, compareExchange, join, microseconds, notify, threads } from '../base/builtins.js';
import { load, store, wait } from '../base/primordials.js';
import type { RunIdentity } from '../base/run.js';
import type { Settings } from '../base/settings.js';
import { withoutTicks } from '../base/wrap.js';
import { RECORDER_FOLDER } from '../installation.js';
import { Flag, type TraceMemory } from '../writer/trace-writer.js';
import {
  type Argument,
  type Calls,
  Control,
  type ServiceAddress,
  type ServiceData,
  Status,
} from './protocol.js';

/** The instrumenter recurses as deeply as the code nests. */
const STACK_MB = 256;
const START_TIMEOUT_MICROSECONDS = 30e6;
const POLL_MS = 250;

export function newAddress(run: RunIdentity, settings: Settings): ServiceAddress {
  const control = new Int32Array(new SharedArrayBuffer(16));
  const patterns = settings.include.length + settings.exclude.length;
  const matched = new Uint8Array(new SharedArrayBuffer(patterns));
  return { channel: `rtrace:${run.id}:${threads.threadId}`, control, run, settings, matched };
}

export class ServiceClient {
  readonly #address: ServiceAddress;
  readonly #control: Int32Array;
  #channels: { requests: BroadcastChannel; replies: BroadcastChannel } | undefined;
  /** The worker that is being constructed right now is ours. */
  isStarting = false;

  constructor(address: ServiceAddress) {
    this.#address = address;
    this.#control = address.control;
  }

  get status(): number {
    return load(this.#control, Control.Status);
  }

  get hasWorkerTraces(): boolean {
    return load(this.#control, Control.WorkerTraces) > 0;
  }

  /** Starts the thread, unless that is done. It does not wait for it. */
  start(memory: TraceMemory): void {
    const { NotStarted, Starting, Gone } = Status;
    if (compareExchange(this.#control, Control.Status, NotStarted, Starting) !== NotStarted) return;
    const workerData: ServiceData = { address: this.#address, memory };
    this.isStarting = true;
    try {
      withoutTicks(() => {
        const thread = new threads.Worker(join(RECORDER_FOLDER, 'service-thread.js'), {
          name: 'rtrace',
          workerData,
          // The flag lets the service ask V8 whether a module's syntax is valid.
          execArgv: ['--experimental-vm-modules', '--no-warnings'],
          env: {},
          stdout: true,
          stderr: true,
          resourceLimits: { stackSizeMb: STACK_MB, maxYoungGenerationSizeMb: 8 },
        });
        thread.unref();
        thread.on('error', () => store(this.#control, Control.Status, Gone));
      });
    } catch (error) {
      store(this.#control, Control.Status, Gone);
      throw error;
    } finally {
      this.isStarting = false;
    }
  }

  wake(): void {
    add(this.#control, Control.Wake, 1);
    notify(this.#control, Control.Wake);
  }

  /** Blocks until the service runs. False if it never will. */
  awaitReady(): boolean {
    const since = microseconds();
    while (this.status < Status.Ready) {
      if (microseconds() - since > START_TIMEOUT_MICROSECONDS) {
        store(this.#control, Control.Status, Status.Gone);
      }
      wait(this.#control, Control.Status, Status.Starting, POLL_MS);
    }
    return this.status === Status.Ready;
  }

  /** Blocks until the service has written every event of this trace. False if it is gone. */
  flush({ flags }: TraceMemory): boolean {
    if (!this.awaitReady()) return false;
    const asked = add(flags, Flag.FlushesAsked, 1) + 1;
    this.wake();
    for (;;) {
      const done = load(flags, Flag.FlushesDone);
      if (done === asked) return true;
      if (this.status === Status.Gone) return false;
      wait(flags, Flag.FlushesDone, done, POLL_MS);
    }
  }

  /** Blocks until the service answers. Undefined if it is gone. */
  call<Name extends keyof Calls>(
    name: Name,
    argument: Argument<Name>,
  ): ReturnType<Calls[Name]> | undefined {
    if (!this.awaitReady()) return undefined;
    const replyTo = `${this.#address.channel}:${threads.threadId}`;
    this.#channels ??= { requests: open(this.#address.channel), replies: open(replyTo) };
    const replies = this.#channels.replies as unknown as MessagePort;
    // A call that ran out of stack while it waited has left its answer behind.
    const serial = microseconds();
    this.#channels.requests.postMessage({ name, argument, replyTo, serial });
    this.wake();
    for (;;) {
      const seen = load(this.#control, Control.Replies);
      const reply = threads.receiveMessageOnPort(replies);
      if (reply?.message.serial === serial) return reply.message.result;
      if (this.status === Status.Gone) return undefined;
      if (reply === undefined) wait(this.#control, Control.Replies, seen, POLL_MS);
    }
  }
}

function open(name: string): BroadcastChannel {
  const channel = new threads.BroadcastChannel(name);
  channel.unref();
  return channel;
}
