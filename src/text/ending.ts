// How a process or a command ended, in words.

import type { TraceStore } from '../../analyzer/replay/types.js';
import { isEscape } from '../../analyzer/run/narrow.js';
import { endedBadly, scriptWords } from '../../analyzer/run/process.js';
import type { Run } from '../../analyzer/run/run.js';
import type { EndHead } from '../../recorder/format/records.js';
import { escapeControl, plural, shorten, someOf } from './strings.js';

const LISTED = 3;
const COMMAND_WIDTH = 100;

/** `exit code 1` or `killed by SIGKILL`, as far as it is known. */
export function exitText({ kind, code, signal }: Partial<EndHead>): string | undefined {
  if (signal) return `killed by ${signal}`;
  return code === undefined || kind === 'limit' ? undefined : `exit code ${code}`;
}

/** A phrase, as in `an uncaught error, exit code 1`. */
export function endingText(ending: EndHead): string {
  const { kind, reason } = ending;
  const exit = exitText(ending);
  if (kind === 'exit') return exit ?? reason ?? 'exit code unknown';
  if (kind === 'error') return `an uncaught error${exit ? `, ${exit}` : ''}`;
  if (kind === 'limit') return `not recorded: ${reason ?? 'the recording reached a limit'}`;
  return (
    exit ??
    reason ??
    'interrupted: the process was killed or is still running, or the file was cut short'
  );
}

/** A sentence without its full stop, as in `The run ended with exit code 0`. */
export function endingSentence({ kind, code, signal }: EndHead): string {
  const withCode = code === undefined ? '' : ` with exit code ${code}`;
  if (kind === 'error') return `An uncaught error ended the run${withCode}`;
  if (kind === 'exit') return `The run ended${withCode}`;
  if (kind === 'limit') return 'The recording reached its limit';
  return `The run was interrupted${signal && /^SIG[A-Z\d]+$/.test(signal) ? ` by ${signal}` : ''}`;
}

/** A word or three for a status line, or none when the process simply ended. */
export function endingStatus(store: TraceStore): string {
  const { ending, complete, failure } = store;
  if (isEscape(store)) return 'error escaped';
  if (!complete) return 'trace cut short';
  if (failure) return failure.uncaught ? 'crashed' : 'failed';
  return ending.code ? `exit code ${ending.code}` : '';
}

/** Why a trace stops before its process did, if it does. */
export function cutSentence({ ending, complete, damage }: TraceStore): string | undefined {
  if (complete) return undefined;
  if (damage) return `The trace is cut short. ${damage}`;
  if (ending.kind === 'limit')
    return `The trace is cut short: ${ending.reason ?? 'the recording reached a limit'}.`;
  return `The trace is cut short: the process was ${exitText(ending) ?? 'killed or is still running'}.`;
}

/** What a process ran, as in `worker 1 of server.js --port 80`. */
export function processName({ head }: Run['processes'][number]): string {
  const command = shorten(escapeControl(scriptWords(head).join(' ')), COMMAND_WIDTH);
  if (!head.thread) return command;
  return `worker ${head.thread} of ${command || `process ${head.pid}`}`;
}

export function missingSentence({ missing }: Run): string | undefined {
  if (missing.length === 0) return undefined;
  const [verb, pronoun] = missing.length === 1 ? ['is', 'it'] : ['are', 'them'];
  return `${plural(missing.length, 'trace')} of this run ${verb} missing, or replaced by another run's: ${someOf(missing, LISTED)}. What happened in ${pronoun} is unknown.`;
}

/** What went wrong elsewhere, for a run in which no step is the failure. */
export function unseenFailureSentence(run: Run): string | undefined {
  const { command, store } = run;
  const isUnseen = run.isWhole && command && endedBadly(command) && !endedBadly(store.ending);
  if (!isUnseen || run.crashes.length > 0) return crashSentence(run);
  return `The command failed (${exitText(command)}), but no trace holds its error. See what it printed.`;
}

export function crashSentence({ crashes }: Run): string | undefined {
  if (crashes.length === 0) return undefined;
  const named = crashes.map(
    (process) => `${processName(process)} (${endingText(process.ending)}; ${process.trace})`,
  );
  return `${plural(crashes.length, 'other process', 'other processes')} crashed: ${someOf(named, LISTED)}.`;
}
