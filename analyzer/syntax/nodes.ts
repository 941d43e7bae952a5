// Questions about syntax trees.

import type {
  AnyNode,
  ArrayExpression,
  CallExpression,
  Expression,
  NewExpression,
  ObjectExpression,
} from 'acorn';

export interface Range {
  start: number;
  end: number;
}

export function childrenOf(node: AnyNode): AnyNode[] {
  return Object.values(node)
    .flat()
    .filter((child): child is AnyNode => typeof child?.type === 'string');
}

export const contains = (outer: Range, inner: Range) =>
  outer.start <= inner.start && inner.end <= outer.end;

const WRAPPERS =
  /^(Chain|Parenthesized|TS(As|NonNull|Satisfies|Instantiation))Expression$|^TSTypeAssertion$/;

/** The expression inside parentheses and type assertions. */
export function unwrapped(node: AnyNode): AnyNode {
  return WRAPPERS.test(node.type) ? unwrapped((node as { expression: AnyNode }).expression) : node;
}

export const isFunction = ({ type }: AnyNode) =>
  /^(ArrowFunctionExpression|Function(Expression|Declaration))$/.test(type);

export const isNamed = (name: string) => (node: AnyNode) =>
  node.type === 'Identifier' && node.name === name;

export const isLiteral = (node: AnyNode): node is ObjectExpression | ArrayExpression =>
  node.type === 'ObjectExpression' || node.type === 'ArrayExpression';

export type CallSyntax = CallExpression | NewExpression;

export const isCallSyntax = (node: AnyNode): node is CallSyntax =>
  node.type === 'CallExpression' || node.type === 'NewExpression';

/** The name after the last dot of what is called. */
export function calleeName({ callee }: CallSyntax): string | undefined {
  const node = unwrapped(callee);
  if (node.type === 'Super') return 'super';
  const last = node.type === 'MemberExpression' && !node.computed ? node.property : node;
  if (last.type === 'PrivateIdentifier') return `#${last.name}`;
  return last.type === 'Identifier' ? last.name : undefined;
}

export function receiverOf({ callee }: CallSyntax): AnyNode | undefined {
  const node = unwrapped(callee);
  return node.type === 'MemberExpression' ? node.object : undefined;
}

/** The parts of a statement that run in its own step, leaving out the statements inside it. */
export function headOf(node: AnyNode): AnyNode[] {
  switch (node.type) {
    case 'IfStatement':
    case 'WhileStatement':
      return [node.test];
    case 'ForStatement':
      return [node.init, node.test].filter((part) => part != null);
    case 'ForInStatement':
    case 'ForOfStatement':
      return [node.right];
    case 'SwitchStatement':
      return [node.discriminant, ...node.cases.flatMap(({ test }) => test ?? [])];
    case 'WithStatement':
      return [node.object];
    case 'LabeledStatement':
      return headOf(node.body);
    case 'Program':
    case 'BlockStatement':
    case 'TryStatement':
    case 'CatchClause':
    case 'DoWhileStatement':
    case 'BreakStatement':
    case 'ContinueStatement':
      return [];
    default:
      return [node];
  }
}

/** Every node that runs as part of `roots`, children before their parent. */
export function evaluatedNodes(roots: AnyNode[]): AnyNode[] {
  const nodes: AnyNode[] = [];
  for (const pending = [...roots]; pending.length > 0; ) {
    const node = pending.pop() as AnyNode;
    nodes.push(node);
    if (!isFunction(node) && node.type !== 'ClassBody') pending.push(...childrenOf(node));
  }
  return nodes.reverse();
}

/** Whether it is a name, or a property reached from one without a call. */
export function isPath(wrapped: AnyNode): boolean {
  const node = unwrapped(wrapped);
  if (node.type === 'Identifier' || node.type === 'ThisExpression') return true;
  if (node.type !== 'MemberExpression' || !isPath(node.object)) return false;
  const hasEffect = ({ type }: AnyNode) => /^(Call|New|Update|Assignment|Await|Yield)/.test(type);
  return !evaluatedNodes([node.property]).some(hasEffect);
}

/** Such as `5`, `undefined` or `{ total: 7 }`: there is nothing behind it. */
export const isConstant = (node: AnyNode) =>
  pathsRead([node]).every((path) =>
    ['undefined', 'NaN', 'Infinity'].some((name) => isNamed(name)(path)),
  ) && !evaluatedNodes([node]).some(({ type }) => /^(Call|New|Await|Yield|Tagged|Meta)/.test(type));

/** The computed keys along a path, as `i` and `j` in `grid[i][j]`. */
function keysOf(wrapped: AnyNode): AnyNode[] {
  const node = unwrapped(wrapped);
  if (node.type !== 'MemberExpression') return [];
  return [...keysOf(node.object), ...(node.computed ? [node.property] : [])];
}

/** What is read in order to find the place that `target` names. */
function readsOfTarget(wrapped: AnyNode): AnyNode[] {
  const target = unwrapped(wrapped);
  switch (target.type) {
    case 'Identifier':
      return [];
    case 'MemberExpression':
      return keysOf(target);
    case 'AssignmentPattern':
      return [...readsOfTarget(target.left), target.right];
    case 'Property':
      return [...(target.computed ? [target.key] : []), ...readsOfTarget(target.value)];
    default:
      return target.type.startsWith('TS') ? [] : childrenOf(target).flatMap(readsOfTarget);
  }
}

export function operandsOf(node: AnyNode): AnyNode[] {
  switch (node.type) {
    case 'VariableDeclarator':
      return [...readsOfTarget(node.id), ...(node.init ? [node.init] : [])];
    case 'AssignmentExpression':
      return [...(node.operator === '=' ? readsOfTarget(node.left) : [node.left]), node.right];
    case 'CallExpression':
    case 'NewExpression': {
      const callee = unwrapped(node.callee);
      const receiver = callee.type === 'MemberExpression' ? operandsOf(callee) : [callee];
      return [...receiver, ...node.arguments];
    }
    case 'MemberExpression':
      return node.computed ? [node.object, node.property] : [node.object];
    case 'Property':
      return node.computed ? [node.key, node.value] : [node.value];
    case 'MetaProperty':
      return [];
    default:
      return isFunction(node) || /^(Class|TS)/.test(node.type) ? [] : childrenOf(node);
  }
}

/** The variables and properties that `roots` read, in the order written. */
export function pathsRead(roots: AnyNode[]): Expression[] {
  const paths: Expression[] = [];
  for (const pending = roots.toReversed(); pending.length > 0; ) {
    const written = pending.pop() as AnyNode;
    const node = unwrapped(written);
    if (isPath(node))
      paths.push((written.type === 'ChainExpression' ? written : node) as Expression);
    pending.push(...(isPath(node) ? keysOf(node) : operandsOf(node)).toReversed());
  }
  return paths;
}
