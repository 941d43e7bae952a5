// Connects the adapters of test runners to a thread's recording.

import { table } from '../base/builtins.js';
import { type RunIdentity, reportProblem, shareRun } from '../base/run.js';
import { TESTS_RECORD } from '../format/marks.js';
import { type EndHead, RecordType } from '../format/records.js';
import { packageOf } from '../hooks/selection.js';
import { ADAPTERS, checkAdapter } from '../runners/adapters.js';
import { markNodeTests } from '../runners/node-tests.js';
import { listTests, type TestHost } from '../runners/tests.js';
import type { TestListener } from './endings.js';
import { noteFailedTest } from './exit-messages.js';
import type { Recording } from './recording.js';

const RESTING: EndHead = { kind: 'exit', reason: 'its runner stopped it after its tests' };
const RESUMED: EndHead = { kind: 'interrupted' };

/** By package: the runners that leave a trace for each worker or file. */
const KEEP_FOLDERS = table<string>();
KEEP_FOLDERS['jest-runtime'] = 'jest';
KEEP_FOLDERS.vitest = 'vitest';

export function watchTestRunners(
  run: RunIdentity,
  recording: Recording,
  muteStreams: TestHost['muteStreams'],
): TestListener {
  let isResting = false;
  let unhandled: ((error: unknown) => void) | undefined;
  let crashed: typeof unhandled;
  const host: TestHost = {
    probes: () => recording.probes,
    list(tests) {
      recording.append(TESTS_RECORD, { tests });
      for (let i = 0; i < tests.length; i++)
        if (tests[i].outcome === 'failed') noteFailedTest(run, tests[i].names);
    },
    report: (problem) => reportProblem(run, problem),
    fileAt: (site) => recording.units.withSite(site)?.path,
    muteStreams,
    onFile(listener) {
      recording.fileWatchers[recording.fileWatchers.length] = listener;
    },
    onContext(listener) {
      recording.contextWatchers[recording.contextWatchers.length] = listener;
    },
    onUnhandled(listener) {
      unhandled = listener;
    },
    onCrash(listener) {
      crashed = listener;
    },
    setResting(rests) {
      if (recording.path === undefined) return;
      // The End record stands unless a later one replaces it.
      if (rests) recording.end(RESTING);
      else if (isResting) recording.append(RecordType.End, RESUMED);
      isResting = rests;
    },
  };
  recording.moduleWatchers.push(() => host.setResting(false));
  markNodeTests(host);

  let check: (() => void) | undefined;
  const seen = table<boolean>();
  recording.fileWatchers.push((path) => {
    const owner = packageOf(path);
    if (owner === undefined || seen[owner.folder]) return;
    seen[owner.folder] = true;
    if (run.runner === undefined && KEEP_FOLDERS[owner.name]) {
      run.runner = KEEP_FOLDERS[owner.name];
      shareRun(run);
    }
    const adapter = ADAPTERS[owner.name];
    if (adapter === undefined) return;
    adapter.start(host, owner.folder);
    check = () => checkAdapter(host, adapter, owner.folder);
  });
  return {
    ending() {
      if (recording.path !== undefined) check?.();
      check = undefined;
      listTests(host);
    },
    unhandled: (error) => unhandled?.(error),
    crashed: (error) => crashed?.(error),
  };
}
