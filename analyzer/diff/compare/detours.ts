// Explains the steps that only one run takes, and follows what they changed.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Site } from '../../program/types.js';
import { unwrapped } from '../../syntax/nodes.js';
import { pieceAt } from '../../syntax/statement-facts.js';
import type { Parting } from '../align/alignment.js';
import { Key, NONE } from '../align/tape.js';
import { both, SIDES } from '../both.js';
import type { Inquiry } from '../cause/inquiry.js';
import { type Finding, isReal, merge, NO_ORIGIN, type Origin, RootKind } from '../cause/origin.js';
import type { Both, DifferenceKind, Side } from '../types.js';
import type { Stretch } from './run-reader.js';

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

function isLoopTest(site: Site): boolean {
  return site.kind === SiteKind.LoopNext || site.fn.sites.some(({ loop }) => loop?.site === site);
}

export class Detours {
  /** The origin of the latest detour that paused a frame or scheduled a callback. */
  rescheduling = NO_ORIGIN;
  readonly #inquiry: Inquiry;
  readonly #origins = new Map<Parting, Origin>();
  readonly #loopTests = new Map<Site, boolean>();

  constructor(inquiry: Inquiry) {
    this.#inquiry = inquiry;
  }

  /** The origin of a step that only one run takes. */
  originOf(side: Side, step: number): Origin | undefined {
    const { alignment } = this.#inquiry;
    const parting = alignment.parting(alignment.partner(side, step));
    return parting && this.#origins.get(parting);
  }

  /** Returns the origins of all the detours in the two stretches. */
  explain(stretches: Both<Stretch>): Origin {
    let all = NO_ORIGIN;
    let previous = NO_ORIGIN;
    for (const side of ['bad', 'good'] as const) {
      for (const [parting, { reschedules }] of stretches[side].detour?.partings ?? []) {
        previous = this.#origins.get(parting) ?? this.#explainParting(parting, stretches, previous);
        this.#origins.set(parting, previous);
        if (reschedules && isReal(previous)) this.rescheduling = merge(this.rescheduling, previous);
        all = merge(all, previous);
      }
    }
    for (const side of SIDES) this.#followDetour(side, stretches);
    return all;
  }

  #explainParting(parting: Parting, stretches: Both<Stretch>, previous: Origin): Origin {
    const inquiry = this.#inquiry;
    const { type } = parting;
    const { good, bad } = stretches;
    if (type === 'cut') return NO_ORIGIN;
    // An exception that passes through a caller, or a frame that it never returns to.
    if ((type === 'exception' || type === 'task') && previous.length > 0) return previous;
    if (type === 'edit' || type === 'task' || bad.runningStep < 0)
      return this.#explainLone(parting, stretches);

    const site = inquiry.site('bad', bad.runningCode);
    const place = inquiry.places.of('bad', site);
    const steps = { good: good.runningStep, bad: bad.runningStep };
    const kind = this.#kindOf(parting, site);
    const finding: Finding = {
      kind,
      place,
      steps,
      at: steps,
      detail: { type: 'parting', parting },
    };
    const settled = inquiry.repeats.settled(place);
    if (settled) return inquiry.judge.record(finding, settled.origin);
    const level = bad.leaves ? 1 : 0;
    const vantage = { good: good.step, bad: bad.step, level };
    const evidence = () => inquiry.evidence(pieceAt(site), vantage, bad.depth - level);
    return inquiry.rule({ finding, edited: place.edited, evidence });
  }

  #kindOf({ type, calls }: Parting, site: Site): DifferenceKind {
    if (type === 'exception') return type;
    if (calls) return calls.good > 0 && calls.bad > 0 ? 'count' : 'branch';
    const isLoop = this.#loopTests.get(site) ?? isLoopTest(site);
    this.#loopTests.set(site, isLoop);
    return isLoop && type === 'branch' ? 'count' : 'branch';
  }

  /** A statement that only one source has, or a callback that only one run got. */
  #explainLone(parting: Parting, stretches: Both<Stretch>): Origin {
    const { alignment, places, judge, ledger, stores } = this.#inquiry;
    const side = parting.next.bad === NONE ? 'good' : 'bad';
    const step = parting.next[side];
    const key = alignment.tapes[side].key(step);
    const isPlace = key <= Key.Call || (key > 0 && key !== Key.EndingThrow);
    const place = isPlace
      ? places.get(key > 0 ? key : Key.Call - key)
      : places.of(side, stores[side].cursor(step).site);
    const isEdit = parting.type === 'edit';
    const finding: Finding = {
      kind: 'branch',
      place,
      steps: both((each) => (each === side ? step : undefined)),
      at: both((each) => {
        if (each === side) return step;
        const { end, step: last } = stretches[each];
        return isEdit && end > last ? Math.min(end, stores[each].steps - 1) : Math.max(last, 0);
      }),
      detail: { type: 'parting', parting },
    };
    if (isEdit && onlyDefines(place[side] as Site)) {
      return judge.record(finding, judge.harmless(finding, 'a definition that one source lacks'));
    }
    if (isEdit || !(place.good && place.bad)) {
      return judge.record(finding, judge.root(finding, isEdit ? RootKind.Code : RootKind.Suspect));
    }
    if (ledger.lastReal.length > 0) return judge.record(finding, ledger.recent);
    // With no other difference to blame it is timing, as with a timer that fires once more.
    finding.kind = 'order';
    return judge.record(finding, merge(judge.suspect(), judge.root(finding, RootKind.Order)));
  }

  #followDetour(side: Side, stretches: Both<Stretch>): void {
    const inquiry = this.#inquiry;
    const { detour } = stretches[side];
    if (!detour) return;
    const originOf = (parting: Parting) => this.#origins.get(parting) ?? NO_ORIGIN;
    const where = (step: number) => ({
      steps: both((each) => (each === side ? step : undefined)),
      at: both((each) => (each === side ? step : Math.max(stretches[each].step, 0))),
    });
    for (const { change, parting } of detour.changes.values()) {
      inquiry.taints.addChange(side, change, originOf(parting));
    }
    for (const { step, code, parting } of detour.throws) {
      if (parting.type === 'exception' || parting.type === 'cut') continue;
      const place = inquiry.place(side, code);
      const finding: Finding = {
        kind: 'exception',
        place,
        ...where(step),
        detail: { type: 'throw' },
      };
      inquiry.judge.record(finding, originOf(parting));
    }
    for (const { output, code, parting } of detour.outputs) {
      if (parting.type === 'cut') continue;
      const texts = both((each) => (each === side ? output.text : undefined));
      const detail = { type: 'output', stream: output.stream, texts } as const;
      const place = inquiry.place(side, code);
      inquiry.judge.record(
        { kind: 'output', place, ...where(output.step), detail },
        originOf(parting),
      );
    }
  }
}
