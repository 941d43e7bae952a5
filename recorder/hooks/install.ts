import { table } from '../base/builtins.js';
import { hasSoundSyncHooks } from '../base/node-features.js';
import { reportProblem } from '../base/run.js';
import type { ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { restoreCoverage } from '../transparency/coverage.js';
import { hookCommonJs } from './commonjs.js';
import { hookModuleReads } from './esm-reads.js';
import { hookModulesInThread } from './esm-sync.js';
import { type HookHost, Loader } from './loader.js';
import { prepareLoaderThread } from './loader-thread-client.js';
import { packageOf, Selection } from './selection.js';
import { noteGlobal, RunnerLoader } from './vm/runner-loader.js';
import { hookVm, type RealmHost } from './vm/vm-hooks.js';

const WRONG_COVERAGE =
  "this run's coverage figures are wrong, since V8 counts the recorder's probes. Measure without rtrace, or with istanbul.";
const UNKNOWN_RUNNER =
  'this test runner loads files in a way that rtrace does not know, so they ran untraced. rtrace knows Jest 29 and 30, and Vitest 1 to 5.';

export function installHooks(
  address: ServiceAddress,
  service: ServiceClient,
  recording: HookHost & RealmHost & { open(): void },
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

  const warned = table<boolean>();
  function warn(text: string): void {
    if (!warned[text]) reportProblem(address.run, text);
    warned[text] = true;
  }
  const warnOfCoverage = () => warn(WRONG_COVERAGE);
  if (process.env.NODE_V8_COVERAGE) recording.moduleWatchers.push(warnOfCoverage);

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
    const { include, exclude } = address.settings;
    const selection = new Selection(include, exclude, address.run.root, 'runner');
    const inner = new Loader(address, service, sitesUsed, recording, selection);
    recording.contextWatchers.push(noteGlobal);
    restoreCoverage(recording.units, warnOfCoverage);
    hookVm(new RunnerLoader(inner, recording.units, unknownWrapper), recording);
  }
  // Vitest sets this for its workers.
  if (process.env.VITEST) hookRunner();
  recording.fileWatchers.push((path) => packageOf(path)?.name === 'jest-runtime' && hookRunner());
}
