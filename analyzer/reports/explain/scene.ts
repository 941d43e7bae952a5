// What stood at the failing step: its statement, its stack, and where its values came from.

import { briefValue, linkWords, safeName, sourceOf } from '../../../src/text/labels.js';
import { escapeControl, plural, shorten } from '../../base/text.js';
import { UserError } from '../../base/user-error.js';
import type { Site, TracedFunction } from '../../program/types.js';
import { statementReads } from '../../query/origin/reads.js';
import { why } from '../../query/origin/why.js';
import { describeFrame } from '../../replay/frames.js';
import type { Cursor, Frame, NamedValue, TraceStore } from '../../replay/types.js';
import { ABSENT, type Datum, isObject } from '../../values/datum.js';
import type { Item } from './budget.js';
import { assignments, foldItem, oneLine, printedValues, textItem, where } from './wording.js';

const LINES_AROUND = 2;
const LINE_WIDTH = 140;
const FRAMES_OF_ONE_FUNCTION = 2;
const MOST_FRAMES = 40;
const MOST_SEGMENTS = 8;
const MOST_LINKS = 20;

export function sourceItem(site: Site): Item {
  const { file, line, column } = site;
  const isLong = file.line(line).length > LINE_WIDTH;
  const lines: string[] = [];
  const last = Math.min(file.lineCount, line + LINES_AROUND);
  for (let at = Math.max(1, line - LINES_AROUND); at <= last; at++) {
    const start = at === line && isLong && column > LINE_WIDTH / 2 ? column - 1 : 0;
    const text = file
      .line(at)
      .slice(start, start + LINE_WIDTH + 1)
      .replaceAll('\t', '  ');
    const number = String(at).padStart(String(last).length);
    lines.push(
      `${at === line ? '>' : ' '} ${number} | ${start > 0 ? '…' : ''}${escapeControl(shorten(text, LINE_WIDTH))}`.trimEnd(),
    );
  }
  return { data: lines, lines };
}

export function readItems(store: TraceStore, cursor: Cursor): Item[] {
  const reads = store.run.values ? (statementReads(cursor) ?? []) : [];
  const values = printedValues(
    reads.map(({ text, value }) => [text, value]),
    160,
  );
  return Object.entries(values).map(([expression, value]) => ({
    data: { expression, value },
    lines: [`${expression} = ${value}`],
  }));
}

function isWorthShowing({ name, value, variable }: NamedValue): boolean {
  // A `var` further down the function exists already, and says nothing.
  if (value === undefined && variable.kind === 'var') return false;
  if (!isObject(value)) return name !== 'this';
  if (name === 'this' && variable.scope.fn.kind === 'module') return false;
  const isCode = value.kind === 'function' || value.kind === 'class';
  return !isCode && !(name === 'this' && value.className === 'Test');
}

function frameItem(
  store: TraceStore,
  cursor: Cursor,
  level: number,
  frame: Frame,
  link?: string,
): Item {
  const own = frame.fn.kind === 'module' ? ['local', 'module'] : ['local'];
  const inScope = store.run.values ? cursor.variables(level) : [];
  const variables = printedValues(
    inScope
      .filter((named) => own.includes(named.origin) && isWorthShowing(named))
      .map(({ name, value }) => [name, value]),
    80,
  );
  const at = describeFrame(frame);
  const source = sourceOf(frame.site, 100);
  return {
    data: { ...at, source, variables, ...(link && { link }) },
    lines: [
      `${where(at)}${link ? ` (${link})` : ''}  ${source}`,
      ...assignments(variables).map((text) => `    ${text}`),
    ],
  };
}

/** Innermost first, on into async callers. A recursion keeps its innermost and outermost frames. */
export function stackItems(store: TraceStore, step: number): Item[] {
  const cursor = store.cursor(step);
  const segments = [
    { step, firstLevel: 0, frames: cursor.stack(), link: undefined },
    ...cursor.asyncStack(MOST_SEGMENTS),
  ];
  const places = segments.flatMap((segment) =>
    segment.frames.map((frame, i) => ({ frame, segment, level: segment.firstLevel + i })),
  );
  const outermost = new Map(places.map(({ frame }) => [frame.fn, frame]));
  const seen = new Map<TracedFunction, number>();
  const items: Item[] = [];
  let folded: Frame[] = [];
  const fold = () => {
    const names = [...new Set(folded.map(({ fn }) => safeName(fn.name)))].slice(0, 4).join(', ');
    if (folded.length > 0)
      items.push(foldItem(`${plural(folded.length, 'more frame')} of ${names}`));
    folded = [];
  };
  for (const { frame, segment, level } of places) {
    const times = (seen.get(frame.fn) ?? 0) + 1;
    seen.set(frame.fn, times);
    const repeats = times > FRAMES_OF_ONE_FUNCTION && outermost.get(frame.fn) !== frame;
    if (repeats || items.length >= MOST_FRAMES) {
      folded.push(frame);
      continue;
    }
    fold();
    cursor.seek(segment.step);
    items.push(
      frameItem(
        store,
        cursor,
        level,
        frame,
        level === segment.firstLevel ? segment.link : undefined,
      ),
    );
  }
  fold();
  return items;
}

/** First what is followed and where it arose, and then each link on the way. */
export function originItems(store: TraceStore, step: number): Item[] {
  let origin: ReturnType<typeof why>;
  try {
    origin = why(store, { step, limit: MOST_LINKS });
  } catch (error) {
    // The trace has no values, or the statement reads none.
    if (error instanceof UserError) return [];
    throw error;
  }
  const { links, found, inputs, conclusion } = origin;
  const last = links[links.length - 1];
  const read = assignments(
    printedValues(
      inputs.map(({ text, value }) => [text, value]),
      60,
    ),
  ).join(', ');
  const summary = [
    `${oneLine(origin.expression, 60)} = ${briefValue(origin.value, 100)}`,
    `${found ? 'arose at' : 'was followed back to'} ${where(last.step)}  ${oneLine(last.source, 100)}`,
    oneLine(conclusion, 200),
    ...(read ? [`That statement read ${read}.`] : []),
  ];
  const way = links.slice(1).map((link): Item => {
    const { step: at, kind, name, source, inferred } = link;
    const [shownName, text] = [oneLine(name, 60), oneLine(source, 100)];
    return {
      data: { ...at, link: kind, name: shownName, source: text, inferred },
      lines: [`  ${where(at)}  ${linkWords(link)}${inferred ? ' (inferred)' : ''}  | ${text}`],
    };
  });
  return [{ data: { ...last.step, summary: summary.join('\n') }, lines: summary }, ...way];
}

/** An assertion's message is often cut, or has no values in it. */
export function comparedItems(error: Datum): Item[] {
  if (!isObject(error)) return [];
  return ['actual', 'expected', 'cause'].flatMap((name) => {
    const value = error.own(name);
    return value === ABSENT ? [] : textItem(`${name}: ${briefValue(value, 300)}`);
  });
}
