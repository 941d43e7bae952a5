// Follows the values that differ back from an outcome, in both runs at once, to the edit or the race
// that made them. A value that is the same in both runs ends its chain, so an edit whose effect died
// out is never reached. The search goes on along the chain that is least in doubt.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Task } from '../../base/task.js';
import type { Site, TracedFunction } from '../../program/types.js';
import { assertedAt } from '../../query/origin/assertions.js';
import { contains } from '../../syntax/nodes.js';
import { isJump } from '../../syntax/sites.js';
import { ABSENT, isObject, type ObjectView, sameDatum } from '../../values/datum.js';
import { both, otherSide, SIDES, sided } from '../both.js';
import { isNoise } from '../cause/roots.js';
import {
  entryKey,
  type Held,
  isHidden,
  type Leaf,
  topLeaf,
  ValueComparer,
} from '../compare/values.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
import type { Both, Side } from '../types.js';
import { type Asked, Blame, type Candidate } from './blame.js';
import { Doubt, doubtOf, type Lead, raised, showsIn } from './doubt.js';
import { handOversBefore, makersOf } from './hand-overs.js';
import { OperandWalk, type Search } from './operands.js';
import { raceOf } from './races.js';
import { type Source, Sources } from './sources.js';
import { Twins } from './twins.js';

/** A statement to look into: in both runs, or in the only one that ran it. */
interface Question extends Asked {
  sources: Both<Source | undefined>;
}

/** A question takes a few milliseconds, and some tens in a long trace. */
const MAX_QUESTIONS = 500;
/** Enough to find the exact part, where only one statement has started a difference. */
const FEW_QUESTIONS = 60;
/** A search for what was handed to untraced code costs as much as some hundred questions. */
const MAX_SEARCHES = 3;
const COMPARED = { reopen: 'all', budget: 50_000 } as const;

const DECIDES = /^(\w+:\s*)?(if|while|for|do|switch)\b/;

const isPromise = (value: Held) => isObject(value) && value.className === 'Promise';

export class Slice implements Search {
  readonly sources: Both<Sources>;
  /** False if the search was given up with chains still open that are no more in doubt. */
  isFinished = true;
  readonly #context: DiffContext;
  readonly #walk: Walk;
  readonly #twins: Twins;
  readonly #values: ValueComparer;
  readonly #open: Question[] = [];
  readonly #asked = new Map<string, number>();
  readonly #blame: Blame;
  #current: Question | undefined;
  /** The links that the current question has led to. */
  #links = 0;
  #searches = 0;

  constructor(context: DiffContext, walk: Walk) {
    const { stores, places, pairs } = context;
    this.#context = context;
    this.#walk = walk;
    this.#blame = new Blame(context, this);
    this.sources = both((side) => new Sources(stores[side]));
    this.#twins = new Twins(context, this.sources);
    const programs = both((side) => stores[side].program);
    this.#values = new ValueComparer(programs, places, pairs);
  }

  /** The likeliest reason why the statements at these steps came out differently. */
  *run(steps: Both<number | undefined>, contrast?: Both<Held>): Task<Candidate | undefined> {
    for (const side of SIDES)
      if (steps[side] !== undefined) this.#start(side, steps[side], contrast);
    const { rootPlaces, lastOrder } = this.#context.log;
    const most = rootPlaces.size === 1 && lastOrder.length === 0 ? FEW_QUESTIONS : MAX_QUESTIONS;
    for (let count = 0; this.#open.length > 0; count++) {
      this.#open.sort((a, b) => b.lead.doubt - a.lead.doubt || b.time - a.time);
      const question = this.#open.pop() as Question;
      if (question.lead.doubt > this.#blame.leastDoubt) break;
      this.isFinished = count < most;
      if (!this.isFinished) break;
      this.#answer(question);
      yield count / most;
    }
    return this.#blame.choose();
  }

  #start(side: Side, step: number, texts: Both<Held> | undefined): void {
    const sources = this.sources[side];
    const whole = sources.ofStatement(step);
    const { kind, value } = sources.store.cursor(step);
    const { failure } = sources.store;
    const error = failure?.step === step ? failure.error : kind === 'throw' ? value : undefined;
    const earlier = isObject(error) ? sided(side, error.get('message'), undefined) : undefined;
    const lead: Lead = { aspect: 'content', doubt: 0, contrast: texts, isCompared: false, earlier };
    const asserted = isObject(error) ? assertedAt(whole.at, error) : undefined;
    const path = asserted?.path.flatMap(({ via, key }) =>
      via === 'property' ? String(key) : via === 'entry' ? entryKey(key) : [],
    );
    this.#ask(side, whole, undefined, { ...lead, path });
    this.#followControl(side, step, lead);
    // Both runs may throw it, and only this one let it through.
    const cursor = sources.store.cursor(step);
    const filter = { throws: true };
    for (let seen = 0; kind === 'throw' && this.#partner(side, cursor.step) !== undefined; seen++) {
      if (seen === MAX_QUESTIONS || !cursor.findNext(filter)) return;
      if (sameDatum(cursor.value, value)) this.#followControl(side, cursor.step, lead);
    }
  }

  compare({ good, bad }: Both<Held>, aspect: Lead['aspect']): Leaf[] | undefined {
    if (isHidden(good) || isHidden(bad)) return undefined;
    const top = topLeaf(good, bad);
    if (aspect === 'truth') return Boolean(good) === Boolean(bad) ? [] : [top];
    if (isPromise(good) && isPromise(bad)) return undefined;
    const values = this.#values;
    if (aspect === 'identity' && isObject(good) && isObject(bad))
      return values.agree(good, bad) ? [] : [top];
    values.unknowns.clear();
    const leaves = values.differences(top, COMPARED).filter((leaf) => !this.#isNoise(leaf));
    return leaves.length === 0 && values.unknowns.size > 0 ? undefined : leaves;
  }

  #isNoise(leaf: Leaf): boolean {
    const { judge, rootMap } = this.#context;
    return judge.looksLikeNoise(leaf) || isNoise(rootMap.ofValues(leaf));
  }

  partnerOf(side: Side, object: ObjectView, step: number): ObjectView | undefined {
    const { pairs, alignment, stores } = this.#context;
    const id = pairs.partner(side, object.id);
    if (id === 0) return undefined;
    return stores[otherSide(side)].cursor(alignment.counterpart(side, step).step).object(id);
  }

  arePartners({ good, bad }: Both<TracedFunction | undefined>): boolean {
    return (
      good !== undefined && bad !== undefined && this.#context.places.partner('good', good) === bad
    );
  }

  #partner(side: Side, step: number): number | undefined {
    const partner = this.#context.alignment.partner(side, step);
    return partner < 0 ? undefined : partner;
  }

  isRoutine(side: Side, { at, value }: Source, before = Number.POSITIVE_INFINITY): boolean {
    const partner = this.#partner(side, at.step);
    if (partner === undefined || partner > before) return false;
    const { places, log } = this.#context;
    const differs = log.byStep.get(side === 'bad' ? at.step : partner) !== undefined;
    return (
      !differs && !places.of(side, at.site).edited && !isObject(value) && at.calls().length === 0
    );
  }

  follow(side: Side, source: Source | undefined, given: Lead): void {
    if (!source) return;
    let other = this.#twins.counterpart(side, source);
    let leaves = other && this.compare(sided(side, source.value, other.value), given.aspect);
    if (leaves?.length === 0) {
      // The same write at another time can still be what differs.
      const isTimeless = source.target.type === 'result' || source.at.site.fn.kind === 'module';
      const isOnTime = this.#partner(side, source.at.step) !== undefined;
      if (isOnTime || isTimeless || !given.isCompared) return;
      [other, leaves] = [undefined, undefined];
    }
    const lead: Lead = {
      ...given,
      doubt: given.doubt + this.#doubtOfLink(side, source, given, leaves),
      ...(leaves && { contrast: leaves[0], isCompared: true }),
    };
    if (source.isPart || source.at !== this.#current?.sources[side]?.at) this.#links++;
    const isPair = other && this.#twins.of(side, source.at.step) === other.at.step;
    this.#ask(side, source, isPair ? other : undefined, lead);
    if (other && !isPair) this.#ask(otherSide(side), other, undefined, lead);
    // The statement ran in both, but only here did it end the call.
    if (source.target.type === 'result') this.#followControl(side, source.moment, lead, source);
  }

  #doubtOfLink(side: Side, { at, value }: Source, lead: Lead, leaves: Leaf[] | undefined): number {
    // To have made an object without a member is less than to have put one in.
    if (value === ABSENT) return Doubt.Unchecked;
    if (leaves) {
      const { good, bad } = leaves[0];
      const areAlike = isObject(good) && isObject(bad) && good.className === bad.className;
      // If the other run has this very object too, it was not made otherwise but chosen otherwise.
      const isChosen = isObject(value) && this.#context.pairs.partner(side, value.id) !== 0;
      return lead.aspect === 'identity' && areAlike && !isChosen ? Doubt.Unchecked : Doubt.None;
    }
    if (lead.isCompared) return Doubt.None;
    const { places } = this.#context;
    const doubt = doubtOf(value, side, lead.contrast);
    // A statement that has only moved passes on whatever it is given.
    const isMoved = places.movedFrom(places.of(side, at.site)) !== undefined;
    return isMoved && doubt === Doubt.Unchecked ? Doubt.None : doubt;
  }

  #ask(side: Side, own: Source, given: Source | undefined, lead: Lead): void {
    const isOnLoad = own.at.site.fn.kind === 'module';
    const step = isOnLoad ? this.#twins.of(side, own.at.step) : this.#partner(side, own.at.step);
    const other =
      given ?? (step === undefined ? undefined : this.sources[otherSide(side)].ofStatement(step));
    const sources = sided(side, own, other);
    const keyOf = (each?: Source) =>
      each && [each.at.step, each.nodes.map(({ start, end }) => [start, end])];
    const key = [keyOf(sources.good), keyOf(sources.bad), lead.aspect].join(' ');
    if (lead.doubt >= (this.#asked.get(key) ?? Number.POSITIVE_INFINITY)) return;
    this.#asked.set(key, lead.doubt);
    this.#open.push({ sources, lead, time: this.#timeOf(side, own.moment) });
  }

  #timeOf(side: Side, step: number): number {
    const { alignment } = this.#context;
    const other = alignment.counterpart(side, step).step;
    return side === 'good' ? other : alignment.partner('good', other);
  }

  #answer(question: Question): void {
    const { sources, lead } = question;
    this.#current = question;
    this.#links = 0;
    const { good, bad } = sources;
    if (good && bad) {
      const pair = { good, bad };
      // A whole statement that only stands in for a part is not looked into.
      const standsIn = (side: Side) => {
        const { isPart, target, value } = pair[side];
        const isBystander = target.type === 'statement' || value === ABSENT;
        return pair[otherSide(side)].isPart && !isPart && isBystander;
      };
      const walks = SIDES.filter((side) => !standsIn(side)).map((side) =>
        new OperandWalk(this, side, pair[side], pair[otherSide(side)]).run(lead),
      );
      this.#blame.pair(pair, walks, question, this.#links > 0);
      if (this.#links === 0 && !walks.some(({ edits }) => edits.length > 0))
        this.#followHandOvers(pair, lead);
      if (this.#partner('bad', bad.at.step) !== undefined) return;
      // Twins are also where they are because of an edit or a decision.
      const doubt = lead.doubt + (this.#links > 0 ? Doubt.Shared : Doubt.Unchecked);
      this.#followLone('bad', bad, { ...question, lead: { ...lead, doubt } });
    } else this.#followLone(bad ? 'bad' : 'good', (bad ?? good) as Source, question);
  }

  /** For a statement that came out differently though nothing that it read is known to differ. */
  #followHandOvers(readers: Both<Source>, lead: Lead): void {
    const isKnownToDiffer = lead.isCompared || readers.bad.target.type === 'statement';
    if (!isKnownToDiffer) return;
    const supposed: Lead = { ...decision(lead, Doubt.Unchecked), aspect: 'content', isGuess: true };
    for (const maker of makersOf(this.sources.bad, readers.bad.at))
      this.#ask('bad', maker, undefined, supposed);
    if (lead.isGuess || this.#searches++ >= MAX_SEARCHES) return;
    for (const side of SIDES) {
      for (const { source, isRelated } of handOversBefore(this.sources[side], readers[side].at)) {
        const step = this.#twins.of(side, source.at.step);
        const twin =
          step === undefined ? undefined : this.sources[otherSide(side)].ofPart(source, step);
        const leaves = twin && this.compare(sided(side, source.value, twin.value), 'content');
        if (twin && !leaves?.length) continue;
        const shows = (leaves ?? [sided(side, source.value, undefined)]).some((leaf) =>
          showsIn(leaf[side], side, lead),
        );
        if (!isRelated && !shows) continue;
        const doubt =
          (isRelated ? Doubt.None : Doubt.Unchecked) + (shows ? Doubt.None : Doubt.Unchecked);
        const next: Lead = {
          ...raised(lead, doubt + (twin || isRelated ? Doubt.None : Doubt.Slight)),
          aspect: 'content',
          contrast: leaves?.[0] ?? lead.contrast,
          isCompared: leaves?.length === 1,
          isGuess: !shows,
        };
        this.#ask(side, source, twin, next);
      }
    }
  }

  #followLone(side: Side, source: Source, { lead, time }: Question): void {
    const { places, alignment } = this.#context;
    const { at } = source;
    const place = places.of(side, at.site);
    const isLone = !place[otherSide(side)];
    const isMoved = places.movedFrom(place) !== undefined;
    // A statement that both sources have ran because of a decision, whatever it then read.
    const doubt = lead.doubt + (isLone ? Doubt.None : Doubt.Unchecked);
    new OperandWalk(this, side, source, undefined).run({ ...lead, doubt });
    const isIndirect = isLone && !lead.isCompared && source.target.type !== 'statement';
    this.#followControl(side, at.step, raised(lead, Number(isIndirect) + Number(isMoved)));
    const guard = this.sources[side].ofGuard(at);
    if (guard && alignment.partner(side, guard.at.step) === alignment.partner(side, at.step))
      this.#ask(side, guard, undefined, decision(lead, Number(isLone && !isMoved)));
    if (!isLone && !place.edited) return;

    this.#blame.lone(side, source, { lead, time }, doubt + (isMoved ? 2 * Doubt.Unchecked : 0));
  }

  /** Goes to the decision by which only one run took a step. */
  #followControl(side: Side, step: number, lead: Lead, ending?: Source): void {
    const { alignment, places } = this.#context;
    if (ending && this.#partner(side, ending.at.step) === undefined) return;
    const { type } = alignment.divergence(alignment.partner(side, step)) ?? {};
    const finding = this.#walk.findingOf(side, step);
    if (!finding) return;
    const { fn, site, frameId } = this.sources[side].store.cursor(step);
    const isInLoneCall = this.#partner(side, frameId) === undefined;
    // A module does the same wherever it is loaded.
    if (fn.kind === 'module' && isInLoneCall) return;
    const ask = (where: Side, source: Source, aspect: Lead['aspect'], more = 0) => {
      this.#links++;
      this.#ask(where, source, undefined, { ...decision(lead, more), aspect });
    };
    const isDecided = type === 'branch' || type === 'exception';
    if (isInLoneCall && (!isDecided || places.hasEdits)) {
      // New code runs because something calls it, which says little about either.
      const more = places.partner(side, fn) ? Doubt.None : Doubt.Unchecked;
      const { tests, callee } = this.sources[side].ofCall(frameId);
      for (const test of tests) ask(side, test, 'truth', more);
      if (callee) ask(side, callee, callee.isPart ? 'identity' : 'content', more);
      if (!isDecided) return;
    }
    const where = finding.steps.bad === undefined ? 'good' : 'bad';
    const decided = finding.steps[where] as number;
    if (where === side && decided === step) return;
    const source = this.sources[where].ofStatement(decided);
    const decider = source.at.site;
    const aspect = /^(if|while)\b/.test(decider.text) ? 'truth' : 'content';
    // Runs can also part, or stay apart, because of statements that only one source has.
    const isNew = !isInLoneCall && !places.of(side, site)[otherSide(side)];
    const mayDecide =
      type !== 'branch' || steers(places.of(where, decider)[side], isNew ? site : undefined);
    const more = mayDecide ? Doubt.None : Doubt.Unchecked;
    ask(
      where,
      source,
      aspect,
      more + (isInLoneCall && places.hasEdits ? Doubt.Slight : Doubt.None),
    );
  }

  noteWrites(writes: Both<Source | undefined>, expression: string, lead: Lead): void {
    const { sources: reads, time } = this.#current as Question;
    const { good, bad } = reads;
    if (!good || !bad || !lead.contrast) return;
    for (const side of SIDES) {
      const parties = raceOf(this.#context, this.#walk, side, { good, bad }, writes);
      if (!parties) continue;
      this.#links++;
      this.#blame.race({ ...parties, expression, values: lead.contrast }, bad, { lead, time });
    }
  }
}

/** Whether a statement decides what runs next, or else whether it decides that `later` does. */
function steers(decider: Site | undefined, later: Site | undefined): boolean {
  if (!decider || decider.kind === SiteKind.LoopNext) return true;
  if (!DECIDES.test(decider.text)) return false;
  const leaves = (site: Site) => contains(decider, site) && isJump(site);
  return !later || contains(decider, later) || decider.fn.sites.some(leaves);
}

function decision({ doubt, contrast, earlier, isGuess }: Lead, more: number): Lead {
  const isText = contrast && SIDES.some((side) => typeof contrast[side] === 'string');
  return {
    aspect: 'truth',
    doubt: doubt + more,
    contrast: undefined,
    isCompared: false,
    earlier: isText ? contrast : earlier,
    isGuess,
  };
}
