import { type Command, InvalidArgumentError } from 'commander';
import { type ProfileOptions, profile, SORT_KEYS, type SortKey } from '../../operations/profile.js';
import { printAnswer } from '../ask.js';
import { allOption, examples, jsonOption, limitOption, withTrace } from '../options.js';

/** The names that JSON gives the same figures. */
const KEY_ALIASES = new Map<string, SortKey>([
  ['selfSteps', 'self'],
  ['totalSteps', 'total'],
  ['primitiveCalls', 'primitive'],
  ['selfMs', 'self-time'],
  ['totalMs', 'total-time'],
  ['function', 'name'],
  ['hits', 'calls'],
]);

function sortKeys(text: string, earlier: SortKey[] = []): SortKey[] {
  const keys = text.split(',').map((word) => {
    const key = SORT_KEYS.find((known) => known === word) ?? KEY_ALIASES.get(word);
    if (!key) throw new InvalidArgumentError(`Give keys from: ${SORT_KEYS.join(', ')}.`);
    return key;
  });
  return [...earlier, ...keys];
}

function printProfile(path: string, options: ProfileOptions): void {
  // `profile --callers good.rtr` reads as a flag and a trace.
  const side = (['callers', 'callees'] as const).find((name) =>
    `${options[name]}`.endsWith('.rtr'),
  );
  if (side) printAnswer(profile, `${options[side]}`, { ...options, [side]: true });
  else printAnswer(profile, path, options);
}

export function define(command: Command): void {
  withTrace(command, { name: '--callers' })
    .description('Count the calls, steps and time of each function or line.')
    .option(
      '--sort <keys>',
      `comma-separated, from: ${SORT_KEYS.join(', ')} (default: self)`,
      sortKeys,
    )
    .option('--lines', 'a row for each line')
    .option('--callers [function]', 'show who called each function, or this one')
    .option('--callees [function]', 'show what each function called, or this one')
    .addOption(allOption())
    .addOption(limitOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'rtrace profile',
        'rtrace profile --sort calls,name',
        'rtrace profile --callers fib',
      ),
    )
    .action(printProfile);
}
