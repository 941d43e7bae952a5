// Knows the values that differ between any two runs: by their look, and by what noise has made so far.

import type { TraceStore } from '../../replay/types.js';
import { isObject } from '../../values/datum.js';
import { both, SIDES } from '../both.js';
import { type Held, knownText, type Leaf } from '../compare/values.js';
import { equalPairs } from '../sequence.js';
import type { Both, Side } from '../types.js';

export type NoiseReason =
  | ('clock' | 'random' | 'process' | 'path' | 'port')
  /** It differs between the two good runs as well. */
  | 'baseline'
  /** A function or class that only one source defines. */
  | 'definition'
  /** A compiler moved, merged or inlined code that is the same in both sources. */
  | 'build'
  | { ignored: string };

const DURATION = /(?<=duration_ms:? )[\d.]+|\b\d+\.\d{3,} ?(?=ms\b)/g;
const NOISY_TEXT: [RegExp, NoiseReason][] = [
  [/\b[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b/gi, 'random'],
  [/(?<=\/tmp\/|\/var\/folders\/[^/]+\/[^/]+\/T\/|\\Temp\\)[\w.-]+/g, 'path'],
  [/(?<=(localhost|127\.0\.0\.1|\[::1?\]):)[3-6]\d{4}\b/g, 'port'],
  [/(?<=^\s+at .*:)\d+:\d+(?=\)?$)/gm, 'path'],
  [DURATION, 'clock'],
];
const MOMENT = /\d{4}-\d\d-\d\dT[\d:.]+Z|\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT|\b1\d{9}(\d{3})?\b/g;
const WORD = /[\p{L}\p{N}]+/gu;
const BETWEEN_WORDS = /([\p{L}\p{N}]+)/u;
const NUMBER = /-?\d+(\.\d+)?(e[-+]?\d+)?/g;
const FIELD_GAP = /[\s,;]+/;
/** Some noise has these inside it, as base64 does. A colon between two-digit numbers is a time's. */
const FINE_GAP = /[\s,;/\\|&=_#@]+|(?<!(?<!\d)\d\d?):|:(?!\d\d(?!\d))/;
const MASK = '\0';
/** The rest of a path whose start is masked. */
const BELOW_MASK = /\0\S+/g;
/** A clock that is read in whole seconds can be this far before the recording began. */
const CLOCK_SLACK_MS = 1000;
const DECADE_MS = 10 * 365 * 86_400_000;
/** A shorter word could be the same by chance. */
const DISTINCT_LENGTH = 4;
const MAX_KNOWN_WORDS = 200_000;
const MAX_BUFFER_TEXT = 4096;

/** A value as it would stand in a text. */
function textOf(value: Held): string | undefined {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (!isObject(value) || value.className !== 'Buffer') return knownText(value);
  const length = Math.min(value.size ?? 0, MAX_BUFFER_TEXT);
  return String.fromCharCode(...Array.from({ length }, (_, at) => Number(value.item(at))));
}

function bufferAround({ parent }: Leaf): Leaf | undefined {
  return parent && isObject(parent.bad) && parent.bad.className === 'Buffer' ? parent : undefined;
}

function textsOf(leaf: Leaf): Both<string> | undefined {
  const { good, bad } = both((side) => textOf(leaf[side]));
  return good === undefined || bad === undefined ? undefined : { good, bad };
}

/** Unlike a time, a duration cannot be checked against its recording. */
export const hasDuration = ({ bad }: Leaf) => (knownText(bad) ?? '').search(DURATION) >= 0;

/** Says why two words differ, if it can. */
type Explainer = (good: string, bad: string) => NoiseReason | undefined;

export class NoiseFilter {
  readonly #stores: Both<TraceStore>;
  /** Pairs of words that noise has made differ, with the reason. */
  readonly #words = new Map<string, NoiseReason>();

  #lastBuffer: { leaf: Leaf; reason: NoiseReason | undefined } | undefined;

  constructor(stores: Both<TraceStore>) {
    this.#stores = stores;
  }

  #isNow(side: Side, time: number): boolean {
    const { run, durationMs } = this.#stores[side];
    const since = time - run.startedAt;
    return since >= -CLOCK_SLACK_MS && since <= durationMs + CLOCK_SLACK_MS / 10;
  }

  /** Whether each is a time, in milliseconds, within its own recording. */
  areNow(good: number, bad: number): boolean {
    return this.#isNow('good', good) && this.#isNow('bad', bad);
  }

  /** Whether both are times, at distances from their runs that the clock cannot account for. */
  areOtherTimes(leaf: Leaf): boolean {
    const offsets = both((side) => {
      const value = leaf[side];
      const time = isObject(value) ? value.detail : value;
      return typeof time === 'number' ? time - this.#stores[side].run.startedAt : Number.NaN;
    });
    const slack = this.#stores.good.durationMs + this.#stores.bad.durationMs + CLOCK_SLACK_MS;
    return Math.abs(offsets.good) < DECADE_MS && Math.abs(offsets.good - offsets.bad) > slack;
  }

  /** Why two values look like noise whatever made them, if they do. */
  reasonFor(leaf: Leaf): NoiseReason | undefined {
    const { good, bad } = leaf;
    const buffer = bufferAround(leaf);
    if (buffer) {
      // A byte is judged with the text around it.
      if (this.#lastBuffer?.leaf !== buffer)
        this.#lastBuffer = { leaf: buffer, reason: this.reasonFor(buffer) };
      return this.#lastBuffer.reason;
    }
    if (isObject(good) && isObject(bad) && good.kind === 'date') {
      return this.areNow(Number(good.detail), Number(bad.detail)) ? 'clock' : undefined;
    }
    if (typeof good === 'number' && typeof bad === 'number') {
      if (good === this.#stores.good.run.pid && bad === this.#stores.bad.run.pid) return 'process';
      return this.areNow(good, bad) || this.areNow(good * 1000, bad * 1000) ? 'clock' : undefined;
    }
    return this.#reasonForText(leaf, () => undefined);
  }

  /** Whether two texts differ only in what `inputs` hold, or with `anyNumber` only in numbers. */
  explainsText(leaf: Leaf, inputs: (Leaf | undefined)[], anyNumber: boolean): boolean {
    const known = new Set(inputs.flatMap((input) => (input ? this.#wordPairs(input) : [])));
    const hasDigit = (word: string) => /\d/.test(word);
    const reason = this.#reasonForText(leaf, (good, bad) =>
      known.has(`${good} ${bad}`) || (anyNumber && hasDigit(good) && hasDigit(bad))
        ? 'random'
        : undefined,
    );
    if (reason !== undefined || !anyNumber) return reason !== undefined;
    const texts = textsOf(leaf);
    return (
      texts !== undefined && texts.good.replace(NUMBER, MASK) === texts.bad.replace(NUMBER, MASK)
    );
  }

  /**
   * Whether a statement had a source of noise for each field in which two texts differ: one of its
   * `inputs`, or of the `calls` that it made. `isGiven` says that it also read a setting or a file.
   */
  isEnoughFor(leaf: Leaf, inputs: (Leaf | undefined)[], calls: number, isGiven = false): boolean {
    const gap = isGiven ? FINE_GAP : FIELD_GAP;
    const texts = textsOf(leaf);
    if (!texts || inputs.includes(undefined)) return true;
    const { good, bad } = both((side) => this.#maskPaths(side, texts[side], () => MASK).split(gap));
    const fields = Math.max(good.length, bad.length) - equalPairs(good, bad).length;
    const sizes = inputs.map((input) => textOf(input?.bad)?.split(gap).length ?? 1);
    return fields <= sizes.reduce((sum, size) => sum + size, calls);
  }

  /** Whether two texts have the same words beside their noise, in another order, as an object's keys can be. */
  areReordered(leaf: Leaf): boolean {
    const texts = textsOf(leaf);
    if (!texts) return false;
    const masked = both((side) => this.#mask(side, texts[side], () => MASK));
    const { good, bad } = both((side): string[] => masked[side].match(WORD) ?? []);
    const hasMoved = good.join() !== bad.join();
    return masked.bad.includes(MASK) && hasMoved && good.sort().join() === bad.sort().join();
  }

  /** From now on, these values are noise in any text too. */
  learn(leaf: Leaf, reason: NoiseReason): void {
    if (this.#words.size > MAX_KNOWN_WORDS) this.#words.clear();
    for (const pair of this.#wordPairs(leaf)) {
      if (pair.length > 2 * DISTINCT_LENGTH) this.#words.set(pair, reason);
    }
  }

  #wordPairs(leaf: Leaf): string[] {
    const texts = textsOf(leaf);
    const { good, bad } = both((side): string[] => texts?.[side].match(WORD) ?? []);
    if (good.length !== bad.length) return [];
    return good.flatMap((word, index) => (word === bad[index] ? [] : `${word} ${bad[index]}`));
  }

  #maskPaths(side: Side, text: string, note: (reason: NoiseReason) => string): string {
    const { cwd, argv } = this.#stores[side].run;
    let masked = text;
    for (const path of [argv[1], cwd]) {
      if (path?.length > 1 && /[\\/]/.test(path))
        masked = masked.replaceAll(path, () => note('path'));
    }
    const isWindows = cwd.includes('\\');
    return isWindows ? masked.replace(BELOW_MASK, (rest) => rest.replace(/\\+/g, '/')) : masked;
  }

  #mask(side: Side, text: string, note: (reason: NoiseReason) => string): string {
    let masked = this.#maskPaths(side, text, note);
    for (const [pattern, reason] of NOISY_TEXT)
      masked = masked.replace(pattern, () => note(reason));
    return masked.replace(MOMENT, (moment) => {
      const time = /^\d+$/.test(moment) ? Number(moment.padEnd(13, '0')) : Date.parse(moment);
      return this.#isNow(side, time) ? note('clock') : moment;
    });
  }

  /** Two texts with their noise marked as such, so that what else differs can be shown. */
  withoutNoise(texts: Both<string>): Both<string> {
    const { words, isAllNoise } = this.#maskBoth(texts, () => undefined);
    return isAllNoise ? texts : both((side) => words[side].join('').replaceAll(MASK, '<noise>'));
  }

  /** Masks the noise in two texts, up to the first difference that is something else. */
  #maskBoth(texts: Both<string>, otherwise: Explainer, isCut = false) {
    let reason: NoiseReason | undefined;
    const note = (why: NoiseReason) => {
      reason ??= why;
      return MASK;
    };
    const words = both((side) => this.#mask(side, texts[side], note).split(BETWEEN_WORDS));
    const { good, bad } = words;
    // Of a cut string only the start is known, and its last word may not be whole.
    const count = Math.min(good.length, bad.length) - (isCut ? 2 : 0);
    const pids = `${this.#stores.good.run.pid} ${this.#stores.bad.run.pid}`;
    let at = 0;
    for (; at < count; at++) {
      if (good[at] === bad[at]) continue;
      const pair = `${good[at]} ${bad[at]}`;
      const why =
        pair === pids ? 'process' : (this.#words.get(pair) ?? otherwise(good[at], bad[at]));
      if (why === undefined) break;
      good[at] = bad[at] = note(why);
    }
    return { words, reason, isAllNoise: at >= count && (isCut || good.length === bad.length) };
  }

  #reasonForText(leaf: Leaf, otherwise: Explainer): NoiseReason | undefined {
    const texts = textsOf(leaf);
    if (!texts) return undefined;
    const isCut = SIDES.some((side) => typeof leaf[side] === 'object' && !isObject(leaf[side]));
    const { reason, isAllNoise } = this.#maskBoth(texts, otherwise, isCut);
    return isAllNoise ? reason : undefined;
  }
}
