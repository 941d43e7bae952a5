// A trace has a value for each name that a function's parameters bind. With `...rest` or
// destructuring those are not its arguments, and the source says how they fit together.

import type { AnyNode } from 'acorn';
import { escapeControl } from '../base/text.js';
import type { TracedFunction } from '../program/types.js';
import { ABSENT, type Datum, isObject } from '../values/datum.js';
import { memoize } from './memoize.js';
import { leadingText } from './sites.js';
import { nodesAround } from './source-tree.js';

const HEAD_LENGTH = 1000;
const REST_ITEMS = 12;
const BARE_ARROW = /^(async\s+)?[\p{ID_Continue}$]+\s*=>/u;

/** `place` is an index in `fn.parameters`. */
export type Shape =
  | { type: 'name'; place: number }
  | { type: 'rest'; of: Shape }
  | { type: 'hole' }
  | { type: 'array'; items: Shape[] }
  | { type: 'object'; fields: [key: string, Shape][] };

function shapeOf(node: AnyNode | null, text: string, names: string[]): Shape {
  const inner = (part: AnyNode | null) => shapeOf(part, text, names);
  switch (node?.type) {
    case 'Identifier':
      return { type: 'name', place: names.push(node.name) - 1 };
    case 'AssignmentPattern':
      return inner(node.left);
    case 'RestElement':
      return { type: 'rest', of: inner(node.argument) };
    case 'ArrayPattern':
      return { type: 'array', items: node.elements.map(inner) };
    case 'ObjectPattern': {
      const fields = node.properties.map((field): [string, Shape] => {
        if (field.type !== 'Property') return ['', inner(field)];
        const key = text.slice(field.key.start, field.key.end);
        return [field.computed ? `[${key}]` : key, inner(field.value)];
      });
      return { type: 'object', fields };
    }
    default:
      return { type: 'hole' };
  }
}

/** Only the list is parsed, since a whole file can take seconds. */
function writtenShapes({ site, parameters }: TracedFunction): Shape[] | undefined {
  const head = leadingText(site, HEAD_LENGTH);
  const open = head.indexOf('(');
  if (open < 0 || BARE_ARROW.test(head) || /^\([\w$\s,]*\)/.test(head.slice(open)))
    return undefined;
  for (let end = head.indexOf(')', open); end >= 0; end = head.indexOf(')', end + 1)) {
    const text = `function f${head.slice(open, end + 1)} {}`;
    const [node] = nodesAround({ path: site.file.path, text }, { start: 0, end: text.length });
    if (node?.type !== 'FunctionDeclaration') continue;
    const names: string[] = [];
    const shapes = node.params.map((parameter) => shapeOf(parameter, text, names));
    return names.join() === parameters.map(({ name }) => name).join() ? shapes : undefined;
  }
  return undefined;
}

/** One shape for each parameter as written. */
export const signatureOf = memoize(
  (fn: TracedFunction): Shape[] =>
    (fn.parameters.length > 0 && writtenShapes(fn)) ||
    fn.parameters.map((_, place) => ({ type: 'name', place })),
);

/** The items that `...rest` gathered. */
export function restItems(list: Datum, limit: number): Datum[] | undefined {
  if (!isObject(list) || list.kind !== 'array' || list.unknown !== undefined) return undefined;
  return Array.from({ length: Math.min(list.size ?? 0, limit) }, (_, index) => {
    const item = list.item(index);
    return item === ABSENT ? undefined : item;
  });
}

/** The arguments as a call would have them, such as `1, { x: 2 }`. `values` are of `fn.parameters`. */
export function argumentList(
  fn: TracedFunction,
  values: Datum[],
  show: (value: Datum) => string,
): string {
  const list = (shapes: Shape[]) => shapes.flatMap(texts).join(', ');

  function texts(shape: Shape): string[] {
    switch (shape.type) {
      case 'name':
        return [show(values[shape.place])];
      case 'hole':
        return ['_'];
      case 'array':
        return [`[ ${list(shape.items)} ]`];
      case 'object': {
        const fields = shape.fields.map(([key, field]) =>
          key ? `${escapeControl(key)}: ${list([field])}` : list([field]),
        );
        return [`{ ${fields.join(', ')} }`];
      }
      case 'rest': {
        const { of } = shape;
        const items = of.type === 'name' && restItems(values[of.place], REST_ITEMS + 1);
        if (!items) return [`...${list([of])}`];
        return items.map((item, index) => (index < REST_ITEMS ? show(item) : '…'));
      }
    }
  }
  return list(signatureOf(fn));
}
