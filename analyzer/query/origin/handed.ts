// Follows a value that the program handed to untraced code in one statement and got back in another,
// where the trace holds no write: through a setter, a proxy or a mock. These links are inferred.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { Site, TracedFunction } from '../../program/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { isLineSite } from '../../syntax/sites.js';
import { nodesAround } from '../../syntax/source-tree.js';
import { ABSENT, type Datum, isObject, sameDatum } from '../../values/datum.js';
import { isRecorded } from '../expression/certainty.js';
import { AWAITED, mayBeSame, type Path, valueAt } from './access.js';
import { Execution } from './execution.js';
import type { Evaluated, Next, Trail } from './trail.js';

const SEARCHED_STATEMENTS = 200;
const GIVES = /^mock(Return|Resolved)Value(Once)?$/;

/** The statements that hold a text and ran in a span of steps, with their syntax, latest first. */
function* nodesBefore({ store }: Trail, text: string, from: number, to: number) {
  const hasText = (site: Site) => isLineSite(site) && site.text.includes(text);
  const sites = store.program.files
    .filter((file) => file.text.includes(text))
    .flatMap((file) =>
      [SiteKind.Statement, SiteKind.ReturnStatement].flatMap((kind) => file.sitesOfKind(kind)),
    )
    .filter(hasText);
  const filter = { sites };
  const cursor = store.cursor(Math.min(to + 1, store.steps - 1));
  for (let seen = 0; seen < SEARCHED_STATEMENTS && cursor.findPrevious(filter, from); seen++) {
    const at = Execution.whole(store, cursor.step, to);
    for (const node of at.nodes().toReversed()) yield { at, node };
  }
}

/** Whether the trace shows the value at `path` in what `node` gave. */
function gave(at: Execution, node: AnyNode, path: Path, value: Datum): boolean {
  const given = valueAt(at.valueOf(node), path);
  return isRecorded(given) && isRecorded(value) && mayBeSame(given, value);
}

/**
 * The last assignment from step `from` on to a property named as `expr.path[0]`, if it gave the
 * value. `isHolder` tells the objects that count: for a draft that a library copies, any does.
 */
export function followHiddenWrite(
  trail: Trail,
  expr: Evaluated,
  from: number,
  isHolder: (at: Execution, object: AnyNode) => boolean = () => true,
): Next | undefined {
  const [{ key }, ...path] = expr.path;
  for (const { at, node } of nodesBefore(trail, `.${String(key)}`, from, expr.at.until)) {
    if (node.type !== 'AssignmentExpression') continue;
    const target = unwrapped(node.left);
    if (target.type !== 'MemberExpression' || at.keyOf(target) !== key) continue;
    if (!isHolder(at, unwrapped(target.object))) continue;
    if (node.operator !== '=' || !gave(at, node.right, path, expr.value)) return undefined;
    trail.infer();
    trail.pass(path, 'property', at.cursor, at.textOf(target), expr.value, at.placeOf(node));
    return { ...expr, at, node: node.right, path };
  }
  return undefined;
}

/** For `const save = debounce(() => …)`: the last call of `save` before `step`. */
export function callOfWrapper(trail: Trail, { site }: TracedFunction, step: number) {
  const [call, owner] = nodesAround(site.file, site).slice(1);
  if (call?.type !== 'CallExpression') return undefined;
  const target =
    owner.type === 'VariableDeclarator'
      ? owner.id
      : owner.type === 'PropertyDefinition'
        ? owner.key
        : owner.type === 'AssignmentExpression' && owner.left;
  const name = target && /[\w$#]+$/.exec(site.file.text.slice(target.start, target.end))?.[0];
  for (const { at, node } of name ? nodesBefore(trail, `${name}(`, 0, step - 1) : [])
    if (isCallSyntax(node) && calleeName(node) === name && !at.invocationOf(node))
      return { at, node };
  return undefined;
}

/** What a mock function was told to give. */
export function followMock(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const mock = expr.at.valueOf(call.callee);
  if (!isObject(mock) || mock.own('mock.calls') === ABSENT) return undefined;
  for (const { at, node } of nodesBefore(trail, '.mockRe', 0, expr.at.step)) {
    const name = (isCallSyntax(node) && calleeName(node)) || '';
    if (!isCallSyntax(node) || !GIVES.test(name)) continue;
    const [receiver, given] = [receiverOf(node), node.arguments[0]];
    const isAwaited = name.includes('Resolved') && expr.path[0] === AWAITED;
    const path = expr.path.slice(Number(isAwaited));
    if (!receiver || !given || !sameDatum(at.valueOf(receiver), mock)) continue;
    if (!gave(at, given, path, expr.value)) continue;
    trail.infer();
    trail.pass(path, 'argument', at.cursor, name, expr.value, at.placeOf(given));
    return { ...expr, at, node: given, path };
  }
  return undefined;
}
