import {
  type Debugger,
  gather,
  isObject,
  lastWrites,
  type Named,
  type SourceFile,
  type StackEntry,
  type Stop,
  statementCoverage,
} from '../../../analyzer/debugger/index.js';
import { noteText, type TextLine } from '../../text/answers.js';
import { usageError } from '../../text/problems.js';
import { didYouMean, listOf, shorten } from '../../text/strings.js';
import type { FrameLine, Reply } from '../reply.js';
import { plain } from '../reply-text.js';
import type { Session } from '../session.js';
import {
  type Command,
  type CommandGroup,
  message,
  required,
  rows,
  wholeNumber,
} from './command.js';
import { listBookmarks, listSkips, stopReply } from './moving.js';
import { listBreakpoints } from './stopping.js';

const LISTED_LINES = 10;
const LISTED_WIDTH = 200;
const LISTED_FRAMES = 50;

const withParameters = (engine: Debugger, entry: StackEntry): FrameLine => ({
  ...entry,
  parameters: engine.parameters(entry),
});

function chooseFrame(engine: Debugger, index: number): Reply {
  return { type: 'frame', entry: withParameters(engine, engine.select(index)) };
}

const climbing = (name: 'up' | 'down', sign: number, summary: string): Command => ({
  name,
  aliases: sign > 0 ? [] : ['do'],
  usage: '[COUNT]',
  summary,
  repeats: 'whole',
  run({ engine }, operand) {
    const { index } = engine.selected;
    const count = wholeNumber(operand, 1);
    if (count > 0 && engine.select(index + sign * count).index === index) {
      return message(`This is the ${sign > 0 ? 'outermost' : 'innermost'} frame.`);
    }
    return chooseFrame(engine, engine.selected.index);
  },
});

function backtrace(engine: Debugger, operand: string): Reply {
  const limit = operand === 'all' ? Number.POSITIVE_INFINITY : wholeNumber(operand, LISTED_FRAMES);
  const entries = engine.stack(limit + 1);
  return {
    type: 'stack',
    entries: entries.slice(0, limit).map((entry) => withParameters(engine, entry)),
    selected: engine.selected.index,
    cut: entries.length > limit,
  };
}

const valuesOr = (values: Named[], otherwise: string): Reply =>
  values.length > 0 ? { type: 'values', values } : message(otherwise);

function variables(engine: Debugger, all: boolean): Reply {
  const { fn } = engine.selected.frame;
  const values = engine.variables().filter(({ variable }) => all || variable.scope.fn === fn);
  return valuesOr(values, 'No variables.');
}

const args = (engine: Debugger) => valuesOr(engine.parameters(), 'No parameters.');

function listDisplays(engine: Debugger): Reply {
  const displays = engine.displayValues();
  return valuesOr(
    displays.map(({ number, name, value }) => ({ name: `${number}: ${name}`, value })),
    'Nothing is displayed. `display EXPRESSION` adds one.',
  );
}

const printing =
  (depth?: number): Command['run'] =>
  ({ engine }, operand) => {
    const name = required(operand, 'an expression', 'print items.length');
    return { type: 'values', values: [{ name, value: engine.evaluate(name) }], depth };
  };

function listing(session: Session, file: SourceFile, first: number, last: number): Reply {
  const { engine } = session;
  if (first > file.lineCount) return message(`${file.path} ends at line ${file.lineCount}.`);
  const [from, to] = [Math.max(first, 1), Math.min(last, file.lineCount)];
  session.listed = { file, from, to };
  const { site } = engine.selected.frame;
  const marked = engine.breakpoints
    .list()
    .filter(({ enabled, kind }) => enabled && (kind === 'line' || kind === 'call'))
    .flatMap(({ sites }) => sites.filter((other) => other.file === file).map(({ line }) => line));
  const numbers = Array.from({ length: to - from + 1 }, (_, i) => from + i);
  return rows(
    numbers.map((line) => {
      const isCurrent = site.file === file && site.line === line;
      const gutter = `${marked.includes(line) ? '*' : ' '}${isCurrent ? '>' : ' '}`;
      const text = shorten(file.line(line), LISTED_WIDTH).replaceAll('\t', '    ');
      return `${gutter}${String(line).padStart(String(to).length + 1)} | ${text}`.trimEnd();
    }),
  );
}

function list(session: Session, operand: string): Reply {
  const { engine, listed } = session;
  const { program } = engine.store;
  const { site } = engine.selected.frame;
  const around = (file: SourceFile, line: number) => {
    const first = Math.max(Math.min(line, file.lineCount + LISTED_LINES) - LISTED_LINES / 2, 1);
    return listing(session, file, first, first + LISTED_LINES - 1);
  };
  if (listed && operand === '')
    return listing(session, listed.file, listed.to + 1, listed.to + LISTED_LINES);
  if (listed && operand === '-')
    return listing(session, listed.file, listed.from - LISTED_LINES, Math.max(listed.from - 1, 1));
  if (/^[.-]?$/.test(operand)) return around(site.file, site.line);

  const [, tail, first, last] = /^(?:(.*):)?(\d+)(?:\s*[,-]\s*(\d+))?$/s.exec(operand) ?? [];
  if (first) {
    const [file] = tail ? program.filesNamed(tail) : [listed?.file ?? site.file];
    if (!last) return around(file, Number(first));
    // As in pdb, a second number below the first is a count.
    return listing(session, file, +first, +last < +first ? +first + +last : +last);
  }
  if (/\.[cm]?[jt]sx?$/.test(operand)) return around(program.filesNamed(operand)[0], 1);
  const [{ site: whole }] = program.functionsNamed(operand);
  return listing(session, whole.file, whole.line, whole.endLine);
}

function listFiles({ store }: Debugger): Reply {
  const counts = store.program.files.map((file) => {
    const { ran, all } = statementCoverage(store, file);
    return `${file.path}: ${ran} of ${all} statements ran`;
  });
  return rows(counts);
}

const INFO: Record<string, (engine: Debugger) => Reply> = {
  args,
  breakpoints: listBreakpoints,
  bookmarks: listBookmarks,
  display: listDisplays,
  frame: (engine) => chooseFrame(engine, engine.selected.index),
  files: listFiles,
  locals: (engine) => variables(engine, false),
  stack: (engine) => backtrace(engine, ''),
  skip: listSkips,
  variables: (engine) => variables(engine, true),
  watchpoints: listBreakpoints,
};
const INFO_TOPICS = Object.keys(INFO);

export const LOOKING: CommandGroup = {
  title: 'Looking',
  commands: [
    {
      name: 'backtrace',
      aliases: ['bt', 'stack', 'where', 'w'],
      usage: '[COUNT|all]',
      summary: 'Show the stack, on into async callers and the code that scheduled a callback',
      run: ({ engine }, operand) => backtrace(engine, operand),
    },
    climbing('up', 1, "Choose the caller's frame"),
    climbing('down', -1, 'Choose the frame that this one called'),
    {
      name: 'frame',
      aliases: ['f'],
      usage: '[NUMBER]',
      summary: 'Choose a frame by its number, or show the chosen one',
      run({ engine }, operand) {
        const index = wholeNumber(operand, engine.selected.index);
        if (engine.stack(index + 1).length > index) return chooseFrame(engine, index);
        throw usageError(`There is no frame ${index}. \`backtrace\` lists them.`);
      },
    },
    {
      name: 'when',
      aliases: ['here'],
      summary: 'Show the present step',
      run: ({ engine }) => stopReply(engine.here()),
    },
    {
      name: 'args',
      aliases: ['a'],
      summary: "Show the frame's parameters",
      run: ({ engine }) => args(engine),
    },
    {
      name: 'locals',
      summary: "Show the frame's own variables",
      run: ({ engine }) => variables(engine, false),
    },
    {
      name: 'variables',
      aliases: ['vars'],
      summary: 'Show every variable in scope, those of closures and the module too',
      run: ({ engine }) => variables(engine, true),
    },
    {
      name: 'print',
      aliases: ['p'],
      usage: 'EXPRESSION',
      operand: 'expression',
      summary: 'Show a value, as Node prints it',
      repeats: 'whole',
      run: printing(2),
    },
    {
      name: 'pp',
      usage: 'EXPRESSION',
      operand: 'expression',
      summary: 'As `print`, eight levels deep',
      run: printing(8),
    },
    {
      name: 'whatis',
      aliases: ['ptype'],
      usage: 'EXPRESSION',
      operand: 'expression',
      summary: "Show a value's type or class, and an object's identity",
      run({ engine }, operand) {
        const value = engine.evaluate(required(operand, 'an expression', 'whatis item'));
        if (isObject(value))
          return message(`${value.className || 'Object'}${value.id >= 0 ? ` #${value.id}` : ''}`);
        return message(typeof value === 'object' ? (value?.type ?? 'null') : typeof value);
      },
    },
    {
      name: 'retval',
      aliases: ['rv'],
      summary: 'At a return step, show the result',
      run: (session) => printing(2)(session, '$return'),
    },
    {
      name: 'display',
      usage: '[EXPRESSION]',
      operand: 'expression',
      summary: 'Show a value at every stop; alone, show them all now',
      run({ engine }, text) {
        if (text) engine.addDisplay(text);
        return listDisplays(engine);
      },
    },
    {
      name: 'undisplay',
      usage: '[NUMBER|EXPRESSION]',
      summary: 'Stop showing one value, or all',
      run({ engine }, operand) {
        const gone = engine.displays.filter(({ number, expression }) =>
          ['', String(number), expression.text].includes(operand),
        );
        if (operand && gone.length === 0)
          throw usageError(`${operand} is not displayed. \`display\` lists what is.`);
        for (const { number } of gone) engine.removeDisplay(number);
        return listDisplays(engine);
      },
    },
    {
      name: 'list',
      aliases: ['l', 'source'],
      usage: '[LINE|FROM,TO|FILE:LINE|FUNCTION|-|.]',
      operand: 'function',
      summary: 'Show source around this line; again, the lines after',
      repeats: 'bare',
      run: list,
    },
    {
      name: 'longlist',
      aliases: ['ll'],
      summary: "Show the frame's whole function",
      run(session) {
        const { file, line, endLine } = session.engine.selected.frame.fn.site;
        return listing(session, file, line, endLine);
      },
    },
    {
      name: 'output',
      usage: '[COUNT]',
      summary: "Show the program's last writes before this step",
      run({ engine }, operand) {
        const { writes, cut } = lastWrites(engine, wholeNumber(operand, 20));
        if (writes.length === 0 && !cut) return message('Nothing has been written yet.');
        const lines: TextLine[] = writes.flatMap(({ step, text }) =>
          plain(shorten(text, 10_000).replace(/\n$/, '')).map((line) => ({
            text: `step ${step} | ${line.text}`,
            step,
          })),
        );
        if (cut) lines.unshift({ text: '… earlier writes; `output COUNT` shows more' });
        return { type: 'lines', lines };
      },
    },
    {
      name: 'info',
      aliases: ['i'],
      usage: 'TOPIC',
      operand: INFO_TOPICS,
      summary: `Show ${listOf(
        INFO_TOPICS.map((topic) => `\`${topic}\``),
        'or',
      )}`,
      run({ engine }, word) {
        const topic = INFO_TOPICS.find((name) => word !== '' && name.startsWith(word));
        if (topic) return INFO[topic](engine);
        const remedy = didYouMean(word, INFO_TOPICS, `Give ${listOf(INFO_TOPICS, 'or')}.`);
        throw usageError(
          `${word ? `info has no topic ${word}.` : 'info needs a topic.'} ${remedy}`,
        );
      },
    },
  ],
};

const noted = (notes: Stop['notes']) => notes.map((note) => message(noteText(note)));

export const ASKING: CommandGroup = {
  title: 'Asking about the whole run',
  commands: [
    {
      name: 'query',
      aliases: ['find'],
      usage: 'QUERY',
      operand: 'query',
      summary: 'List the matches of a query',
      *run({ engine, listedRows }, operand) {
        const query = required(operand, 'a query', 'query fib if n < 2');
        const search = engine.search(query);
        const { items, cut } = yield* gather(search.matches(), listedRows);
        return [{ type: 'matches', matches: items, cut }, ...noted(search.notes())];
      },
    },
    {
      name: 'history',
      usage: 'EXPRESSION',
      operand: 'expression',
      summary: 'List each change of a variable or property in this frame',
      *run({ engine, listedRows }, operand) {
        const expression = required(operand, 'a variable', 'history total');
        const watch = engine.history(expression);
        const { items, cut } = yield* gather(watch.changes(), listedRows);
        return [{ type: 'history', changes: items, cut }, ...noted(watch.notes)];
      },
    },
    {
      name: 'why',
      usage: '[EXPRESSION]',
      operand: 'expression',
      summary: "Follow a value back to where it arose; alone, the value behind this step's error",
      *run({ engine }, operand) {
        return { type: 'origin', origin: yield* engine.why(operand || undefined) };
      },
    },
  ],
};
