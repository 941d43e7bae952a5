// Gives each statement an identity that both runs share, however the source was edited or moved.

import { SiteKind } from '../../../recorder/format/unit.js';
import { ensure } from '../../base/ensure.js';
import type { Program, Site, SourceFile, TracedFunction } from '../../program/types.js';
import { outlineOf, ownTokens, statementAround } from '../../syntax/outline.js';
import { both, otherSide, SIDES, sided } from '../both.js';
import type { Pair } from '../sequence.js';
import type { Both, Side } from '../types.js';
import {
  isUnchanged,
  pairFiles,
  pairFunctions,
  pairStatements,
  roleOf,
  withArmsLike,
} from './pairing.js';

/** A statement, a loop's next test, or a function's call or return, in one source or in both. */
export interface Place extends Both<Site | undefined> {
  /** From 1. Within a function, ids rise in the order of its outline. */
  id: number;
  /** Both sources have it, with different tokens. */
  edited: boolean;
  /** Both sources have it, but one build has merged it with another or dropped it. */
  isCompiledAway?: boolean;
}

export const isEdit = ({ good, bad, edited, isCompiledAway }: Place) =>
  edited || ((!good || !bad) && !isCompiledAway);

const textOf = (site: Site) => ownTokens(site).join(' ');

/** Code that is moved is often brought up to date as well. */
const looseText = (site: Site) => textOf(site).replace(/^(var|let|const) /, '');

function differInText(good: Site, bad: Site): boolean {
  // A module's own text is its imports, which run no step.
  if (good.kind === SiteKind.Call && good.fn.kind === 'module') return false;
  return textOf(good) !== textOf(bad);
}

export class Places {
  /** Whether the programs have any code in common. */
  readonly related: boolean;
  /** One run is of compiled code and the other is not, so they differ in what only a compiler does. */
  readonly acrossBuilds: boolean;
  /** Whether a function that has been met differs between the sources. */
  hasEdits = false;
  readonly #programs: Both<Program>;
  readonly #sameText = new Map<SourceFile, SourceFile>();
  readonly #partners = both(() => new Map<TracedFunction, TracedFunction>());
  /** By site code; 0 until the site's function is first met. */
  readonly #ids: Both<Int32Array>;
  /** The statements that only one source has in that spot, by their text. */
  readonly #lone = both(() => new Map<string, Place>());
  readonly #places: Place[] = [{ id: 0, good: undefined, bad: undefined, edited: false }];

  constructor(programs: Both<Program>) {
    this.#programs = programs;
    this.#ids = both((side) => new Int32Array(programs[side].siteLimit));
    const files = pairFiles(programs);
    this.related = files.length > 0;
    this.acrossBuilds = files.some(([good, bad]) => good.isCompiled !== bad.isCompiled);
    for (const [good, bad] of files)
      if (good.text === bad.text) this.#sameText.set(good, bad).set(bad, good);
    for (const [good, bad] of pairFunctions(programs, files)) {
      this.#partners.good.set(good, bad);
      this.#partners.bad.set(bad, good);
    }
  }

  get(id: number): Place {
    return this.#places[id];
  }

  /** The id of the place that the site with this code is, or is part of. */
  idOf(side: Side, code: number): number {
    const ids = side === 'good' ? this.#ids.good : this.#ids.bad;
    return ids[code] || this.#find(side, code);
  }

  of(side: Side, site: Site): Place {
    return this.#places[this.idOf(side, site.code)];
  }

  /** The function of the other run that is the same as this one. */
  partner(side: Side, fn: TracedFunction): TracedFunction | undefined {
    return this.#partners[side].get(fn);
  }

  /** For a statement that seems to be in one source only: where the other has the same text. */
  movedFrom(place: Place): Site | undefined {
    if (place.good && place.bad) return undefined;
    const other = place.good ? 'bad' : 'good';
    return this.#lone[other].get(looseText(place[otherSide(other)] as Site))?.[other];
  }

  #find(side: Side, code: number): number {
    const site = this.#programs[side].site(code);
    const ids = this.#ids[side];
    if (ids[site.fn.site.code] === 0) {
      const partner = this.partner(side, site.fn);
      const outlines = both((): Site[] => []);
      outlines[side] = outlineOf(site.fn);
      if (partner) outlines[otherSide(side)] = outlineOf(partner);
      const [good, bad] = [outlines.good[0]?.file, outlines.bad[0]?.file];
      const isOneSource = this.acrossBuilds && good && this.#sameText.get(good) === bad;
      if (bad && isOneSource) this.#mergeBuilds(outlines, good.isCompiled ? 'good' : 'bad');
      else this.#merge(outlines);
    }
    ids[code] ||= ids[statementAround(site).code];
    return ids[code];
  }

  /** A compiler may reorder, repeat or drop a statement, but it keeps its place in the source. */
  #mergeBuilds(outlines: Both<Site[]>, compiled: Side): void {
    const keyOf = (site: Site) => `${roleOf(site)} ${site.start}`;
    const twins = new Map<string, Site[]>();
    for (const site of outlines[compiled]) ensure(twins, keyOf(site), () => []).push(site);
    const add = (written: Site | undefined, copies: Site[] = []) => {
      const { good, bad } = sided(compiled, copies.at(0), written);
      this.#add(good, bad, false);
      for (const { code } of copies) this.#ids[compiled][code] = this.#places.length - 1;
    };
    for (const site of outlines[otherSide(compiled)]) {
      add(site, twins.get(keyOf(site)));
      twins.delete(keyOf(site));
    }
    for (const copies of twins.values()) add(undefined, copies);
  }

  #merge({ good, bad: written }: Both<Site[]>): void {
    const unchanged = isUnchanged(good, written, (g, b) => this.#sameText.get(g.file) === b.file);
    const bad = unchanged ? written : withArmsLike(good, written);
    let pairs: Pair[] = [];
    if (unchanged) pairs = good.map((_, index) => [index, index]);
    else if (good.length > 0 && bad.length > 0) pairs = pairStatements(good, bad);
    let [g, b] = [0, 0];
    for (const [nextGood, nextBad] of [...pairs, [good.length, bad.length]]) {
      while (g < nextGood) this.#add(good[g++], undefined, false);
      while (b < nextBad) this.#add(undefined, bad[b++], false);
      if (g < good.length) this.#add(good[g], bad[b], !unchanged && differInText(good[g], bad[b]));
      g++;
      b++;
    }
  }

  #add(good: Site | undefined, bad: Site | undefined, edited: boolean): void {
    const isCompiledAway =
      this.acrossBuilds && !(good && bad) && this.#sameText.has(((good ?? bad) as Site).file);
    const place: Place = { id: this.#places.length, good, bad, edited, isCompiledAway };
    this.#places.push(place);
    for (const side of SIDES) {
      const site = place[side];
      if (!site) continue;
      this.#ids[side][site.code] = place.id;
      const text = good && bad ? '' : looseText(site);
      if (text !== '') this.#lone[side].set(text, place);
    }
    this.hasEdits ||= isEdit(place);
  }
}
