// The parts of SWC's JSON tree that the instrumenter reads. SWC's published types differ from
// what its parser returns (function bodies, accessors), so they are stated here.

export interface Spanned {
  span: { start: number; end: number };
}

type Of<Type extends string, Fields = unknown> = Spanned & { type: Type } & Fields;

export type Identifier = Of<'Identifier', { value: string }>;
export type PrivateName = Of<'PrivateName', { value: string }>;
export type Computed = Of<'Computed', { expression: Node }>;
export type Block = Of<'BlockStatement' | 'FunctionBody', { stmts: Node[] }>;

export interface Argument {
  spread?: unknown;
  expression: Node;
}

export interface FunctionParts extends Spanned {
  params: Node[];
  body: Node;
  async?: boolean;
  generator?: boolean;
}

export type FunctionDeclaration = Of<
  'FunctionDeclaration',
  FunctionParts & { identifier: Identifier }
>;
export type FunctionExpression = Of<
  'FunctionExpression',
  FunctionParts & { identifier: Identifier | null }
>;
export type Class = Of<
  'ClassDeclaration' | 'ClassExpression',
  { identifier: Identifier | null; superClass: Node | null; body: Node[] }
>;
export type Field = Of<
  'ClassProperty' | 'PrivateProperty',
  { key: Node; value: Node | null; isStatic: boolean }
>;
export type Declarator = Of<'VariableDeclarator', { id: Node; init: Node | null }>;
export type Declaration =
  | Of<'VariableDeclaration', { kind: 'var' | 'let' | 'const'; declarations: Declarator[] }>
  | Of<'UsingDeclaration', { isAwait: boolean; decls: Declarator[] }>;
export type Member = Of<
  'MemberExpression',
  { object: Node; property: Identifier | PrivateName | Computed }
>;
export type Call = Of<'CallExpression', { callee: Node; arguments: Argument[] }>;
export type New = Of<'NewExpression', { callee: Node; arguments: Argument[] | null }>;
export type Assignment = Of<'AssignmentExpression', { operator: string; left: Node; right: Node }>;
export type Update = Of<
  'UpdateExpression',
  { operator: '++' | '--'; prefix: boolean; argument: Node }
>;
export type Unary = Of<'UnaryExpression', { operator: string; argument: Node }>;
export type For = Of<
  'ForStatement',
  { init: Node | null; test: Node | null; update: Node | null; body: Node }
>;
export type ForEach = Of<
  'ForInStatement' | 'ForOfStatement',
  { await?: boolean; left: Node; right: Node; body: Node }
>;
export type While = Of<'WhileStatement' | 'DoWhileStatement', { test: Node; body: Node }>;
export type CatchClause = Of<'CatchClause', { param: Node | null; body: Block }>;
export type Try = Of<
  'TryStatement',
  { block: Block; handler: CatchClause | null; finalizer: Block | null }
>;
export type Switch = Of<'SwitchStatement', { discriminant: Node; cases: SwitchCase[] }>;
export type SwitchCase = Of<'SwitchCase', { test: Node | null; consequent: Node[] }>;
export type If = Of<'IfStatement', { test: Node; consequent: Node; alternate: Node | null }>;
export type Jump = Of<'BreakStatement' | 'ContinueStatement', { label: Identifier | null }>;

export type Node =
  | Identifier
  | PrivateName
  | Computed
  | Block
  | FunctionDeclaration
  | FunctionExpression
  | Class
  | Field
  | Declarator
  | Declaration
  | Member
  | Call
  | New
  | Assignment
  | Update
  | Unary
  | For
  | ForEach
  | While
  | CatchClause
  | Try
  | Switch
  | SwitchCase
  | If
  | Jump
  | Of<'ArrowFunctionExpression', FunctionParts>
  | Of<'Constructor' | 'MethodProperty', FunctionParts & { key: Node }>
  | Of<
      'ClassMethod' | 'PrivateMethod',
      { key: Node; function: FunctionParts; kind: 'method' | 'getter' | 'setter' }
    >
  | Of<'GetterProperty' | 'SetterProperty', { key: Node; function: FunctionParts }>
  | Of<'StaticBlock', { body: Block }>
  | Of<'Parameter', { pat: Node }>
  | Of<'ArrayPattern', { elements: (Node | null)[] }>
  | Of<'ObjectPattern' | 'ObjectExpression', { properties: Node[] }>
  | Of<'AssignmentPattern', { left: Node; right: Node }>
  | Of<'AssignmentPatternProperty', { key: Identifier; value: Node | null }>
  | Of<'KeyValuePatternProperty' | 'KeyValueProperty', { key: Node; value: Node }>
  | Of<'RestElement' | 'AwaitExpression' | 'ThrowStatement', { argument: Node }>
  | Of<'SpreadElement', { arguments: Node }>
  | Of<'ArrayExpression', { elements: (Argument | null)[] }>
  | Of<'BinaryExpression', { operator: string; left: Node; right: Node }>
  | Of<'ConditionalExpression', { test: Node; consequent: Node; alternate: Node }>
  | Of<'SequenceExpression' | 'TemplateLiteral', { expressions: Node[] }>
  | Of<'TaggedTemplateExpression', { tag: Node; template: Node }>
  | Of<
      'ParenthesisExpression' | 'ExpressionStatement' | 'ExportDefaultExpression',
      { expression: Node }
    >
  | Of<'OptionalChainingExpression', { optional: boolean; base: Member | Call }>
  | Of<'SuperPropExpression', { property: Identifier | Computed }>
  | Of<'YieldExpression', { argument: Node | null; delegate: boolean }>
  | Of<'ReturnStatement', { argument: Node | null }>
  | Of<'LabeledStatement', { label: Identifier; body: Node }>
  | Of<'WithStatement', { object: Node; body: Node }>
  | Of<'ImportDeclaration', { specifiers: { type: string; local: Identifier }[] }>
  | Of<'ExportDeclaration', { declaration: Node }>
  | Of<'ExportDefaultDeclaration', { decl: FunctionExpression | Class }>
  | Of<'ExportNamedDeclaration', { source: unknown; specifiers: { orig?: Identifier }[] }>
  | Of<'StringLiteral', { value: string }>
  | Of<'NumericLiteral', { value: number | null; raw: string }>
  | Of<'BigIntLiteral', { raw: string }>
  | Of<'BooleanLiteral', { value: boolean }>
  | Of<'RegExpLiteral', { pattern: string; flags: string }>
  | Of<'NullLiteral' | 'ThisExpression' | 'Super' | 'Import' | 'MetaProperty'>
  | Of<'EmptyStatement' | 'DebuggerStatement' | 'ExportAllDeclaration'>;

const computedKey = (key: Node): Node | null => (key.type === 'Computed' ? key.expression : null);

/** The nodes directly inside an expression or a simple statement, in source order. */
export function childrenOf(node: Node): (Node | null | undefined)[] {
  switch (node.type) {
    case 'MemberExpression':
      return [node.object, computedKey(node.property)];
    case 'SuperPropExpression':
      return [computedKey(node.property)];
    case 'CallExpression':
    case 'NewExpression':
      return [node.callee, ...(node.arguments ?? []).map((argument) => argument.expression)];
    case 'ArrayExpression':
      return node.elements.map((element) => element?.expression);
    case 'ObjectExpression':
      return node.properties;
    case 'KeyValueProperty':
      return [computedKey(node.key), node.value];
    case 'SpreadElement':
      return [node.arguments];
    case 'BinaryExpression':
    case 'AssignmentExpression':
      return [node.left, node.right];
    case 'ConditionalExpression':
    case 'IfStatement':
      return [node.test, node.consequent, node.alternate];
    case 'SequenceExpression':
    case 'TemplateLiteral':
      return node.expressions;
    case 'TaggedTemplateExpression':
      return [node.tag, node.template];
    case 'OptionalChainingExpression':
      return [node.base];
    case 'Computed':
    case 'ParenthesisExpression':
    case 'ExpressionStatement':
    case 'ExportDefaultExpression':
      return [node.expression];
    case 'UnaryExpression':
    case 'UpdateExpression':
    case 'AwaitExpression':
    case 'YieldExpression':
    case 'ReturnStatement':
    case 'ThrowStatement':
      return [node.argument];
    case 'LabeledStatement':
      return [node.body];
    default:
      return [];
  }
}

export interface PatternVisitor {
  /** A name or member expression that the pattern assigns. */
  target(node: Node): void;
  /** A default value or computed key. */
  expression(node: Node): void;
}

/** Visits a binding or assignment pattern in source order. */
export function walkPattern(node: Node, visitor: PatternVisitor): void {
  switch (node.type) {
    case 'Parameter':
      walkPattern(node.pat, visitor);
      break;
    case 'ArrayPattern':
      for (const element of node.elements) if (element) walkPattern(element, visitor);
      break;
    case 'ObjectPattern':
      for (const property of node.properties) walkPattern(property, visitor);
      break;
    case 'AssignmentPattern':
      walkPattern(node.left, visitor);
      visitor.expression(node.right);
      break;
    case 'AssignmentPatternProperty':
      visitor.target(node.key);
      if (node.value) visitor.expression(node.value);
      break;
    case 'KeyValuePatternProperty':
      if (node.key.type === 'Computed') visitor.expression(node.key.expression);
      walkPattern(node.value, visitor);
      break;
    case 'RestElement':
      walkPattern(node.argument, visitor);
      break;
    default:
      visitor.target(unparenthesized(node));
  }
}

export function boundNames(pattern: Node): Identifier[] {
  const names: Identifier[] = [];
  walkPattern(pattern, {
    target: (node) => node.type === 'Identifier' && names.push(node),
    expression() {},
  });
  return names;
}

export function unparenthesized(node: Node): Node {
  let inner = node;
  while (inner.type === 'ParenthesisExpression') inner = inner.expression;
  return inner;
}

export function isDeclaration(node: Node | null): node is Declaration {
  return node?.type === 'VariableDeclaration' || node?.type === 'UsingDeclaration';
}

export function declaratorsOf(node: Declaration): Declarator[] {
  return node.type === 'UsingDeclaration' ? node.decls : node.declarations;
}

/** True where the language names the function after whatever it is assigned to. */
export function isAnonymousFunction(node: Node): boolean {
  const inner = unparenthesized(node);
  if (inner.type === 'ArrowFunctionExpression') return true;
  return (
    (inner.type === 'FunctionExpression' || inner.type === 'ClassExpression') && !inner.identifier
  );
}

/** The leading string statements of a body. */
export function directivesOf(statements: Node[]): Node[] {
  const end = statements.findIndex(
    (node) => node.type !== 'ExpressionStatement' || node.expression.type !== 'StringLiteral',
  );
  return end < 0 ? statements : statements.slice(0, end);
}

/** The name of a property whose key is not computed. */
export function staticKey(key: Node): string | undefined {
  switch (key.type) {
    case 'Identifier':
    case 'StringLiteral':
      return key.value;
    case 'PrivateName':
      return `#${key.value}`;
    case 'NumericLiteral':
      // JSON has no infinity.
      return String(key.value ?? Infinity);
    case 'BigIntLiteral':
      return String(BigInt(key.raw.slice(0, -1).replaceAll('_', '')));
    default:
      return undefined;
  }
}

/** Whether `test` holds for the expression or any part of it that runs with it. */
export function contains(node: Node | null | undefined, test: (node: Node) => boolean): boolean {
  return !!node && (test(node) || childrenOf(node).some((child) => contains(child, test)));
}

/** Whether evaluating the expression can plainly run other code, getters aside. */
export function runsCode(node: Node): boolean {
  return contains(node, ({ type }) => RUNS_CODE.has(type));
}

const RUNS_CODE = new Set([
  'CallExpression',
  'NewExpression',
  'TaggedTemplateExpression',
  'AwaitExpression',
  'YieldExpression',
]);
