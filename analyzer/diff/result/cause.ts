// All that is shown of the cause: its source, what it read and gave, and the stack.

import type { Site } from '../../program/types.js';
import { statementReads } from '../../query/origin/reads.js';
import { describeFrame } from '../../replay/frames.js';
import type { Range } from '../../syntax/nodes.js';
import { ownRanges } from '../../syntax/outline.js';
import { tokensIn } from '../../syntax/tokens.js';
import { ABSENT, isObject, isUnknown } from '../../values/datum.js';
import { both, SIDES } from '../both.js';
import type { Finding } from '../cause/roots.js';
import { type Held, topLeaf } from '../compare/values.js';
import type { DiffContext } from '../context.js';
import { isEdit } from '../source/places.js';
import type { Both } from '../types.js';
import type { Choice } from './choose.js';
import type { Describer } from './describe.js';
import type { CauseSource, FoundCause, FoundDifference, ValueRead } from './types.js';

const MAX_FRAMES = 50;
const MAX_LINES = 40;
const MAX_READS = 20;

function sourceLines(site: Site): CauseSource['source']['bad'] {
  const { file } = site;
  const { starts, texts } = tokensIn(file, ownRanges(site));
  const lines = new Set([site.line]);
  for (const [index, start] of starts.entries()) {
    if (lines.size < MAX_LINES && !/^(else|\))$/.test(texts[index]))
      lines.add(file.locate(start).line);
  }
  return [...lines].sort((a, b) => a - b).map((line) => ({ line, text: file.line(line) }));
}

const overlaps = (whole: Range, parts: Range[]) =>
  parts.map(({ start, end }) => ({
    start: Math.max(start, whole.start),
    end: Math.min(end, whole.end),
  }));

/** The line of the first token that the edit changed, or of the input that was read. */
function exactLines(
  sites: Both<Site | undefined>,
  { place, readAt, focus }: Finding,
): CauseSource['line'] {
  const { good, bad } = sites;
  if (!place.edited || !good || !bad) {
    const isInside =
      bad &&
      readAt !== undefined &&
      ownRanges(bad).some(({ start, end }) => start <= readAt && readAt < end);
    const line = isInside ? bad.file.locate(readAt).line : undefined;
    const isSameText = good?.text === bad?.text;
    const inGood = good && bad && line && isSameText ? good.line + line - bad.line : good?.line;
    return { good: inGood ?? null, bad: line ?? bad?.line ?? null };
  }
  const tokensOf = (parts: Finding['focus']) =>
    both((side) => {
      const site = { good, bad }[side];
      const ranges = ownRanges(site).flatMap((own) => overlaps(own, parts?.[side] ?? [own]));
      return tokensIn(site.file, ranges);
    });
  let tokens = tokensOf(focus);
  if (tokens.good.texts.join() === tokens.bad.texts.join()) tokens = tokensOf(undefined);
  const firstChange = ({ good, bad }: typeof tokens) => {
    const longer = bad.texts.length < good.texts.length ? good : bad;
    return longer.texts.findIndex((_, index) => good.texts[index] !== bad.texts[index]);
  };
  return both((side) => {
    const site = { good, bad }[side];
    // A source that lacks the part is shown where the statements first differ.
    const among = tokens[side].texts.length > 0 ? tokens : tokensOf(undefined);
    const { starts } = among[side];
    return site.file.locate(starts[firstChange(among)] ?? starts.at(-1) ?? site.start).line;
  });
}

function valuesRead(context: DiffContext, describer: Describer, { steps }: Finding): ValueRead[] {
  const reads = both((side) => {
    const step = steps[side];
    const found = step === undefined ? [] : (statementReads(describer.at(side, step)) ?? []);
    return new Map<string, Held>(found.map(({ text, value }) => [text, value]));
  });
  const expressions = new Set([...reads.bad.keys(), ...reads.good.keys()]);
  return [...expressions].slice(0, MAX_READS).flatMap((text): ValueRead[] => {
    const values = both((side): Held => (reads[side].has(text) ? reads[side].get(text) : ABSENT));
    if (SIDES.every((side) => values[side] === ABSENT || isUnknown(values[side]))) return [];
    const inBoth = SIDES.every((side) => values[side] !== ABSENT);
    const top = topLeaf(values.good, values.bad);
    const [leaf] = inBoth ? context.values.differences(top, { reopen: 'all', budget: 2000 }) : [];
    const isShown = text !== 'this' || !isObject(values.bad);
    return [{ expression: text, ...values, leaf: isShown ? leaf : undefined }];
  });
}

export function detailCause(
  context: DiffContext,
  describer: Describer,
  { root, race }: Choice,
  difference: FoundDifference,
): FoundCause {
  const { finding, input, isGuess } = root;
  const { steps, at, place } = finding;
  const sites = both((side) => {
    const step = steps[side];
    return step === undefined
      ? undefined
      : context.places.of(side, describer.at(side, step).site)[side];
  });
  const edited = isEdit(place);
  const { focus } = finding;
  // Only in a statement of several lines does the good source say better where a part went.
  const isRemoval =
    focus?.bad?.length === 0 && Boolean(focus.good?.length) && sites.good?.text.includes('\n');
  const described = (pair: Both<number>) =>
    both((side) => describer.at(side, pair[side]).describe());
  return {
    ...difference,
    side: difference.bad && !isRemoval ? 'bad' : 'good',
    guessed: isGuess === true,
    ...(input && !edited && { input: describer.at('bad', input.at.bad).describe() }),
    race: race && {
      ...race,
      reads: described(race.reads),
      writes: both((side) => {
        const step = race.writes[side];
        return step === null ? null : describer.at(side, step).describe();
      }),
      rivals: race.rivals && described(race.rivals),
    },
    edited,
    line: exactLines(sites, finding),
    source: both((side) => (sites[side] ? sourceLines(sites[side]) : [])),
    read: valuesRead(context, describer, finding),
    stack: both((side) => {
      const cursor = describer.at(side, at[side]);
      const earlier =
        cursor.depth < MAX_FRAMES ? cursor.asyncStack(4).flatMap(({ frames }) => frames) : [];
      return [...cursor.stack(MAX_FRAMES), ...earlier].slice(0, MAX_FRAMES).map(describeFrame);
    }),
  };
}
