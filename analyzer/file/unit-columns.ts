// A unit's table as a few arrays of numbers. A big file has half a million sites and a hundred
// thousand variables, which in this form take little memory and come quickly from the cache.

import type { SourceEntry, UnitTable } from '../../recorder/format/unit.js';

/** Each list is rows of `count` numbers, with its fields at these places. */
export const SITE = {
  kind: 0,
  source: 1,
  start: 2,
  end: 3,
  scope: 4,
  loop: 5,
  detail: 6,
  count: 7,
} as const;
export const FUNCTION = {
  name: 0,
  kind: 1,
  async: 2,
  generator: 3,
  site: 4,
  scope: 5,
  hasParent: 6,
  count: 7,
} as const;
export const SCOPE = { parent: 0, function: 1, storage: 2, slots: 3, file: 4, count: 5 } as const;
export const VARIABLE = {
  name: 0,
  kind: 1,
  scope: 2,
  slot: 3,
  visibleFrom: 4,
  unreliable: 5,
  count: 6,
} as const;
export const LOOP = { kind: 0, site: 1, next: 2, parent: 3, count: 4 } as const;

/** A flag is 0 or 1, and a text is its index in `texts`. */
export interface UnitColumns {
  sources: SourceEntry[];
  /** The table's `names` come first. */
  texts: string[];
  sites: Int32Array;
  functions: Int32Array;
  scopes: Int32Array;
  variables: Int32Array;
  loops: Int32Array;
  compiled: boolean;
  renamed: [site: number, name: string][];
  mapProblems: string[];
}

const FLAGS = ['async', 'generator', 'hasParent', 'unreliable', 'file'];

/** The table must have been checked. */
export function toColumns(table: UnitTable): UnitColumns {
  const texts = [...table.names];
  const textIndexes = new Map<string, number>();
  const toNumber = (value: unknown): number => {
    if (typeof value !== 'string') return typeof value === 'number' ? value : 0;
    if (!textIndexes.has(value)) textIndexes.set(value, texts.push(value) - 1);
    return textIndexes.get(value) ?? 0;
  };
  const rows = <Name extends string>(
    { count, ...places }: Record<Name | 'count', number>,
    length: number,
    columnOf: (name: Exclude<Name, 'count'>) => unknown[],
  ): Int32Array => {
    const numbers = new Int32Array(length * count);
    for (const [name, place] of Object.entries<number>(places)) {
      const column = columnOf(name as Exclude<Name, 'count'>);
      const isFlag = FLAGS.includes(name);
      for (let row = 0; row < length; row++) {
        numbers[row * count + place] = isFlag
          ? Number(column[row] === true)
          : toNumber(column[row]);
      }
    }
    return numbers;
  };
  const { sources, sites, functions, scopes, variables, loops } = table;
  return {
    sources: sources.map(({ path, text }) => ({ path, text })),
    texts,
    sites: rows(SITE, sites.kind.length, (name) => sites[name]),
    functions: rows(FUNCTION, functions.length, (name) => functions.map((entry) => entry[name])),
    scopes: rows(SCOPE, scopes.length, (name) => scopes.map((entry) => entry[name])),
    variables: rows(VARIABLE, variables.length, (name) => variables.map((entry) => entry[name])),
    loops: rows(LOOP, loops.length, (name) => loops.map((entry) => entry[name])),
    compiled: table.compiled === true,
    renamed: table.renamed?.map(({ site, name }) => [site, name]) ?? [],
    mapProblems: table.mapProblems ?? [],
  };
}

/** The numbers from 0 up to before `count`, sorted into groups. */
export class Groups {
  readonly #starts: Int32Array;
  readonly #members: Int32Array;

  constructor(count: number, groups: number, groupOf: (member: number) => number) {
    const starts = new Int32Array(groups + 1);
    const members = new Int32Array(count);
    for (let member = 0; member < count; member++) starts[groupOf(member)]++;
    for (let group = 1; group <= groups; group++) starts[group] += starts[group - 1];
    for (let member = count - 1; member >= 0; member--) members[--starts[groupOf(member)]] = member;
    this.#starts = starts;
    this.#members = members;
  }

  /** Of one group or of a run of them, rising within each. */
  members(first: number, last = first): number[] {
    const end = this.#starts.length - 1;
    const [from, to] = [first, last + 1].map((group) => this.#starts[Math.min(group, end)]);
    return Array.from(this.#members.subarray(from, to));
  }
}
