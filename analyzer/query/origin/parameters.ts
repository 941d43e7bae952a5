// Follows a value from a parameter to the argument: of a call in the source, or of a built-in's
// call of its callback.

import type { AnyNode, ArrayExpression } from 'acorn';
import { SiteKind } from '../../../recorder/format/unit.js';
import type { VariableChange } from '../../replay/types.js';
import {
  type CallSyntax,
  calleeName,
  isCallSyntax,
  isNamed,
  receiverOf,
} from '../../syntax/nodes.js';
import { parameterSyntax } from '../../syntax/source-tree.js';
import { sameDatum } from '../../values/datum.js';
import { AWAITED, innermost, mayBeSame, property } from './access.js';
import { followThrow } from './assignments.js';
import { followReturn } from './calls.js';
import { Execution } from './execution.js';
import { followPart } from './follow.js';
import { callOfWrapper } from './handed.js';
import {
  ifKnown,
  itemsOf,
  listOf,
  memberOf,
  operand,
  type Part,
  partOfLiteral,
  spreadOut,
} from './parts.js';
import { selectorOf } from './patterns.js';
import { schedulerOf } from './promises.js';
import { arose, type Evaluated, lost, type Next, type Trail } from './trail.js';
import { followEqual, inputsOf, isCommon, untracedCalls } from './untraced.js';

/** How many of their own arguments these keep, before those that they hand on. */
const KEPT = new Map(
  Object.entries({ emit: 1, nextTick: 1, setImmediate: 1, setInterval: 2, setTimeout: 2 }),
);

/** One call as its callee sees it. */
interface Passing {
  node: AnyNode;
  self?: Part;
  /** Those from an index on, or just the one there. */
  from(index: number): Part[];
  at(index: number): Part | undefined;
}

const passingParts = (node: AnyNode, parts: Part[]): Passing => ({
  node,
  from: (index) => parts.slice(index),
  at: (index) => parts[index],
});

function passingArguments(at: Execution, node: CallSyntax, kept = 0): Passing {
  const elements = node.arguments.slice(kept);
  const list = { type: 'ArrayExpression', elements } as ArrayExpression;
  const self =
    node.type === 'NewExpression'
      ? node
      : node.callee.type === 'Super'
        ? node.callee
        : receiverOf(node);
  return {
    node,
    self: self && operand(at, self),
    from: (index) => spreadOut(at, elements).slice(index),
    at: (index) => partOfLiteral(at, list, property(index)),
  };
}

function passingOfCall(at: Execution, node: CallSyntax, callee: string): Passing | undefined {
  const name = calleeName(node) ?? '';
  if (!/^(call|apply)$/.test(name) || callee.endsWith(name)) return passingArguments(at, node);
  const [self, list] = node.arguments.map((argument) => operand(at, argument));
  if (name === 'call') return { ...passingArguments(at, node, 1), self };
  return ifKnown(() => ({ ...passingParts(node, list ? itemsOf(list) : []), self }));
}

/** The call at `step`, if a built-in with a rule made it. */
function passingOfBuiltIn(at: Execution, step: number): Passing | undefined {
  for (const node of at.nodes().filter(isCallSyntax)) {
    const { calls = [], passed = [] } = at.replayed(node) ?? {};
    const index = calls.findIndex((call) => call.step === step);
    if (index < 0) continue;
    const [first, ...others] = passed[index];
    // A sum stays NaN through any number of calls, and only the first of those matters.
    const spoiled = /^reduce/.test(calleeName(node) ?? '') && Number.isNaN(first.value);
    const since = passed.slice(0, index).findLastIndex(([sum]) => !Number.isNaN(sum.value)) + 1;
    return passingParts(node, [spoiled ? passed[since][0] : first, ...others]);
  }
  return undefined;
}

/** In a library's pipeline, the callback that ran just before was given the value too, or gave it. */
function followStage(trail: Trail, expr: Evaluated, step: number): Next | undefined {
  const { store } = trail;
  const { at, path, value } = expr;
  const before = at.calls().find(({ leftAt }) => leftAt === step - 1);
  if (!before || path.length > 0 || isCommon(value) || before.fn === store.cursor(step).fn)
    return undefined;
  if (at.syntaxOf(before.step, () => true)) return undefined;
  const entry = store.cursor(before.step);
  const binding = entry.binding(before.fn.parameters[0]?.name ?? '');
  const [given] = binding ? store.changes(binding, { to: before.step - 1, reverse: true }) : [];
  const end = store.cursor(step - 1);
  const isGiven = given?.type === 'variable' && sameDatum(given.value, value);
  // Any function gives undefined by just ending.
  const isResult = end.site.kind === SiteKind.ReturnStatement && sameDatum(before.result, value);
  if (!isGiven && !isResult) return undefined;
  trail.infer();
  return isGiven ? followParameter(trail, given, expr) : followReturn(trail, expr, end);
}

export function followParameter(trail: Trail, change: VariableChange, outer: Evaluated): Next {
  const { store } = trail;
  const { variable, value } = change;
  const { fn } = variable.scope;
  const { path } = outer;
  const name = fn.label ?? fn.name;
  const step = change.after + 1;
  const callee = new Execution(store, step, step - 1);
  trail.pass(path, 'parameter', callee.cursor, variable.name, value);
  const params = parameterSyntax(fn);
  if (!params) return lost('unparsed', fn.site.file.path);

  const selectors = params.map((param) => selectorOf(callee, param, isNamed(variable.name)));
  const position = selectors.findIndex(Boolean);
  const partOf = (passing: Passing | undefined) =>
    ifKnown((): Part | undefined => {
      if (!passing) return undefined;
      if (variable.kind === 'this')
        return passing.self ?? { value: undefined, conclusion: arose('no-receiver') };
      const whole =
        params[position]?.type === 'RestElement'
          ? { ...listOf(passing.from(position)), conclusion: arose('rest-parameter') }
          : passing.at(position);
      return selectors[position]?.(
        whole ?? { value: undefined, conclusion: arose('no-argument', variable.name) },
      );
    });
  const isIt = (passing: Passing | undefined) => {
    const part = partOf(passing);
    return part?.source !== undefined && sameDatum(part.value, value);
  };

  const scheduler = callee.cursor.depth < 2 ? schedulerOf(store, callee.cursor) : undefined;
  const wrapper = callee.cursor.depth < 2 ? callOfWrapper(trail, fn, step) : undefined;
  if (callee.cursor.depth < 2 && !scheduler && !wrapper) return lost('untraced-caller', name);
  const at =
    (wrapper ?? scheduler)?.at ?? new Execution(store, callee.cursor.frame(1).step, step - 1);
  const expr: Evaluated = { ...outer, at, value: path.length > 0 ? outer.value : value };

  function findPassing(): Passing | undefined {
    const handedOn = (node: CallSyntax) =>
      passingArguments(at, node, KEPT.get(calleeName(node) ?? ''));
    if (wrapper) {
      trail.infer();
      return [passingArguments(at, wrapper.node)].find(isIt);
    }
    if (scheduler) {
      const { node } = scheduler;
      const promise = calleeName(node) === 'then' && receiverOf(node);
      if (promise) return passingParts(node, [memberOf(operand(at, promise), AWAITED)]);
      return KEPT.has(calleeName(node) ?? '') ? handedOn(node) : undefined;
    }
    const byBuiltIn = passingOfBuiltIn(at, step);
    if (byBuiltIn) return byBuiltIn;
    const call = at.syntaxOf(step, (node) => isIt(passingOfCall(at, node, fn.name)));
    trail.infer(call?.inferred ?? true);
    if (call) return passingOfCall(at, call.match, fn.name);
    const setting = at.nodes().find((node) => node.type === 'AssignmentExpression');
    if (fn.kind === 'setter' && setting) return passingParts(setting, [operand(at, setting.right)]);
    // An emitter, a mock or another wrapper hands its arguments on in order.
    return untracedCalls(at).map(handedOn).findLast(isIt);
  }

  if (scheduler?.isRejection) return followThrow(trail, expr, step, value);
  const passing = findPassing();
  const part = partOf(passing);
  if (!passing || !part || !mayBeSame(part.value, value)) {
    if (scheduler || wrapper) return lost('untraced-caller', name);
    trail.pass(path, 'argument', at.cursor, name, value);
    const next = innermost(path)
      ? undefined
      : (followStage(trail, expr, step) ??
        followEqual(trail, expr, inputsOf(at, untracedCalls(at)), true));
    return next ?? lost('built-in-caller', name);
  }
  const { source } = part;
  const isWritten = source && 'node' in source && source.at === at && source.path.length === 0;
  trail.pass(
    path,
    'argument',
    at.cursor,
    name,
    value,
    at.placeOf(isWritten ? source.node : passing.node),
  );
  if (source?.at === callee && 'node' in source)
    trail.pass(
      path,
      'assignment',
      callee.cursor,
      `${variable.name}, by default`,
      value,
      callee.placeOf(source.node),
    );
  return followPart(trail, { ...expr, node: passing.node }, part, path);
}
