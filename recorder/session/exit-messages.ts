// The messages that the recorder prints when a process ends.

import { exec, fstatSync, pid, statSync } from '../base/builtins.js';
import { leaveNote, printToStderr, type RunIdentity, shownPath } from '../base/run.js';
import { formatBytes } from '../base/settings.js';
import type { EndHead } from '../format/records.js';
import type { LeftOut } from '../hooks/selection.js';
import type { ServiceAddress } from '../service/protocol.js';
import { latestRunId, sideTraces } from '../writer/trace-file.js';
import type { Recording } from './recording.js';

export const NOTHING_TRACED = 'no project code was traced, so there is no trace';

const NO_TEST_FILE =
  'The test runner loaded no test file, or did so in a way that rtrace does not know. It knows Jest 29 and 30, and Vitest 1 to 5.';

const TESTS_NAMED = 3;
const NAME_LENGTH = 80;

/** Those of this thread, when no `rtrace record` collects them. */
const failedHere: string[] = [];

export function noteFailedTest(run: RunIdentity, names: string[]): void {
  let text = names[0];
  for (let i = 1; i < names.length; i++) text += ` > ${names[i]}`;
  if (!leaveNote(run, { kind: 'failed', text })) failedHere[failedHere.length] = text;
}

function failedTests(names: string[]): string {
  const quoted = names.slice(0, TESTS_NAMED).map((name) => {
    const short = name.length > NAME_LENGTH ? `${name.slice(0, NAME_LENGTH - 1)}…` : name;
    return `"${short.replace(/[\p{Cc}\p{Bidi_Control}]/gu, ' ')}"`;
  });
  const more = names.length > TESTS_NAMED ? ` and ${names.length - TESTS_NAMED} more` : '';
  return `${names.length} ${names.length === 1 ? 'test' : 'tests'} failed: ${quoted.join(', ')}${more}.`;
}

export function traceWritten(run: RunIdentity, bytes: number, failed = failedHere): string {
  const name = shownPath(run, run.out);
  const command = name === 'trace.rtr' ? 'rtrace replay' : `rtrace replay ${name}`;
  const others = sideTraces(run.out, latestRunId(run) ?? run.id).length;
  const more = others === 0 ? '' : `, which links ${others} more from other processes or workers`;
  const next = failed.length === 0 ? 'Open it with' : `${failedTests(failed)} See why with`;
  return `wrote ${name} (${formatBytes(bytes)})${more}. ${next}: ${command}`;
}

function whyNothingTraced(run: RunIdentity, files: LeftOut[]): string | undefined {
  for (let i = 0; i < files.length; i++) {
    const { path, reason, isSetUp } = files[i];
    if (files[i].package === undefined && !isSetUp)
      return `${shownPath(run, path)} ran untouched: ${reason}.`;
  }
  return files[files.length - 1]?.isSetUp ? NO_TEST_FILE : undefined;
}

export function defaultHint(somePackage = 'NAME'): string {
  return `Node ran no file outside node_modules. RTRACE_INCLUDE=${somePackage} traces a package.`;
}

export const matchesNothing = (setting: string, pattern: string): string =>
  `${setting} ${pattern} matches nothing that the program loaded. It takes a package, or a path or glob from the folder where the run started.`;

/** For the preload alone, in a process that is all of its run. */
export function reportUnmatched({ run, settings, matched }: ServiceAddress): void {
  const { include, exclude } = settings;
  for (let i = 0; i < matched.length; i++) {
    if (matched[i] || sideTraces(run.out, run.id).some((trace) => trace.pid !== pid)) continue;
    const text =
      i < include.length
        ? matchesNothing('RTRACE_INCLUDE', include[i])
        : matchesNothing('RTRACE_EXCLUDE', exclude[i - include.length]);
    printToStderr(`rtrace: ${text}\n`);
  }
}

const SETS_OPTIONS = /\bNODE_OPTIONS=/;
const KEEPS_OPTIONS = /[$%]\{?NODE_OPTIONS|record\.cjs/;

/** For a command line, or for one that was started with an environment that lacks the preload. */
export function whyUnreached(line: string, lacksPreload = false): string | undefined {
  if (lacksPreload || (exec(SETS_OPTIONS, line) && !exec(KEEPS_OPTIONS, line))) {
    return 'A script replaced NODE_OPTIONS, which is how the recorder reaches Node. Keep the old value there, as in NODE_OPTIONS="$NODE_OPTIONS --flag".';
  }
  return undefined;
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
  if (!first) {
    const hint = recording.path === undefined ? whyNothingTraced(run, files) : undefined;
    if (hint !== undefined) leaveNote(run, { kind: 'hint', text: hint });
  } else if (recording.path === run.out || latestRunId(run) !== undefined) {
    const bytes = statSync(run.out, { throwIfNoEntry: false })?.size ?? 0;
    if (stderrIsTerminal()) printToStderr(`rtrace: ${traceWritten(run, bytes)}\n`);
  } else if (recording.path === undefined && !recording.failed) {
    // Node's own report of a program that could not be loaded says it all.
    if (ending.kind === 'error') return;
    const why = whyNothingTraced(run, files) ?? defaultHint(files[0]?.package);
    printToStderr(`rtrace: ${NOTHING_TRACED}. ${why}\n`);
  }
}
