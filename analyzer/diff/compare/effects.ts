// Compares what a statement that both runs execute wrote: to variables, objects and the output.

import type { Change, Output } from '../../replay/types.js';
import { contains } from '../../syntax/nodes.js';
import { statementAround } from '../../syntax/outline.js';
import { type Piece, pieceAt } from '../../syntax/statement-facts.js';
import { both, ensure, SIDES } from '../both.js';
import { type Evidence, noEvidence } from '../cause/evidence.js';
import type { Inquiry } from '../cause/inquiry.js';
import { type Finding, merge, NO_ORIGIN } from '../cause/origin.js';
import type { Both } from '../types.js';
import { ChangeComparer, type Mismatch, type ViewOf } from './changes.js';
import type { Stretch } from './run-reader.js';
import { keysOf, topLeaf } from './values.js';

function scalarsDiffer(good: Change | undefined, bad: Change): boolean {
  if (!good || good.type === 'object' || bad.type === 'object') return false;
  return typeof bad.value !== 'object' && !Object.is(good.value, bad.value);
}

export class Effects {
  readonly #inquiry: Inquiry;
  readonly #changes: ChangeComparer;
  readonly #viewOf: (stretches: Both<Stretch>) => ViewOf;

  constructor(inquiry: Inquiry, viewOf: (stretches: Both<Stretch>) => ViewOf) {
    this.#inquiry = inquiry;
    this.#changes = new ChangeComparer(inquiry.pairs, inquiry.values, inquiry.places);
    this.#viewOf = viewOf;
  }

  compareChanges(good: Stretch, bad: Stretch): void {
    if (this.#changes.agree(good, bad)) return;
    const inquiry = this.#inquiry;
    const site = bad.changes.at(-1)?.site;
    const settled = site && inquiry.repeats.settled(inquiry.places.of('bad', site));
    if (settled) {
      const differs = bad.changes.some((change, at) => scalarsDiffer(good.changes[at], change));
      if (differs) inquiry.ledger.repeat(settled.finding, settled.origin);
      return;
    }
    const stretches = { good, bad };
    const gathered = new Map<Piece, Evidence>();
    const evidence = (piece: Piece) =>
      ensure(gathered, piece, () => this.#evidence(piece, stretches));
    for (const mismatch of this.#changes.mismatches(stretches, this.#viewOf(stretches))) {
      this.#explain(mismatch, stretches, evidence);
    }
  }

  #evidence(piece: Piece, { good, bad }: Both<Stretch>): Evidence {
    const level = bad.leaves ? 1 : 0;
    if (bad.step < 0) return noEvidence();
    return this.#inquiry.evidence(
      piece,
      { good: good.step, bad: bad.step, level },
      bad.depth - level,
    );
  }

  #explain(
    mismatch: Mismatch,
    stretches: Both<Stretch>,
    evidence: (piece: Piece) => Evidence,
  ): void {
    const inquiry = this.#inquiry;
    const side = mismatch.bad ? 'bad' : 'good';
    const change = mismatch[side];
    if (!change?.site) return;
    const isLone = !mismatch.good || !mismatch.bad;
    if (isLone && SIDES.some((each) => stretches[each].detour)) {
      // The other run may have made the same change after a statement of its own.
      const results = inquiry.results[stretches.bad.depth - (stretches.bad.leaves ? 1 : 0)] ?? [];
      const origin = results.map((result) => result.origin).reduce(merge, NO_ORIGIN);
      inquiry.taints.addChange(side, change, origin);
      return;
    }
    const place = inquiry.places.of(side, change.site);
    const steps = both((each) => this.#stepOf(mismatch[each], stretches[each]));
    const wholes = both((each) => {
      const site = mismatch[each]?.site ?? place[each];
      return site && pieceAt(site);
    });
    const [whole] = [wholes.bad, wholes.good].filter((piece) => piece !== undefined);
    for (const leaf of mismatch.leaves) {
      if (mismatch.isRecheck && inquiry.taints.ofLeaf(leaf).length > 0) continue;
      const keys = keysOf(leaf).slice(change.type === 'property' ? 1 : 0);
      const pieces = both((each) =>
        change.type === 'object' ? wholes[each] : wholes[each]?.member(keys),
      );
      const label = this.#labelOf(change, whole, () => evidence(whole));
      const detail = { type: 'values', label, leaf } as const;
      const finding: Finding = { kind: 'value', place, steps, at: steps, detail };
      const edited = inquiry.isEdited(place, pieces);
      const origin = inquiry.rule({
        finding,
        leaf,
        edited,
        evidence: () => evidence(pieces.bad ?? whole),
      });
      if (isLone) inquiry.taints.addChange(side, change, origin);
      else if (change.type === 'variable' && !leaf.parent)
        inquiry.taints.setVariable(change, origin);
    }
  }

  /** A `for` loop's update runs after the body's last step, and is shown at the next test. */
  #stepOf(change: Change | undefined, stretch: Stretch): number {
    if (!change?.site) return Math.max(stretch.runningStep, 0);
    const { site } = change;
    const { loop } = site;
    const isInHead = loop?.kind === 'for' && statementAround(site) === loop.site;
    return isInHead && !contains(loop.next, site) ? stretch.end : change.step;
  }

  #labelOf(change: Change, piece: Piece, evidence: () => Evidence): string {
    if (change.type === 'variable') return change.variable.name;
    const written = change.type === 'property' ? piece.target : undefined;
    return written ?? evidence().names.get(change.object.id) ?? `(${change.object.className})`;
  }

  compareOutputs(good: Stretch, bad: Stretch): void {
    const inquiry = this.#inquiry;
    const stretches = { good, bad };
    for (const stream of ['stdout', 'stderr'] as const) {
      const written = (outputs: readonly Output[]) =>
        outputs.filter((each) => each.stream === stream);
      const texts = both((side) =>
        written(stretches[side].outputs)
          .map(({ text }) => text)
          .join(''),
      );
      if (texts.good === texts.bad || bad.runningStep < 0) continue;
      const place = inquiry.place('bad', bad.runningCode);
      const steps = both((side) => stretches[side].runningStep);
      const piece = pieceAt(inquiry.site('bad', bad.runningCode));
      inquiry.rule({
        finding: {
          kind: 'output',
          place,
          steps,
          at: steps,
          detail: { type: 'output', stream, texts },
        },
        leaf: topLeaf(texts.good, texts.bad),
        edited: place.edited,
        evidence: () => this.#evidence(piece, stretches),
      });
    }
  }
}
