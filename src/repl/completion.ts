import { type Debugger, propertyNames } from '../../analyzer/debugger/index.js';
import { UserError } from '../text/problems.js';
import { type Operand, splitWord } from './commands/command.js';
import { stepNames } from './commands/moving.js';
import { COMMANDS, findCommand } from './commands/table.js';
import type { Session } from './session.js';

const CHOICE_LIMIT = 200;
const QUERY_WORDS = ['return', 'throw', 'catch', 'watch', 'output'];

/** Variables, or after a dot, properties. */
function expressionWords(engine: Debugger, word: string): string[] {
  const dot = word.lastIndexOf('.');
  if (dot < 0) return engine.variables().map(({ name }) => name);
  const holder = word.slice(0, dot);
  const object = engine.evaluate(holder.replace(/\?$/, ''));
  return propertyNames(object).map((key) => `${holder}.${key}`);
}

function operandWords(
  engine: Debugger,
  operand: Operand | undefined,
  word: string,
): readonly string[] {
  const { files, functions } = engine.store.program;
  const paths = () => files.flatMap(({ path }) => [path, path.replace(/.*[/\\]/, '')]);
  const names = () => functions.filter(({ kind }) => kind !== 'module').map(({ name }) => name);
  switch (operand) {
    case 'expression':
      return expressionWords(engine, word);
    case 'query':
      return [...names(), ...paths().map((path) => `${path}:`), ...QUERY_WORDS];
    case 'function':
      return [...names(), ...paths().map((path) => `${path}:`)];
    case 'file':
      return paths();
    case 'step':
      return stepNames(engine);
    case 'command':
      return COMMANDS.map(({ name }) => name);
    default:
      return operand ?? [];
  }
}

export function complete({ engine, aliases }: Session, line: string): string[] {
  try {
    const isFirstWord = !/\S\s/.test(line);
    let operand = isFirstWord ? 'command' : findCommand(splitWord(line)[0]).operand;
    if (operand === 'query' && /\s(if|watch)\s/.test(line)) operand = 'expression';
    const [word = ''] = (operand === 'expression' ? /[\w$#.?]*$/ : /\S*$/).exec(line) ?? [];
    const words = [...operandWords(engine, operand, word), ...(isFirstWord ? aliases.keys() : [])];
    const head = line.slice(0, line.length - word.length);
    return [...new Set(words.filter((choice) => choice.startsWith(word)))]
      .sort()
      .slice(0, CHOICE_LIMIT)
      .map((choice) => head + choice);
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}
