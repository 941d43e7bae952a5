import { SORT_KEYS, type SortKey } from '../operations/profile.js';
import { usageError } from '../text/problems.js';

/** An option that takes a list of strings. One string stands for a list of one. */
export function listOption(name: string, given: unknown): string[] | undefined {
  if (given === undefined) return undefined;
  const list = [given].flat();
  if (list.every((item) => typeof item === 'string')) return list;
  throw usageError(`The option ${name} takes a string or an array of strings.`);
}

export function sortOption(given: unknown): SortKey[] | undefined {
  return listOption('sort', given)?.map((word) => {
    const key = SORT_KEYS.find((known) => known === word);
    if (key) return key;
    throw usageError(`A profile cannot be sorted by "${word}". Use ${SORT_KEYS.join(', ')}.`);
  });
}
