// Sets up recording in this thread.

import { errorMessage, threads } from '../base/builtins.js';
import { findRecorder, publishRecorder, type RecorderHandle } from '../base/handle.js';
import { isLoaderThread } from '../base/node-features.js';
import { apply } from '../base/primordials.js';
import { joinRun, leaveNote, printToStderr, type RunIdentity, reportProblem } from '../base/run.js';
import { readSettings } from '../base/settings.js';
import { installHooks } from '../hooks/install.js';
import { packageOf } from '../hooks/selection.js';
import { hintAtProject } from '../hooks/typescript-hint.js';
import { startLearning } from '../secrets/sources.js';
import { newAddress, ServiceClient } from '../service/client.js';
import type { ServiceAddress } from '../service/protocol.js';
import { Coverage } from '../transparency/coverage.js';
import { restoreFunctionText } from '../transparency/function-text.js';
import { restoreStackTraces } from '../transparency/stack-traces.js';
import { restoreTestLocations } from '../transparency/test-locations.js';
import { watchChildEndings } from './child-endings.js';
import { hideStackFlag, keepPreloadResolvable, watchChildren, watchWorkers } from './children.js';
import { watchEndings } from './endings.js';
import { printExitMessages, reportUnmatched } from './exit-messages.js';
import { recordOutput } from './output.js';
import { Recording } from './recording.js';
import { watchTestRunners } from './test-runners.js';

/** The key under which workers inherit the `ServiceAddress`. */
const ADDRESS_KEY = 'rtrace.service.v1';

function becomeRoot(): { address: ServiceAddress; first: boolean } {
  const settings = readSettings(process.env);
  const { run, first } = joinRun(settings.out);
  leaveNote(run, { kind: 'started', text: 'node' });
  const address = newAddress(run, settings);
  threads.setEnvironmentData(ADDRESS_KEY, address);
  return { address, first };
}

function watchCoverage(run: RunIdentity, recording: Recording, service: ServiceClient): Coverage {
  const { units } = recording;
  const coverage = new Coverage(units, service, (problem) => reportProblem(run, problem));
  recording.fileWatchers.push((path) => packageOf(path) && coverage.watchInspector());
  recording.moduleWatchers.push(() => coverage.moduleEntered());
  return coverage;
}

function start(): void {
  const inherited = threads.getEnvironmentData(ADDRESS_KEY) as ServiceAddress | undefined;
  const isRoot = inherited === undefined;
  const { address, first } = inherited ? { address: inherited, first: false } : becomeRoot();
  startLearning(address.settings);
  const service = new ServiceClient(address);
  const recording = new Recording(address, service, isRoot);

  const handle: RecorderHandle = {
    values: address.settings.values,
    flush() {
      recording.open();
      recording.flush();
      return recording.path;
    },
    mark(...args) {
      if (recording.probes) apply(recording.probes.mark, undefined, args);
    },
  };
  publishRecorder(handle);
  installHooks(address, service, recording);
  restoreStackTraces(recording.units, (error) => recording.runtime?.errorFormatted(error));
  restoreTestLocations(recording.units);
  restoreFunctionText(recording.units);
  const tests = watchTestRunners(address.run, recording, recordOutput(recording));
  const coverage = watchCoverage(address.run, recording, service);
  watchWorkers(recording, service, coverage);
  hideStackFlag();
  keepPreloadResolvable();
  const hasChildren = watchChildren(address.run);
  watchChildEndings(address.run);
  watchEndings(recording, tests, coverage, (ending, error) => {
    if (!isRoot) return;
    hintAtProject(error, address.run, service);
    if (service.hasWorkerTraces) {
      const reason = 'the process ended while this worker was running';
      service.call('close', { end: { kind: 'interrupted', reason } });
    }
    if (first && !hasChildren()) reportUnmatched(address);
    printExitMessages(address.run, recording, first, ending);
  });
}

export function startRecorder(): void {
  // NODE_OPTIONS and a flag may each name a copy of the preload.
  if (isLoaderThread || findRecorder()) return;
  try {
    start();
  } catch (error) {
    printToStderr(`rtrace: not recording: ${errorMessage(error)}.\n`);
  }
}
