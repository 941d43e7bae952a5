// What text and JSON agree to show of an object.

import {
  ABSENT,
  type Absent,
  asLastRead,
  type Datum,
  isObject,
  isUnknown,
  type ObjectView,
  type Property,
} from './datum.js';
import { summaryOf } from './node-objects.js';
import { formatScalar } from './scalar-text.js';

/** Not enumerable, but what one looks for in an error. */
const ERROR_PROPS: unknown[] = ['message', 'cause', 'errors'];
/** Hidden properties that may come before the ones to show, as a prototype's methods do. */
const HIDDEN_ALLOWANCE = 1000;
// biome-ignore lint/suspicious/noControlCharactersInRegex: it is the escape character that is meant.
const COLOUR = /\x1b\[\d{1,3}m/g;

/** The properties that `console.log` would show, with private fields. */
export function shownProperties(object: ObjectView, limit: number): Property[] {
  const isError = object.kind === 'error';
  const isShown = ({ key, visibility }: Property) =>
    visibility !== 'hidden' || (isError && ERROR_PROPS.includes(key));
  for (let asked = limit + 4; ; asked = asked * 2 + HIDDEN_ALLOWANCE) {
    const all = object.properties(asked);
    const shown = all.filter(isShown);
    if (shown.length >= limit || all.length < asked) return shown.slice(0, limit);
  }
}

/** Whether an item lies past the point where the array's snapshot was cut. */
export function isUnrecordedItem(array: ObjectView, item: Datum | Absent): boolean {
  return isUnknown(item) && item.reason === array.cut;
}

function plainText(datum: Datum | Absent): string {
  if (datum === ABSENT || datum === undefined) return '';
  if (typeof datum !== 'object' || datum === null) return String(datum);
  if (datum.type === 'string') return `${datum.text}…`;
  return datum.type === 'object' ? `[${datum.className}]` : formatScalar(datum);
}

/** A getter's message shows once the program has read it, or Node has, for the stack's first line. */
function messageOf(error: ObjectView): Datum | Absent {
  const message = asLastRead(error.get('message'));
  if (typeof message !== 'object' || message?.type !== 'accessor') return message;
  const stack = plainText(error.finalStack);
  return /^[\w$]+: (.*?)(\n {4}at |$)/s.exec(stack)?.[1] ?? message;
}

/** `TypeError: x is not a function`, as the first line of a stack trace has it. Not escaped. */
export function errorText(error: ObjectView): string {
  const own = error.unknown === undefined ? error.own('name') : ABSENT;
  const recorded = typeof own === 'string' ? own : plainText(error.detail) || 'Error';
  // Node names an error after its class when the class did not set a name.
  const name =
    recorded === 'Error' && error.className.endsWith('Error') ? error.className : recorded;
  // Test runners colour their messages in a terminal.
  const message = plainText(messageOf(error)).replace(COLOUR, '');
  return message === '' ? name : `${name}: ${message}`;
}

/** The state of an object that is not in its properties, as text. Not escaped. */
export function objectText(object: ObjectView): string | undefined {
  const { kind, detail } = object;
  if (kind === 'error') return errorText(object);
  if (kind === 'plain' || kind === 'opaque') return summaryOf(object)?.text;
  if (kind === 'regexp' || kind === 'boxed') return plainText(detail);
  if (kind !== 'date') return undefined;
  if (typeof detail !== 'number') return plainText(detail);
  const date = new Date(detail);
  return Number.isNaN(date.getTime()) ? 'Invalid Date' : date.toISOString();
}

/** What a failed assertion compared, if its error says. Jest keeps that in `matcherResult`. */
export function comparisonOf(error: Datum): { actual: Datum; expected: Datum } | undefined {
  const holders: (Datum | Absent)[] = isObject(error) ? [error, error.own('matcherResult')] : [];
  for (const holder of holders) {
    if (!isObject(holder) || holder.unknown !== undefined) continue;
    const actual: Datum | Absent = holder.own('actual');
    const expected: Datum | Absent = holder.own('expected');
    if (actual !== ABSENT && expected !== ABSENT) return { actual, expected };
  }
  return undefined;
}
