// Puts our hook into Node's loader thread, and takes in what it loads.

import type { MessagePort } from 'node:worker_threads';
import { includes, Shared, threads, Words } from '../base/builtins.js';
import { Module, readsModulesThroughFs, runsProject } from '../base/node-features.js';
import { type AnyFunction, apply, store } from '../base/primordials.js';
import { afterMethod, withoutTicks } from '../base/wrap.js';
import { RECORDER_URL, REQUIRE_PRELOAD } from '../installation.js';
import type { Unit } from '../prepare/prepared.js';
import type { ServiceAddress } from '../service/protocol.js';
import type { HookHost } from './loader.js';
import type { LeftOut } from './selection.js';
import { hasTypeScriptName } from './source-file.js';

export interface LoaderThreadData {
  address: ServiceAddress;
  sitesUsed: Int32Array;
  port: MessagePort;
  /** Set to 1 when the program's thread has taken over. */
  hasLeft: Int32Array;
}

export type LoaderThreadMessage = { unit: Unit } | { leftOut: LeftOut };

const HOOK_URL = `${RECORDER_URL}hooks/loader-thread.js`;
const LOADS_CODE = /^(?:--import|--require|-r|--loader|--experimental-loader)(?:=|$)/;

/** Another preload may have registered hooks before this one ran. `mock.module` does so unseen. */
export function mayHaveOtherHooks(): boolean {
  const { NODE_OPTIONS = '' } = process.env;
  const words = [...process.execArgv, ...NODE_OPTIONS.split(/\s+/)];
  const preloads = words.filter((word) => LOADS_CODE.test(word));
  return (
    words.includes('--experimental-test-module-mocks') ||
    (isFirstPreload() ? preloads.some((word) => word.includes('loader')) : preloads.length > 1)
  );
}

export const isFirstPreload = (): boolean =>
  process.env.NODE_OPTIONS?.startsWith(`--require ${JSON.stringify(REQUIRE_PRELOAD)}`) === true;

/** `start` starts the loader thread's hook, if it is not running. After `leave` it does nothing. */
export function prepareLoaderThread(
  address: ServiceAddress,
  sitesUsed: Int32Array,
  recording: HookHost,
): { start(): void; leave(): void } {
  const { register } = Module;
  const hasLeft = new Words(new Shared(4));
  let registrations = 0;

  function receive(port: MessagePort): void {
    for (let next = threads.receiveMessageOnPort(port); next; ) {
      const message: LoaderThreadMessage = next.message;
      if ('unit' in message) recording.traced(message.unit);
      else recording.leftOut(message.leftOut);
      next = threads.receiveMessageOnPort(port);
    }
  }

  function registerOurs(): void {
    const url = `${HOOK_URL}?${++registrations}`;
    if (registrations > 1) {
      register(url);
      return;
    }
    recording.startService();
    recording.installProbes();
    const { port1, port2: port } = new threads.MessageChannel();
    const data: LoaderThreadData = { address, sitesUsed, port, hasLeft };
    recording.units.catchUp = () => receive(port1);
    recording.moduleWatchers.push(recording.units.catchUp);
    const ticks = withoutTicks(() => register(url, { data, transferList: [port] }));
    // One tells the program of a new worker. The others connect that thread's output.
    for (const [callback, ...args] of ticks)
      if (!includes(`${callback}`, "'worker'")) apply(callback as AnyFunction, undefined, args);
  }

  // The hook registered last sees the others' results. Ours must, so as to get compiled JavaScript.
  afterMethod(Module, 'register', registerOurs);

  const mayLoadTypeScript = runsProject || process.argv.some(hasTypeScriptName);
  if (!readsModulesThroughFs || mayLoadTypeScript || mayHaveOtherHooks()) registerOurs();
  return {
    start: () => registrations === 0 && registerOurs(),
    leave: () => store(hasLeft, 0, 1),
  };
}
