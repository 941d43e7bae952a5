import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import type { Command } from 'commander';
import type { Both } from '../../operations/diff.js';
import { exitText } from '../../text/ending.js';
import { UserError, usageError } from '../../text/problems.js';
import { someOf } from '../../text/strings.js';
import { commandLineOf, type Outcome, runCommand } from '../child-command.js';
import { printDiff } from '../commands/diff.js';
import { examples } from '../options.js';
import { warn } from '../output.js';
import { Checkout } from './checkout.js';
import {
  type PairOptions,
  type PairRecorder,
  type Recorded,
  recordPair,
  TO_STDERR,
  withPairOptions,
} from './recorder.js';
import { Repository } from './repository.js';

interface Options extends PairOptions {
  setup?: string;
}

const FILES_LISTED = 5;
const INSTALLS = /\b(?:npm|pnpm|yarn|bun)\s+(?:ci|i|install)\b|\byarn\s*(?:$|[&;]|--)/;

const ending = ({ code, signal }: Outcome) =>
  exitText({ code: code ?? undefined, signal: signal ?? undefined });

function shellLine(command: string): string[] {
  // On Windows `runCommand` goes through a shell by itself.
  return process.platform === 'win32' ? [command] : ['/bin/sh', '-c', command];
}

async function inFolder<Result>(
  folder: string,
  env: NodeJS.ProcessEnv,
  work: () => Promise<Result>,
): Promise<Result> {
  const [home, ownEnv] = [process.cwd(), { ...process.env }];
  process.chdir(folder);
  Object.assign(process.env, env);
  try {
    return await work();
  } finally {
    process.chdir(home);
    Object.assign(process.env, ownEnv);
  }
}

function recordOld(
  recorder: PairRecorder,
  checkout: Checkout,
  revision: string,
  words: string[],
  { setup }: Options,
): Promise<Recorded> {
  const changed = checkout.changedDependencies();
  // An installer would write through the links, into the working tree's packages.
  if (changed === undefined && !INSTALLS.test(setup ?? '')) checkout.linkPackages();
  else if (setup === undefined) {
    throw usageError(
      `${changed} is different at ${revision}, so node_modules cannot be reused. Say how to install there, as in --setup 'npm ci'.`,
    );
  }
  const carried = checkout.carryOver(words);
  if (carried.length > 0) warn(`Carried over to ${revision}: ${someOf(carried, FILES_LISTED)}.`);
  const home = process.cwd();
  const folder = checkout.counterpart(home);
  if (!existsSync(folder))
    throw usageError(
      `This folder does not exist at ${revision}. Run compare higher up, or give a later revision.`,
    );
  const oldWords = words.map((word) => checkout.counterpart(word));
  return inFolder(folder, checkout.environment(process.env), async () => {
    await recorder.stopIfAsked();
    const outcome = setup && (await runCommand(shellLine(setup), process.env, TO_STDERR));
    if (outcome && outcome.code !== 0) {
      throw usageError(
        `The --setup command failed at ${revision} (${ending(outcome)}). Mend it, or give another revision.`,
      );
    }
    const unbuilt = words.find(
      (word, i) => existsSync(resolve(home, word)) && !existsSync(oldWords[i]),
    );
    const needsBuild = () =>
      usageError(
        `${unbuilt} does not exist at ${revision}. Say how to make it, as in --setup 'npm run build'.`,
      );
    const good = await recorder.record(oldWords, TO_STDERR).catch((error) => {
      throw unbuilt && error instanceof UserError ? needsBuild() : error;
    });
    if (unbuilt && !existsSync(good.trace)) throw needsBuild();
    return good;
  });
}

function surprise({ good, bad }: Both<Recorded>, revision: string): string | undefined {
  if (good.passed)
    return bad.passed
      ? `The command passes both at ${revision} and in the working tree.`
      : undefined;
  if (bad.passed)
    return `The command fails at ${revision} and passes in the working tree. The good run below is the old one all the same. Use --setup if it needs a build.`;
  return `The command fails both at ${revision} (${ending(good)}) and in the working tree (${ending(bad)}). Try an earlier revision, or --setup if it needs a build.`;
}

async function compare(operands: string[], options: Options): Promise<void> {
  const dashes = process.argv.indexOf('--');
  const words = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  const revisions = operands.slice(0, operands.length - words.length);
  if (words.length === 0 || revisions.length > 1) {
    throw usageError(
      'Give at most one revision, and the command after --, as in `rtrace compare main -- npm test`.',
    );
  }
  // This refuses a missing script before anything is run.
  commandLineOf(words);
  const repository = Repository.around(process.cwd());
  const revision = revisions[0] ?? (repository.hasChanges() ? 'HEAD' : 'HEAD~1');
  const commit = repository.commitOf(revision);
  if (commit === undefined) {
    throw usageError(
      `This repository has no revision ${revision}. Give a branch, a tag or a commit from \`git log\`.`,
    );
  }
  const paths = await recordPair(options, async (recorder) => {
    // The folder keeps its name, which a program may print.
    const folder = join(recorder.folder, 'old', basename(repository.root));
    const checkout = new Checkout(repository, commit, folder);
    const good = await recordOld(recorder, checkout, revision, words, options);
    const pair = { good, bad: await recorder.record(words, TO_STDERR) };
    warn(
      surprise(pair, revision) ??
        `The command passes at ${revision} and fails in the working tree.`,
    );
    return pair;
  });
  if (paths) await printDiff(paths, options);
}

export function define(command: Command): void {
  command
    .description(
      'Record a command at a git revision and in the working tree, and print their diff. Writes good.rtr and bad.rtr.',
    )
    .usage('[options] [revision] -- <command> [args...]')
    .argument(
      '[arguments...]',
      'the revision (default: HEAD if there are uncommitted changes, else HEAD~1), and the command',
    )
    .option('--setup <command>', 'a shell command that installs or builds the old revision');
  withPairOptions(command)
    .addHelpText(
      'after',
      examples(
        'rtrace compare -- npm test',
        "rtrace compare v1.4.0 --setup 'npm ci && npm run build' -- node dist/app.js",
      ),
    )
    .action(compare);
}
