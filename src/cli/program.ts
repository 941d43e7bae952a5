import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { examples } from './options.js';
import { write } from './output.js';

/** A module in commands/ gives its command arguments, options, an example and an action. */
interface CommandModule {
  define(command: Command): void;
}

type Entry = [name: string, summary: string, load: () => Promise<CommandModule>];

/** In the order of the help. Only the command that runs is loaded, to keep start-up short. */
// biome-ignore format: a table reads best with one row on a line
const COMMANDS: Entry[] = [
  ['record', 'Run a program and record it', () => import('./commands/record.js')],

  ['replay', 'Step through a trace, forward and backward', () => import('./commands/replay.js')],

  ['diff', 'Find where and why two runs part', () => import('./commands/diff.js')],
  ['compare', 'Diff a command at a git revision and in the working tree', () => import('./pair/compare.js')],
  ['flaky', 'Record until a command has passed and failed, and diff those runs', () => import('./pair/flaky.js')],

  ['info', 'Say what was recorded and how the run ended', () => import('./commands/info.js')],
  ['log', 'List the steps, with what each changed', () => import('./commands/log.js')],
  ['state', 'Show the stack and variables at a step', () => import('./commands/state.js')],

  ['query', 'List the steps that match a query', () => import('./commands/query.js')],
  ['history', 'List each change of a variable or property', () => import('./commands/history.js')],
  ['why', 'Follow a value back to where it arose', () => import('./commands/why.js')],

  ['calls', 'Print the call tree', () => import('./commands/calls.js')],
  ['recursion', 'Show how functions recursed, or a row for each call', () => import('./commands/recursion.js')],
  ['loop', 'List the iterations of a loop, with what each changed', () => import('./commands/loop.js')],
  ['profile', 'Count calls, steps and time for each function or line', () => import('./commands/profile.js')],
  ['explain', 'Describe a failure in a bounded amount of text', () => import('./commands/explain.js')],
  ['export', 'Write a flame chart for speedscope or Perfetto', () => import('./commands/export.js')],

  ['dap', 'Serve an editor, by the Debug Adapter Protocol', () => import('./commands/dap.js')],
  ['mcp', 'Serve a coding agent, by the Model Context Protocol', () => import('./commands/mcp.js')],

  ['dump', 'List the raw records of a trace', () => import('./commands/dump.js')],

  ['instrument', 'Print the code that the recorder would run for a file', () => import('./commands/instrument.js')],
];

/** Every other command reads steps, and takes `--test` to `openRun`. */
const WITHOUT_STEPS = ['record', 'instrument', 'dump', 'dap', 'mcp'];

function version(): string {
  return JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'))
    .version;
}

/** Runs the command line. Commander reports bad usage by throwing a `CommanderError`. */
export async function run(args: string[]): Promise<void> {
  const program = new Command('rtrace')
    .description('Record a Node.js run, travel through it, and find the line where two runs part.')
    .version(version())
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ writeOut: write, outputError: () => {} })
    .addHelpText(
      'after',
      examples('rtrace record app.js', 'rtrace replay', 'rtrace diff good.rtr bad.rtr'),
    );

  const wanted = args[0] === 'help' ? args[1] : args[0];
  for (const [name, summary, load] of COMMANDS) {
    const command = program.command(name).summary(summary).description(summary);
    if (name === wanted) (await load()).define(command);
    else command.helpOption(false);
    if (!WITHOUT_STEPS.includes(name))
      command.option('--test <name>', 'only this test, suite or test file');
  }

  if (args.length === 0) program.outputHelp();
  else await program.parseAsync(args, { from: 'user' });
}
