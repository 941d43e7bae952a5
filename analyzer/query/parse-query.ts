// `WHERE [if EXPRESSION]`, the language of `rtrace query`, of breakpoints and of the API.

import { compileExpression, compileNode, type Expression } from './expression/compile.js';
import { parseLeadingExpression } from './expression/parse.js';
import { type LinePlace, parseLinePlace } from './place.js';
import { QuerySyntaxError } from './syntax-error.js';

export type Where =
  | { kind: 'any' }
  | ({ kind: 'line' } & LinePlace)
  /** Without a name, every function or every exception. */
  | { kind: 'call' | 'return' | 'throw' | 'catch'; name?: string }
  | { kind: 'watch'; expression: Expression }
  /** `pattern` is the literal of a regular expression. */
  | { kind: 'output'; pattern?: string };

export interface Query {
  where: Where;
  /** The text before `if`. */
  place: string;
  condition?: Expression;
}

const IF = /(?<=^|\s)if(?=[\s(!]|$)/g;

/** The offset of the next `if`, or else of the end. */
function conditionStart(text: string, from: number): number {
  IF.lastIndex = from;
  return IF.exec(text)?.index ?? text.length;
}

const literalFor = (text: string) =>
  String(new RegExp(text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')));

function parseOutput(text: string, start: number): [Where, number] {
  if (!/["'/]/.test(text[start] ?? '')) {
    const end = conditionStart(text, start);
    const words = text.slice(start, end).trim();
    return [{ kind: 'output', pattern: words ? literalFor(words) : undefined }, end];
  }
  const node = parseLeadingExpression(text, start);
  if (node.type !== 'Literal') throw new QuerySyntaxError('output', text, start);
  const pattern = node.regex ? node.raw : literalFor(String(node.value));
  return [{ kind: 'output', pattern }, node.end];
}

function parsePlace(text: string, start: number, end: number): Where {
  const place = text.slice(start, end).trim();
  if (place === '*' || place === '') return { kind: 'any' };
  const line = parseLinePlace(place);
  if (line) return { kind: 'line', ...line };
  if (/\.[cm]?[jt]sx?(:\S*)?$/.test(place)) {
    const colon = place.lastIndexOf(':');
    const file = colon < 0 ? place : place.slice(0, colon);
    const at = start + (colon < 0 ? place.length : colon + 1);
    throw new QuerySyntaxError('no-line', text, at, file);
  }
  if (/[=!<>]=|\s[<>=]\s/.test(place)) {
    const name = /^\S+\s+(?=[\w$(!])/.exec(place)?.[0] ?? '';
    throw new QuerySyntaxError('no-place', text, start + name.length);
  }
  return { kind: 'call', name: place };
}

function parseWhere(text: string): [Where, number] {
  const start = text.length - text.trimStart().length;
  const keyword = /^\s*(call|return|throw|catch|watch|output)(?:\s+|$)/.exec(text);
  const after = keyword ? keyword[0].length : start;
  const end = conditionStart(text, after);
  switch (keyword?.[1]) {
    case undefined:
      return [parsePlace(text, start, end), end];
    case 'output':
      return parseOutput(text, after);
    case 'watch': {
      if (end === after) throw new QuerySyntaxError('watch', text, after);
      const node = parseLeadingExpression(text, after);
      return [{ kind: 'watch', expression: compileNode(node, text) }, node.end];
    }
    default: {
      const name = text.slice(after, end).trim() || undefined;
      return [{ kind: keyword?.[1] as 'call', name: name === '*' ? undefined : name }, end];
    }
  }
}

export function parseQuery(text: string): Query {
  if (text.trim() === '') throw new QuerySyntaxError('empty', text, 0);
  const [where, end] = parseWhere(text);
  const place = text.slice(0, end).trim() || '*';
  const next = text.length - text.slice(end).trimStart().length;
  if (next === text.length) return { where, place };
  if (conditionStart(text, next) !== next) throw new QuerySyntaxError('no-if', text, next);
  return { where, place, condition: compileExpression(text, next + 'if'.length) };
}
