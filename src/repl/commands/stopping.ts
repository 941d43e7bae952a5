import {
  type Breakpoint,
  DEBUGGER_STATEMENTS,
  type Debugger,
} from '../../../analyzer/debugger/index.js';
import { usageError } from '../../text/problems.js';
import { listOf, plural } from '../../text/strings.js';
import type { Reply } from '../reply.js';
import {
  type Command,
  type CommandGroup,
  message,
  required,
  splitWord,
  wholeNumber,
} from './command.js';

export function listBreakpoints({ breakpoints }: Debugger): Reply {
  return { type: 'breakpoints', breakpoints: breakpoints.list() };
}

export function describeBreakpoint({ number, temporary, place, condition }: Breakpoint): string {
  const name = temporary ? 'Temporary breakpoint' : 'Breakpoint';
  return `${name} ${number}: ${place}${condition ? ` if ${condition}` : ''}`;
}

function add(engine: Debugger, query: string, temporary = false): Reply {
  const { file, line } = engine.selected.frame.site;
  const text = /^(if\b|$)/.test(query) ? `${line} ${query}` : query;
  return message(describeBreakpoint(engine.breakpoints.add(text, { temporary, file })));
}

/** `1 3-5`; nothing at all means every breakpoint that the user set. */
function numbered({ breakpoints }: Debugger, operand: string): Breakpoint[] {
  const all = breakpoints.list();
  if (operand === '') return all.filter(({ number }) => number !== DEBUGGER_STATEMENTS);
  const chosen = operand.split(/[\s,]+/).flatMap((word) => {
    const [from, to] = word.split('-').map((part) => wholeNumber(part));
    if (to === undefined) return [breakpoints.get(from)];
    return all.filter(({ number }) => number >= from && number <= to);
  });
  return [...new Set(chosen)];
}

function report(verb: string, breakpoints: Breakpoint[]): Reply {
  if (breakpoints.length === 0) return message('There are no such breakpoints.');
  const numbers = listOf(
    breakpoints.map(({ number }) => String(number)),
    'and',
  );
  return message(`${verb} breakpoint${breakpoints.length > 1 ? 's' : ''} ${numbers}.`);
}

function remove(engine: Debugger, breakpoints: Breakpoint[]): Reply {
  for (const { number } of breakpoints) engine.breakpoints.remove(number);
  return report('Deleted', breakpoints);
}

/** Those at a line, in a file, or set with this very query. */
function placedAt(engine: Debugger, place: string): Breakpoint[] {
  // `catch`, and `call` or `return` without a name, stop all over the program and are in no one file.
  const hasOwnPlace = ({ kind, place }: Breakpoint) =>
    kind !== 'debugger' && kind !== 'catch' && place !== kind;
  const all = engine.breakpoints.list();
  const named = all.filter((breakpoint) => breakpoint.place === place);
  if (named.length > 0) return named;
  const [, tail, line] = /^(.*?)(?::(\d+))?$/s.exec(place) ?? [];
  const files = tail ? engine.store.program.filesNamed(tail) : [engine.selected.frame.site.file];
  const found = all.filter(
    (breakpoint) =>
      hasOwnPlace(breakpoint) &&
      breakpoint.sites.some(
        (site) => files.includes(site.file) && (!line || site.line === Number(line)),
      ),
  );
  if (found.length > 0) return found;
  throw usageError(`There is no breakpoint at ${place}. \`info breakpoints\` lists them.`);
}

const switching = (enabled: boolean): Command => ({
  name: enabled ? 'enable' : 'disable',
  aliases: enabled ? ['en'] : ['dis'],
  usage: '[NUMBER...]',
  summary: `Turn some breakpoints ${enabled ? 'on' : 'off'}, or all`,
  run({ engine }, operand) {
    const breakpoints = numbered(engine, operand);
    for (const breakpoint of breakpoints) breakpoint.enabled = enabled;
    return report(enabled ? 'Enabled' : 'Disabled', breakpoints);
  },
});

function withNumber(engine: Debugger, operand: string, example: string): [Breakpoint, string] {
  const [number, rest] = splitWord(required(operand, 'a breakpoint number', example));
  return [engine.breakpoints.get(wholeNumber(number)), rest];
}

export const STOPPING: CommandGroup = {
  title: 'Breakpoints',
  commands: [
    {
      name: 'break',
      aliases: ['b', 'br'],
      usage: '[QUERY]',
      operand: 'query',
      summary: 'Stop at each match of a query; alone, on this line',
      run: ({ engine }, query) => add(engine, query),
    },
    {
      name: 'tbreak',
      aliases: ['tb'],
      usage: '[QUERY]',
      operand: 'query',
      summary: 'As `break`, but stop once',
      run: ({ engine }, query) => add(engine, query, true),
    },
    {
      name: 'watch',
      usage: 'EXPRESSION [if CONDITION]',
      operand: 'expression',
      summary: 'Stop at each statement that changes a value',
      run: ({ engine }, text) =>
        add(engine, `watch ${required(text, 'a variable', 'watch total')}`),
    },
    {
      name: 'catch',
      usage: '[throw|catch] [CLASS]',
      operand: ['throw', 'catch'],
      summary: 'Stop where an exception is raised, or where one is caught',
      run: ({ engine }, text) =>
        add(engine, /^(throw|catch)\b/.test(text) ? text : `throw ${text}`),
    },
    {
      name: 'condition',
      aliases: ['cond'],
      usage: 'NUMBER [CONDITION]',
      operand: 'expression',
      summary: "Set a breakpoint's condition, or remove it",
      run({ engine }, operand) {
        const [breakpoint, condition] = withNumber(engine, operand, 'condition 1 n > 3');
        breakpoint.setCondition(condition);
        return message(describeBreakpoint(breakpoint));
      },
    },
    {
      name: 'ignore',
      usage: 'NUMBER COUNT',
      summary: "Pass a breakpoint's next hits, in whichever direction they are met",
      run({ engine }, operand) {
        const [breakpoint, count] = withNumber(engine, operand, 'ignore 1 10');
        breakpoint.ignore = wholeNumber(count, 0);
        return message(
          `Breakpoint ${breakpoint.number} will pass its next ${plural(breakpoint.ignore, 'hit')}.`,
        );
      },
    },
    {
      name: 'commands',
      usage: 'NUMBER [COMMAND ;; ...]',
      summary: 'Run commands whenever a breakpoint stops',
      run({ engine }, operand) {
        const [breakpoint, text] = withNumber(engine, operand, 'commands 1 print n ;; continue');
        breakpoint.commands = text
          .split(';;')
          .map((line) => line.trim())
          .filter(Boolean);
        return message(
          `Breakpoint ${breakpoint.number} runs ${plural(breakpoint.commands.length, 'command')}.`,
        );
      },
    },
    switching(true),
    switching(false),
    {
      name: 'delete',
      aliases: ['d', 'del'],
      usage: '[NUMBER...]',
      summary: 'Delete some breakpoints, or all',
      run: ({ engine }, operand) => remove(engine, numbered(engine, operand)),
    },
    {
      name: 'clear',
      aliases: ['cl'],
      usage: '[NUMBER...|FILE|FILE:LINE|FUNCTION]',
      operand: 'file',
      summary: 'Delete breakpoints by number or by place, or all',
      run: ({ engine }, operand) =>
        remove(
          engine,
          /^[\d\s,-]*$/.test(operand) ? numbered(engine, operand) : placedAt(engine, operand),
        ),
    },
    {
      name: 'breakpoints',
      aliases: ['bp'],
      summary: 'List the breakpoints, with their hit counts',
      run: ({ engine }) => listBreakpoints(engine),
    },
  ],
};
