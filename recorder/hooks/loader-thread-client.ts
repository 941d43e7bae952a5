// Puts our hook into Node's loader thread, and takes in what it loads.

import type { MessagePort } from 'node:worker_threads';
import { threads } from '../base/builtins.js';
import { Module, readsModulesThroughFs, runsProject } from '../base/node-features.js';
import { afterMethod } from '../base/wrap.js';
import { RECORDER_URL } from '../installation.js';
import type { Unit } from '../prepare/prepared.js';
import type { ServiceAddress } from '../service/protocol.js';
import type { HookHost } from './loader.js';
import type { LeftOut } from './selection.js';
import { hasTypeScriptName } from './source-file.js';

export interface LoaderThreadData {
  address: ServiceAddress;
  sitesUsed: Int32Array;
  port: MessagePort;
}

export type LoaderThreadMessage = { unit: Unit } | { leftOut: LeftOut };

const HOOK_URL = `${RECORDER_URL}hooks/loader-thread.js`;
const LOADS_CODE = /^(?:--import|--require|-r|--loader|--experimental-loader)(?:=|$)/;

/** Another preload may have registered hooks before this one ran. */
function hasOtherPreloads(): boolean {
  const words = [...process.execArgv, ...(process.env.NODE_OPTIONS ?? '').split(/\s+/)];
  return words.filter((word) => LOADS_CODE.test(word)).length > 1;
}

/** Returns a function that starts the loader thread's hook, if it is not running. */
export function prepareLoaderThread(
  address: ServiceAddress,
  sitesUsed: Int32Array,
  recording: HookHost,
): () => void {
  const { register } = Module;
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
    const data: LoaderThreadData = { address, sitesUsed, port };
    recording.units.catchUp = () => receive(port1);
    recording.moduleWatchers.push(recording.units.catchUp);
    register(url, { data, transferList: [port] });
  }

  // The hook registered last sees the others' results. Ours must, so as to get compiled JavaScript.
  afterMethod(Module, 'register', registerOurs);

  const mayLoadTypeScript = runsProject || process.argv.some(hasTypeScriptName);
  if (!readsModulesThroughFs || mayLoadTypeScript || hasOtherPreloads()) registerOurs();
  return () => {
    if (registrations === 0) registerOurs();
  };
}
