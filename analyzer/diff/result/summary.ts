// The runs as wholes: lines that ran in only one, and changes in calls and recursion depth.

import { SiteKind } from '../../../recorder/format/unit.js';
import { ensure } from '../../base/ensure.js';
import type { Site } from '../../program/types.js';
import { outlineOf } from '../../syntax/outline.js';
import { both, otherSide, SIDES } from '../both.js';
import type { Tally } from '../compare/tally.js';
import type { DiffContext } from '../context.js';
import type { Both, Side } from '../types.js';
import type { FunctionChange, LineRange, Overview } from './types.js';

const isLine = ({ kind }: Site) => kind !== SiteKind.Call && kind < SiteKind.LoopNext;

function linesOnlyIn(
  { stores, places }: DiffContext,
  tallies: Both<Tally>,
  side: Side,
): LineRange[] {
  const other = otherSide(side);
  /** For each file, the lines where a statement ran, and whether it ran here alone. */
  const files = new Map<string, Map<number, boolean>>();
  for (const fn of stores[side].program.functions) {
    if (tallies[side].hits[fn.site.code] === 0) continue;
    for (const site of outlineOf(fn).filter(isLine)) {
      const partner = places.of(side, site)[other];
      const isAlone =
        tallies[side].hits[site.code] > 0 && !(partner && tallies[other].hits[partner.code] > 0);
      const lines = ensure(files, site.file.path, () => new Map<number, boolean>());
      lines.set(site.line, isAlone || lines.get(site.line) === true);
    }
  }
  return [...files].flatMap(([file, lines]) => {
    const ranges: LineRange[] = [];
    let open: LineRange | undefined;
    for (const [line, isAlone] of [...lines].sort(([a], [b]) => a - b)) {
      if (!isAlone) open = undefined;
      else if (open && line - open.to <= 2) open.to = line;
      else {
        open = { file, from: line, to: line };
        ranges.push(open);
      }
    }
    return ranges;
  });
}

function functionChanges({ stores, places }: DiffContext, tallies: Both<Tally>): FunctionChange[] {
  const changes: FunctionChange[] = [];
  for (const side of SIDES) {
    for (const fn of stores[side].program.functions) {
      const partner = places.partner(side, fn);
      if (side === 'good' && partner) continue;
      const codes = both((each) => (each === side ? fn : partner)?.site.code);
      const counted = (column: 'hits' | 'maxDepths') =>
        both((each) => (codes[each] === undefined ? 0 : tallies[each][column][codes[each]]));
      const [calls, maxDepth] = [counted('hits'), counted('maxDepths')];
      if (calls.good === calls.bad && maxDepth.good === maxDepth.bad) continue;
      changes.push({
        function: fn.name,
        ...(fn.label !== undefined && { label: fn.label }),
        file: fn.site.file.path,
        line: fn.site.line,
        calls,
        maxDepth,
      });
    }
  }
  const size = ({ calls }: FunctionChange) => Math.abs(calls.good - calls.bad);
  return changes.sort((a, b) => size(b) - size(a));
}

export function summarize(context: DiffContext, tallies: Both<Tally>): Overview['summary'] {
  return {
    linesOnlyIn: both((side) => linesOnlyIn(context, tallies, side)),
    functions: functionChanges(context, tallies),
  };
}

export function emptySummary(): Overview['summary'] {
  return { linesOnlyIn: { good: [], bad: [] }, functions: [] };
}
