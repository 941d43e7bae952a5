import { table } from '../base/builtins.js';
import { hasSoundSyncHooks, hooksNeedSource } from '../base/node-features.js';
import { reportProblem } from '../base/run.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { hookCommonJs } from './commonjs.js';
import { hookModuleReads } from './esm-reads.js';
import { followSyncHooks, hookModulesInThread } from './esm-sync.js';
import { type HookHost, Loader } from './loader.js';
import { isFirstPreload, mayHaveOtherHooks, prepareLoaderThread } from './loader-thread-client.js';
import { packageOf, Selection } from './selection.js';
import { noteGlobal, RunnerLoader } from './vm/runner-loader.js';
import { hookVm, type RealmHost } from './vm/vm-hooks.js';

const UNKNOWN_RUNNER =
  'this test runner loads files in a way that rtrace does not know, so they ran untraced. rtrace knows Jest 29 and 30, and Vitest 1 to 5.';

export function installHooks(
  address: ServiceAddress,
  service: ServiceClient,
  recording: HookHost & RealmHost & { open(): void },
): void {
  const sitesUsed = new Int32Array(new SharedArrayBuffer(4));
  const loader = new Loader(address, service, sitesUsed, recording);
  // An earlier preload may have registered a synchronous hook, which only one of ours can follow.
  if (hasSoundSyncHooks || (!hooksNeedSource && !isFirstPreload() && mayHaveOtherHooks())) {
    hookModulesInThread(loader);
    hookCommonJs(loader, recording.units);
  } else {
    const thread = prepareLoaderThread(address, sitesUsed, recording);
    followSyncHooks(loader, thread.leave);
    hookCommonJs(loader, recording.units, hookModuleReads(loader, recording, thread.start));
  }

  const warned = table<boolean>();
  function warn(text: string): void {
    if (!warned[text]) reportProblem(address.run, text);
    warned[text] = true;
  }

  let isVmHooked = false;
  function hookRunner(): void {
    if (isVmHooked) return;
    isVmHooked = true;
    const unknownWrapper = (path: string) => {
      recording.leftOut({ path, reason: 'rtrace does not know how the test runner wraps it' });
      warn(UNKNOWN_RUNNER);
      // The tests' outcomes and output can still be recorded.
      recording.installProbes();
      recording.open();
    };
    const selection = new Selection(address, 'runner');
    const inner = new Loader(address, service, sitesUsed, recording, selection);
    recording.contextWatchers.push(noteGlobal);
    hookVm(new RunnerLoader(inner, recording.units, unknownWrapper), recording);
  }
  // Vitest sets this for its workers.
  if (process.env.VITEST) hookRunner();
  recording.fileWatchers.push((path) => packageOf(path)?.name === 'jest-runtime' && hookRunner());
}
