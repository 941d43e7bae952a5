import { hasSoundSyncHooks } from '../base/node-features.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { hookCommonJs } from './commonjs.js';
import { hookModuleReads } from './esm-reads.js';
import { hookModulesInThread } from './esm-sync.js';
import { type HookHost, Loader } from './loader.js';
import { prepareLoaderThread } from './loader-thread-client.js';
import { packageOf, Selection } from './selection.js';
import { noteGlobal, RunnerLoader } from './vm/runner-loader.js';
import { hookVm, type RealmHost } from './vm/vm-hooks.js';

export function installHooks(
  address: ServiceAddress,
  service: ServiceClient,
  recording: HookHost & RealmHost,
): void {
  const sitesUsed = new Int32Array(new SharedArrayBuffer(4));
  const loader = new Loader(address, service, sitesUsed, recording);
  if (hasSoundSyncHooks) {
    hookModulesInThread(loader);
    hookCommonJs(loader);
  } else {
    const startLoaderThread = prepareLoaderThread(address, sitesUsed, recording);
    hookCommonJs(loader, hookModuleReads(loader, recording, startLoaderThread));
  }

  let isVmHooked = false;
  function hookRunner(): void {
    if (isVmHooked) return;
    isVmHooked = true;
    const unknownWrapper = (path: string) => {
      const reason = 'the test runner loads it in a way that this rtrace does not know';
      recording.leftOut({ path, reason, refused: true });
    };
    const { include, exclude } = address.settings;
    const selection = new Selection(include, exclude, address.run.root, 'runner');
    const inner = new Loader(address, service, sitesUsed, recording, selection);
    recording.contextWatchers.push(noteGlobal);
    hookVm(new RunnerLoader(inner, recording.units, unknownWrapper), recording);
  }
  // Vitest sets this for its workers.
  if (process.env.VITEST) hookRunner();
  recording.fileWatchers.push((path) => packageOf(path)?.name === 'jest-runtime' && hookRunner());
}
