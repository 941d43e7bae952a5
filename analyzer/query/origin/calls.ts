// Follows a value into a caller through a parameter, and into a callee through its result.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { Cursor, VariableChange } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  isNamed,
  receiverOf,
} from '../../syntax/nodes.js';
import { parameterSyntax } from '../../syntax/source-tree.js';
import { isObject, sameDatum } from '../../values/datum.js';
import { followSelection, select } from './assignments.js';
import { Execution, goToEnd } from './execution.js';
import { followResolve, followScheduled, followThen } from './promises.js';
import { followEqualPart, followItem, followSlot } from './properties.js';
import { arose, type Evaluated, lost, type Next, type Trail } from './trail.js';

/** `end` is at a return step. */
export function followReturn(trail: Trail, expr: Evaluated, end: Cursor): Next {
  const { site, fn, step, value } = end;
  trail.add('return', end, fn.name, value);
  if (site.kind !== SiteKind.ReturnStatement) return arose('implicit-return', fn.name);
  const at = new Execution(trail.store, step, step - 1);
  const [syntax] = at.syntax();
  if (!syntax) return lost('unparsed', site.file.path);
  const node = syntax.type === 'ReturnStatement' ? syntax.argument : syntax;
  if (!node) return arose('empty-return', fn.name);
  const awaited = expr.awaited && !sameDatum(value, expr.value);
  return { at, node, value: awaited ? expr.value : value, awaited };
}

/** Undefined when a built-in or untraced function made the value. */
export function followCall(trail: Trail, expr: Evaluated, call: CallSyntax): Next | undefined {
  const { store } = trail;
  const { at, value } = expr;
  const returnsIt = ({ step }: { step: number }) => {
    const end = store.cursor(step);
    return goToEnd(end) && sameDatum(end.value, value);
  };
  const invocation = call.type === 'CallExpression' ? at.invocationOf(call, returnsIt) : undefined;
  if (invocation) {
    const { fn, step } = invocation.match;
    if (fn.generator) return arose('generator', fn.name);
    if (fn.async && !expr.awaited) return arose('not-awaited', fn.name);
    const end = store.cursor(step);
    if (!goToEnd(end) || end.kind !== 'return') return lost('no-return', fn.name);
    trail.infer(invocation.inferred);
    return followReturn(trail, expr, end);
  }

  const name = calleeName(call) ?? '';
  const receiver = receiverOf(call);
  const object = receiver && at.valueOf(receiver);
  const [first] = call.arguments;
  if (receiver && isObject(object) && object.id >= 0) {
    if (object.kind === 'map' && name === 'get' && first) {
      const slot = { object, key: at.valueOf(first), isEntry: true, holder: at.textOf(receiver) };
      return followSlot(trail, expr, slot);
    }
    if (/^(at|find|findLast|pop|shift)$/.test(name) && object.kind === 'array') {
      if (value !== undefined) return followItem(trail, expr, receiver);
      return arose('no-item', at.textOf(receiver), name);
    }
  }
  if (expr.awaited) {
    if (name === 'resolve' && first) return { ...expr, node: first };
    const before = trail.lastStepAfter(at.step);
    const end = followThen(trail, expr, call, before);
    trail.infer(end !== undefined);
    if (end) return followReturn(trail, expr, end);
    if (receiver && /^(catch|finally)$/.test(name)) return { ...expr, node: receiver };
    return followResolve(trail, expr, call, before);
  }
  if (!isObject(value)) return undefined;
  const passed = [receiver, ...call.arguments].find(
    (node) => node && sameDatum(at.valueOf(node), value),
  );
  return passed && { ...expr, node: passed };
}

export function followParameter(trail: Trail, change: VariableChange, outer: Evaluated): Next {
  const { store } = trail;
  const { variable, value } = change;
  const { fn } = variable.scope;
  const step = change.after + 1;
  const callee = new Execution(store, step, step - 1);
  trail.add('parameter', callee.cursor, variable.name, value);
  if (callee.cursor.depth < 2) {
    const { scheduled } = callee.cursor.frame();
    const next = scheduled && followScheduled(trail, { ...outer, value }, scheduled.step, step);
    return next ?? lost('untraced-caller', fn.name);
  }
  const params = parameterSyntax(fn);
  if (!params) return lost('unparsed', fn.site.file.path);

  const selections = params.map((param) => select(callee, param, isNamed(variable.name)));
  const position = selections.findIndex(Boolean);
  const selection = selections[position] ?? { keys: [] };
  const argumentOf = (call: CallSyntax): AnyNode | undefined => {
    const shift = calleeName(call) === 'call' && !fn.name.endsWith('call') ? 1 : 0;
    return position < 0 && shift === 0 ? receiverOf(call) : call.arguments[position + shift];
  };

  const at = new Execution(store, callee.cursor.frame(1).step, step - 1);
  const expr: Evaluated = { ...outer, at, value: outer.awaited ? outer.value : value };
  const call = at.syntaxOf(step, (node) => {
    const argument = argumentOf(node);
    return argument !== undefined && sameDatum(at.valueOf(argument), value);
  });
  trail.infer(call?.inferred ?? true);
  const argument = call && argumentOf(call.match);
  trail.add('argument', at.cursor, fn.name, value, call && at.placeOf(argument ?? call.match));
  if (!call)
    return followCallback(trail, expr, fn.kind === 'setter') ?? lost('built-in-caller', fn.name);
  if (position < 0 && call.match.type === 'NewExpression') return { ...expr, node: call.match };

  const spread = call.match.arguments
    .slice(0, position + 1)
    .find(({ type }) => type === 'SpreadElement');
  if (spread?.type === 'SpreadElement' && !selection.isRest)
    return followItem(trail, expr, spread.argument);
  const next = argument && followSelection(trail, { ...expr, node: argument }, selection);
  if (next) return next;
  if (selection.isRest) return arose('rest-parameter');
  if (variable.kind === 'this') return arose('no-receiver');
  if (!selection.fallback) return arose('no-argument', variable.name);
  trail.add('assignment', callee.cursor, `${variable.name}, by default`, value);
  return { ...expr, at: callee, node: selection.fallback };
}

/** A built-in made the call, as `map` does with each item. */
function followCallback(trail: Trail, expr: Evaluated, isSetter: boolean): Next | undefined {
  for (const node of expr.at.nodes()) {
    if (isSetter && node.type === 'AssignmentExpression') return { ...expr, node: node.right };
    const receiver = isCallSyntax(node) ? receiverOf(node) : undefined;
    const next = receiver && followItem(trail, expr, receiver);
    if (next && !('found' in next && !next.found)) return next;
  }
  return followEqualPart(trail, expr);
}
