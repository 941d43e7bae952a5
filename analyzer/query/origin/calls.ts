// Follows a value into the call that gave it.

import { SiteKind } from '../../../recorder/format/unit.js';
import type { Cursor } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isConstant,
  pathsRead,
  receiverOf,
} from '../../syntax/nodes.js';
import { ABSENT, isObject, sameDatum } from '../../values/datum.js';
import { isRecorded } from '../expression/certainty.js';
import {
  AWAITED,
  contentOf,
  innermost,
  isPromise,
  mayBeSame,
  PARSED,
  type Path,
  valueAt,
} from './access.js';
import { followThrow } from './assignments.js';
import { globalName } from './built-ins.js';
import { Execution, goToEnd, type Invocation } from './execution.js';
import { addStored, followPart } from './follow.js';
import { followMock } from './handed.js';
import { followKey, isBad, isMissing } from './operands.js';
import { memberOf } from './parts.js';
import { followPromise, followYield } from './promises.js';
import { arose, contradicts, type Evaluated, lost, type Next, type Trail } from './trail.js';
import { followUntraced } from './untraced.js';

/** The step of the `return` statement behind a return step. An `await` or a `finally` may lie between. */
function statementOfReturn(
  { store }: Trail,
  { site, fn, step, frameId }: Cursor,
): number | undefined {
  if (site.kind === SiteKind.ReturnStatement) return step;
  const sites = fn.sites.filter(
    ({ kind }) => kind === SiteKind.ReturnStatement || kind === SiteKind.Catch,
  );
  const cursor = store.cursor(step);
  for (const filter = { sites }; cursor.findPrevious(filter, frameId); )
    if (cursor.frameId === frameId) return cursor.kind === 'line' ? cursor.step : undefined;
  return undefined;
}

/** `end` is at a return step. */
export function followReturn(trail: Trail, expr: Evaluated, end: Cursor): Next {
  const { site, fn, step, value } = end;
  const name = fn.label ?? fn.name;
  if (contradicts(expr, value)) return lost('contradicted', name);
  const path =
    expr.path[0] === AWAITED && isRecorded(value) && !isPromise(value)
      ? expr.path.slice(1)
      : expr.path;
  const statement = statementOfReturn(trail, end);
  const at = statement === undefined ? undefined : new Execution(trail.store, statement, step - 1);
  trail.pass(path, 'return', end, name, value, statement === step ? undefined : at?.site);
  if (!at) return value === undefined ? arose('implicit-return', name) : lost('no-return', name);
  const [syntax] = at.syntax();
  if (!syntax) return lost('unparsed', site.file.path);
  const node = syntax.type === 'ReturnStatement' ? syntax.argument : syntax;
  if (!node) return arose('empty-return', name);
  return { at, node, path, value: path.length > 0 ? expr.value : value };
}

/** Goes to the result of the call at `step`. */
export function followInvocation(trail: Trail, expr: Evaluated, step: number): Next {
  const end = trail.store.cursor(step);
  const { fn } = end;
  const name = fn.label ?? fn.name;
  if (fn.generator)
    return expr.path.length > 0 ? lost('unknown-item', `${name}()`) : arose('generator', name);
  if (fn.async && expr.path[0] !== AWAITED) return arose('not-awaited', name);
  if (!goToEnd(end)) return lost('no-return', name);
  // It gave no value, as an assertion that expected one has found.
  if (end.kind === 'throw' && !isRecorded(expr.value))
    return followThrow(trail, { ...expr, path: [], value: end.value }, end.step, end.value);
  if (end.kind !== 'return') return lost('no-return', name);
  return followReturn(trail, expr, end);
}

/** The objects on a path through JSON are others on each side of it. */
const copied = (path: Path): Path =>
  path.map((access) => (access === PARSED ? access : { via: access.via, key: access.key }));

function followJson(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const { at, value } = expr;
  const name = globalName(at, call);
  const [node, replacer] = call.arguments;
  if (!node || (replacer && at.valueOf(replacer) != null)) return undefined;
  const path = expr.path.filter((access) => access !== AWAITED);
  if (name === 'JSON.parse' && (path.length > 0 || !isObject(value))) {
    if (path.length > 0) addStored(trail, expr);
    return { ...expr, node, path: [PARSED, ...copied(path)] };
  }
  if (name !== 'JSON.stringify' || path[0] !== PARSED) return undefined;
  const rest = path.slice(1);
  const original = valueAt(at.valueOf(node), rest);
  const holder = valueAt(at.valueOf(node), rest.slice(0, -1));
  const last = rest.at(-1);
  // JSON leaves out a property that is undefined.
  if (last && isObject(holder) && contentOf(holder, last) !== ABSENT) trail.absence = undefined;
  if (isBad(original)) return { at, node, path: rest, value: original };
  if (!isObject(value) && mayBeSame(original, value)) return { ...expr, node, path: rest };
  return isObject(value) && isObject(original) && original.kind === value.kind
    ? { at, node, path: rest, value: original }
    : arose('converted', original);
}

/** A search found nothing because what it compared the items with was missing. */
function followCriterion(trail: Trail, test: Invocation | undefined): Next | undefined {
  if (test?.leftAt === undefined) return undefined;
  const at = new Execution(trail.store, test.leftAt, test.leftAt - 1);
  const compared = at
    .nodes()
    .filter((node) => node.type === 'BinaryExpression' && /[=<>]/.test(node.operator));
  const node = pathsRead(compared).find((read) => {
    const [root] = /^[\w$]*/.exec(at.textOf(read)) ?? [''];
    const isOuter = at.cursor.binding(root)?.variable.scope.fn !== test.fn;
    return isOuter && !isConstant(read) && isMissing(at.valueOf(read));
  });
  if (!node) return undefined;
  trail.absence = undefined;
  return { at, node, path: [], value: at.valueOf(node) };
}

function followBuiltIn(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const { at, path, value } = expr;
  const name = calleeName(call) ?? '';
  const { result, calls = [] } = at.replayed(call) ?? {};
  if (!result) return undefined;
  const part = path.reduce(memberOf, result);
  if (!trail.absence && !mayBeSame(part.value, value)) return undefined;
  const byKey = /^(get|at)$/.test(name) && call.arguments[0] && followKey(expr, call.arguments[0]);
  if (byKey) return byKey;
  const receiver = receiverOf(call);
  if (receiver && !part.source && (value === undefined || value === -1)) {
    const next = /^(find|filter)/.test(name) ? followCriterion(trail, calls.at(-1)) : undefined;
    if (next) return next;
    if (path.length === 0) return arose('no-item', at.quote(receiver), name, value);
  }
  return followPart(trail, expr, result, path);
}

export function followCall(trail: Trail, expr: Evaluated, call: CallSyntax): Next {
  const { at, path, value } = expr;
  const returnsIt = ({ result }: Invocation) => sameDatum(valueAt(result, path), value);
  const invocation = at.invocationOf(call, returnsIt);
  if (invocation && call.type === 'CallExpression') {
    trail.infer(invocation.inferred);
    return followInvocation(trail, expr, invocation.match.step);
  }
  if (invocation)
    return innermost(path) ? lost('no-write', at.quote(call)) : arose('created', at.quote(call));
  const receiver = receiverOf(call);
  // An optional chain stopped before this call.
  if (receiver && at.valueOf(receiver) == null)
    return { at, node: receiver, path: [], value: at.valueOf(receiver) };
  if (call.type === 'CallExpression' && call.optional && at.valueOf(call.callee) == null)
    return { at, node: call.callee, path: [], value: at.valueOf(call.callee) };
  const taken = path[0] === AWAITED ? path.slice(1) : path;
  const isNext = calleeName(call) === 'next' && taken[0]?.key === 'value';
  return (
    (isNext ? followYield(trail, { ...expr, path: taken.slice(1) }) : undefined) ??
    followMock(trail, expr, call) ??
    followJson(trail, expr, call) ??
    followBuiltIn(trail, expr, call) ??
    (path[0] === AWAITED ? followPromise(trail, expr, call) : undefined) ??
    followUntraced(trail, expr, call)
  );
}
