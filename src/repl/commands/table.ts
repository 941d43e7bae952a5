// The one table behind parsing, help, completion and the reference in docs/debugger.md.

import { usageError } from '../../text/problems.js';
import { didYouMean, listOf } from '../../text/strings.js';
import type { Reply } from '../reply.js';
import { type Command, type CommandGroup, message, required, rows, splitWord } from './command.js';
import { ASKING, LOOKING } from './looking.js';
import { MOVING } from './moving.js';
import { STOPPING } from './stopping.js';

const SESSION: CommandGroup = {
  title: 'The session',
  commands: [
    {
      name: 'alias',
      usage: '[NAME [COMMAND]]',
      summary: 'Define a command, where `%1` is its first word and `%*` all; alone, list them',
      run({ aliases }, operand) {
        const [name, text] = splitWord(operand);
        if (text) aliases.set(name, text);
        const shown = [...aliases].filter(([other]) => name === '' || other === name);
        if (shown.length === 0) return message('No such alias. `alias NAME COMMAND` defines one.');
        return rows(shown.map(([other, meaning]) => `${other} = ${meaning}`));
      },
    },
    {
      name: 'unalias',
      usage: 'NAME',
      summary: 'Delete an alias',
      run({ aliases }, name) {
        if (aliases.delete(required(name, 'an alias', 'unalias pl')))
          return message(`Deleted alias ${name}.`);
        throw usageError(`There is no alias ${name}. \`alias\` lists them.`);
      },
    },
    {
      name: 'help',
      aliases: ['h', '?'],
      usage: '[COMMAND]',
      operand: 'command',
      summary: 'List the commands, or explain one',
      run: (_session, name) => (name ? helpOn(findCommand(name)) : overview()),
    },
    {
      name: 'quit',
      aliases: ['q', 'exit'],
      summary: 'Leave the debugger',
      run: () => ({ type: 'quit' }),
    },
  ],
};

export const COMMAND_GROUPS: readonly CommandGroup[] = [MOVING, STOPPING, LOOKING, ASKING, SESSION];

export const COMMANDS: readonly Command[] = COMMAND_GROUPS.flatMap(({ commands }) => commands);

/** By its name, an alias, or any start of its name that no other command has. */
export function findCommand(word: string): Command {
  const exact = COMMANDS.find(({ name, aliases }) => name === word || aliases?.includes(word));
  const started = exact ? [exact] : COMMANDS.filter(({ name }) => name.startsWith(word));
  if (started.length === 1) return started[0];
  const names = (commands: readonly Command[]) => commands.map(({ name }) => name);
  if (started.length > 1)
    throw usageError(`${word} could be ${listOf(names(started), 'or')}. Type more of it.`);
  const remedy = didYouMean(
    word,
    names(COMMANDS),
    '`help` lists the commands, and `print` shows a value.',
  );
  throw usageError(`There is no command ${word}. ${remedy}`);
}

export const synopsis = ({ name, usage }: Command) => (usage ? `${name} ${usage}` : name);

const QUERY_HELP = [
  'A QUERY is WHERE [if CONDITION]. WHERE is LINE, FILE:LINE, FUNCTION, return FUNCTION,',
  'throw [CLASS], catch [CLASS], watch EXPRESSION, output /PATTERN/ or *.',
];

function helpOn(command: Command): Reply {
  const { aliases, summary, operand } = command;
  const lines = [synopsis(command), `  ${summary}.`];
  if (aliases?.length) lines.push(`  Also: ${aliases.join(', ')}`);
  return rows(operand === 'query' ? [...lines, ...QUERY_HELP] : lines);
}

function overview(): Reply {
  const label = ({ name, aliases }: Command) => [name, ...(aliases?.slice(0, 1) ?? [])].join(', ');
  const width = Math.max(...COMMANDS.map((command) => label(command).length));
  const lines = COMMAND_GROUPS.flatMap(({ title, commands }) => [
    title,
    ...commands.map((command) => `  ${label(command).padEnd(width)}  ${command.summary}`),
    '',
  ]);
  const closing = 'An empty line repeats a movement. `help COMMAND` shows what a command takes.';
  return rows([...lines, ...QUERY_HELP, closing]);
}
