// Query matches, changes and origins as lines of text, for the commands and for the debugger.

import type { QueryNote } from '../../analyzer/query/notes.js';
import { DEFAULT_LINK_LIMIT, type Origin } from '../../analyzer/query/origin/why.js';
import type { Match } from '../../analyzer/query/search.js';
import type { ValueChange } from '../../analyzer/query/watch/watch.js';
import type { Step } from '../../analyzer/replay/types.js';
import { ABSENT, type Datum, isObject, sameDatum } from '../../analyzer/values/datum.js';
import { formatValue } from '../../analyzer/values/format.js';
import { errorLine, functionName, linkWords, moduleEdge } from './labels.js';
import { escapeControl, formatCount, listOf, plural, shorten } from './strings.js';
import { COMMAND_TERMS, hasFlags } from './terms.js';
import { conclusionText } from './why.js';

/** Safe for a terminal, and without colour. `step` is where the line leads. */
export interface TextLine {
  text: string;
  step?: number;
}

const VALUE_WIDTH = 80;
const SOURCE_WIDTH = 100;

export const brief = (value: Datum, width = VALUE_WIDTH) => formatValue(value, { width });

export const named = (name: string, value: Datum, width?: number) =>
  `${escapeControl(name.replace(/\s+/g, ' '))} = ${brief(value, width)}`;

export const location = ({ file, line }: Pick<Step, 'file' | 'line'>) =>
  `${escapeControl(file)}:${line}`;

/** A line of source, or on a long line the part from `column` on. */
export function sourceText(source: string, column = 1): string {
  const isLong = source.trim().length > SOURCE_WIDTH && column > SOURCE_WIDTH / 2;
  const text = isLong ? `…${source.slice(column - 1, column + SOURCE_WIDTH)}` : source.trim();
  return shorten(
    escapeControl(text.slice(0, 2 * SOURCE_WIDTH).replaceAll('\t', ' ')),
    SOURCE_WIDTH,
  );
}

export const whereabouts = (step: Step) =>
  `step ${step.step}  ${location(step)}  ${functionName(step)}`;

/** What a step that is neither a call nor a statement does. */
export function resultText({ kind }: Step, value: Datum): string {
  if (kind === 'throw') return `throws ${errorLine(value, 2 * VALUE_WIDTH)}`;
  if (kind === 'catch') return `catches ${errorLine(value, 2 * VALUE_WIDTH)}`;
  const verb = kind === 'return' ? 'returns' : `${kind}s with`;
  return `${verb} ${brief(value)}`;
}

export function changeText({ expression, previous, value, inside }: ValueChange): string {
  if (inside) return named(expression + inside.path, inside.value);
  const isInPlace = isObject(value) && sameDatum(previous, value);
  if (previous === ABSENT || isInPlace) return named(expression, value);
  return `${escapeControl(expression)}: ${brief(previous, VALUE_WIDTH / 2)} → ${brief(value)}`;
}

export function changeLine(change: ValueChange): TextLine {
  const { step, site } = change;
  const statement = sourceText(site.file.line(step.line), step.column);
  const text = `${whereabouts(step)}  ${changeText(change)}  | ${statement}`;
  return { text, step: step.step };
}

export function matchLine(match: Match, prints: readonly string[] = []): TextLine {
  const { step, values, result, output, change, parameters } = match;
  const edge = moduleEdge(step);
  const parts = values.map((value, i) => named(prints[i], value, 2 * VALUE_WIDTH));
  if (change) parts.unshift(changeText(change));
  else if (output)
    parts.unshift(`wrote ${brief(output.text, 2 * VALUE_WIDTH)} to ${output.stream}`);
  else if (edge) parts.unshift(edge);
  else if (result) parts.unshift(resultText(step, result.value));
  const details =
    parts.join(', ') || (parameters ? '' : `| ${sourceText(match.source, step.column)}`);
  const call = parameters ? parameterText(parameters) : '';
  return { text: `${whereabouts(step)}${call}  ${details}`.trimEnd(), step: step.step };
}

export function parameterText(parameters: readonly { name: string; value: Datum }[]): string {
  const shown = parameters
    .slice(0, 8)
    .map(({ name, value }) => named(name, value, VALUE_WIDTH / 2));
  return `(${[...shown, ...(parameters.length > 8 ? ['…'] : [])].join(', ')})`;
}

/** Of a long trail, the links to show at each end. */
const LINKS_AT_EACH_END = 12;

export function originLines(origin: Origin, folds = true, terms = COMMAND_TERMS): TextLine[] {
  const { expression, value, links, alternatives, leads } = origin;
  // An object adds little to the parts of it that were read.
  const isWhole = (text: string) => origin.inputs.some((part) => part.text.startsWith(`${text}.`));
  const inputs = [...origin.inputs.filter(({ text }) => !isWhole(text)), ...origin.results];
  const lines: TextLine[] = [{ text: named(expression, value) }];
  const folded = folds ? links.length - 2 * LINKS_AT_EACH_END : 0;
  const limit = hasFlags(terms) ? 'all' : DEFAULT_LINK_LIMIT;
  links.forEach((link, i) => {
    const { step } = link;
    if (folded > 1 && i >= LINKS_AT_EACH_END && i < LINKS_AT_EACH_END + folded) {
      if (i === LINKS_AT_EACH_END)
        lines.push({
          text: `  … ${folded} more links; ${terms.ask('why', undefined, { limit })} lists them`,
          step: step.step,
        });
      return;
    }
    const isNew = i > 0 && !sameDatum(links[i - 1].value, link.value);
    const words = linkWords(link);
    const remarks = `${isNew ? `: ${brief(link.value)}` : ''}${link.inferred ? ' (inferred)' : ''}`;
    lines.push(
      { text: `  ${whereabouts(step)}  ${words}${remarks}`, step: step.step },
      { text: `    | ${sourceText(link.source, step.column)}`, step: step.step },
    );
  });
  const { step } = links[links.length - 1];
  const verdict = origin.found ? 'It arose at' : 'The trail ends at';
  lines.push({
    text: `${verdict} ${location(step)}. ${escapeControl(conclusionText(origin))}`,
    step: step.step,
  });
  if (inputs.length > 0) {
    const values = inputs.slice(0, 8).map(({ text, value }) => named(text, value, VALUE_WIDTH / 2));
    lines.push({ text: `That statement read ${values.join(', ')}.` });
  }
  for (const { expression, step } of leads) {
    const verb = origin.found ? 'Also bad on the way' : 'To go on, follow';
    lines.push({ text: `${verb}: ${sourceText(expression)}, at step ${step}.`, step });
  }
  // A computation is only as right as its operands, so those matter more than the first statement's.
  if (origin.conclusion.kind === 'computed' && links.length > 1 && inputs.length > 0) {
    const results = origin.results.flatMap(({ text, returnedAt }) =>
      returnedAt === undefined ? [] : `; for ${sourceText(text)}, $return at step ${returnedAt}`,
    );
    const text = `To follow one of those, name it at step ${step.step}${results.slice(0, 2).join('')}.`;
    lines.push({ text, step: step.step });
  } else if (alternatives.length > 0) {
    const others = listOf(
      alternatives.slice(0, 5).map((text) => sourceText(text)),
      'or',
    );
    lines.push({ text: `To follow another value, name it: ${others}.` });
  }
  return lines;
}

export function noteText(note: QueryNote): string {
  switch (note.kind) {
    case 'no-such-class':
      return `Did you mean ${listOf(note.near, 'or')}?`;
    case 'objects-cut':
      return `Only the nearest ${formatCount(note.limit)} objects within the value were watched.`;
    case 'instances-cut':
      return `Of the variables that closures hold, only the latest ${formatCount(note.limit)} were followed.`;
  }
  const reasons = note.reasons.map(({ reason, count, step }) => {
    const place = `${count > 1 ? 'first at' : 'at'} step ${step}`;
    return count === note.count ? `${reason} (${place})` : `${reason} (${count}, ${place})`;
  });
  return `The condition could not be evaluated at ${plural(note.count, 'step')}: ${reasons.join('; ')}.`;
}
