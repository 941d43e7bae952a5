// Compares what a statement that both runs execute wrote: to variables, objects and the output.

import { GLOBAL_ID } from '../../../recorder/format/events.js';
import type { Change, Output } from '../../replay/types.js';
import { memoize } from '../../syntax/memoize.js';
import { contains } from '../../syntax/nodes.js';
import { statementAround } from '../../syntax/outline.js';
import { type Piece, pieceAt } from '../../syntax/statement-facts.js';
import { both, mapBoth, SIDES } from '../both.js';
import type { Evidence } from '../cause/input-collector.js';
import { findingAt, rootsOfAll } from '../cause/roots.js';
import type { DiffContext } from '../context.js';
import { isEdit } from '../source/places.js';
import type { Both } from '../types.js';
import { ChangeComparer, type Mismatch, type ViewOf } from './changes.js';
import type { Segment } from './segment-reader.js';
import { keysOf, topLeaf } from './values.js';

function scalarsDiffer(good: Change | undefined, bad: Change): boolean {
  if (!good || good.type === 'object' || bad.type === 'object') return false;
  return typeof bad.value !== 'object' && !Object.is(good.value, bad.value);
}

export class Effects {
  readonly #context: DiffContext;
  readonly #changes: ChangeComparer;
  readonly #viewOf: (segments: Both<Segment>) => ViewOf;

  constructor(context: DiffContext, viewOf: (segments: Both<Segment>) => ViewOf) {
    this.#context = context;
    this.#changes = new ChangeComparer(context.pairs, context.values, context.places);
    this.#viewOf = viewOf;
  }

  compareChanges(good: Segment, bad: Segment): void {
    if (this.#changes.agree(good, bad)) return;
    const context = this.#context;
    const site = bad.changes.at(-1)?.site;
    const settled = site && context.repeats.settled(context.places.of('bad', site));
    if (settled) {
      const differs = bad.changes.some((change, at) => scalarsDiffer(good.changes[at], change));
      if (differs) context.log.repeat(settled.finding, settled.roots);
      return;
    }
    const segments = { good, bad };
    const evidence = memoize((piece: Piece) => context.evidenceIn(piece, segments));
    for (const mismatch of this.#changes.mismatches(segments, this.#viewOf(segments))) {
      this.#explain(mismatch, segments, evidence);
    }
  }

  #explain(
    mismatch: Mismatch,
    segments: Both<Segment>,
    evidence: (piece: Piece) => Evidence,
  ): void {
    const context = this.#context;
    const side = mismatch.bad ? 'bad' : 'good';
    const change = mismatch[side];
    if (!change?.site) return;
    const isLone = !mismatch.good || !mismatch.bad;
    if (isLone && SIDES.some((each) => segments[each].unpaired)) {
      // The other run may have made the same change after a statement of its own.
      const { depth, leaves } = segments.bad;
      context.rootMap.addChange(
        side,
        change,
        rootsOfAll(context.results[depth - (leaves ? 1 : 0)]),
      );
      return;
    }
    const place = context.places.of(side, change.site);
    const steps = both((each) => this.#stepOf(mismatch[each], segments[each]));
    const writers = both((each) => mismatch[each]?.site ?? place[each]);
    const { good, bad } = mapBoth(
      writers,
      (site) =>
        site &&
        pieceAt(site)
          .nodes.map(({ start, end }) => site.file.text.slice(start, end))
          .join(),
    );
    // Other assignments of one statement were chosen by a condition around them.
    const sites = good !== bad && !isEdit(place) && !context.places.acrossBuilds ? place : writers;
    const wholes = mapBoth(sites, (site) => site && pieceAt(site));
    const [whole] = [wholes.bad, wholes.good].filter((piece) => piece !== undefined);
    for (const leaf of mismatch.leaves) {
      const { rootMap } = context;
      const mayBeOld = mismatch.isRecheck && (isLone || rootMap.ofValues(leaf).length > 0);
      if (mayBeOld && rootMap.ofLeaf(leaf).length > 0) continue;
      const keys = keysOf(leaf).slice(change.type === 'property' ? 1 : 0);
      const pieces = both((each) =>
        change.type === 'object' ? wholes[each] : wholes[each]?.member(keys),
      );
      const label = this.#labelOf(change, whole, () => evidence(whole));
      const detail = { type: 'values', label, leaf } as const;
      const focus = both((each) => pieces[each]?.nodes);
      const finding = { ...findingAt('value', place, steps, detail), focus };
      const edited = context.isEdited(place, pieces);
      const roots = context.rule({
        finding,
        leaf,
        edited,
        evidence: () => evidence(pieces.bad ?? whole),
      });
      if (isLone) context.rootMap.addChange(side, change, roots);
      else if (change.type === 'variable' && !leaf.parent)
        context.rootMap.setVariable(change, roots);
    }
  }

  /** A `for` loop's update runs after the body's last step, and is shown at the next test. */
  #stepOf(change: Change | undefined, segment: Segment): number {
    if (!change?.site) return Math.max(segment.runningStep, 0);
    const { site } = change;
    const { loop } = site;
    const isInHead = loop?.kind === 'for' && statementAround(site) === loop.site;
    return isInHead && !contains(loop.next, site) ? segment.end : change.step;
  }

  #labelOf(change: Change, piece: Piece, evidence: () => Evidence): string {
    if (change.type === 'variable') return change.variable.name;
    if (change.object.id === GLOBAL_ID) return 'globalThis';
    const written = change.type === 'property' ? piece.target : undefined;
    return written ?? evidence().names.get(change.object.id) ?? `(${change.object.className})`;
  }

  compareOutputs(good: Segment, bad: Segment): void {
    const context = this.#context;
    const segments = { good, bad };
    for (const stream of ['stdout', 'stderr'] as const) {
      const written = (outputs: readonly Output[]) =>
        outputs.filter((each) => each.stream === stream);
      const texts = both((side) =>
        written(segments[side].outputs)
          .map(({ text }) => text)
          .join(''),
      );
      if (texts.good === texts.bad || bad.runningStep < 0 || good.runningStep < 0) continue;
      const place = context.place('bad', bad.runningCode);
      const steps = both((side) => segments[side].runningStep);
      const piece = pieceAt(context.site('bad', bad.runningCode));
      context.rule({
        finding: findingAt('output', place, steps, { type: 'output', stream, texts }),
        leaf: topLeaf(texts.good, texts.bad),
        edited: place.edited,
        evidence: () => context.evidenceIn(piece, segments),
      });
    }
  }
}
