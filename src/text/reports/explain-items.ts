// Each fact of an explanation, as lines and as JSON.

import { stripVTControlCharacters } from 'node:util';
import {
  escapeControl,
  escapeLines,
  formatCount,
  plural,
  shorten,
} from '../../../analyzer/base/text.js';
import type { Site } from '../../../analyzer/program/types.js';
import type { Read } from '../../../analyzer/query/origin/reads.js';
import type { Origin } from '../../../analyzer/query/origin/why.js';
import { describeFrame } from '../../../analyzer/replay/frames.js';
import type { Output, Step } from '../../../analyzer/replay/types.js';
import type { CallEntry } from '../../../analyzer/reports/call.js';
import type { CaughtError, EscapedError } from '../../../analyzer/reports/explain/explain.js';
import type { LastStep } from '../../../analyzer/reports/explain/last-steps.js';
import type { StackEntry } from '../../../analyzer/reports/explain/stack.js';
import type { Suspects } from '../../../analyzer/reports/explain/suspects.js';
import type { LogRow } from '../../../analyzer/reports/step-log.js';
import { comparisonOf, errorText } from '../../../analyzer/values/contents.js';
import { ABSENT, type Datum, isObject, isUnknown } from '../../../analyzer/values/datum.js';
import {
  briefError,
  briefValue,
  callLabel,
  entryLabel,
  functionName,
  linkWords,
  placeOf,
  safeName,
  sourceOf,
} from '../labels.js';
import { conclusionText } from '../why.js';
import type { Item } from './budget.js';

const MOST_VALUES = 8;
const LINES_AROUND = 2;
const LINE_WIDTH = 140;

const item = (data: unknown, ...lines: string[]): Item => ({ data, lines });
export const textItem = (text: string) => item(text, text);
const foldItem = (text: string) => item({ folded: text }, `… ${text}`);

function where(at: Step, name = functionName(at)): string {
  return `step ${at.step}  ${escapeControl(at.file)}:${at.line}  ${name}`;
}

export function oneLine(text: string, width: number): string {
  const start = text.slice(0, 4 * width);
  return shorten(escapeControl(start.replace(/\s+/g, ' ').trim()), width);
}

/** Values as Node prints them, which takes far less of a budget than their JSON. */
function printedValues(named: Iterable<[string, Datum]>, width: number): Record<string, string> {
  const text = (value: Datum) => (isUnknown(value) ? '<unknown>' : briefValue(value, width));
  const entries = [...named].slice(0, MOST_VALUES);
  return Object.fromEntries(entries.map(([name, value]) => [oneLine(name, 60), text(value)]));
}

function printedReads(reads: Read[], width: number): Record<string, string> {
  const named = reads.map(({ text, value }): [string, Datum] => [text, value]);
  return printedValues(named, width);
}

function assignments(values: Record<string, string>): string[] {
  return Object.entries(values).map(([name, value]) => `${name} = ${value}`);
}

/** A message keeps its lines: an assertion's holds a diff. */
function messageOf(error: Datum, length: number): string {
  if (!isObject(error) || error.kind !== 'error') return briefError(error, length);
  const text = stripVTControlCharacters(errorText(error).slice(0, 4 * length));
  return shorten(escapeLines(text.trimEnd()), length);
}

const inferredError = (text: string) => `${oneLine(text, 160)} (inferred from the statement)`;

export function errorItem(error: Datum, at: Step, length: number, inferred?: string): Item {
  const message = inferred ? inferredError(inferred) : messageOf(error, length);
  return item({ ...at, message }, ...message.split('\n'), where(at));
}

/** An assertion's message is often cut, or has no values in it. */
export function errorFieldItems(error: Datum): Item[] {
  const compared = comparisonOf(error);
  return (['actual', 'expected', 'cause', 'issues', 'errors'] as const).flatMap((name) => {
    const own = isObject(error) ? error.own(name) : ABSENT;
    const value = compared && (name === 'actual' || name === 'expected') ? compared[name] : own;
    return value === ABSENT ? [] : textItem(`${name}: ${briefValue(value, 300)}`);
  });
}

export function sourceItem({ file, line, column }: Site): Item {
  const isLong = file.line(line).length > LINE_WIDTH;
  const lines: string[] = [];
  const last = Math.min(file.lineCount, line + LINES_AROUND);
  for (let at = Math.max(1, line - LINES_AROUND); at <= last; at++) {
    const start = at === line && isLong && column > LINE_WIDTH / 2 ? column - 1 : 0;
    const part = file.line(at).slice(start, start + LINE_WIDTH + 1);
    const text = escapeControl(shorten(part.replaceAll('\t', '  '), LINE_WIDTH));
    const number = String(at).padStart(String(last).length);
    lines.push(`${at === line ? '>' : ' '} ${number} | ${start > 0 ? '…' : ''}${text}`.trimEnd());
  }
  return item(lines, ...lines);
}

export function readItems(reads: Read[]): Item[] {
  return Object.entries(printedReads(reads, 160)).map(([expression, value]) =>
    item({ expression, value }, `${expression} = ${value}`),
  );
}

export function stackItem(entry: StackEntry): Item {
  if ('folded' in entry) {
    const names = [...new Set(entry.folded.map(({ fn }) => functionName(fn)))].slice(0, 4);
    return foldItem(`${plural(entry.folded.length, 'more frame')} of ${names.join(', ')}`);
  }
  const { frame, link } = entry;
  const named = entry.variables.map(({ name, value }): [string, Datum] => [name, value]);
  const variables = printedValues(named, 80);
  const [at, source] = [describeFrame(frame), sourceOf(frame.site, 100)];
  return item(
    { ...at, source, variables, link },
    `${where(at)}${link ? ` (${link})` : ''}  ${source}`,
    ...assignments(variables).map((text) => `    ${text}`),
  );
}

/** First what is followed and where it arose, and then each link on the way. */
export function originItems(origin: Origin): Item[] {
  const { links, found, inputs, results } = origin;
  const last = links[links.length - 1];
  const read = assignments(printedReads(inputs, 60)).join(', ');
  const summary = [
    `${oneLine(origin.expression, 60)} = ${briefValue(origin.value, 100)}`,
    `${found ? 'arose at' : 'was followed back to'} ${where(last.step)}  ${oneLine(last.source, 100)}`,
    oneLine(conclusionText(origin), 200),
    ...(read ? [`That statement read ${read}.`] : []),
  ];
  const way = links.slice(1).map((link) => {
    const { step: at, kind, inferred } = link;
    const [name, source] = [oneLine(link.name, 60), oneLine(link.source, 100)];
    return item(
      { ...at, link: kind, name, source, inferred },
      `  ${where(at)}  ${linkWords(link)}${inferred ? ' (inferred)' : ''}  | ${source}`,
    );
  });
  const gave = results.length > 0 ? printedReads(results, 60) : undefined;
  const lines = gave ? [...summary, `Its calls gave ${assignments(gave).join(', ')}.`] : summary;
  return [item({ ...last.step, summary: summary.join('\n'), results: gave }, ...lines), ...way];
}

export function suspectItems({ ranked, ...totals }: Suspects): Item[] {
  return ranked.map(({ at, site, failed, passed, isSetUp }) => {
    const source = oneLine(site.file.line(at.line), 100);
    const counts = isSetUp
      ? 'before the test'
      : `${failed}/${totals.failed} failed, ${passed}/${totals.passed} passed`;
    return item(
      { ...at, source, failed, passed },
      `${counts}  ${where(at, '').slice(0, -2)}  ${source}`,
    );
  });
}

function statementItem({ step: at, ...row }: LogRow<Datum>): Item {
  const [source, changed] = [oneLine(row.source, 100), printedValues(row.changed, 60)];
  const notes = assignments(changed).join(', ');
  const what = at.kind === 'line' ? source : `(${at.kind})`;
  return item({ ...at, source, changed }, `${where(at)}  ${what}${notes && `  // ${notes}`}`);
}

/** In JSON an anonymous function keeps its name, and has its label in a field of its own. */
const unlabelled = (call: string, { fn }: CallEntry) =>
  call.replace(functionName(fn), () => safeName(fn.name));

export function lastStepItem(last: LastStep): Item {
  switch (last.type) {
    case 'statement':
      return statementItem(last.row);
    case 'entry': {
      const call = entryLabel(last.entry, 100);
      return item(
        { ...last.at, call: unlabelled(call, last.entry) },
        `${where(last.at, '')}enters ${call}`,
      );
    }
    case 'call': {
      const { at, entry, end, steps } = last;
      const call = end ? callLabel({ ...entry, end }, 140) : `${entryLabel(entry)} suspends`;
      return item(
        { ...at, call: unlabelled(call, entry), steps },
        `${where(at, '')}${call}  // ${plural(steps, 'step')}`,
      );
    }
    case 'folded-calls':
      return foldItem(`${plural(last.steps, 'step')} of earlier calls`);
    case 'folded-iterations':
      return foldItem(
        `${plural(last.iterations, 'earlier iteration')} of the loop at ${placeOf(last.loop.site)}`,
      );
    case 'folded-recursion':
      return foldItem(
        `${plural(last.levels, 'more level')} of recursion in ${functionName(last.fn)}`,
      );
  }
}

export function caughtItem({ at, count, ...caught }: CaughtError): Item {
  const error = briefError(caught.error, 160);
  const times = count > 1 ? `  (the last of ${formatCount(count)} caught here)` : '';
  return item({ ...at, error, count }, `${where(at)}  ${error}${times}`);
}

export function escapedItem({ at, count, inferred, ...escaped }: EscapedError): Item {
  const error = inferred ? inferredError(inferred) : briefError(escaped.error, 160);
  return item(
    { ...at, error, count },
    `${formatCount(count)}×  ${error}`,
    `    ${count > 1 ? 'first ' : ''}at ${where(at)}`,
  );
}

export function outputItem({ step, stream, ...output }: Output): Item {
  const text = oneLine(output.text, 160);
  return item({ step, stream, text }, `step ${step}  ${text}`);
}
