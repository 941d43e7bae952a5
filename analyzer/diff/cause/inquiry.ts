// What the parts of one comparison share, and the steps that they all take to explain a difference.

import type { Site, Variable } from '../../program/types.js';
import type { TraceStore } from '../../replay/types.js';
import { textSite } from '../../syntax/outline.js';
import type { Piece } from '../../syntax/statement-facts.js';
import { tokensIn } from '../../syntax/tokens.js';
import type { Alignment } from '../align/alignment.js';
import { both } from '../both.js';
import type { ObjectPairs } from '../compare/object-pairs.js';
import { type Leaf, ValueComparer } from '../compare/values.js';
import type { Place, Places } from '../source/places.js';
import type { Both, Side } from '../types.js';
import { type Evidence, type Input, type Vantage, Witness } from './evidence.js';
import { type Case, Judge, type Rules } from './judge.js';
import { Ledger } from './ledger.js';
import { merge, type Origin } from './origin.js';
import { Repeats } from './repeats.js';
import { Taints } from './taints.js';

const MAX_RESULTS = 8;

export class Inquiry {
  readonly ledger = new Ledger();
  readonly repeats = new Repeats(this.ledger);
  readonly values: ValueComparer;
  readonly taints: Taints;
  readonly judge: Judge;
  /** By the bad run's depth: what differed in the calls that the running statement has made. */
  readonly results: (Input[] | undefined)[] = [];
  readonly #witness: Witness;

  constructor(
    readonly stores: Both<TraceStore>,
    readonly places: Places,
    readonly alignment: Alignment,
    readonly pairs: ObjectPairs,
    rules: Rules,
  ) {
    const programs = both((side) => stores[side].program);
    this.values = new ValueComparer(programs, places, this.pairs);
    this.taints = new Taints(places, this.pairs);
    this.judge = new Judge(this.ledger, this.taints, rules);
    // With a comparer of its own, so that what it cannot read is not reported as left out.
    this.#witness = new Witness(
      stores,
      new ValueComparer(programs, places, this.pairs),
      this.taints,
    );
  }

  site(side: Side, code: number): Site {
    return this.stores[side].program.site(code);
  }

  place(side: Side, code: number): Place {
    return this.places.get(this.places.idOf(side, code));
  }

  addResult(depth: number, origin: Origin, leaf?: Leaf): void {
    if (origin.length === 0) return;
    const results = this.results[depth] ?? [];
    this.results[depth] = results;
    const oldest = results.length < MAX_RESULTS ? undefined : results.pop();
    const merged = oldest ? merge(origin, oldest.origin) : origin;
    results.push({ origin: merged, leaf, isDeep: leaf?.parent !== undefined, selects: false });
  }

  /** What differed among the inputs of a piece that the frame at `depth` is running. */
  evidence(piece: Piece, vantage: Vantage, depth: number): Evidence {
    const evidence = this.#witness.gather(piece, vantage);
    const { calls, pauses } = piece.facts;
    // With no call in sight, a getter or an iterator may still have run.
    if (calls.length > 0 || pauses || evidence.inputs.length === 0) {
      const selecting = calls.find((call) => call.selects);
      const use = { selects: selecting !== undefined, at: selecting?.node.start };
      for (const result of this.results[depth] ?? []) evidence.inputs.push({ ...result, ...use });
    }
    return evidence;
  }

  taintParameter(variable: Variable, call: number, origin: Origin): void {
    const isInFrame = variable.scope.holder.storage === 'frame';
    const binding = isInFrame
      ? { variable, owner: call }
      : this.#witness.binding(variable.name, call);
    if (binding) this.taints.setVariable(binding, origin);
  }

  /** Whether the edit of a statement touches these pieces of it. */
  isEdited(place: Place, pieces: Both<Piece | undefined>): boolean {
    if (!place.edited) return false;
    const { good, bad } = both((side) => {
      const piece = pieces[side];
      return piece?.nodes.length
        ? tokensIn(textSite(piece.site).file, piece.nodes).texts.join(' ')
        : side;
    });
    return good !== bad;
  }

  rule(subject: Case): Origin {
    let mayChange = subject.edited;
    const origin = this.judge.rule({
      ...subject,
      evidence: () => {
        const evidence = subject.evidence();
        mayChange ||= evidence.setting !== undefined;
        return evidence;
      },
    });
    this.repeats.note(subject.finding, origin, mayChange);
    return origin;
  }
}
