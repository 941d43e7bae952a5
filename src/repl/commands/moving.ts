import type { Debugger, Direction, Stop, Task } from '../../../analyzer/debugger/index.js';
import { whereabouts } from '../../text/answers.js';
import { usageError } from '../../text/problems.js';
import { didYouMean } from '../../text/strings.js';
import type { Reply } from '../reply.js';
import { type Command, type CommandGroup, message, required, wholeNumber } from './command.js';

export const stopReply = (stop: Stop): Reply => ({ type: 'stop', ...stop });

interface Movement extends Omit<Command, 'run'> {
  reverse: { aliases: string[]; summary: string };
  go(engine: Debugger, direction: Direction, operand: string): Task<Stop>;
}

function bothWays({ reverse, go, ...forward }: Movement): Command[] {
  const run = (direction: Direction): Command['run'] =>
    function* ({ engine }, operand) {
      return stopReply(yield* go(engine, direction, operand));
    };
  return [
    { ...forward, repeats: 'whole', run: run('forward') },
    {
      ...forward,
      ...reverse,
      name: `reverse-${forward.name}`,
      repeats: 'whole',
      run: run('backward'),
    },
  ];
}

const counted =
  (motion: 'step' | 'next' | 'finish' | 'continue'): Movement['go'] =>
  (engine, direction, operand) =>
    engine.move(motion, direction, { count: wholeNumber(operand, 1) });

const MOVEMENTS: Movement[] = [
  {
    name: 'step',
    aliases: ['s'],
    usage: '[COUNT]',
    summary: 'Go to the next step, into calls',
    reverse: { aliases: ['rs', 'back'], summary: 'Go to the previous step' },
    go: counted('step'),
  },
  {
    name: 'next',
    aliases: ['n'],
    usage: '[COUNT]',
    summary: "Go to this frame's next statement, over calls, `await` and `yield`",
    reverse: { aliases: ['rn'], summary: "Go to this frame's previous statement" },
    go: counted('next'),
  },
  {
    name: 'finish',
    aliases: ['fin', 'return', 'stepout'],
    usage: '[COUNT]',
    summary: 'Go to where this frame returns or throws',
    reverse: { aliases: ['rf', 'rfin'], summary: 'Go back to where this frame was called' },
    go: counted('finish'),
  },
  {
    name: 'until',
    aliases: ['u', 'unt'],
    usage: '[LINE]',
    summary: 'Go on in this frame to a later line, and so out of a loop',
    reverse: { aliases: ['ru'], summary: 'Go back in this frame to an earlier line' },
    go: (engine, direction, operand) =>
      /^\d*$/.test(operand)
        ? engine.move('until', direction, { line: operand ? Number(operand) : undefined })
        : engine.runTo(operand, direction),
  },
  {
    name: 'continue',
    aliases: ['c', 'cont'],
    usage: '[COUNT]',
    summary: 'Go to the next breakpoint, or to the error that ended the run, or to the end',
    reverse: {
      aliases: ['rc', 'rewind'],
      summary: 'Go to the previous breakpoint, or to the start',
    },
    go: counted('continue'),
  },
  {
    name: 'advance',
    aliases: ['jump', 'j'],
    usage: 'QUERY',
    operand: 'query',
    summary: 'Run to a line, or to the next match of any query',
    reverse: { aliases: ['ra'], summary: 'Run back to a line, or to the previous match' },
    go: (engine, direction, query) =>
      engine.runTo(required(query, 'a line or a query', 'advance 12'), direction),
  },
  {
    name: 'change',
    usage: 'EXPRESSION',
    operand: 'expression',
    summary: 'Go to the statement that next changes a value',
    reverse: { aliases: ['rch'], summary: 'Go to the statement that last changed a value' },
    go: (engine, direction, text) =>
      engine.runToChange(required(text, 'a variable', 'change total'), direction),
  },
];

const RESERVED_STEP_NAMES = ['start', 'end', 'error'];

export function stepNames(engine: Debugger): string[] {
  return [...RESERVED_STEP_NAMES, ...engine.bookmarks.keys()];
}

export function listBookmarks({ bookmarks, store }: Debugger): Reply {
  if (bookmarks.size === 0) return message('No bookmarks. `bookmark NAME` sets one.');
  const line = ([name, step]: [string, number]) => ({
    text: `${name}  ${whereabouts(store.describe(step))}`,
    step,
  });
  return { type: 'lines', lines: [...bookmarks].map(line) };
}

export const MOVING: CommandGroup = {
  title: 'Moving',
  commands: [
    ...MOVEMENTS.flatMap(bothWays),
    {
      name: 'goto',
      aliases: ['g', 'goto-bookmark'],
      usage: 'STEP',
      operand: 'step',
      summary: 'Go to a step number, `start`, `end`, `error` or a bookmark',
      *run({ engine }, operand) {
        const place = required(operand, 'a step', 'goto 120');
        if (place === 'error') return stopReply(yield* engine.gotoError());
        const names = stepNames(engine);
        if (/^[-+\d]/.test(place) || names.includes(place)) return stopReply(engine.goto(place));
        const remedy = didYouMean(place, names, 'Give a number, start, end, error or a bookmark.');
        throw usageError(`There is no step or bookmark ${place}. ${remedy}`);
      },
    },
    {
      name: 'restart',
      aliases: ['run', 'r', 'start'],
      summary: 'Go to the first step; breakpoints stay',
      run: ({ engine }) => stopReply(engine.goto('start')),
    },
    {
      name: 'undo',
      summary: 'Go back to where the last movement began',
      repeats: 'whole',
      run: ({ engine }) => stopReply(engine.undo()),
    },
    {
      name: 'bookmark',
      aliases: ['mark', 'checkpoint'],
      usage: '[NAME]',
      summary: 'Name this step, for `goto`',
      run({ engine }, operand) {
        let name = operand;
        for (let n = 1; name === ''; n++) if (!engine.bookmarks.has(`b${n}`)) name = `b${n}`;
        if (!/^\p{L}\S*$/u.test(name) || RESERVED_STEP_NAMES.includes(name)) {
          throw usageError(
            'Name a bookmark with one word that starts with a letter, other than start, end or error.',
          );
        }
        engine.bookmarks.set(name, engine.step);
        return message(`Bookmark ${name} at step ${engine.step}.`);
      },
    },
    {
      name: 'unmark',
      usage: 'NAME',
      operand: 'step',
      summary: 'Delete a bookmark',
      run({ engine }, name) {
        if (engine.bookmarks.delete(required(name, 'a bookmark', 'unmark b1')))
          return message(`Deleted bookmark ${name}.`);
        throw usageError(`There is no bookmark ${name}. \`info bookmarks\` lists them.`);
      },
    },
    {
      name: 'skip',
      usage: '[GLOB]',
      operand: 'file',
      summary: 'Make `step` and `next` pass over matching files; alone, list the patterns',
      run({ engine }, pattern) {
        if (pattern)
          engine.skips = [...new Set([...engine.skips, pattern.replace(/^(file|-g?file)\s+/, '')])];
        return listSkips(engine);
      },
    },
    {
      name: 'unskip',
      usage: '[GLOB]',
      summary: 'Remove one skip pattern, or all',
      run({ engine }, pattern) {
        if (pattern && !engine.skips.includes(pattern)) {
          throw usageError(`${pattern} is not a skip pattern. \`skip\` lists them.`);
        }
        engine.skips = engine.skips.filter((other) => pattern !== '' && other !== pattern);
        return listSkips(engine);
      },
    },
  ],
};

export function listSkips({ skips }: Debugger): Reply {
  return message(skips.length > 0 ? `Skipping ${skips.join(', ')}.` : 'No files are skipped.');
}
