// Compares what two partner steps carry: arguments, and what is returned, thrown or awaited.

import { shorten } from '../../base/text.js';
import type { Site, TracedFunction } from '../../program/types.js';
import type { StepKind } from '../../replay/types.js';
import { calleeName, type Piece, pieceAt, switchedDefault } from '../../syntax/statement-facts.js';
import { isObject } from '../../values/datum.js';
import { both, ensure } from '../both.js';
import { type Evidence, noEvidence } from '../cause/evidence.js';
import type { Inquiry } from '../cause/inquiry.js';
import { noiseOfCall } from '../cause/noise.js';
import { type Finding, merge, NO_ORIGIN, type Origin, RootKind } from '../cause/origin.js';
import type { Place } from '../source/places.js';
import type { Both } from '../types.js';
import type { Stretch } from './run-reader.js';
import { keysOf, type Leaf, topLeaf } from './values.js';

const PASSED = { adopt: true, budget: 200 };

function labelOf(kind: StepKind, { text }: Site): string {
  if (kind !== 'suspend' && kind !== 'resume') return kind === 'return' ? '$return' : '$error';
  const written = shorten(text.replace(/\s+/g, ' '), 40);
  return `(${kind === 'resume' ? written : written.replace(/^(await|yield) /, '')})`;
}

export class StepValues {
  readonly #inquiry: Inquiry;
  readonly #selected: Set<number>;
  readonly #schedulerNoise = new Map<TracedFunction, string>();

  constructor(inquiry: Inquiry) {
    this.#inquiry = inquiry;
    this.#selected = new Set(inquiry.alignment.tapes.bad.selected);
  }

  compare(good: Stretch, bad: Stretch): void {
    const { values, repeats, ledger } = this.#inquiry;
    let agree = good.values.length === bad.values.length;
    for (let at = 0; agree && at < bad.values.length; at++) {
      agree = values.agree(good.values[at], bad.values[at]);
    }
    if (agree && !(bad.kind === 'call' && this.#inquiry.place('bad', bad.code).edited)) return;
    const code = bad.sourceStep < 0 ? bad.code : bad.sourceCode;
    const settled = repeats.settled(this.#inquiry.place('bad', code));
    if (!settled) {
      if (bad.kind === 'call') this.#compareArguments({ good, bad });
      else this.#compareValue({ good, bad });
    } else if (bad.values.some((b, at) => !isObject(b) && !values.agree(good.values[at], b))) {
      ledger.repeat(settled.finding, settled.origin);
      if (bad.leaves) this.#inquiry.addResult(bad.depth - 1, settled.origin);
    }
  }

  #compareValue(stretches: Both<Stretch>): void {
    const inquiry = this.#inquiry;
    const { good, bad } = stretches;
    const leaves = inquiry.values.differences(topLeaf(good.values[0], bad.values[0]), PASSED);
    const place = inquiry.place('bad', bad.code);
    const at = { good: good.step, bad: bad.step };
    const isOneStatement = inquiry.place('good', good.code) === place;
    const isOwnStep = bad.kind === 'resume' || bad.kind === 'catch';
    const steps = isOwnStep ? at : both((side) => stretches[side].sourceStep);
    const label = labelOf(bad.kind, inquiry.site('bad', bad.code));
    const kind = label === '$error' ? 'exception' : 'value';
    const evidence = this.#gatherer(at, 0, bad.depth);
    for (const leaf of leaves) {
      const finding: Finding = {
        kind,
        place,
        steps,
        at: steps,
        detail: { type: 'values', label, leaf },
      };
      let origin: Origin;
      // What an await or a catch receives was made elsewhere, perhaps by traced code.
      const sent = isOwnStep ? inquiry.taints.ofValues(leaf) : NO_ORIGIN;
      if (sent.length > 0) {
        origin = inquiry.judge.record(finding, sent, leaf);
        inquiry.repeats.note(finding, origin, false);
      } else if (isOneStatement) {
        const pieces = both((side) =>
          pieceAt(inquiry.site(side, stretches[side].code)).member(keysOf(leaf)),
        );
        const edited = inquiry.isEdited(place, pieces);
        origin = inquiry.rule({ finding, leaf, edited, evidence: () => evidence(pieces.bad) });
      } else {
        // The frames ended at different statements, which their parting has explained.
        const results = (inquiry.results[bad.depth] ?? []).map((result) => result.origin);
        const known = results.reduce(merge, NO_ORIGIN);
        origin = inquiry.judge.record(
          finding,
          known.length > 0 ? known : inquiry.ledger.recent,
          leaf,
        );
        inquiry.repeats.note(finding, origin, false);
      }
      inquiry.addResult(bad.leaves ? bad.depth - 1 : bad.depth, origin, leaf);
    }
  }

  #gatherer(at: Both<number>, level: number, depth: number): (piece: Piece) => Evidence {
    const gathered = new Map<Piece, Evidence>();
    return (piece) =>
      ensure(gathered, piece, () => this.#inquiry.evidence(piece, { ...at, level }, depth));
  }

  #compareArguments(stretches: Both<Stretch>): void {
    const inquiry = this.#inquiry;
    const { good, bad } = stretches;
    const fns = both((side) => inquiry.site(side, stretches[side].code).fn);
    const names = both((side) => [...fns[side].parameters.map(({ name }) => name), 'this']);
    const head = inquiry.place('bad', bad.code);
    const at = { good: good.step, bad: bad.step };
    const isSelected = this.#selected.has(bad.step);
    const hasCaller = bad.depth > 1 && good.depth > 1 && !isSelected;
    const caller = hasCaller ? inquiry.place('bad', bad.sourceCode) : undefined;
    const place: Place = caller && (caller.edited || !head.edited) ? caller : head;
    const steps = place === head ? at : both((side) => stretches[side].sourceStep);
    const evidence = this.#gatherer(at, 1, bad.depth - 1);

    for (const [index, name] of names.bad.entries()) {
      let partner = names.good.indexOf(name);
      // A parameter that was renamed is still in its place.
      if (partner < 0 && index < names.good.length && !names.bad.includes(names.good[index]))
        partner = index;
      if (partner < 0) continue;
      const top = topLeaf(good.values[partner], bad.values[index]);
      for (const leaf of inquiry.values.differences(top, PASSED)) {
        const detail = { type: 'values', label: name, callee: fns.bad.name, leaf } as const;
        const finding: Finding = { kind: 'value', place, steps, at: steps, detail };
        const fallback = switchedDefault(fns.bad, name);
        let origin: Origin;
        if (isSelected) origin = this.#input(finding, leaf);
        else if (fallback) {
          const own = { ...finding, place: head, steps: at, at };
          origin = inquiry.rule({
            finding: own,
            leaf,
            edited: head.edited,
            evidence: () => inquiry.evidence(fallback, { ...at, level: 0 }, bad.depth),
          });
        } else if (!caller) {
          origin = inquiry.rule({
            finding,
            leaf,
            edited: head.edited,
            evidence: () => this.#ofTask(bad),
          });
        } else {
          const indexes = name === 'this' ? { good: -1, bad: -1 } : { good: partner, bad: index };
          const pieces = both((side) =>
            pieceAt(inquiry.site(side, stretches[side].sourceCode))
              .argument(fns[side], indexes[side])
              .member(keysOf(leaf)),
          );
          const edited = place === head || inquiry.isEdited(place, pieces);
          origin = inquiry.rule({ finding, leaf, edited, evidence: () => evidence(pieces.bad) });
        }
        const variable = fns.bad.parameters[index] ?? fns.bad.scope.variables[0];
        if (!leaf.parent && variable) inquiry.taintParameter(variable, bad.step, origin);
      }
    }
  }

  #input(finding: Finding, leaf: Leaf): Origin {
    const { judge } = this.#inquiry;
    const look = judge.noiseByLook(finding, leaf);
    return judge.record(finding, look ?? judge.root(finding, RootKind.Input), leaf);
  }

  /** A callback's arguments come from untraced code, such as `randomBytes` or `mkdtemp`. */
  #ofTask({ step, code }: Stretch): Evidence {
    const store = this.#inquiry.stores.bad;
    const noise = ensure(this.#schedulerNoise, this.#inquiry.site('bad', code).fn, () => {
      const scheduled = store.cursor(step).frame().scheduled?.step;
      const calls =
        scheduled === undefined ? [] : pieceAt(store.cursor(scheduled).site).facts.calls;
      return calls.map(({ node }) => noiseOfCall(calleeName(node) ?? '')).find(Boolean) ?? '';
    });
    return { ...noEvidence(), isOpen: true, noise: noise || undefined };
  }
}
