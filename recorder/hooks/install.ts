import { hasSoundSyncHooks } from '../base/node-features.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { hookCommonJs } from './commonjs.js';
import { hookModuleReads } from './esm-reads.js';
import { hookModulesInThread } from './esm-sync.js';
import { type HookHost, Loader } from './loader.js';
import { prepareLoaderThread } from './loader-thread-client.js';

export function installHooks(
  address: ServiceAddress,
  service: ServiceClient,
  recording: HookHost,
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
}
