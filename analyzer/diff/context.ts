// The state that the passes of one comparison share, and their common ways to explain a difference.

import type { Site, Variable } from '../program/types.js';
import type { TraceStore } from '../replay/types.js';
import { textSite } from '../syntax/outline.js';
import type { Piece } from '../syntax/statement-facts.js';
import { tokensIn } from '../syntax/tokens.js';
import type { Alignment } from './align/alignment.js';
import { both } from './both.js';
import { DifferenceLog } from './cause/difference-log.js';
import {
  type Evidence,
  type FramePair,
  type Input,
  InputCollector,
  noEvidence,
} from './cause/input-collector.js';
import { type Filters, Judge } from './cause/judge.js';
import { Repeats } from './cause/repeats.js';
import { RootMap } from './cause/root-map.js';
import { merge, RootKind, type Roots } from './cause/roots.js';
import type { Case } from './cause/rules.js';
import type { ObjectPairs } from './compare/object-pairs.js';
import type { Segment } from './compare/segment-reader.js';
import { type Leaf, ValueComparer } from './compare/values.js';
import type { Place, Places } from './source/places.js';
import type { Both, Side } from './types.js';

const MAX_RESULTS = 8;

export class DiffContext {
  readonly log = new DifferenceLog();
  readonly repeats = new Repeats(this.log);
  readonly values: ValueComparer;
  readonly rootMap: RootMap;
  readonly judge: Judge;
  /** By the bad run's depth: what differed in the calls that the running statement has made. */
  readonly results: (Input[] | undefined)[] = [];
  readonly #collector: InputCollector;

  constructor(
    readonly stores: Both<TraceStore>,
    readonly places: Places,
    readonly alignment: Alignment,
    readonly pairs: ObjectPairs,
    filters: Filters,
  ) {
    const programs = both((side) => stores[side].program);
    this.values = new ValueComparer(programs, places, this.pairs);
    this.rootMap = new RootMap(places, this.pairs);
    this.judge = new Judge(this.log, this.rootMap, filters);
    // With a comparer of its own, so that what it cannot read is not reported as left out.
    this.#collector = new InputCollector(
      stores,
      new ValueComparer(programs, places, this.pairs),
      this.rootMap,
    );
  }

  site(side: Side, code: number): Site {
    return this.stores[side].program.site(code);
  }

  place(side: Side, code: number): Place {
    return this.places.get(this.places.idOf(side, code));
  }

  addResult(depth: number, roots: Roots, leaf?: Leaf): void {
    if (roots.length === 0) return;
    const results = this.results[depth] ?? [];
    this.results[depth] = results;
    const oldest = results.length < MAX_RESULTS ? undefined : results.pop();
    const merged = oldest ? merge(roots, oldest.roots) : roots;
    results.push({ roots: merged, leaf, isDeep: leaf?.parent !== undefined, selects: false });
  }

  /** What differed among the inputs of a piece that the frame at `depth` is running. */
  evidence(piece: Piece, frames: FramePair, depth: number): Evidence {
    const evidence = this.#collector.collect(piece, frames);
    const { unrecorded } = evidence;
    if (unrecorded?.by === 'call')
      evidence.given = () => this.#collector.resultOfConstantCall(piece, unrecorded.at, frames);
    const { calls, pauses } = piece.facts;
    // With no call in sight, a getter or an iterator may still have run.
    if (calls.length > 0 || pauses || evidence.unrecorded || evidence.inputs.length === 0) {
      const results = this.results[depth] ?? [];
      const mayDecide = results.some(({ roots }) => roots[0].kind === RootKind.Input);
      const test = mayDecide ? this.#collector.changedTest(piece, frames) : undefined;
      const use = { selects: test !== undefined, at: test?.start };
      for (const result of results) evidence.inputs.push({ ...result, ...use });
    }
    return evidence;
  }

  /** As `evidence`, for the statement that goes on after the first step of two segments. */
  evidenceIn(piece: Piece, { good, bad }: Both<Segment>): Evidence {
    if (bad.step < 0) return noEvidence();
    const level = bad.leaves ? 1 : 0;
    return this.evidence(piece, { good: good.step, bad: bad.step, level }, bad.depth - level);
  }

  setParameterRoots(variable: Variable, call: number, roots: Roots): void {
    const isInFrame = variable.scope.holder.storage === 'frame';
    const binding = isInFrame
      ? { variable, owner: call }
      : this.#collector.binding(variable.name, call);
    if (binding) this.rootMap.setVariable(binding, roots);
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

  rule(subject: Case): Roots {
    let evidence: Evidence | undefined;
    const roots = this.judge.rule({
      ...subject,
      evidence: () => (evidence ??= subject.evidence()),
    });
    // In a text, what a library gave can be told from the noise beside it.
    const use = evidence?.unrecorded?.by;
    const isText = typeof subject.leaf?.bad === 'string';
    const mayChange = subject.edited || use === 'read' || (use === 'call' && isText);
    this.repeats.note(subject.finding, roots, mayChange);
    return roots;
  }
}
