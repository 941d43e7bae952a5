// Calls and places as short text that is safe to print.

import { escapeControl, shorten } from '../../analyzer/base/text.js';
import type { Site, TracedFunction } from '../../analyzer/program/types.js';
import type { Link } from '../../analyzer/query/origin/trail.js';
import type { Step } from '../../analyzer/replay/types.js';
import type { CallEnd, CallEntry } from '../../analyzer/reports/call.js';
import { argumentList } from '../../analyzer/syntax/signature.js';
import { firstLine } from '../../analyzer/syntax/sites.js';
import { type Datum, isObject, isUnknown } from '../../analyzer/values/datum.js';
import { errorLine, formatValue } from '../../analyzer/values/format.js';
import { SiteKind } from '../../recorder/format/unit.js';

const LEAST_VALUE_WIDTH = 25;
const NAME_WIDTH = 80;

/** A value in at most `width` characters, or `?` when it is not known. */
export function briefValue(value: Datum, width: number): string {
  if (isUnknown(value)) return '?';
  return formatValue(value, { depth: width > 200 ? 6 : 3, width: Math.floor(width) });
}

export { errorLine };

export function briefError(error: Datum, width: number): string {
  return isUnknown(error) ? 'an error' : errorLine(error, width);
}

export function safeName(name: string): string {
  return shorten(escapeControl(name), NAME_WIDTH);
}

/** What text calls a function, or the function of a step: an anonymous one goes by its label. */
export function functionName(of: { label?: string } & ({ name: string } | { function: string })) {
  return safeName(of.label ?? ('function' in of ? of.function : of.name));
}

/** For a command that the user is told to run. */
export function shellWord(word: string): string {
  return /^[\w./:@-]+$/.test(word) ? word : `'${escapeControl(word).replaceAll("'", "'\\''")}'`;
}

/** What a file's first or last step does. Neither is at a statement. */
export function moduleEdge({ kind, function: name }: Step): string | undefined {
  if (name !== '<module>') return undefined;
  if (kind === 'call') return 'starts';
  return kind === 'return' ? 'has run to its end' : undefined;
}

/** `sort.js:12` */
export function placeOf(site: Site): string {
  return `${escapeControl(site.file.path)}:${site.line}`;
}

/** The first line of a statement. A `…` stands for the rest of an expression that goes on. */
export function sourceOf(site: Site, width: number): string {
  const first = firstLine(site);
  const goesOn = site.kind === SiteKind.ReturnStatement && site.endLine > site.line;
  return shorten(escapeControl(first.replaceAll('\t', ' ')) + (goesOn ? ' …' : ''), width);
}

/** Prints the value at one place among a call's arguments. */
export interface ArgumentPrinter {
  show(fn: TracedFunction, place: string | number, value: Datum, width: number): string;
}

/** Shows `this`, and every value by itself. */
export const PLAINLY: ArgumentPrinter = {
  show: (_fn, _place, value, width) => briefValue(value, width),
};

/** `fib(3)`. The arguments share about `width` characters. With a `printer`, `this` is one of them. */
export function entryLabel(
  { fn, args, self }: CallEntry,
  width = 60,
  printer?: ArgumentPrinter,
): string {
  if (fn.kind === 'module') return `${safeName(fn.name)} ${escapeControl(fn.site.file.path)}`;
  const shown = printer && self ? [self, ...args] : args;
  const objects = shown.filter((value) => typeof value === 'string' || isObject(value)).length;
  const each = Math.max(LEAST_VALUE_WIDTH, Math.floor(width / Math.max(1, objects)));
  let place = 0;
  const passed = argumentList(
    fn,
    args,
    (value) => printer?.show(fn, place++, value, each) ?? briefValue(value, each),
  );
  const receiver = printer && self && `this = ${printer.show(fn, 'this', self, each)}`;
  const values = [receiver, passed].filter(Boolean).join(', ');
  return `${fn.kind === 'constructor' ? 'new ' : ''}${functionName(fn)}(${values})`;
}

/** `→ 2`, `throws Error: no`, `yields 1`, or nothing where a result would say nothing. */
export function endLabel({ fn }: CallEntry, end: CallEnd | undefined, width = 40): string {
  if (!end) return '(unfinished)';
  if (end.kind === 'throw') return `throws ${briefError(end.value, Math.max(width, 60))}`;
  if (end.kind === 'yield')
    return `${end.delegated ? 'yields*' : 'yields'} ${briefValue(end.value, width)}`;
  const silent = fn.kind === 'module' || (fn.kind === 'constructor' && !isObject(end.value));
  return silent ? '' : `→ ${briefValue(end.value, width)}`;
}

/** `fib(3) → 2`, in about `width` characters. */
export function callLabel(
  call: CallEntry & { end: CallEnd | undefined },
  width = 100,
  printer?: ArgumentPrinter,
): string {
  const ending = endLabel(call, call.end, Math.max(LEAST_VALUE_WIDTH, Math.floor(width * 0.4)));
  return `${entryLabel(call, width * 0.6, printer)} ${ending}`.trimEnd();
}

const LINK_WORDS: Record<Link['kind'], (name: string) => string> = {
  read: (name) => `read as ${name}`,
  assignment: (name) => `assigned to ${name}`,
  property: (name) => `stored in ${name}`,
  parameter: (name) => `received as ${name}`,
  argument: (name) => `passed to ${name}`,
  return: (name) => `returned by ${name}`,
  throw: () => 'thrown',
  import: (name) => `imported as ${name}`,
  yield: (name) => `yielded by ${name}`,
  sighting: () => 'first seen',
  creation: (name) => `made by ${name}`,
};

/** What happened to a value at one link of its trail. */
export function linkWords({ kind, name }: Link): string {
  return LINK_WORDS[kind](shorten(escapeControl(name.replace(/\s+/g, ' ')), 60));
}
