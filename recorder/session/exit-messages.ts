// The messages that the recorder prints when a process ends.

import { fstatSync, statSync, table } from '../base/builtins.js';
import {
  leaveNote,
  printToStderr,
  type RunIdentity,
  reportProblem,
  shownPath,
} from '../base/run.js';
import { formatBytes } from '../base/settings.js';
import type { EndHead } from '../format/records.js';
import type { LeftOut } from '../hooks/selection.js';
import { latestRunId, sideTraces } from '../writer/trace-file.js';
import type { Recording } from './recording.js';

/** Packages that run project files themselves, out of sight of Node's loader. */
const RUNNERS = table<string>();
RUNNERS['jest-runtime'] = 'Jest';
RUNNERS.vitest = 'Vitest';
RUNNERS['vite-node'] = 'vite-node';

export const NOTHING_TRACED = 'no project code was traced, so there is no trace';

export function traceWritten(run: RunIdentity, bytes: number): string {
  const name = shownPath(run, run.out);
  const command = name === 'trace.rtr' ? 'rtrace replay' : `rtrace replay ${name}`;
  const others = sideTraces(run.out, latestRunId(run) ?? run.id).length;
  const more = others === 0 ? '' : `, which links ${others} more from other processes or workers`;
  return `wrote ${name} (${formatBytes(bytes)})${more}. Open it with: ${command}`;
}

function runnerProblem(files: LeftOut[]): string | undefined {
  for (let i = 0; i < files.length; i++) {
    const runner = RUNNERS[files[i].package ?? ''];
    if (runner === undefined) continue;
    return `${runner} runs project code without Node's module loader, so that code was not traced. Call it from a script, or from a node:test or mocha test.`;
  }
  return undefined;
}

function whyNothingTraced(run: RunIdentity, files: LeftOut[]): string | undefined {
  for (let i = 0; i < files.length; i++) {
    const { path, reason } = files[i];
    if (files[i].package === undefined) return `${shownPath(run, path)} ran untouched: ${reason}.`;
  }
  return undefined;
}

export function defaultHint(somePackage = 'NAME'): string {
  return `Node ran no file outside node_modules. RTRACE_INCLUDE=${somePackage} traces a package.`;
}

function stderrIsTerminal(): boolean {
  try {
    return fstatSync(2).isCharacterDevice() && process.getBuiltinModule('node:tty').isatty(2);
  } catch {
    return false;
  }
}

/** `first` says that this process prints the messages about the whole run. */
export function printExitMessages(
  run: RunIdentity,
  recording: Recording,
  first: boolean,
  ending: EndHead,
) {
  const files = recording.filesLeftOut;
  const runner = runnerProblem(files);
  if (runner !== undefined && (first || run.notes !== undefined)) reportProblem(run, runner);

  if (!first) {
    const hint = recording.path === undefined ? whyNothingTraced(run, files) : undefined;
    if (hint !== undefined) leaveNote(run, { kind: 'hint', text: hint });
  } else if (recording.path === run.out || latestRunId(run) !== undefined) {
    const bytes = statSync(run.out, { throwIfNoEntry: false })?.size ?? 0;
    if (stderrIsTerminal()) printToStderr(`rtrace: ${traceWritten(run, bytes)}\n`);
  } else if (recording.path === undefined && !recording.failed && runner === undefined) {
    // Node's own report of a program that could not be loaded says it all.
    if (ending.kind === 'error') return;
    const why = whyNothingTraced(run, files) ?? defaultHint(files[0]?.package);
    printToStderr(`rtrace: ${NOTHING_TRACED}. ${why}\n`);
  }
}
