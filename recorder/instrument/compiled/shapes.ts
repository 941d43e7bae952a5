// The forms that compilers give to functions, told by their structure alone.

import { type Call, type FunctionParts, type Node, type Switch, unparenthesized } from '../ast.js';

export const isFunction = (node: object): node is FunctionParts =>
  'body' in node && ('params' in node || Reflect.get(node, 'type') === 'StaticBlock');

/** Visits the nodes in `root`, itself included. It enters those for which `visit` is not false. */
export function walk(root: unknown, visit: (node: Node) => unknown): void {
  if (typeof root !== 'object' || root === null) return;
  if ('span' in root && visit(root as Node) === false) return;
  for (const key in root) if (key !== 'span') walk(Reflect.get(root, key), visit);
}

/** As `walk`, but does not enter functions. */
export function walkOwn(root: unknown, visit: (node: Node) => unknown): void {
  walk(root, (node) => visit(node) !== false && !isFunction(node));
}

export const statementsOf = ({ body }: FunctionParts): Node[] =>
  'stmts' in body ? body.stmts : [];

/** The expression whose value `node` has: the last of a sequence, without parentheses. */
export function lastOf(node: Node): Node {
  const inner = unparenthesized(node);
  return inner.type === 'SequenceExpression' ? lastOf(inner.expressions.at(-1) ?? inner) : inner;
}

/** The function expression that a call runs at once, perhaps by `call` or `apply`. */
export function invokedBy(node: Node): Node | undefined {
  if (node.type !== 'CallExpression') return undefined;
  let callee = unparenthesized(node.callee);
  if (callee.type === 'MemberExpression' && callee.property.type === 'Identifier') {
    if (/^(call|apply)$/.test(callee.property.value)) callee = unparenthesized(callee.object);
  }
  return isFunction(callee) ? callee : undefined;
}

/** A function that is given to a call, and the calls around it from the innermost out. */
export interface Handover {
  fn: Node & FunctionParts;
  calls: Call[];
}

/** The functions in `drive(f)` or `drive(mark(f))()`, which nothing else can keep. */
export function handedOver(node: Node, outer: Call[] = []): Handover[] {
  const inner = lastOf(node);
  if (isFunction(inner)) return outer.length > 0 ? [{ fn: inner, calls: outer }] : [];
  if (inner.type === 'MemberExpression') return handedOver(inner.object, outer);
  if (inner.type !== 'CallExpression' || invokedBy(inner)) return [];
  const parts = [inner.callee, ...inner.arguments.map(({ expression }) => expression)];
  return parts.flatMap((part) => handedOver(part, [inner, ...outer]));
}

/** What the function's last statement returns. */
export function returnedBy(fn: FunctionParts): Node | undefined {
  if (!('stmts' in fn.body)) return fn.body;
  const last = fn.body.stmts.findLast(({ type }) => type !== 'FunctionDeclaration');
  return (last?.type === 'ReturnStatement' && last.argument) || undefined;
}

/** The name that a chain such as `a.b().c` starts with. */
export function rootName(node: Node): string | undefined {
  if (node.type === 'MemberExpression') return rootName(node.object);
  if (node.type === 'CallExpression') return rootName(node.callee);
  return node.type === 'Identifier' ? node.value : undefined;
}

/** An export's getter. Left as it is, the recorder can tell from its text that calling it is safe. */
export function onlyReads(fn: FunctionParts): boolean {
  let returns = !('stmts' in fn.body);
  let acts = false;
  walk(fn.body, (node) => {
    returns ||= node.type === 'ReturnStatement';
    acts ||=
      isFunction(node) ||
      /^(Call|New|TaggedTemplate|Assignment|Update|Unary)Expression$/.test(node.type);
  });
  return returns && !acts && fn.params.length === 0;
}

/** As `Object.defineProperty(exports, 'name', { get })`, which is hoisted above the imports. */
export function definesExport(node: Node): boolean {
  if (node.type !== 'CallExpression' || rootName(node) !== 'Object') return false;
  const [target, , descriptor] = node.arguments.map(({ expression }) => expression);
  let hasGetter = false;
  walk(descriptor, (part) => {
    hasGetter ||= isFunction(part) && onlyReads(part);
  });
  return hasGetter && rootName(target) === 'exports';
}

/** istanbul's function that gives a file's counters. */
export const isCoverageName = (name: string | undefined) => /^cov_[a-z0-9]{6,}$/.test(name ?? '');

const numberOf = (node: Node | null | undefined) =>
  node?.type === 'NumericLiteral' ? node.value : undefined;

const Opcode = { Jump: 3, Yield: 4, Delegate: 5 } as const;

/**
 * The function that a generator's body becomes in ES5. A driver calls it again and again with a
 * context, and it goes on at the context's label. TypeScript's returns `[opcode, operand]`.
 * Regenerator's returns what it yields, and asks for the rest by calling the context.
 */
export class Machine {
  readonly context: string | undefined;
  /** The `switch` on the label. A machine with one state needs none. */
  dispatch: Switch | undefined;
  #hasOpcodes = false;
  #callsContext = false;

  static from(fn: FunctionParts): Machine | undefined {
    if (fn.params.length > 1 || fn.async || fn.generator || !('stmts' in fn.body)) return undefined;
    const machine = new Machine(fn);
    return machine.dispatch || machine.#hasOpcodes || machine.#callsContext ? machine : undefined;
  }

  private constructor(fn: FunctionParts) {
    const [first] = fn.params;
    const parameter = first?.type === 'Parameter' ? first.pat : first;
    this.context = parameter?.type === 'Identifier' ? parameter.value : undefined;
    const inspect = (result: Node) => {
      this.#callsContext ||= result.type === 'CallExpression' && this.usesContext(result);
      this.#hasOpcodes ||=
        result.type === 'ArrayExpression' && numberOf(result.elements[0]?.expression) !== undefined;
    };
    walkOwn(fn.body, (node) => {
      if (node.type === 'ReturnStatement') resultsOf(node.argument).forEach(inspect);
      if (node.type !== 'SwitchStatement') return;
      const label = lastOf(node.discriminant);
      if (this.usesContext(label.type === 'AssignmentExpression' ? label.right : label))
        this.dispatch ??= node;
    });
    // Regenerator's may yield an array of numbers.
    this.#hasOpcodes &&= !this.#callsContext;
  }

  /** True for `context.label`, `context.sent()` and `context.trys.push()`, not `context.sent().f()`. */
  usesContext(node: Node): boolean {
    const member = node.type === 'CallExpression' ? node.callee : node;
    if (member.type !== 'MemberExpression') return false;
    const { object } = member;
    const isTries =
      object.type === 'MemberExpression' && Reflect.get(object.property, 'value') === 'trys';
    const root = isTries ? object.object : object;
    return root.type === 'Identifier' && root.value === this.context;
  }

  /** For one of `resultsOf` a `return`: the operand that it yields or delegates to, if it does. */
  yieldedBy(result: Node): Node | undefined {
    if (!this.#hasOpcodes) {
      if (result.type !== 'CallExpression' || !this.usesContext(result)) return result;
      const method = 'property' in result.callee && Reflect.get(result.callee.property, 'value');
      return /^d(elegateYield)?$/.test(method) ? result.arguments[0]?.expression : undefined;
    }
    if (result.type !== 'ArrayExpression') return undefined;
    const [opcode, operand] = result.elements.map((element) => element?.expression);
    const yields = numberOf(opcode) === Opcode.Yield || numberOf(opcode) === Opcode.Delegate;
    return yields ? (operand ?? opcode) : undefined;
  }

  /** The label that the expression jumps to, if it does. */
  targetOf(node: Node): number | undefined {
    let operands: (Node | undefined)[] = [];
    if (node.type === 'AssignmentExpression' && this.usesContext(node.left)) {
      const key = 'property' in node.left && Reflect.get(node.left.property, 'value');
      return /^n(ext)?$/.test(key) ? (numberOf(node.right) ?? undefined) : undefined;
    }
    if (node.type === 'ArrayExpression') operands = node.elements.map((item) => item?.expression);
    else if (node.type === 'CallExpression' && this.usesContext(node))
      operands = node.arguments.map(({ expression }) => expression);
    const [opcode, label] = operands;
    const jumps = opcode && [Opcode.Jump, 'continue'].includes(Reflect.get(opcode, 'value'));
    return jumps ? (numberOf(label) ?? undefined) : undefined;
  }
}

/** The expressions that may give `node` its value, which a minifier has put in one. */
export function resultsOf(node: Node | null): Node[] {
  const inner = node && lastOf(node);
  if (inner?.type !== 'ConditionalExpression') return inner ? [inner] : [];
  return [...resultsOf(inner.consequent), ...resultsOf(inner.alternate)];
}
