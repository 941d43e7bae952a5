// What a statement reads, and the values of that at a step.

import type { AnyNode, Expression as Syntax } from 'acorn';
import type { Site } from '../../program/types.js';
import type { Cursor } from '../../replay/types.js';
import { memoize } from '../../syntax/memoize.js';
import { pathsRead } from '../../syntax/nodes.js';
import { syntaxAt } from '../../syntax/source-tree.js';
import { type Datum, isObject } from '../../values/datum.js';
import { isFailure } from '../expression/certainty.js';
import { isCallable } from '../expression/coerce.js';
import { compileNode, type Expression, type ResultSource } from '../expression/compile.js';
import { isBuiltInName, StepEnvironment } from '../scope.js';
import { QuerySyntaxError } from '../syntax-error.js';

export interface Read {
  /** As written, such as `item.price`. */
  text: string;
  value: Datum;
}

/** Undefined for syntax that expressions do not have, such as `super.size` or `await x`. */
export function compileRecorded(
  node: AnyNode,
  source: string,
  resultOf?: ResultSource,
): Expression | undefined {
  try {
    // A piece of an optional chain gives undefined where the chain stops, as the whole does.
    const { start, end } = node;
    const isLink = node.type === 'MemberExpression' || node.type === 'CallExpression';
    const whole = isLink ? { type: 'ChainExpression', expression: node, start, end } : node;
    return compileNode(whole as Syntax, source, resultOf);
  } catch (error) {
    if (error instanceof QuerySyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The variables and properties that a site's statement reads, compiled, in the order written. */
const expressionsRead = memoize((site: Site) => {
  const syntax = syntaxAt(site);
  const paths =
    syntax && pathsRead(syntax).flatMap((node) => compileRecorded(node, site.file.text) ?? []);
  return paths && [...new Map(paths.map((path) => [path.text, path])).values()];
});

/** The longest start of a path that has a value: `rates` for `rates.base`, if that would throw. */
function readPath(path: Expression, environment: StepEnvironment): Read | undefined {
  const value = path.evaluate(environment);
  if (!isFailure(value)) return { text: path.text, value };
  const node = path.node.type === 'ChainExpression' ? path.node.expression : path.node;
  const object = node.type === 'MemberExpression' && compileRecorded(node.object, path.source);
  return object ? readPath(object, environment) : undefined;
}

/**
 * What the statement of a frame reads, with the values at the cursor's step, which for a `line`
 * step is before it runs. Functions and built-ins are left out. Undefined when the source cannot
 * be parsed.
 */
export function statementReads(cursor: Cursor, level = 0): Read[] | undefined {
  const paths = expressionsRead(level === 0 ? cursor.site : cursor.frame(level).site);
  if (!paths) return undefined;
  const environment = new StepEnvironment(cursor, level);
  const reads = new Map<string, Read>();
  for (const path of paths) {
    const isBuiltIn = (name: string) => isBuiltInName(name) && !cursor.binding(name, level);
    if ([...path.names].some(isBuiltIn)) continue;
    const read = readPath(path, environment);
    if (read && !(isObject(read.value) && isCallable(read.value))) reads.set(read.text, read);
  }
  return [...reads.values()];
}
