// One line for each difference.

import { SiteKind } from '../../../recorder/format/unit.js';
import { errorLine } from '../../../src/text/labels.js';
import { escapeControl, formatCount, plural, shorten } from '../../base/text.js';
import type { Loop, Site } from '../../program/types.js';
import type { Cursor } from '../../replay/types.js';
import { contains } from '../../syntax/nodes.js';
import { outlineOf } from '../../syntax/outline.js';
import { nodesAround } from '../../syntax/source-tree.js';
import type { Divergence } from '../align/alignment.js';
import { NONE } from '../align/step-tree.js';
import { both, SIDES } from '../both.js';
import type { DiffContext } from '../context.js';
import type { Judge } from '../cause/judge.js';
import type { Detail, Finding } from '../cause/roots.js';
import type { Both, ComparedValue, Side } from '../types.js';
import { describeLeaf, differingLines, VALUE_WIDTH } from '../../../src/text/diff/values.js';

/** The statements that counting iterations may visit in one report. A loop gets half of what is left. */
const COUNTING_BUDGET = 8_000_000;

const sourceText = (text: string) => shorten(escapeControl(text.replace(/\s+/g, ' ')), VALUE_WIDTH);
const arrow = ({ good, bad }: Both<string | null>) => `${good ?? '(none)'} → ${bad ?? '(none)'}`;
const compared = (expression: string, texts: Both<string | null>) => ({
  expression,
  ...texts,
  differs: true,
});

export interface Wording {
  summary: string;
  gave: ComparedValue[];
}

const plain = (summary: string): Wording => ({ summary, gave: [] });
const ofValue = (value: ComparedValue): Wording => ({
  summary: `${value.expression}: ${arrow(value)}`,
  gave: [value],
});

export class Describer {
  readonly #cursors: Both<Cursor>;
  readonly #judge: Judge;
  #budget = COUNTING_BUDGET;

  constructor(context: DiffContext) {
    this.#judge = context.judge;
    this.#cursors = both((side) => context.stores[side].cursor());
  }

  /** A cursor at a step, which is good until the next call for that run. */
  at(side: Side, step: number): Cursor {
    this.#cursors[side].seek(step);
    return this.#cursors[side];
  }

  describe(finding: Finding): Wording {
    const { detail, steps, at } = finding;
    const side = steps.bad === undefined ? 'good' : 'bad';
    switch (detail.type) {
      case 'values':
        return this.#values(detail);
      case 'output':
        return ofValue(
          compared(detail.stream, differingLines(this.#judge.withoutNoise(detail.texts))),
        );
      case 'note':
        return plain(detail.text);
      case 'throw':
        return plain(
          `only the ${side} run throws ${errorLine(this.at(side, at[side]).value, VALUE_WIDTH)}`,
        );
      case 'order': {
        const [good, bad] = SIDES.map((each) => this.#task(each, at[each]));
        return plain(
          good === bad
            ? `two runs of ${bad} change places`
            : `${bad} runs before ${good}, not after`,
        );
      }
      case 'divergence':
        return this.#divergence(finding, detail.divergence, side);
    }
  }

  #values({ label, leaf, callee }: Extract<Detail, { type: 'values' }>): Wording {
    const { good, bad } = leaf;
    const areTexts = typeof good === 'string' && typeof bad === 'string';
    const value = describeLeaf(
      label,
      areTexts ? { ...leaf, ...this.#judge.withoutNoise({ good, bad }) } : leaf,
    );
    if (callee !== undefined) value.expression = `${escapeControl(callee)}(${value.expression})`;
    return ofValue(value);
  }

  #task(side: Side, step: number): string {
    const { fn, site } = this.at(side, step);
    return `${escapeControl(fn.name)} (line ${site.line})`;
  }

  #divergence(finding: Finding, divergence: Divergence, side: Side): Wording {
    const { type, next, calls } = divergence;
    const site = finding.place[side] as Site;
    if (type === 'edit') {
      const [line] = site.text.split('\n');
      return plain(`only the ${side} source has \`${sourceText(line)}\``);
    }
    if (finding.steps.good === undefined || finding.steps.bad === undefined) {
      const verb = this.at(side, next[side]).kind === 'call' ? 'is called' : 'goes on';
      return plain(`${this.#task(side, next[side])} ${verb} in the ${side} run only`);
    }
    if (calls && calls.good > 0 && calls.bad > 0) {
      const more = next.bad === NONE ? 'good' : 'bad';
      const name = escapeControl(this.at(more, next[more]).fn.name);
      const gave = [
        compared(
          `calls of ${name}`,
          both((each) => formatCount(calls[each])),
        ),
      ];
      return {
        summary: `${plural(calls.good, 'call')} of ${name} against ${formatCount(calls.bad)}`,
        gave,
      };
    }
    const counted = finding.kind === 'count' ? this.#iterations(finding) : undefined;
    if (counted) return counted;
    const tested = type === 'branch' ? this.#condition(finding, divergence) : undefined;
    if (tested) return ofValue(tested);
    const doings = both((each) => this.#doing(each, next[each], type));
    const throwers = SIDES.filter((each) => doings[each].startsWith('throws'));
    const summary =
      throwers.length === 1
        ? `only the ${throwers[0]} run ${doings[throwers[0]]}`
        : `the good run ${doings.good}, the bad run ${doings.bad}`;
    return { summary, gave: [compared('then', doings)] };
  }

  #doing(side: Side, step: number, type: Divergence['type']): string {
    if (step === NONE) return type === 'parts' ? 'does not' : 'goes on';
    const { kind, fn, site, value } = this.at(side, step);
    switch (kind) {
      case 'call':
        return `calls ${escapeControl(fn.name)}`;
      case 'throw':
        return `throws ${errorLine(value, VALUE_WIDTH)}`;
      case 'return':
        return 'returns';
      case 'suspend':
        return site.pause === 'yield' ? 'yields' : 'awaits';
      default:
        return site.kind === SiteKind.LoopNext
          ? 'tests the loop again'
          : `goes to line ${site.line}`;
    }
  }

  /** An `if` was true in the run whose next statement lies in its body. */
  #condition({ place }: Finding, { next }: Divergence): ComparedValue | undefined {
    let test = '';
    const truths = both((side) => {
      const site = place[side];
      const [node] = site ? nodesAround(site.file, site) : [];
      if (!site || node?.type !== 'IfStatement' || next[side] === NONE) return null;
      test = site.file.text.slice(node.test.start, node.test.end);
      const following = this.at(side, next[side]);
      return String(following.kind !== 'return' && contains(node.consequent, following.site));
    });
    const isKnown = truths.good !== null && truths.bad !== null && truths.good !== truths.bad;
    return isKnown
      ? compared(place.edited ? 'the condition' : sourceText(test), truths)
      : undefined;
  }

  #iterations({ place, at }: Finding): Wording | undefined {
    const counts = both((side) => {
      const site = place[side];
      const loop = site?.fn.sites.find(
        (each) => each.loop?.site === site || each.loop?.next === site,
      )?.loop;
      return loop && this.#countIterations(side, loop, at[side]);
    });
    const { good, bad } = counts;
    if (good === undefined || bad === undefined) return undefined;
    const noun = good === '1' ? 'iteration' : 'iterations';
    return {
      summary: `${good} ${noun} against ${bad}`,
      gave: [compared('iterations', { good, bad })],
    };
  }

  /** In the pass through the loop that a step belongs to. */
  #countIterations(side: Side, loop: Loop, step: number): string | undefined {
    const cursor = this.at(side, step);
    const { frameId } = cursor;
    const start = { sites: [loop.site] };
    while (cursor.code !== loop.site.code || cursor.frameId !== frameId) {
      this.#budget -= 1000;
      if (this.#budget < 0 || !cursor.findPrevious(start, frameId)) return undefined;
    }
    const filter = { sites: outlineOf(loop.site.fn), throws: true };
    let count = 0;
    let isInBody = false;
    const limit = this.#budget / 2;
    for (;;) {
      if (--this.#budget < limit || !cursor.findNext(filter)) {
        return cursor.step > step ? `at least ${formatCount(count)}` : undefined;
      }
      if (cursor.frameId !== frameId) continue;
      const { site, kind, leaves } = cursor;
      if (leaves || site === loop.site || !contains(loop.site, site)) break;
      if (kind === 'throw') continue;
      isInBody = site !== loop.next;
      if (!isInBody) count++;
    }
    return formatCount(count + (isInBody ? 1 : 0));
  }
}
