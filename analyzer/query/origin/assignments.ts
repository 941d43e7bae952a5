// Follows a value from a write to what was written: an initializer, a right side, a loop's item.

import type { AnyNode, ForOfStatement } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { Site } from '../../program/types.js';
import type { Change, PropertyChange, TraceStore, VariableChange } from '../../replay/types.js';
import { memoize } from '../../syntax/memoize.js';
import { isNamed, isPath, pathsRead, unwrapped } from '../../syntax/nodes.js';
import { nodesAround } from '../../syntax/source-tree.js';
import { type Datum, isObject, isUnknown, sameDatum, unknown } from '../../values/datum.js';
import { AWAITED, innermost } from './access.js';
import { candidatesAt } from './candidates.js';
import { Execution } from './execution.js';
import { followPart } from './follow.js';
import { followParameter } from './parameters.js';
import { ifKnown, itemOf, kindOf, memberOf, operand, type Part } from './parts.js';
import { type Selector, selectorOf } from './patterns.js';
import { followYield } from './promises.js';
import { arose, contradicts, type Evaluated, lost, type Next, type Trail } from './trail.js';

type Write = VariableChange | PropertyChange;

const WRITERS =
  /^(VariableDeclarator|(Assignment|Update)Expression|For(In|Of)Statement|CatchClause|PropertyDefinition|TSParameterProperty|TSEnumMember|Import\w*Specifier|ExportDefaultDeclaration|(Function|Class|TSEnum)Declaration)$/;

const writerAt = memoize((site: Site): AnyNode | undefined => {
  const around = nodesAround(site.file, site);
  const index = around.findIndex(({ type }) => WRITERS.test(type));
  const isLoopHead =
    /^For(In|Of)/.test(around[index + 2]?.type ?? '') &&
    around[index].type === 'VariableDeclarator';
  return around[isLoopHead ? index + 2 : index];
});

/** As `total += price` does. */
const accumulates = memoize((site: Site): boolean => {
  const writer = writerAt(site);
  if (writer?.type !== 'AssignmentExpression') return writer?.type === 'UpdateExpression';
  const textOf = ({ start, end }: AnyNode) => site.file.text.slice(start, end);
  return pathsRead([writer]).some((node) => textOf(node) === textOf(writer.left));
});

/** A sum stays NaN through any number of additions, and only the first of those matters. */
export function earliestNaN(last: Write, writes: () => Iterable<Change>): Write {
  const passesOn = ({ value, site }: Write) => Number.isNaN(value) && site && accumulates(site);
  let earliest = last;
  for (const write of passesOn(last) ? writes() : []) {
    if (write.type === 'object' || write.after >= last.after) continue;
    if (!passesOn(write)) break;
    earliest = write;
  }
  return earliest;
}

export function lastWriteOf({ store }: Trail, { at, node, path, value }: Evaluated, name: string) {
  const write = at.lastWrite(name, node, path.length > 0 ? at.valueOf(node) : value);
  return (
    write && earliestNaN(write, () => store.changes(write, { to: write.after, reverse: true }))
  );
}

/** The item that a pass of a `for of` loop took, found by counting the passes. */
function itemOfPass(
  { store }: Trail,
  at: Execution,
  { right, await: awaits }: ForOfStatement,
): Part | undefined {
  const loop = store.program.loops.find(({ site, next }) => site === at.site || next === at.site);
  if (!loop) return undefined;
  const { frameId } = at.cursor;
  const cursor = store.cursor(at.step);
  const starts = { sites: [loop.site] };
  while (cursor.kind !== 'line' || cursor.site !== loop.site || cursor.frameId !== frameId)
    if (!cursor.findPrevious(starts, frameId)) return undefined;
  const start = cursor.step;
  let index = 0;
  for (const passes = { sites: [loop.next] }; cursor.findNext(passes, at.step); )
    if (cursor.frameId === frameId) index++;
  const first = start === at.step ? at : Execution.whole(store, start);
  // The loop's body may have added to the list, or changed it.
  const isLive = isPath(right) && sameDatum(at.valueOf(right), first.valueOf(right));
  const now = operand(at, right);
  const list = isLive && kindOf(now) === 'array' ? now : operand(first, right);
  const item = ifKnown(() =>
    itemOf(
      isLive && index >= (isObject(list.value) ? (list.value.size ?? 0) : 0) ? now : list,
      index,
    ),
  );
  return item && awaits ? memberOf(item, AWAITED) : item;
}

function followLoopItem(
  trail: Trail,
  expr: Evaluated,
  loop: ForOfStatement,
  select: Selector,
): Next {
  const { at, node, path } = expr;
  const { source } =
    ifKnown(() => select({ value: unknown('yielded'), source: { at, node, path: [] } })) ?? {};
  const isGenerated = !/array|map|set/.test(kindOf(operand(at, node)) ?? '');
  const yielded =
    isGenerated && source && followYield(trail, { ...expr, path: [...source.path, ...path] });
  if (yielded) return yielded;
  const item = itemOfPass(trail, at, loop);
  const part = item && ifKnown(() => select(item));
  return part ? followPart(trail, expr, part, path) : lost('unknown-item', at.quote(node));
}

/** Adds the link for a write, and goes on to what it wrote. */
export function followWrite(trail: Trail, change: Write, outer: Evaluated, name: string): Next {
  const { site, value } = change;
  const { path } = outer;
  if (contradicts(outer, value)) return lost('contradicted', name);
  if (change.type === 'variable' && site?.kind === SiteKind.Call)
    return followParameter(trail, change, outer);
  if (!site || change.frameId === -1) return lost('untraced-write', name);
  const at = new Execution(trail.store, change.step, change.after, { site });
  const writer = writerAt(site);
  if (change.type === 'variable' && change.variable.kind === 'import')
    return followImport(trail, change, outer, writer);

  const target = writer?.type === 'AssignmentExpression' ? unwrapped(writer.left) : undefined;
  const shown = target?.type === 'MemberExpression' ? at.textOf(target) : name;
  const kind = change.type === 'variable' ? 'assignment' : 'property';
  trail.pass(path, kind, at.cursor, shown, value, site);
  if (!writer)
    return at.syntax().length > 0 ? lost('no-write', name) : lost('unparsed', site.file.path);

  const isTarget = (node: AnyNode) =>
    change.type === 'variable'
      ? isNamed(change.variable.name)(node)
      : node.type === 'MemberExpression' &&
        (node === target || sameDatum(at.keyOf(node), change.key));
  const from = (node: AnyNode): Evaluated => ({
    at,
    node,
    path,
    value: path.length > 0 ? outer.value : value,
  });
  const selector = (pattern: AnyNode): Selector =>
    selectorOf(at, pattern, isTarget) ?? ((whole) => whole);
  const through = (pattern: AnyNode, source: AnyNode) => {
    const part = ifKnown(() => selector(pattern)(operand(at, source)));
    return part
      ? followPart(trail, from(source), part, path)
      : lost('unknown-destructured', at.quote(source));
  };

  switch (writer.type) {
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
    case 'ForOfStatement': {
      const { left } = writer;
      const pattern = left.type === 'VariableDeclaration' ? left.declarations[0].id : left;
      return followLoopItem(trail, from(writer.right), writer, selector(pattern));
    }
    case 'ForInStatement':
      return arose('for-in-key', at.quote(writer.right));
    case 'CatchClause':
      if (writer.param?.type !== 'Identifier') return lost('unknown-destructured', 'the error');
      return followThrow(trail, from(writer), change.after, value);
    case 'ExportDefaultDeclaration':
      return from(writer.declaration);
  }
  // TypeScript's `constructor(private name)` stores the parameter.
  const { parameter } = writer as { parameter?: AnyNode };
  if (parameter) return from(parameter.type === 'AssignmentPattern' ? parameter.left : parameter);
  return innermost(path) ? lost('no-write', name) : arose('declared');
}

/** Goes to where `error`, which is in flight at `step`, was raised. */
export function followThrow(trail: Trail, expr: Evaluated, step: number, error: Datum): Next {
  const cursor = trail.store.cursor(step);
  const throws = { throws: true };
  while (!(cursor.raised && cursor.kind === 'throw' && sameDatum(cursor.value, error))) {
    if (!cursor.findPrevious(throws)) return lost('untraced-throw');
  }
  trail.pass(expr.path, 'throw', cursor, 'the error', error);
  const at = new Execution(trail.store, cursor.step, cursor.step - 1);
  // An error that was wrapped in another says less than the value that it is about.
  const isError = isObject(expr.value) || isUnknown(expr.value);
  const [cause] = trail.explains && isError ? candidatesAt(at, error, true) : [];
  if (cause) return cause;
  const [statement] = at.syntax();
  if (statement?.type === 'ThrowStatement') return { ...expr, at, node: statement.argument };
  return innermost(expr.path) ? lost('untraced-throw') : arose('raised');
}

/** The name, and those that `export { other as name }` puts behind it in any file. */
function namesBehind({ program }: TraceStore, name: string): Set<string> {
  const lists = program.files.flatMap(({ text }) => text.match(/\bexport\s*\{[^}]*\}/g) ?? []);
  const renamings = [...lists.join().matchAll(/([\w$]+)\s+as\s+([\w$]+)/g)];
  const names = new Set([name]);
  for (const known of names)
    for (const [, own, alias] of renamings) if (alias === known) names.add(own);
  return names;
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
  trail.pass(expr.path, 'import', importer, variable.name, value, site);
  const imported = specifier?.type === 'ImportSpecifier' ? specifier.imported : undefined;
  const names = namesBehind(store, imported?.type === 'Identifier' ? imported.name : variable.name);
  const writes = store.program.functions.flatMap(({ kind, scope, site: body }) => {
    const { name } = scope.variables.find((v) => names.has(v.name) && v.kind !== 'import') ?? {};
    if (kind !== 'module' || name === undefined) return [];
    const cursor = store.cursor();
    const binding = cursor.findNext({ sites: [body] }) ? cursor.binding(name) : undefined;
    const [write] = binding ? store.changes(binding, { to: change.after, reverse: true }) : [];
    return write?.type === 'variable' && sameDatum(write.value, value) ? [write] : [];
  });
  if (writes.length === 0 || (writes.length > 1 && !isObject(value)))
    return lost('untraced-export');
  trail.infer(!isObject(value));
  return followWrite(trail, writes[0], expr, writes[0].variable.name);
}
