// One line for each difference, and for each run's outcome.

import { both, mapBoth, otherSide, SIDES } from '../../../analyzer/diff/both.js';
import type { Action, Description, Outcome } from '../../../analyzer/diff/result/types.js';
import type { Both } from '../../../analyzer/diff/types.js';
import { firstLine } from '../../../analyzer/syntax/sites.js';
import { ABSENT } from '../../../analyzer/values/datum.js';
import { errorLine, formatValue } from '../../../analyzer/values/format.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import { exitText } from '../ending.js';
import { functionName } from '../labels.js';
import { escapeControl, formatCount, plural, shorten } from '../strings.js';
import {
  type ComparedValue,
  describeLeaf,
  describeRace,
  differingLines,
  VALUE_WIDTH,
} from './values.js';

const sourceText = (text: string) => shorten(escapeControl(text.replace(/\s+/g, ' ')), VALUE_WIDTH);
const taskText = ({ fn, site }: Action) => `${functionName(fn)} (line ${site.line})`;

function actionText({ kind, fn, site, value }: Action): string {
  if (kind === 'call') return `calls ${functionName(fn)}`;
  if (kind === 'throw') return `throws ${errorLine(value, VALUE_WIDTH)}`;
  if (kind === 'return') return 'returns';
  if (kind === 'suspend') return site.pause === 'yield' ? 'yields' : 'awaits';
  return site.kind === SiteKind.LoopNext ? 'tests the loop again' : `goes to line ${site.line}`;
}

export function outcomeTexts(outcome: Outcome): Both<string | null> {
  switch (outcome.what) {
    case 'test': {
      const name = shorten(escapeControl(outcome.name), VALUE_WIDTH);
      return both((side) => `${outcome.outcomes[side]}: ${name}`);
    }
    case 'error': {
      const lines = (width: number) =>
        mapBoth(outcome.errors, (error) => (error === ABSENT ? null : errorLine(error, width)));
      const starts = lines(2 * VALUE_WIDTH);
      if (starts.good !== starts.bad) return starts;
      return differingLines(mapBoth(lines(Number.POSITIVE_INFINITY), (line) => line ?? undefined));
    }
    case 'ending':
      return mapBoth(outcome.exits, (exit) => exitText(exit) ?? null);
    case 'result':
      return mapBoth(outcome.ends, (end) => {
        if (!end) return null;
        return end.kind === 'throw'
          ? actionText(end)
          : formatValue(end.value, { width: VALUE_WIDTH });
      });
    default:
      return differingLines(outcome.texts);
  }
}

interface Wording {
  summary: string;
  /** What the statement gave in each run. */
  gave: ComparedValue[];
}

const plain = (summary: string): Wording => ({ summary, gave: [] });

function changed(
  expression: string,
  { good, bad }: Both<string | null>,
  summary = `${expression}: ${good ?? '(none)'} → ${bad ?? '(none)'}`,
): Wording {
  return { summary, gave: [{ expression, good, bad, differs: true }] };
}

export function wordDifference(what: Description): Wording {
  switch (what.type) {
    case 'values': {
      const { expression, ...texts } = describeLeaf(what.label, what.leaf);
      if (what.callee === undefined) return changed(expression, texts);
      return changed(`${escapeControl(what.callee)}(${expression})`, texts);
    }
    case 'output':
      return changed(what.stream, differingLines(what.texts));
    case 'outcome':
      return plain(changed(what.outcome.what, outcomeTexts(what.outcome)).summary);
    case 'last-edit':
      return plain(
        'no recorded value differs here, but it is the last edit to run before the runs differ',
      );
    case 'unrelated': {
      const { good, bad } = mapBoth(what.files, escapeControl);
      return plain(`different programs: ${good} and ${bad} have no code in common`);
    }
    case 'order': {
      const { good, bad } = mapBoth(what.first, taskText);
      return plain(
        good === bad ? `two runs of ${bad} change places` : `${bad} runs before ${good}, not after`,
      );
    }
    case 'lone-throw':
      return plain(`only the ${what.side} run throws ${errorLine(what.action.value, VALUE_WIDTH)}`);
    case 'lone-task': {
      const verb = what.action.kind === 'call' ? 'is called' : 'goes on';
      return plain(`${taskText(what.action)} ${verb} in the ${what.side} run only`);
    }
    case 'lone-statement': {
      const { side, movedFrom, isNew } = what;
      const code = `\`${sourceText(firstLine(what.site))}\``;
      if (movedFrom)
        return plain(
          `${code} has moved: the ${otherSide(side)} source has it at line ${movedFrom.line}`,
        );
      return plain(`only the ${side} ${isNew ? 'source has' : 'run comes to'} ${code}`);
    }
    case 'lone-part':
      return plain(`only the ${what.side} source has \`${sourceText(what.text)}\``);
    case 'race': {
      const { expression, ...texts } = describeRace(what.race);
      const { summary, gave } = changed(expression, texts);
      const parties = what.race.rivals ? 'two writes' : 'this read and a write';
      return { summary: `${summary}, because ${parties} changed places`, gave };
    }
    case 'calls': {
      const name = escapeControl(what.name);
      if (what.calls.good === what.calls.bad)
        return plain(`${name} is called at another point in the statement`);
      const counts = mapBoth(what.calls, formatCount);
      const summary = `${plural(what.calls.good, 'call')} of ${name} against ${counts.bad}`;
      return changed(`calls of ${name}`, counts, summary);
    }
    case 'iterations': {
      const counts = mapBoth(
        what.counts,
        ({ count, exact }) => `${exact ? '' : 'at least '}${formatCount(count)}`,
      );
      const noun = counts.good === '1' ? 'iteration' : 'iterations';
      return changed('iterations', counts, `${counts.good} ${noun} against ${counts.bad}`);
    }
    case 'condition':
      return changed(sourceText(what.test ?? 'the condition'), mapBoth(what.truths, String));
    case 'next': {
      const nothing = what.inStatement ? 'does not' : 'goes on';
      const texts = mapBoth(what.next, (action) => (action ? actionText(action) : nothing));
      const throwers = SIDES.filter((side) => what.next[side]?.kind === 'throw');
      const summary =
        throwers.length === 1
          ? `only the ${throwers[0]} run ${texts[throwers[0]]}`
          : `the good run ${texts.good}, the bad run ${texts.bad}`;
      return changed('then', texts, summary);
    }
  }
}
