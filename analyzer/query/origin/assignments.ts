// Follows a value from a write to what was written: an initializer, a right side, a loop's item.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { PropertyChange, VariableChange } from '../../replay/types.js';
import { childrenOf, isNamed, unwrapped } from '../../syntax/nodes.js';
import { nodesAround } from '../../syntax/source-tree.js';
import { type Datum, isObject, sameDatum } from '../../values/datum.js';
import { followParameter } from './calls.js';
import { Execution, memberOf } from './execution.js';
import { followYield } from './promises.js';
import { followItem, followSlot, partOfLiteral } from './properties.js';
import { arose, type Evaluated, lost, type Next, type Trail } from './trail.js';

/** The way from the root of a pattern to one of its targets. */
export interface Selection {
  keys: Datum[];
  /** The target's default value. */
  fallback?: AnyNode;
  /** The target gathers the rest into a new array or object. */
  isRest?: boolean;
}

export function select(
  at: Execution,
  wrapped: AnyNode | null,
  isTarget: (node: AnyNode) => boolean,
): Selection | undefined {
  const pattern = wrapped && unwrapped(wrapped);
  if (!pattern) return undefined;
  const under = (key: Datum, inner: AnyNode | null) => {
    const selection = select(at, inner, isTarget);
    return selection && { ...selection, keys: [key, ...selection.keys] };
  };
  switch (pattern.type) {
    case 'AssignmentPattern': {
      const selection = select(at, pattern.left, isTarget);
      return selection?.keys.length === 0 ? { ...selection, fallback: pattern.right } : selection;
    }
    case 'RestElement':
      return select(at, pattern.argument, isTarget) && { keys: [], isRest: true };
    case 'ArrayPattern':
      return pattern.elements.map((item, i) => under(String(i), item)).find(Boolean);
    case 'ObjectPattern':
      return pattern.properties
        .map((part) =>
          part.type === 'Property' ? under(at.keyOf(part), part.value) : under('', part),
        )
        .find(Boolean);
    default:
      if (!pattern.type.startsWith('TS')) return isTarget(pattern) ? { keys: [] } : undefined;
      return childrenOf(pattern)
        .map((child) => select(at, child, isTarget))
        .find(Boolean);
  }
}

/** Follows the part of `expr.node` that a pattern took. Undefined when its default was used. */
export function followSelection(
  trail: Trail,
  expr: Evaluated,
  { keys, fallback, isRest }: Selection,
): Next | undefined {
  if (isRest) return arose('rest-element');
  const { at } = expr;
  let { node } = expr;
  let rest = keys;
  for (; rest.length > 0; rest = rest.slice(1)) {
    const literal = unwrapped(node);
    if (literal.type !== 'ObjectExpression' && literal.type !== 'ArrayExpression') break;
    const part = partOfLiteral(at, literal, rest[0]);
    if (!part)
      return fallback ? undefined : arose('not-in-literal', at.textOf(node), String(rest[0]));
    node = part.node;
    if (part.from) break;
  }
  const values = [at.valueOf(node)];
  for (const key of rest) values.push(memberOf(values.at(-1), key));
  if (fallback && values.at(-1) === undefined) return undefined;
  if (rest.length === 0) return { ...expr, node };
  const object = values.at(-2);
  const holder = [at.textOf(node), ...rest.slice(0, -1).map(String)].join('.');
  if (!isObject(object)) return lost('unknown-destructured', holder);
  return followSlot(trail, { ...expr, node }, { object, key: rest.at(-1), holder });
}

const WRITERS =
  /^(VariableDeclarator|(Assignment|Update)Expression|For(In|Of)Statement|CatchClause|PropertyDefinition|Import\w*Specifier|(Function|Class)Declaration)$/;

/** Adds the link for a write, and goes on to what it wrote. */
export function followWrite(
  trail: Trail,
  change: VariableChange | PropertyChange,
  expr: Evaluated,
  name: string,
): Next {
  const { site, value } = change;
  if (change.type === 'variable' && site?.kind === SiteKind.Call)
    return followParameter(trail, change, expr);
  if (!site || change.frameId === -1) return lost('untraced-write', name);
  const at = new Execution(trail.store, change.step, change.after, { site });
  const around = nodesAround(site.file, site);
  const index = around.findIndex(({ type }) => WRITERS.test(type));
  const isLoopHead =
    /^For(In|Of)/.test(around[index + 2]?.type ?? '') &&
    around[index].type === 'VariableDeclarator';
  const writer = around[isLoopHead ? index + 2 : index];
  if (change.type === 'variable' && change.variable.kind === 'import')
    return followImport(trail, change, expr, writer);

  const target = writer?.type === 'AssignmentExpression' ? unwrapped(writer.left) : undefined;
  const shown = target?.type === 'MemberExpression' ? at.textOf(target) : name;
  trail.add(change.type === 'variable' ? 'assignment' : 'property', at.cursor, shown, value, site);
  if (around.length === 0) return lost('unparsed', site.file.path);

  const isTarget = (node: AnyNode) =>
    change.type === 'variable'
      ? isNamed(change.variable.name)(node)
      : node.type === 'MemberExpression' &&
        (node === target || sameDatum(at.keyOf(node), change.key));
  const from = (node: AnyNode): Evaluated => ({
    ...expr,
    at,
    node,
    value: expr.awaited ? expr.value : value,
  });
  const through = (pattern: AnyNode, source: AnyNode) => {
    const selection = select(at, pattern, isTarget) ?? { keys: [] };
    return followSelection(trail, from(source), selection) ?? from(selection.fallback as AnyNode);
  };

  switch (writer?.type) {
    case 'VariableDeclarator':
      return writer.init ? through(writer.id, writer.init) : arose('empty-variable', name);
    case 'AssignmentExpression':
      return /^(&&|\|\||\?\?)?=$/.test(writer.operator)
        ? through(writer.left, writer.right)
        : from(writer);
    case 'UpdateExpression':
      return from(writer);
    case 'PropertyDefinition':
      return writer.value ? from(writer.value) : arose('empty-field');
    case 'ForOfStatement':
      return (
        followYield(trail, from(writer.right)) ??
        followItem(trail, from(writer.right), writer.right)
      );
    case 'ForInStatement':
      return arose('for-in-key', at.textOf(writer.right));
    case 'CatchClause':
      return followThrow(trail, change.after, value);
    default:
      return arose('declared');
  }
}

/** Goes to where the exception that is in flight at `step` was raised. */
export function followThrow(trail: Trail, step: number, value: Datum): Next {
  const cursor = trail.store.cursor(step);
  const throws = { throws: true };
  while (!(cursor.raised && cursor.kind === 'throw' && sameDatum(cursor.value, value))) {
    if (!cursor.findPrevious(throws)) return lost('untraced-throw');
  }
  trail.add('throw', cursor, 'the error', value);
  const at = new Execution(trail.store, cursor.step, cursor.step - 1);
  const [statement] = at.syntax();
  if (statement?.type === 'ThrowStatement') return { at, node: statement.argument, value };
  return arose('raised');
}

function followImport(
  trail: Trail,
  change: VariableChange,
  expr: Evaluated,
  specifier?: AnyNode,
): Next {
  const { store } = trail;
  const { variable, site, value } = change;
  const importer = store.cursor(Math.max(change.step, 0));
  trail.add('import', importer, variable.name, value, site);
  const imported = specifier?.type === 'ImportSpecifier' ? specifier.imported : undefined;
  const name = imported?.type === 'Identifier' ? imported.name : variable.name;
  for (const { kind, scope, site: body } of store.program.functions) {
    if (kind !== 'module' || !scope.variables.some((v) => v.name === name && v.kind !== 'import'))
      continue;
    const cursor = store.cursor();
    const binding = cursor.findNext({ sites: [body] }) ? cursor.binding(name) : undefined;
    const [write] = binding ? store.changes(binding, { to: change.after, reverse: true }) : [];
    if (write?.type !== 'variable' || !sameDatum(write.value, value)) continue;
    trail.infer(!isObject(value));
    return followWrite(trail, write, expr, name);
  }
  return lost('untraced-export');
}
