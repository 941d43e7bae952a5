// What the registrations of loader-thread.ts share. Each is a separate instance of that module.

import { runsProject } from '../base/node-features.js';
import type { Settings } from '../base/settings.js';
import { installRuntime } from '../probes/install.js';
import { ServiceClient } from '../service/client.js';
import { STOPPED } from '../writer/ring-layout.js';
import { newTraceMemory } from '../writer/trace-writer.js';
import { Loader } from './loader.js';
import type { LoaderThreadData, LoaderThreadMessage } from './loader-thread-client.js';
import { ProjectModules } from './project-modules.js';

export const shared: {
  loader?: Loader;
  project?: ProjectModules;
  latest?: string;
  hasLeft?: Int32Array;
} = {};

/** Other tools' hooks load through ours and run in this thread, so their probes must exist. */
function installIdleProbes(settings: Settings): void {
  const { ring } = newTraceMemory(settings.budgets);
  ring[STOPPED] = 1;
  const ignore = () => {};
  installRuntime({
    ...settings,
    ring,
    isInSource: () => false,
    moduleEntered: ignore,
    blockPublished: ignore,
    idsExhausted: ignore,
  });
}

export function connect({ address, sitesUsed, port, hasLeft }: LoaderThreadData): void {
  shared.hasLeft = hasLeft;
  installIdleProbes(address.settings);
  const send = (message: LoaderThreadMessage) => port.postMessage(message);
  shared.loader = new Loader(address, new ServiceClient(address), sitesUsed, {
    isRecording: () => true,
    startService() {},
    traced: (unit) => send({ unit }),
    leftOut: (leftOut) => send({ leftOut }),
  });
  if (runsProject) shared.project = new ProjectModules(shared.loader);
}
