// Shortened, the large arguments of successive calls often look alike. This shows what differs.

import type { TracedFunction } from '../../../analyzer/program/types.js';
import { slotsOf } from '../../../analyzer/query/watch/contents.js';
import { type Datum, isObject, sameDatum } from '../../../analyzer/values/datum.js';
import { briefValue } from '../labels.js';
import { escapeControl, shorten } from '../strings.js';

/** Members compared for one value, and for a whole listing. */
const MEMBERS_EACH = 2000;
const MEMBERS_IN_ALL = 1_000_000;
const MAX_NESTING = 6;
const DIFFERENCES_SHOWN = 4;

interface Shown {
  value: Datum;
  brief: string;
  text: string;
}

export class Contrast {
  readonly #last = new Map<string, Shown>();
  #budget = MEMBERS_IN_ALL;

  /** `place` tells a function's arguments apart. They must come in the order of the listing. */
  show(fn: TracedFunction, place: string | number, value: Datum, width: number): string {
    const brief = briefValue(value, width);
    if (!isObject(value) && typeof value !== 'string') return brief;
    const key = `${fn.index} ${place}`;
    const last = this.#last.get(key);
    const isCut = /…|\[[A-Z]\w*\]|more item/.test(brief);
    const text =
      last?.brief === brief && isCut
        ? (this.#difference(last.value, value, width) ?? last.text)
        : brief;
    this.#last.set(key, { value, brief, text });
    return text;
  }

  #difference(before: Datum, now: Datum, width: number): string | undefined {
    if (typeof before === 'string' && typeof now === 'string') {
      let same = 0;
      while (same < now.length && now[same] === before[same]) same++;
      return before === now
        ? undefined
        : `…${briefValue(now.slice(Math.max(0, same - 3)), width - 1)}`;
    }
    const found: string[] = [];
    const stop = Math.max(0, this.#budget - MEMBERS_EACH);
    const pairs: [path: string, Datum, Datum, nesting: number][] = [['', before, now, 0]];
    for (const [path, a, b, nesting] of pairs) {
      if (found.length === DIFFERENCES_SHOWN) break;
      if (!isObject(a) || !isObject(b) || a.kind !== b.kind) {
        if (!sameDatum(a, b)) found.push(`${escapeControl(path)}: ${briefValue(b, width / 2)}`);
        continue;
      }
      if (this.#budget <= stop || nesting > MAX_NESTING) continue;
      if (a.size !== b.size)
        found.push(`${escapeControl(path)}.${b.kind === 'array' ? 'length' : 'size'}: ${b.size}`);
      const earlier = new Map(slotsOf(a, this.#budget - stop));
      for (const [accessor, value] of slotsOf(b, this.#budget - stop)) {
        this.#budget--;
        pairs.push([path + accessor, earlier.get(accessor), value, nesting + 1]);
      }
    }
    return found.length > 0 ? shorten(`…${found.join(', ')}`, Math.floor(width)) : undefined;
  }
}
