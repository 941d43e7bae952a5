// No function of the program is run for an expression. But if the program has made the same call,
// with the same variables, the expression can be given what that returned.

import { ensure } from '../base/ensure.js';
import type { Scope, Site } from '../program/types.js';
import type { Cursor, StepFilter } from '../replay/types.js';
import { isLineSite } from '../syntax/sites.js';
import { ABSENT, type Absent, type Datum, sameDatum } from '../values/datum.js';
import { resultsAt } from './results.js';

/** Runs of such statements to look back through for one with the same variables. */
const TRIES = 8;

const bare = (text: string) => text.replace(/\s+/g, '').replaceAll('"', "'");

/** The statements that make one call, among those whose variables a scope can see. */
class Callers {
  readonly filter: StepFilter & { sites: Site[] };
  /** No step between these two is at one of the statements, other than the first. */
  #previous = -1;
  #next = -1;

  constructor(scope: Scope, text: string) {
    const functions = new Set([scope.fn]);
    for (let outer = scope.parent; outer; outer = outer.parent) functions.add(outer.fn);
    const sites = [...functions].flatMap((fn) => {
      const statements = fn.sites.filter(isLineSite);
      const calls = statements.filter((site) => bare(site.text).includes(text));
      // An `if` or a loop has the text of the statements inside it too.
      const isAround = (site: Site) => (other: Site) =>
        other !== site && other.start > site.start && other.end <= site.end;
      return calls.filter((site) => {
        const inner = calls.find(isAround(site));
        return !inner || bare(site.file.text.slice(site.start, inner.start)).includes(text);
      });
    });
    this.filter = { sites };
  }

  /** The last step up to `step` that is at one of them, or -1. */
  latest(cursor: Cursor, step: number): number {
    if (step >= this.#previous && step < this.#next) return this.#previous;
    cursor.seek(step);
    const isHere = cursor.kind === 'line' && this.filter.sites.includes(cursor.site);
    this.#next = cursor.findNext(this.filter) ? cursor.step : Number.POSITIVE_INFINITY;
    cursor.seek(step);
    this.#previous = isHere || cursor.findPrevious(this.filter) ? cursor.step : -1;
    return this.#previous;
  }
}

export class EarlierCalls {
  readonly #cursor: Cursor;
  readonly #level: number;
  readonly #callers = new Map<Scope, Map<string, Callers>>();
  #side: Cursor | undefined;

  constructor(cursor: Cursor, level: number) {
    this.#cursor = cursor;
    this.#level = level;
  }

  /** The call `written`, which uses `names`: as the running statement makes it, or as last made. */
  resultOf(written: string, names: readonly string[]): Datum | Absent {
    const [cursor, level, text] = [this.#cursor, this.#level, bare(written)];
    const { scope } = level === 0 ? cursor.site : cursor.frame(level).site;
    const byText = ensure(this.#callers, scope, () => new Map<string, Callers>());
    const callers = ensure(byText, text, () => new Callers(scope, text));
    if (callers.filter.sites.length === 0) return ABSENT;
    this.#side ??= cursor.fork();
    const side = this.#side;
    let step = callers.latest(side, cursor.step);
    for (let tries = 0; step >= 0 && tries < TRIES; tries++) {
      side.seek(step);
      const isNow = step === cursor.step && level === 0;
      const isSame = names.every((name) =>
        sameDatum(side.lookup(name), cursor.lookup(name, level)),
      );
      const results = isSame ? resultsAt(side, isNow ? undefined : cursor.step - 1) : [];
      const matches = results.filter(({ source }) => bare(source) === text);
      const found = matches.at(isNow ? 0 : -1);
      if (found)
        return isNow ? found.value : { type: 'accessor', last: { step, value: found.value } };
      step = side.findPrevious(callers.filter) ? side.step : -1;
    }
    return ABSENT;
  }
}
