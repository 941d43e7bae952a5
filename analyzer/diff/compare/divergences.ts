// Explains the steps that only one run takes, and follows what they changed.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Site } from '../../program/types.js';
import { memoize } from '../../syntax/memoize.js';
import { unwrapped } from '../../syntax/nodes.js';
import { pieceAt } from '../../syntax/statement-facts.js';
import type { Divergence } from '../align/alignment.js';
import { Key, NONE } from '../align/step-tree.js';
import { both, otherSide, SIDES, sided } from '../both.js';
import {
  type Detail,
  type Finding,
  findingAt,
  guessed,
  isReal,
  merge,
  NO_ROOTS,
  type Root,
  RootKind,
  type Roots,
  rootsOfAll,
} from '../cause/roots.js';
import type { DiffContext } from '../context.js';
import type { Both, DifferenceKind, Side } from '../types.js';
import type { Segment, UnpairedEvent } from './segment-reader.js';

/** Whether a statement only gives a name to a function or class. */
function onlyDefines(site: Site): boolean {
  let [node] = pieceAt(site).nodes;
  if (node?.type === 'VariableDeclaration' && node.declarations.length === 1) {
    node = node.declarations[0].init ?? node;
  }
  if (node?.type === 'ExpressionStatement') node = node.expression;
  if (node?.type === 'AssignmentExpression' && !site.fn.scope.parent) node = node.right;
  return node !== undefined && /^(Class|(Arrow)?FunctionExpression)/.test(unwrapped(node).type);
}

const isLoopTest = memoize(
  (site: Site) =>
    site.kind === SiteKind.LoopNext || site.fn.sites.some(({ loop }) => loop?.site === site),
);

export class DivergenceExplainer {
  /** The roots of the divergences that paused a frame or scheduled a callback. */
  rescheduling = NO_ROOTS;
  readonly #context: DiffContext;
  readonly #roots = new Map<Divergence, Roots>();

  readonly #findings = new Map<Divergence, Finding | undefined>();
  /** That of the divergence that was explained last. */
  #finding: Finding | undefined;

  constructor(context: DiffContext) {
    this.#context = context;
  }

  /** The roots of a step that only one run takes. */
  rootsOf(side: Side, step: number): Roots | undefined {
    const { alignment } = this.#context;
    const divergence = alignment.divergence(alignment.partner(side, step));
    return divergence && this.#roots.get(divergence);
  }

  /** Where it was decided that only one run takes a step. */
  findingOf(side: Side, step: number): Finding | undefined {
    const { alignment } = this.#context;
    const divergence = alignment.divergence(alignment.partner(side, step));
    return divergence && this.#findings.get(divergence);
  }

  /** Returns the roots of all the divergences in the two segments. */
  explain(segments: Both<Segment>): Roots {
    let all = NO_ROOTS;
    let previous = NO_ROOTS;
    for (const side of ['bad', 'good'] as const) {
      for (const [divergence, { reschedules }] of segments[side].unpaired?.divergences ?? []) {
        previous =
          this.#roots.get(divergence) ?? this.#explainDivergence(divergence, segments, previous);
        this.#roots.set(divergence, previous);
        if (!this.#findings.has(divergence)) this.#findings.set(divergence, this.#finding);
        this.#finding = this.#findings.get(divergence);
        if (reschedules && isReal(previous)) this.rescheduling = merge(this.rescheduling, previous);
        all = merge(all, previous);
      }
    }
    for (const side of SIDES) this.#followUnpaired(side, segments);
    return all;
  }

  #explainDivergence(divergence: Divergence, segments: Both<Segment>, previous: Roots): Roots {
    const context = this.#context;
    const { type } = divergence;
    const { good, bad } = segments;
    if (type === 'cut') {
      this.#finding = undefined;
      return NO_ROOTS;
    }
    // An exception also ends the callers that it passes through, which is no new difference.
    if ((type === 'exception' || type === 'task') && previous.length > 0) return previous;
    if (type === 'edit' || type === 'task' || bad.runningStep < 0 || good.runningStep < 0)
      return this.#explainLone(divergence, segments);

    const site = context.site('bad', bad.runningCode);
    const place = context.places.of('bad', site);
    const steps = { good: good.runningStep, bad: bad.runningStep };
    const kind = this.#kindOf(divergence, site);
    const finding = findingAt(kind, place, steps, { type: 'divergence', divergence });
    this.#finding = finding;
    const settled = context.repeats.settled(place);
    if (settled) return context.judge.record(finding, settled.roots);
    const evidence = () => context.evidenceIn(pieceAt(site), segments);
    const isRearranged = context.places.acrossBuilds && type === 'parts' && !place.edited;
    const isKnown = ({ kind }: Root) => kind === RootKind.Code || kind === RootKind.Input;
    if (isRearranged && !rootsOfAll(evidence().inputs).some(isKnown))
      return context.judge.setAside(finding, 'build');
    const isOneSided = type === 'parts' && SIDES.some((side) => divergence.next[side] === NONE);
    const onlyRepeats = isOneSided && !pieceAt(site).facts.reads.some((read) => read.selector);
    return context.rule({ finding, edited: place.edited, onlyRepeats, evidence });
  }

  #kindOf({ type, calls }: Divergence, site: Site): DifferenceKind {
    if (type === 'exception') return type;
    if (calls)
      return calls.good > 0 && calls.bad > 0 && calls.good !== calls.bad ? 'count' : 'branch';
    return type === 'branch' && isLoopTest(site) ? 'count' : 'branch';
  }

  /** A statement that only one source has, or a callback that only one run got. */
  #explainLone(divergence: Divergence, segments: Both<Segment>): Roots {
    const { alignment, places, judge, log, stores } = this.#context;
    const side = divergence.next.bad === NONE ? 'good' : 'bad';
    const step = divergence.next[side];
    const key = alignment.trees[side].key(step);
    const isPlace = key <= Key.Call || (key > 0 && key !== Key.EndingThrow);
    const place = isPlace
      ? places.get(key > 0 ? key : Key.Call - key)
      : places.of(side, stores[side].cursor(step).site);
    const isEdit = divergence.type === 'edit';
    const finding: Finding = {
      kind: 'branch',
      place,
      steps: sided(side, step, undefined),
      at: both((each) => {
        if (each === side) return step;
        const { end, step: last } = segments[each];
        return isEdit && end > last ? Math.min(end, stores[each].steps - 1) : Math.max(last, 0);
      }),
      detail: { type: 'divergence', divergence },
    };
    this.#finding = finding;
    // A bundler's modules run inside one another, or not at all.
    const isBundled = places.acrossBuilds && key <= Key.Call && place[side]?.fn.kind === 'module';
    if (isBundled || place.isCompiledAway) return judge.setAside(finding, 'build');
    if (isEdit && onlyDefines(place[side] as Site)) return judge.setAside(finding, 'definition');
    if (isEdit || !(place.good && place.bad)) {
      return judge.record(finding, judge.root(finding, isEdit ? RootKind.Code : RootKind.Suspect));
    }
    if (log.lastReal.length > 0) return judge.record(finding, guessed(log.recent));
    // With no other difference to blame it is timing, as with a timer that fires once more.
    finding.kind = 'order';
    return judge.record(finding, merge(judge.suspect(), judge.root(finding, RootKind.Order)));
  }

  #followUnpaired(side: Side, segments: Both<Segment>): void {
    const context = this.#context;
    const { unpaired } = segments[side];
    if (!unpaired) return;
    const rootsOf = (divergence: Divergence) => this.#roots.get(divergence) ?? NO_ROOTS;
    const otherStep = Math.max(segments[otherSide(side)].step, 0);
    const record = (kind: DifferenceKind, event: UnpairedEvent, detail: Detail) => {
      const { step, code, divergence } = event;
      // An exception that is itself the divergence has been recorded already.
      if (divergence.type === 'cut' || divergence.type === kind) return;
      const where = { steps: sided(side, step, undefined), at: sided(side, step, otherStep) };
      const place = context.place(side, code);
      context.judge.record({ kind, place, ...where, detail }, rootsOf(divergence));
    };
    for (const { change, divergence } of unpaired.changes.values()) {
      context.rootMap.addChange(side, change, rootsOf(divergence));
    }
    for (const thrown of unpaired.throws) record('exception', thrown, { type: 'throw' });
    for (const output of unpaired.outputs) {
      const texts = sided(side, output.text, undefined);
      record('output', output, { type: 'output', stream: output.stream, texts });
    }
  }
}
