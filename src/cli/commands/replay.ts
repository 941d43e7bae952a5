import { createInterface } from 'node:readline';
import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { Debugger, runToEnd } from '../../../analyzer/debugger/index.js';
import { storeWithSteps } from '../../operations/run.js';
import type { Reply } from '../../repl/reply.js';
import { replyJson } from '../../repl/reply-json.js';
import { replyLines } from '../../repl/reply-text.js';
import { Session } from '../../repl/session.js';
import { colour } from '../../text/colour.js';
import { escapeControl } from '../../text/strings.js';
import { COMMAND_LINE, open } from '../ask.js';
import { ExitCode } from '../exit-code.js';
import { collect, examples, jsonOption, withTrace } from '../options.js';
import { flush, outputWidth, print, printJson, warn } from '../output.js';
import { runWithProgress } from '../progress.js';

interface Options {
  at?: string;
  execute?: string[];
  json?: boolean;
  test?: string;
}

function show(reply: Reply, { json }: Options): void {
  if (reply.type === 'quit') return;
  if (reply.type === 'error') {
    process.exitCode = ExitCode.Trouble;
    warn(reply.text);
  }
  if (json) printJson(replyJson(reply));
  else if (reply.type !== 'error') {
    for (const { text } of replyLines(reply, Math.min(outputWidth(), 80))) print(text);
  }
}

async function replayAsText(path: string, options: Options): Promise<void> {
  const finding = storeWithSteps(open(path, options), [options.at], COMMAND_LINE);
  const engine = new Debugger(runWithProgress('Reading', finding), options.at);
  const session = new Session(engine);
  const lines = options.execute ?? createInterface({ input: process.stdin, crlfDelay: Infinity });
  const echoes = !options.json && (options.execute || !isatty(0));
  show({ type: 'stop', ...engine.here() }, options);
  flush();
  for await (const line of lines) {
    if (echoes) print(colour.dim(`(rtrace) ${escapeControl(line)}`.trimEnd()));
    let quits = false;
    const onReply = (reply: Reply) => {
      quits ||= reply.type === 'quit';
      show(reply, options);
    };
    runToEnd(session.execute(line, onReply));
    flush();
    if (quits) break;
  }
  if (!options.execute) process.stdin.destroy();
}

async function replay(path: string, options: Options): Promise<void> {
  const hasScreen = isatty(0) && isatty(1) && process.env.TERM !== 'dumb';
  if (options.execute || options.json || !hasScreen) return replayAsText(path, options);
  const { replayScreen } = await import('../../tui/index.js');
  await replayScreen(path, options);
}

export function define(command: Command): void {
  withTrace(command, { step: '--at' })
    .option('--at <step>', 'start at this step: a number, `end` or `error`')
    .option(
      '-x, --execute <command>',
      'run a debugger command and print its answer as text (repeatable)',
      collect,
    )
    .addOption(jsonOption('answer commands in JSON Lines'))
    .addHelpText('after', '\nPiped input is read as commands, one a line. `-x help` lists them.')
    .addHelpText(
      'after',
      examples(
        'rtrace replay trace.rtr',
        "rtrace replay -x 'break fib if n == 2' -x continue -x backtrace",
      ),
    )
    .action(replay);
}
