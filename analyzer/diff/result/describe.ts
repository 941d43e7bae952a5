// Reads from the traces what is needed to say how a reported finding differs.

import type { Loop, Site } from '../../program/types.js';
import type { Cursor } from '../../replay/types.js';
import { contains } from '../../syntax/nodes.js';
import { outlineOf } from '../../syntax/outline.js';
import { nodesAround } from '../../syntax/source-tree.js';
import type { Divergence } from '../align/alignment.js';
import { NONE } from '../align/step-tree.js';
import { both } from '../both.js';
import type { Judge } from '../cause/judge.js';
import type { Finding } from '../cause/roots.js';
import type { DiffContext } from '../context.js';
import type { Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { Action, Description, Iterations } from './types.js';

/** The statements that counting iterations may visit in one report. A loop gets half of what is left. */
const COUNTING_BUDGET = 8_000_000;

export const actionOf = ({ kind, fn, site, value }: Cursor): Action => ({ kind, fn, site, value });

/** An `if` was true in the run whose next statement lies in its body. */
function conditionOf({ place }: Finding, next: Both<Action | undefined>): Description | undefined {
  let test: string | undefined;
  const { good, bad } = both((side) => {
    const [site, action] = [place[side], next[side]];
    const [node] = site ? nodesAround(site.file, site) : [];
    if (!site || node?.type !== 'IfStatement' || !action) return undefined;
    if (!place.edited) test = site.file.text.slice(node.test.start, node.test.end);
    return action.kind !== 'return' && contains(node.consequent, action.site);
  });
  if (good === undefined || bad === undefined || good === bad) return undefined;
  return { type: 'condition', test, truths: { good, bad } };
}

export class Describer {
  readonly #cursors: Both<Cursor>;
  readonly #judge: Judge;
  readonly #places: Places;
  #budget = COUNTING_BUDGET;

  constructor(context: DiffContext) {
    this.#places = context.places;
    this.#judge = context.judge;
    this.#cursors = both((side) => context.stores[side].cursor());
  }

  /** A cursor at a step, which is good until the next call for that run. */
  at(side: Side, step: number): Cursor {
    this.#cursors[side].seek(step);
    return this.#cursors[side];
  }

  describe(finding: Finding): Description {
    const { detail, steps, at } = finding;
    const side = steps.bad === undefined ? 'good' : 'bad';
    switch (detail.type) {
      case 'values': {
        const { good, bad } = detail.leaf;
        if (typeof good !== 'string' || typeof bad !== 'string') return detail;
        return { ...detail, leaf: { ...detail.leaf, ...this.#judge.withoutNoise({ good, bad }) } };
      }
      case 'output':
        return { ...detail, texts: this.#judge.withoutNoise(detail.texts) };
      case 'throw':
        return { type: 'lone-throw', side, action: actionOf(this.at(side, at[side])) };
      case 'order':
        return { type: 'order', first: both((each) => actionOf(this.at(each, at[each]))) };
      case 'divergence':
        return this.#divergence(finding, detail.divergence, side);
      default:
        return detail;
    }
  }

  #divergence(finding: Finding, divergence: Divergence, side: Side): Description {
    const { type, calls } = divergence;
    if (type === 'edit') {
      const { place } = finding;
      const [movedFrom, isNew] = [this.#places.movedFrom(place), !place.edited];
      return { type: 'lone-statement', side, site: place[side] as Site, movedFrom, isNew };
    }
    const next = both((each) => {
      const step = divergence.next[each];
      return step === NONE ? undefined : actionOf(this.at(each, step));
    });
    if (finding.steps.good === undefined || finding.steps.bad === undefined)
      return { type: 'lone-task', side, action: next[side] as Action };
    if (calls && calls.good > 0 && calls.bad > 0)
      return { type: 'calls', name: ((next.bad ?? next.good) as Action).fn.name, calls };
    const counted = finding.kind === 'count' ? this.#iterations(finding) : undefined;
    const tested = !counted && type === 'branch' ? conditionOf(finding, next) : undefined;
    return counted ?? tested ?? { type: 'next', next, inStatement: type === 'parts' };
  }

  #iterations({ place, at }: Finding): Description | undefined {
    const { good, bad } = both((side) => {
      const site = place[side];
      const loop = site?.fn.sites.find(
        (each) => each.loop?.site === site || each.loop?.next === site,
      )?.loop;
      return loop && this.#countIterations(side, loop, at[side]);
    });
    return good && bad && { type: 'iterations', counts: { good, bad } };
  }

  /** In the pass through the loop that a step belongs to. */
  #countIterations(side: Side, loop: Loop, step: number): Iterations | undefined {
    const cursor = this.at(side, step);
    const { frameId } = cursor;
    const start = { sites: [loop.site] };
    while (cursor.code !== loop.site.code || cursor.frameId !== frameId) {
      this.#budget -= 1000;
      if (this.#budget < 0 || !cursor.findPrevious(start, frameId)) return undefined;
    }
    const filter = { sites: outlineOf(loop.site.fn), throws: true };
    let count = 0;
    let isInBody = false;
    const limit = this.#budget / 2;
    for (;;) {
      if (--this.#budget < limit || !cursor.findNext(filter)) {
        return cursor.step > step ? { count, exact: false } : undefined;
      }
      if (cursor.frameId !== frameId) continue;
      const { site, kind, leaves } = cursor;
      if (leaves || site === loop.site || !contains(loop.site, site)) break;
      if (kind === 'throw') continue;
      isInBody = site !== loop.next;
      if (!isInBody) count++;
    }
    return { count: count + (isInBody ? 1 : 0), exact: true };
  }
}
