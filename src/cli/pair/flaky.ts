import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import type { Both } from '../../operations/diff.js';
import { usageError } from '../../text/problems.js';
import { plural } from '../../text/strings.js';
import { printDiff } from '../commands/diff.js';
import { ExitCode } from '../exit-code.js';
import { examples, wholeNumber } from '../options.js';
import { warn } from '../output.js';
import { showStatus } from '../progress.js';
import {
  type PairOptions,
  type PairRecorder,
  type Recorded,
  recordPair,
  TO_STDERR,
  withPairOptions,
} from './recorder.js';

const DEFAULT_RUNS = 100;

async function findPair(
  recorder: PairRecorder,
  words: string[],
  most: number,
): Promise<Both<Recorded> | undefined> {
  const kept: Partial<Both<Recorded>> = {};
  for (let count = 1; count <= most; count++) {
    const soFar = `${count - 1} ${kept.good ? 'passed' : 'failed'} so far`;
    const clear = count > 1 ? showStatus(`Run ${count} of at most ${most}: ${soFar}`) : undefined;
    // The first run is shown, so that a mistake in the command is seen at once.
    const run = await recorder.record(words, clear ? 'ignore' : TO_STDERR).finally(clear);
    if (count === 1 && !existsSync(run.trace))
      throw usageError('The command left no trace. Try it by itself under `rtrace record`.');
    // Two runs that are close in time have the least else that differs.
    const side = run.passed ? 'good' : 'bad';
    if (kept[side]) recorder.discard(kept[side]);
    kept[side] = run;
    if (kept.good && kept.bad) {
      const [now, before] = run.passed ? ['passed', 'failed'] : ['failed', 'passed'];
      warn(`Run ${count} ${now}, after ${count - 1} that ${before}.`);
      return { good: kept.good, bad: kept.bad };
    }
  }
  if (kept.bad) {
    throw usageError(
      `The command failed in all ${plural(most, 'run')}. Look at one with \`rtrace record\` and \`rtrace explain\`, or raise --runs.`,
    );
  }
  warn(`The command passed in all ${plural(most, 'run')}. Raise --runs to go on looking.`);
  return undefined;
}

export function define(command: Command): void {
  command
    .description(
      'Record a command until it has both passed and failed, and print the diff of that pair. Writes good.rtr and bad.rtr.',
    )
    .usage('[options] -- <command> [args...]')
    .argument('<command...>', 'a script and its arguments, or a command line')
    .passThroughOptions()
    .option('--runs <count>', 'give up after this many', wholeNumber(1), DEFAULT_RUNS);
  withPairOptions(command)
    .addHelpText(
      'after',
      '\nExits with 1 if it found a pair, 0 if every run passed, and 2 if every run failed.',
    )
    .addHelpText('after', examples('rtrace flaky -- npm test', 'rtrace flaky --runs 500 race.js'))
    .action(async (words: string[], options: PairOptions & { runs: number }) => {
      const paths = await recordPair(options, (recorder) =>
        findPair(recorder, words, options.runs),
      );
      if (!paths) return;
      await printDiff(paths, options);
      process.exitCode = ExitCode.Negative;
    });
}
