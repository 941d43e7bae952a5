// The sentence that ends the answer to `why`. JSON holds it too.

import type { Origin } from '../../analyzer/query/origin/why.js';
import type { Datum } from '../../analyzer/values/datum.js';
import { formatValue } from '../../analyzer/values/format.js';
import { plural } from './strings.js';

/** By kind, a function of the conclusion's fields. `code` and `holder` are source text. */
const WORDING = {
  // The value arose at the last link.
  unassigned: (name: string) => `${name} had not been assigned yet.`,
  literal: (code: string) => `It is the literal ${code}.`,
  computed: (code: string) => `It was computed there, by ${code}.`,
  created: (code: string) => `It was made there, by ${code}.`,
  'primitive-holder': (holder: string, value: Datum) =>
    `${holder} is ${formatValue(value, { width: 40 })}, which has no such property.`,
  size: (key: string, holder: string) => `It is the ${key} of ${holder}.`,
  'first-seen': () => 'The object was first seen there; some links on the way are missing.',
  'rest-element': () => 'It was gathered there from the remaining values.',
  'rest-parameter': () => 'It was gathered there from the remaining arguments.',
  'empty-variable': (name: string) => `${name} was declared there without a value.`,
  'empty-field': () => 'The field was declared there without a value.',
  'for-in-key': (holder: string) => `It is a key of ${holder}.`,
  declared: () => 'It was declared there.',
  raised: () => 'The engine or untraced code raised it there.',
  'implicit-return': (fn: string) => `${fn} ended without returning a value.`,
  'empty-return': (fn: string) => `${fn} returned without a value.`,
  generator: (fn: string) => `It is the generator that ${fn} made.`,
  'not-awaited': (fn: string) => `It is the promise that ${fn} made: it was not awaited.`,
  'no-item': (holder: string, method: string, result: Datum) =>
    `${holder}.${method} found no item, so it gave ${result}.`,
  'no-receiver': () => 'It was called on no object, so this is undefined.',
  'no-argument': (name: string) => `The call passes no argument for ${name}.`,
  converted: (value: Datum) => `JSON made it there, out of ${formatValue(value, { width: 40 })}.`,
  'process-input': (name: string) => `It is ${name}, as the process was started with it.`,
  removed: (name: string) => `${name} was removed there.`,
  'initial-field': (key: string, className: string) =>
    `It is the initial value of the field ${key} of ${className}.`,
  absent: (holder: string, what: 'item' | 'key' | 'property', key: Datum) =>
    `${holder} has no ${what} ${what === 'item' ? key : formatValue(key, { depth: 0, width: 40 })}, so reading it gave undefined.`,

  // The trail was lost or cut.
  'no-write': (name: string) => `No write of ${name} is recorded.`,
  'untraced-variable': (name: string) => `${name} is not a variable of traced code.`,
  'unknown-holder': (holder: string) => `The value of ${holder} is not recorded.`,
  'unknown-destructured': (holder: string) =>
    `It was taken out of ${holder}, whose value is not recorded.`,
  'unknown-key': () => 'The key is not known.',
  'unknown-item': (holder: string) =>
    `It is an item of ${holder}, and the trace does not show which.`,
  'bad-operand': (code: string, operand: Datum) =>
    `It was made by ${code}, which was given ${formatValue(operand, { width: 40 })}.`,
  'unknown-operand': (code: string) => `It was made by ${code}, from a value that is not recorded.`,
  'untraced-result': (code: string) => `It came out of untraced code, by ${code}.`,
  'computed-field': (key: string, className: string) =>
    `It was computed as the initial value of the field ${key} of ${className}.`,
  contradicted: (name: string) =>
    `The source points to ${name}, but the trace has another value there.`,
  'untraced-getter': (code: string) => `${code} came out of a getter that is not traced.`,
  'untraced-promise': (code: string) => `It is what the promise from ${code} gave.`,
  'sent-to-generator': () => 'It was sent in by the code that resumed the generator.',
  'untraced-write': (name: string) => `Untraced code set ${name}.`,
  'untraced-insertion': (name: string) => `Untraced code put it in ${name}.`,
  'built-in-insertion': (holder: string) =>
    `A built-in or untraced code put it in ${holder} there.`,
  'untraced-caller': (fn: string) => `Untraced code called ${fn} with it.`,
  'built-in-caller': (fn: string) => `A built-in or untraced code called ${fn} with it.`,
  'untraced-throw': () => 'Traced code did not throw it.',
  'untraced-export': () => 'It was exported by an untraced module, or under another name.',
  'no-return': (fn: string) => `The trace has no return from ${fn}.`,
  unparsed: (path: string) => `${path} could not be parsed, so the trail ends there.`,
  cycle: () => 'The source leads in a circle from there.',
  'link-limit': (limit: number) =>
    `The trail goes on past ${plural(limit, 'link')}. Ask again at the last one, or raise the limit.`,
};

type FieldsByKind = { [Kind in keyof typeof WORDING]: Parameters<(typeof WORDING)[Kind]> };

declare module '../../analyzer/query/origin/trail.js' {
  interface ConclusionFields extends FieldsByKind {}
}

export const conclusionText = ({ conclusion: { kind, fields } }: Pick<Origin, 'conclusion'>) =>
  (WORDING[kind] as (...fields: unknown[]) => string)(...fields);
