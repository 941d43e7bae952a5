// Compares what two partner steps carry: arguments, and what is returned, thrown or awaited.

import { ensure } from '../../base/ensure.js';
import { shorten } from '../../base/text.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { StepKind } from '../../replay/types.js';
import { memoize } from '../../syntax/memoize.js';
import { type Piece, pieceAt } from '../../syntax/statement-facts.js';
import { isObject } from '../../values/datum.js';
import { both, SIDES } from '../both.js';
import { type Evidence, noEvidence } from '../cause/input-collector.js';
import type { NoiseReason } from '../cause/noise.js';
import { noiseOfCall, originOf } from '../cause/provenance.js';
import {
  type Finding,
  findingAt,
  guessed,
  NO_ROOTS,
  RootKind,
  type Roots,
  rootsOfAll,
} from '../cause/roots.js';
import type { DiffContext } from '../context.js';
import { defaultOf, Sources } from '../slice/sources.js';
import type { Place } from '../source/places.js';
import type { Both, Side } from '../types.js';
import type { Segment } from './segment-reader.js';
import { keysOf, type Leaf, topLeaf } from './values.js';

const PASSED = { pairNew: true, budget: 200 };

function labelOf(kind: StepKind, { text }: Site): string {
  if (kind !== 'suspend' && kind !== 'resume') return kind === 'return' ? '$return' : '$error';
  const written = shorten(text.replace(/\s+/g, ' '), 40);
  return `(${kind === 'resume' ? written : written.replace(/^(await|yield) /, '')})`;
}

export class StepValues {
  readonly #context: DiffContext;
  readonly #selected: Set<number>;
  readonly #schedulerNoise = new Map<TracedFunction, NoiseReason[]>();

  constructor(context: DiffContext) {
    this.#context = context;
    this.#selected = new Set(context.alignment.trees.bad.selected);
  }

  compare(good: Segment, bad: Segment): void {
    const { values, repeats, log } = this.#context;
    let agree = good.values.length === bad.values.length;
    for (let at = 0; agree && at < bad.values.length; at++) {
      agree = values.agree(good.values[at], bad.values[at]);
    }
    if (agree && !(bad.kind === 'call' && this.#context.place('bad', bad.code).edited)) return;
    const code = bad.sourceStep < 0 ? bad.code : bad.sourceCode;
    const settled = repeats.settled(this.#context.place('bad', code));
    if (!settled) {
      if (bad.kind === 'call') this.#compareArguments({ good, bad });
      else this.#compareValue({ good, bad });
    } else if (bad.values.some((b, at) => !isObject(b) && !values.agree(good.values[at], b))) {
      log.repeat(settled.finding, settled.roots);
      if (bad.leaves) this.#context.addResult(bad.depth - 1, settled.roots);
    }
  }

  #compareValue(segments: Both<Segment>): void {
    const context = this.#context;
    const { good, bad } = segments;
    const leaves = context.values.differences(topLeaf(good.values[0], bad.values[0]), PASSED);
    const place = context.place('bad', bad.code);
    const at = { good: good.step, bad: bad.step };
    const isOneStatement = context.place('good', good.code) === place;
    const isOwnStep = bad.kind === 'resume' || bad.kind === 'catch';
    const steps = isOwnStep ? at : both((side) => segments[side].sourceStep);
    const label = labelOf(bad.kind, context.site('bad', bad.code));
    const kind = label === '$error' ? 'exception' : 'value';
    const evidence = this.#collector(at, 0, bad.depth);
    for (const leaf of leaves) {
      const finding = findingAt(kind, place, steps, { type: 'values', label, leaf });
      let roots: Roots;
      // What an await or a catch receives was made elsewhere, perhaps by traced code.
      const sent = isOwnStep ? context.rootMap.ofValues(leaf) : NO_ROOTS;
      if (sent.length === 0 && isOneStatement) {
        const pieces = both((side) =>
          pieceAt(context.site(side, segments[side].code)).member(keysOf(leaf)),
        );
        const edited = context.isEdited(place, pieces);
        roots = context.rule({ finding, leaf, edited, evidence: () => evidence(pieces.bad) });
      } else {
        // If the frames ended at different statements, their divergence has explained that.
        const known = sent.length > 0 ? sent : rootsOfAll(context.results[bad.depth]);
        roots = context.judge.record(
          finding,
          known.length > 0 ? known : guessed(context.log.recent),
          leaf,
        );
        context.repeats.note(finding, roots, false);
      }
      context.addResult(bad.leaves ? bad.depth - 1 : bad.depth, roots, leaf);
    }
  }

  #collector(at: Both<number>, level: number, depth: number): (piece: Piece) => Evidence {
    return memoize((piece) => this.#context.evidence(piece, { ...at, level }, depth));
  }

  #compareArguments(segments: Both<Segment>): void {
    const context = this.#context;
    const { good, bad } = segments;
    const fns = both((side) => context.site(side, segments[side].code).fn);
    const names = both((side) => [...fns[side].parameters.map(({ name }) => name), 'this']);
    const head = context.place('bad', bad.code);
    const at = { good: good.step, bad: bad.step };
    const isSelected = this.#selected.has(bad.step);
    const hasCaller = bad.depth > 1 && good.depth > 1 && !isSelected;
    const caller = hasCaller ? context.place('bad', bad.sourceCode) : undefined;
    const place: Place = caller && (caller.edited || !head.edited) ? caller : head;
    const steps = place === head ? at : both((side) => segments[side].sourceStep);
    const evidence = this.#collector(at, 1, bad.depth - 1);

    for (const [index, name] of names.bad.entries()) {
      let partner = names.good.indexOf(name);
      // A parameter that was renamed is still in its place.
      if (partner < 0 && index < names.good.length && !names.bad.includes(names.good[index]))
        partner = index;
      // Compiled, a class's fields are set in its constructor rather than before it.
      const isUnbuilt = name === 'this' && fns.bad.kind === 'constructor';
      if (partner < 0 || (isUnbuilt && context.places.acrossBuilds)) continue;
      const top = topLeaf(good.values[partner], bad.values[index]);
      for (const leaf of context.values.differences(top, PASSED)) {
        const callee = fns.bad.label ?? fns.bad.name;
        const detail = { type: 'values', label: name, callee, leaf } as const;
        const finding = findingAt('value', place, steps, detail);
        const fallback = this.#defaultEvidence(fns.bad, name, at, bad.depth);
        const rule = (finding: Finding, edited: boolean, evidence: () => Evidence) =>
          context.rule({ finding, leaf, edited, evidence });
        let roots: Roots;
        if (isSelected) roots = this.#input(finding, leaf);
        else if (fallback) {
          roots = rule(findingAt('value', head, at, detail), head.edited, () => fallback);
        } else if (!caller) {
          roots = rule(finding, head.edited, () => this.#ofTask(bad));
        } else {
          const indexes = name === 'this' ? { good: -1, bad: -1 } : { good: partner, bad: index };
          const pieces = both((side) =>
            pieceAt(context.site(side, segments[side].sourceCode))
              .argument(fns[side], indexes[side])
              .member(keysOf(leaf)),
          );
          const edited = place === head || context.isEdited(place, pieces);
          roots = rule(finding, edited, () => evidence(pieces.bad));
        }
        const variable = fns.bad.parameters[index] ?? fns.bad.scope.variables[0];
        if (!leaf.parent && variable) context.setParameterRoots(variable, bad.step, roots);
      }
    }
  }

  /** What a parameter's default read, if that can be why it differs and no call gave it a value. */
  #defaultEvidence(fn: TracedFunction, name: string, calls: Both<number>, depth: number) {
    const context = this.#context;
    const node = defaultOf(fn, name)?.right;
    if (!node) return undefined;
    const frames = { ...calls, level: 0 };
    const evidence = context.evidence(pieceAt(fn.site).within(node), frames, depth);
    const isGiven = (side: Side) => {
      const source = new Sources(context.stores[side]).ofParameter(calls[side], name);
      return source?.isPart && source.at.step !== calls[side];
    };
    const mayDiffer = evidence.unrecorded || evidence.inputs.length + evidence.noise.length > 0;
    return mayDiffer && !SIDES.some(isGiven) ? evidence : undefined;
  }

  #input(finding: Finding, leaf: Leaf): Roots {
    const { judge } = this.#context;
    const look = judge.noiseByLook(finding, leaf);
    const [root] = judge.root(finding, RootKind.Input, finding);
    return judge.record(finding, look ?? [{ ...root, isUnread: true }], leaf);
  }

  /** A callback's arguments come from untraced code, such as `randomBytes` or `mkdtemp`. */
  #ofTask({ step, code }: Segment): Evidence {
    const store = this.#context.stores.bad;
    const noise = ensure(this.#schedulerNoise, this.#context.site('bad', code).fn, () => {
      const scheduled = store.cursor(step).frame().scheduled?.step;
      if (scheduled === undefined) return [];
      const { site } = store.cursor(scheduled);
      const origins = pieceAt(site).facts.calls.map(({ node }) => originOf(site.file, node.callee));
      return origins.flatMap((origin) => noiseOfCall(origin) ?? []);
    });
    return { ...noEvidence(), noise, unrecorded: { by: 'call', selects: false } };
  }
}
