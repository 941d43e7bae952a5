// Front ends take their text helpers from here. The analyzer needs some too, to print values.

import { nearNames } from '../../analyzer/base/suggest.js';

export * from '../../analyzer/base/text.js';

/** A sentence that offers near names, or `otherwise` when there are none. */
export function didYouMean(name: string, candidates: Iterable<string>, otherwise = ''): string {
  const near = nearNames(name, candidates);
  return near.length === 0 ? otherwise : `Did you mean ${listOf(near, 'or')}?`;
}

/** `a, b or c` */
export function listOf(items: readonly string[], conjunction: 'and' | 'or'): string {
  if (items.length < 2) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** As `listOf`, with a count in place of those past the first `most`. */
export function someOf(items: readonly string[], most: number, conjunction: 'and' | 'or' = 'and') {
  const more = items.length > most ? [`${items.length - most} more`] : [];
  return listOf([...items.slice(0, most), ...more], conjunction);
}
