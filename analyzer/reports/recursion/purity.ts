// Whether memoising a function could change what the program does: it has effects, reads state that
// changes, or calls untraced code, which may do either. A function that is memoised already has both.

import type { TracedFunction } from '../../program/types.js';
import type { Cursor } from '../../replay/types.js';
import { tokensIn } from '../../syntax/tokens.js';
import { ABSENT, type Absent, type Datum, isObject } from '../../values/datum.js';
import { type Fingerprints, mix } from '../fingerprint.js';

const MOST_RESULTS = 1_000_000;
/** Globals that read the clock or chance, or reach outside the program. */
const OUTSIDE =
  /\b((Math\.random|Date\.now|fetch|require|set(Timeout|Interval|Immediate))\(|(performance|process|crypto)\.|new Date\b(?!\([^)]))/;

export class Purity {
  /** What it does is then not known. */
  callsUntraced = false;
  #isImpure = false;
  readonly #fingerprints: Fingerprints;
  /** The function, and those that ran under it. */
  readonly #ran = new Set<TracedFunction>();
  /** The words in those, among which are the outer variables that they read. */
  readonly #names = new Set<string>(['this']);
  /** As `#names`, with the names of properties left in. */
  readonly #words = new Set<string>();
  readonly #checked = new Set<string>();
  /** For each call that has not ended: the newest object's id when it began. */
  readonly #open: number[] = [];
  /** A cache would hand the same object to every caller, so none may change it. */
  readonly #results = new Set<number>();
  /** By name: what the outer variables held when the last outermost call ended. */
  #state = new Map<string, number>();

  constructor(fingerprints: Fingerprints) {
    this.#fingerprints = fingerprints;
  }

  get holds(): boolean {
    const writesOutward = ({ sites }: TracedFunction) =>
      sites.some(({ variable }) => variable && !this.#ran.has(variable.scope.fn));
    const isUnsafe = (fn: TracedFunction) =>
      fn.kind !== 'module' && (writesOutward(fn) || OUTSIDE.test(fn.site.text));
    return !this.#isImpure && ![...this.#ran].some(isUnsafe);
  }

  /** Whether it is running, and nothing has shown it to be impure yet. */
  get isWatching(): boolean {
    return this.#open.length > 0 && !this.#isImpure;
  }

  /** Takes the call of the function itself, when `newest` is the highest id so far. */
  entered(cursor: Cursor, newest: number): void {
    if (this.#open.push(newest) > 1 || this.#isImpure || this.#state.size === 0) return;
    for (const [name, hash] of this.#stateAt(cursor))
      this.#isImpure ||= (this.#state.get(name) ?? hash) !== hash;
  }

  ended(cursor: Cursor): void {
    const { value } = cursor;
    if (isObject(value) && this.#results.size < MOST_RESULTS) this.#results.add(value.id);
    this.#open.pop();
    if (this.#open.length === 0 && !this.#isImpure) this.#state = this.#stateAt(cursor);
  }

  /** Takes any call. */
  ran(fn: TracedFunction): void {
    if (!this.isWatching || this.#ran.has(fn)) return;
    this.#ran.add(fn);
    for (const word of tokensIn(fn.site.file, [fn.site]).texts) {
      this.#names.add(word);
      this.#words.add(word);
    }
    this.#checked.clear();
  }

  /** Takes a change of an object, or with no id, any other effect. */
  changed(id = 0): void {
    const newest = this.#open.at(-1);
    this.#isImpure ||= newest !== undefined && (id <= newest || this.#results.has(id));
  }

  /** Whether it is a function of a library or of Node, or has one that the code names: `fs.rmSync`. */
  #isUntraced(name: string, value: Datum): boolean {
    if (!isObject(value) || this.#checked.has(name)) return false;
    this.#checked.add(name);
    const isUntraced = (member: Datum | Absent) =>
      isObject(member) &&
      member.kind === 'function' &&
      !member.tracedFunction &&
      !(String(member.detail) in Math);
    return isUntraced(value) || [...this.#words].some((word) => isUntraced(value.get(word)));
  }

  #stateAt(cursor: Cursor): Map<string, number> {
    const state = new Map<string, number>();
    for (const name of this.#names) {
      const variable = cursor.binding(name)?.variable;
      const isOuter = variable && (variable.kind === 'this' || !this.#ran.has(variable.scope.fn));
      const value = isOuter ? cursor.lookup(name) : ABSENT;
      if (value === ABSENT) {
        // It is no outer variable, so it need not be looked up again.
        this.#names.delete(name);
        continue;
      }
      this.callsUntraced ||= this.#isUntraced(name, value);
      // Calls on another object are not counted as repeats.
      const key = name === 'this' && isObject(value) ? `this ${value.id}` : name;
      state.set(key, mix(0, this.#fingerprints.of(value)));
    }
    return state;
  }
}
