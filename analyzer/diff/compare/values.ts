// Compares two values by content, and says where in them they differ.

import type { Program } from '../../program/types.js';
import {
  ABSENT,
  type Absent,
  arrayIndex,
  type Datum,
  isObject,
  keyText,
  type ObjectView,
} from '../../values/datum.js';
import { formatValue } from '../../values/format.js';
import { both } from '../both.js';
import { Matching } from '../sequence.js';
import type { Places } from '../source/places.js';
import type { Both } from '../types.js';
import type { ObjectPairs } from './object-pairs.js';

/** What a variable or property holds, if it exists. */
export type Held = Datum | Absent;

/** The two values found by one path of keys, one in each run. `parent` leads back to the top. */
export interface Leaf extends Both<Held> {
  /** Undefined at the top. */
  parent: Leaf | undefined;
  /** A property's name, an index, a map's key as text, or `WHOLE`. */
  key: string;
}

/** The key of a difference in what an object holds at all: its length, or one of its keys. */
export const WHOLE = '\0';
const ENTRY = '\0get ';

export function topLeaf(good: Held, bad: Held): Leaf {
  return { good, bad, parent: undefined, key: '' };
}

export function keysOf(leaf: Leaf): string[] {
  const keys: string[] = [];
  for (let at = leaf; at.parent; at = at.parent) keys.push(at.key);
  return keys.reverse();
}

/** How a key is written after an expression: `.price`, `[2]` or `.get('a')`. */
export function accessText(key: string): string {
  if (key === WHOLE) return '';
  if (key.startsWith(ENTRY)) return `.get(${key.slice(ENTRY.length)})`;
  if (arrayIndex(key) >= 0) return `[${key}]`;
  return /^#?[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(key) ? `.${key}` : `[${formatValue(key)}]`;
}

export function entryKey(key: Datum): string {
  return ENTRY + formatValue(key, { depth: 0, width: 60 });
}

export function isHidden(value: Held): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return value.type === 'unknown' || value.type === 'redacted';
}

export const isAccessor = (value: Held) => typeof value === 'object' && value?.type === 'accessor';
const isCallable = ({ kind }: ObjectView) => kind === 'function' || kind === 'class';

/** Objects of the language that a compiler replaces with its own. */
const isImitated = ({ className }: ObjectView) => /^(Module|(Async)?Generator)$/.test(className);

/** The object on the prototype chain that has a property, or else the value itself. */
export function ownerOf<T extends Held>(value: T, key: string): T | ObjectView {
  let link = isObject(value) ? (value as ObjectView) : undefined;
  while (link && link.own(key) === ABSENT) link = link.prototype ?? undefined;
  return link ?? value;
}

/** The text that is known of a string, whole or cut. */
export function knownText(value: Held): string | undefined {
  if (typeof value === 'string') return value;
  return typeof value === 'object' && value?.type === 'string' ? value.text : undefined;
}

/** Node's own objects, whose insides are handles, counters and clocks. */
const HANDLE =
  /^(Timeout|Immediate|Server|(TLS)?Socket|IncomingMessage|ServerResponse|ClientRequest|Agent|ChildProcess|FileHandle|(Read|Write)Stream|(Readable|Writable)State|Worker|MessagePort|Stats|process|Module|(Test|Suite)Context|Performance\w*)$/;

export interface CompareDepth {
  /** Look inside objects that are paired: at the top only, or everywhere. */
  reopen?: 'top' | 'all';
  /** Pair the objects that are met for the first time. */
  pairNew?: boolean;
  /** The most values to look at, apart from those in objects that are being paired. */
  budget: number;
}

const MAX_LEAVES = 10_000;

export class ValueComparer {
  /** The reasons why values could not be compared. */
  readonly unknowns = new Set<string>();
  readonly #pairs: ObjectPairs;
  readonly #places: Places;
  readonly #ownNames: Set<string>;

  constructor(programs: Both<Program>, places: Places, pairs: ObjectPairs) {
    this.#pairs = pairs;
    this.#places = places;
    this.#ownNames = new Set(programs.bad.functions.flatMap(({ name }) => name.split('.')));
  }

  isHandle({ className }: ObjectView): boolean {
    return HANDLE.test(className) && !this.#ownNames.has(className);
  }

  /** True when nothing tells them apart without looking inside objects. */
  agree(good: Held, bad: Held): boolean {
    if (typeof good !== 'object' && typeof bad !== 'object') return Object.is(good, bad);
    if (isObject(good) && isObject(bad)) return this.#pairs.arePaired(good.id, bad.id);
    if (good === null && bad === null) return true;
    // A compiler makes exports into getters.
    if (this.#places.acrossBuilds && (isAccessor(good) || isAccessor(bad))) return true;
    for (const value of [good, bad]) {
      if (typeof value !== 'object' || value === null) continue;
      if (value.type === 'unknown' || value.type === 'redacted') {
        this.unknowns.add(value.type === 'unknown' ? value.reason : 'redacted');
        return true;
      }
    }
    const [goodText, badText] = [knownText(good), knownText(bad)];
    if (goodText !== undefined && badText !== undefined) {
      const agrees =
        (good as { length: number }).length === (bad as { length: number }).length &&
        (goodText.startsWith(badText) || badText.startsWith(goodText));
      if (agrees) this.unknowns.add('the end of a long string');
      return agrees;
    }
    if (typeof good !== 'object' || typeof bad !== 'object' || !good || !bad) return false;
    if (good.type === 'symbol' && bad.type === 'symbol')
      return good.description === bad.description;
    return good.type === bad.type;
  }

  /** The places at which they differ, the shallowest first. */
  differences(top: Leaf, depth: CompareDepth): Leaf[] {
    const leaves: Leaf[] = [];
    const queue = [top];
    const opened = new Set<number>();
    let { budget } = depth;
    for (let next = 0; next < queue.length && leaves.length < MAX_LEAVES; next++) {
      const leaf = queue[next];
      const { good, bad } = leaf;
      if (!isObject(good) || !isObject(bad)) {
        if (!this.agree(good, bad)) leaves.push(leaf);
        continue;
      }
      const reopens = depth.reopen === 'all' || (depth.reopen === 'top' && next === 0);
      if (opened.has(bad.id) || (!reopens && this.#pairs.arePaired(good.id, bad.id))) continue;
      if (!this.#areAlike(good, bad)) {
        leaves.push(leaf);
        continue;
      }
      const isNewPair = depth.pairNew === true && this.#pairs.areFree(good.id, bad.id);
      if (isNewPair) this.#pairs.pair(good.id, bad.id);
      else if (budget <= 0) continue;
      // What an expression made has no id.
      if (bad.id >= 0) opened.add(bad.id);
      const visited = this.#open(leaf, good, bad, isNewPair ? Infinity : budget, (child) => {
        if (child.key === WHOLE) leaves.push(child);
        else if (isObject(child.good) || !this.agree(child.good, child.bad)) queue.push(child);
      });
      if (!isNewPair) budget -= 1 + visited;
      // As with `Object.create(defaults)`, a prototype can be data that nothing else names.
      else if (bad.className === 'Object' && good.prototype && bad.prototype)
        queue.push({ good: good.prototype, bad: bad.prototype, parent: leaf, key: '__proto__' });
    }
    return leaves;
  }

  #areAlike(good: ObjectView, bad: ObjectView): boolean {
    const [goodCode, badCode] = [good.tracedFunction, bad.tracedFunction];
    if (this.#places.acrossBuilds) {
      if (isImitated(good) || isImitated(bad)) return true;
      // A class may have become a function, and an async function a wrapper that has no code.
      if (isCallable(good) && isCallable(bad) && !(goodCode && badCode)) return true;
      // A minifier can take a class's name away.
      if (good.kind === 'plain' && bad.kind === 'plain') return true;
    }
    if (good.kind !== bad.kind) return good.unknown !== undefined || bad.unknown !== undefined;
    if (!isCallable(good)) return good.className === bad.className;
    if (!goodCode || !badCode) return goodCode === badCode && this.agree(good.detail, bad.detail);
    const partner = this.#places.partner('good', goodCode);
    // A file that is loaded twice has two of each function.
    return partner
      ? partner.site.start === badCode.site.start
      : !this.#places.partner('bad', badCode);
  }

  /** Hands on the pairs of values inside two objects of one kind. Returns how many it read. */
  #open(
    parent: Leaf,
    good: ObjectView,
    bad: ObjectView,
    limit: number,
    visit: (child: Leaf) => void,
  ): number {
    const { kind } = bad;
    if (kind === 'function' || kind === 'class' || this.isHandle(bad)) return 0;
    const { acrossBuilds } = this.#places;
    if (acrossBuilds && (isImitated(good) || isImitated(bad))) return 0;
    const unknown = good.unknown ?? bad.unknown;
    if (unknown !== undefined) {
      this.unknowns.add(unknown);
      return 0;
    }
    const cut = good.cut ?? bad.cut;
    if (cut !== undefined) this.unknowns.add(cut);
    const child = (key: string, g: Held, b: Held) => visit({ good: g, bad: b, parent, key });
    if (!this.agree(good.detail, bad.detail)) child(WHOLE, good, bad);
    if (good.size !== bad.size && good.size !== undefined && bad.size !== undefined) {
      child(WHOLE, good, bad);
      return 1;
    }
    let count = 0;
    if (kind === 'array' || kind === 'typed-array') {
      const size = bad.size ?? 0;
      const following = (index: number) => Math.min(good.nextIndex(index), bad.nextIndex(index));
      for (let index = following(0); index < size && count < limit; count++) {
        const g: Held = good.item(index);
        const b: Held = bad.item(index);
        if (cut !== undefined && (isHidden(g) || isHidden(b))) break;
        if (typeof g === 'object' || g !== b) child(String(index), g, b);
        index = g === ABSENT && b === ABSENT ? following(index + 1) : index + 1;
      }
    }
    const objects = { good, bad };
    if (kind === 'map' || kind === 'set') {
      const entries = both((side) =>
        objects[side]
          .entries(limit)
          .map(([key, value]): Member => ({ name: entryKey(key), key, value })),
      );
      count += pairMembers(entries, cut === undefined && entries.bad.length < limit, child);
    }
    const properties = both((side) =>
      objects[side]
        .properties(limit)
        .filter(
          ({ key, visibility }) =>
            !acrossBuilds || visibility === 'enumerable' || key === 'message',
        )
        .map(({ key, value }): Member => ({ name: keyText(key), key, value }))
        .filter(({ name }) => kind !== 'error' || name !== 'stack'),
    );
    return (
      count + pairMembers(properties, cut === undefined && properties.bad.length < limit, child)
    );
  }
}

interface Member {
  name: string;
  key: Datum;
  value: Datum;
}

/** `isWhole` says that the lists are complete, so that what one of them lacks is a difference. */
function pairMembers(
  { good, bad }: Both<Member[]>,
  isWhole: boolean,
  child: (key: string, good: Held, bad: Held) => void,
): number {
  if (good.length === bad.length && good.every(({ name }, index) => name === bad[index].name)) {
    for (const [index, { name, value }] of good.entries()) child(name, value, bad[index].value);
    return good.length;
  }
  const matching = new Matching(good, bad).byKey(({ name }) => name);
  for (const [g, b] of matching.pairs) child(b.name, g.value, b.value);
  if (!isWhole) return good.length;
  if (matching.good.length === matching.bad.length) {
    // The same members under other keys, as when the keys are random.
    for (const [index, g] of matching.good.entries()) {
      const b = matching.bad[index];
      child(isObject(b.key) ? b.name : WHOLE, g.key, b.key);
      if (g.value !== g.key) child(b.name, g.value, b.value);
    }
  } else {
    for (const { name, value } of matching.good) child(name, value, ABSENT);
    for (const { name, value } of matching.bad) child(name, ABSENT, value);
  }
  return good.length;
}
