// The statements that the search could blame, each with the doubt that it is the cause.

import { isLoopUpdate } from '../../syntax/loops.js';
import { isPath, unwrapped } from '../../syntax/nodes.js';
import { arrayIndex, isObject, sameDatum } from '../../values/datum.js';
import { NONE } from '../align/step-tree.js';
import { mapBoth, SIDES, sided } from '../both.js';
import {
  type Detail,
  type Finding,
  findingAt,
  isReal,
  type Root,
  RootKind,
} from '../cause/roots.js';
import { WHOLE } from '../compare/values.js';
import type { DiffContext } from '../context.js';
import type { Race } from '../result/types.js';
import type { Both, Side } from '../types.js';
import { Doubt, type Lead } from './doubt.js';
import type { EditedPart, OperandWalk, Search } from './operands.js';
import { expressionsIn, type Source, type Target } from './sources.js';

/** How the search came to a statement. */
export interface Asked {
  lead: Lead;
  /** The bad run's last paired step before it, which orders the statements of both runs. */
  time: number;
}

export interface Candidate {
  root: Root;
  doubt: number;
  /** Of equal doubt, the least comes first. */
  order: number[];
  /** For a statement that only one run has: its frame there. */
  loneIn?: Both<number | undefined>;
}

const byOrder = (a: number[], b: number[]) =>
  a.map((each, index) => each - b[index]).find(Boolean) ?? 0;

/** A `for` loop's update has no step, and is shown at the next test. */
const shownStep = ({ at }: Source) => (isLoopUpdate(at.site) ? at.until + 1 : at.step);

function labelOf(target: Target): string | undefined {
  if (target.type === 'member') {
    if (target.key.startsWith(WHOLE)) return undefined;
    return arrayIndex(target.key) < 0 ? target.key : `the item [${target.key}]`;
  }
  return 'name' in target ? target.name : target.type === 'result' ? '$return' : undefined;
}

/** A new constant, function or alias is less to blame than the code that uses it. */
function onlyNames({ nodes, target, value }: Source): boolean {
  const [made, ...more] = expressionsIn(nodes).map(unwrapped);
  if (!made || more.length > 0 || target.type === 'statement') return false;
  if (isObject(value) && value.kind === 'function') return true;
  return isPath(made) || (made.type === 'Literal' && target.type === 'variable');
}

const isDecision = ({ kind, input }: Root) => kind === RootKind.Code && input !== undefined;

export class Blame {
  leastDoubt = Number.POSITIVE_INFINITY;
  readonly #candidates: Candidate[] = [];

  constructor(
    private readonly context: DiffContext,
    private readonly search: Search,
  ) {}

  /** The earliest of those that are least in doubt. */
  choose(): Candidate | undefined {
    const likeliest = this.#candidates.filter(({ doubt }) => doubt === this.leastDoubt);
    // An input gives way to a decision that it changed.
    const isDecided = likeliest.some(({ root }) => isDecision(root));
    const best = likeliest
      .filter(({ root }) => !isDecided || root.kind !== RootKind.Input)
      .sort((a, b) => byOrder(a.order, b.order));
    const frame = best[0]?.loneIn?.good;
    // Where each source has code of its own in one call, the bad one's is of more use.
    const beside = frame === undefined ? NONE : this.context.alignment.partner('good', frame);
    return best.find(({ loneIn }) => loneIn?.bad === beside) ?? best[0];
  }

  #propose(
    lead: Lead,
    root: Root,
    doubt: number,
    order: number[],
    loneIn?: Candidate['loneIn'],
  ): void {
    const isGuess = root.isGuess || lead.isGuess;
    this.#candidates.push({ root: { ...root, isGuess }, doubt, order, loneIn });
    this.leastDoubt = Math.min(this.leastDoubt, doubt);
  }

  /** A statement that both runs execute. `goesOn` says that a chain leads further back from it. */
  pair(sources: Both<Source>, walks: OperandWalk[], { lead, time }: Asked, goesOn: boolean): void {
    const { places, log, judge } = this.context;
    const place = places.of('bad', sources.bad.at.site);
    const known = log.byStep.get(shownStep(sources.bad));
    const order = [time, 0, sources.bad.moment, -sources.bad.at.cursor.depth];
    if (place.edited) {
      // Most edits change nothing, so an input that differs already is the likelier reason.
      const hasInputs = walks.some(({ inputs }) => inputs > 0);
      const doubtOfEdit = ({ doubt, verdict }: EditedPart) => {
        if (verdict) return doubt + (verdict === 'harmless' ? Doubt.Shared : Doubt.None);
        return doubt + (hasInputs ? Doubt.Unchecked + Doubt.Slight : Doubt.None);
      };
      const edits = walks.toReversed().flatMap((walk) => walk.edits);
      const [edit] = edits.sort(
        (a, b) => doubtOfEdit(a) - doubtOfEdit(b) || Number(b.isNamed) - Number(a.isNamed),
      );
      // With no part to blame, the edit may be in where the value is put, or in what follows.
      const isAsked = lead.isCompared || SIDES.every((s) => sources[s].target.type !== 'variable');
      const rest = !goesOn && isAsked ? Doubt.Slight : Doubt.Shared;
      const focus = edit?.ranges ?? mapBoth(sources, ({ isPart, nodes }) => (isPart ? nodes : []));
      const finding = { ...this.#findingFor(sources, lead, edit), focus };
      const doubt = edit ? doubtOfEdit(edit) : lead.doubt + rest;
      this.#propose(lead, judge.root(finding, RootKind.Code)[0], doubt, order);
    } else if (known && isDecision(known.roots[0]) && known.roots[0].finding === known.finding) {
      this.#propose(lead, known.roots[0], lead.doubt, order);
    } else if (!goesOn && known && isReal(known.roots)) {
      // The chain goes through untraced code, where comparing the runs may have followed it.
      const [root] = known.roots;
      const doubt = root.finding === known.finding ? Doubt.None : Doubt.Unchecked;
      this.#propose(lead, root, lead.doubt + (root.isGuess ? Doubt.Shared : doubt), order);
    }
  }

  /** What the comparison found at the statement, unless that is about another of its values. */
  #findingFor(sources: Both<Source>, lead: Lead, edit: EditedPart | undefined): Finding {
    const { log, places } = this.context;
    const known = log.byStep.get(shownStep(sources.bad))?.finding;
    const label = SIDES.map((side) => labelOf(sources[side].target)).findLast(Boolean);
    const isMember = SIDES.some((side) => sources[side].target.type === 'member');
    const values =
      isMember && lead.isCompared ? lead.contrast : mapBoth(sources, ({ value }) => value);
    const [leaf] = (label && values && this.search.compare(values, 'content')) || [];
    const detail: Detail =
      label && leaf
        ? { type: 'values', label, leaf }
        : (edit?.description ?? { type: 'last-edit' });
    const [own, shown] = [detail, known?.detail].map(
      (each) => each?.type === 'values' && each.leaf,
    );
    const isSame = own && shown && SIDES.every((side) => sameDatum(own[side], shown[side]));
    if (known && (isSame || (!isMember && (!shown || !leaf)))) return known;
    const place = places.of('bad', sources.bad.at.site);
    return findingAt('value', place, mapBoth(sources, shownStep), detail);
  }

  /** A new or edited statement that only one run executes. */
  lone(side: Side, source: Source, { lead, time }: Asked, doubt: number): void {
    const { places, judge, alignment } = this.context;
    const { at } = source;
    const divergence = { type: 'edit', next: sided(side, at.step, NONE) } as const;
    const finding: Finding = {
      kind: 'branch',
      place: places.of(side, at.site),
      steps: sided(side, at.step, undefined),
      at: sided(side, at.step, alignment.counterpart(side, at.step).step),
      detail: { type: 'divergence', divergence },
    };
    const [root] = judge.root(finding, RootKind.Code);
    const own = doubt + (onlyNames(source) ? Doubt.Slight : Doubt.None);
    const order = [time, side === 'bad' ? 0 : 1, source.moment, -at.cursor.depth];
    this.#propose(lead, root, own, order, sided(side, at.cursor.frameId, undefined));
  }

  /** `read` is the bad run's. */
  race(race: Race, read: Source, { lead, time }: Asked): void {
    const { places, judge } = this.context;
    const place = places.of('bad', read.at.site);
    const finding = findingAt('order', place, race.reads, { type: 'race', race });
    this.#propose(lead, judge.root(finding, RootKind.Order)[0], lead.doubt, [time, 0, 0, 0]);
  }
}
