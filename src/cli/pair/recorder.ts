// What `compare` and `flaky` share: several recordings in a temporary folder, of which one good and
// one bad are kept, and a clean end after Ctrl-C.

import type { StdioOptions } from 'node:child_process';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  realpathSync,
  rmSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import type { Command } from 'commander';
import { type Both, both, SIDES } from '../../operations/diff.js';
import { checkReplaceable, moveRun } from '../../operations/recording/move-run.js';
import { errorCode, usageError } from '../../text/problems.js';
import { endLike, type Outcome } from '../child-command.js';
import { checkTerminal, type Options as DiffOptions, withDiffOptions } from '../commands/diff.js';
import { type RecordOptions, record, withRecordOptions } from '../commands/record.js';
import { runWithProgress } from '../progress.js';

export type PairOptions = RecordOptions & DiffOptions;

export interface Recorded extends Outcome {
  trace: string;
  passed: boolean;
}

/** For a command's output, since our stdout is for the diff alone. */
export const TO_STDERR: StdioOptions = ['ignore', 2, 2];

const STOPPING_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'];

class Stopped extends Error {}

export class PairRecorder {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), 'rtrace-')));
  /** The signal that asked us to stop. */
  signal: NodeJS.Signals | undefined;
  #count = 0;

  constructor(private readonly options: PairOptions) {}

  /** Call it after anything slow. */
  async stopIfAsked(): Promise<void> {
    // A signal that came during blocking work is delivered only by the next turn of the event loop.
    for (let turn = 0; turn < 2; turn++) await setImmediate();
    if (this.signal) throw new Stopped();
  }

  async record(words: string[], stdio: StdioOptions): Promise<Recorded> {
    await this.stopIfAsked();
    const trace = join(this.folder, String(++this.#count), 'run.rtr');
    const outcome = await record(words, { ...this.options, out: trace }, stdio);
    await this.stopIfAsked();
    return { ...outcome, trace, passed: outcome.code === 0 };
  }

  discard({ trace }: Recorded): void {
    rmSync(dirname(trace), { recursive: true, force: true });
  }
}

function destinations({ out = '.' }: PairOptions): Both<string> {
  try {
    mkdirSync(out, { recursive: true });
    accessSync(out, constants.W_OK);
  } catch (error) {
    throw usageError(
      `Cannot write to ${out} (${errorCode(error)}). Name another folder with --out.`,
    );
  }
  const paths = both((side) => join(out, `${side}.rtr`));
  for (const side of SIDES) checkReplaceable(paths[side]);
  return paths;
}

/** Keeps the pair that `work` finds, if it finds one, and gives its paths. */
export async function recordPair(
  options: PairOptions,
  work: (recorder: PairRecorder) => Promise<Both<Recorded> | undefined>,
): Promise<Both<string> | undefined> {
  checkTerminal(options);
  const paths = destinations(options);
  const recorder = new PairRecorder(options);
  const onSignal = (signal: NodeJS.Signals) => {
    recorder.signal ??= signal;
  };
  for (const signal of STOPPING_SIGNALS) process.on(signal, onSignal);
  try {
    const pair = await work(recorder);
    if (!pair) return undefined;
    const untraced = SIDES.find((side) => !existsSync(pair[side].trace));
    if (untraced) {
      throw usageError(
        `The ${untraced} run left no trace to compare. Try the command by itself under \`rtrace record\`.`,
      );
    }
    for (const side of SIDES) runWithProgress('Saving', moveRun(pair[side].trace, paths[side]));
    return paths;
  } catch (error) {
    // A signal also ends git or the set-up command, which then seems to have failed.
    await recorder.stopIfAsked().catch(() => {});
    if (!recorder.signal) throw error;
    return undefined;
  } finally {
    rmSync(recorder.folder, { recursive: true, force: true, maxRetries: 3 });
    for (const signal of STOPPING_SIGNALS) process.off(signal, onSignal);
    if (recorder.signal) endLike({ pid: 0, code: null, signal: recorder.signal });
  }
}

export function withPairOptions(command: Command): Command {
  command.option('-o, --out <folder>', 'where to write good.rtr and bad.rtr (default: here)');
  return withDiffOptions(withRecordOptions(command));
}
