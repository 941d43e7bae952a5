// The names that V8 makes up for anonymous functions. Tools count a function only if it has one.
//
// V8's parser keeps the names that it has passed and the functions that it has met. The next
// assignment or property gives those functions those names, even in a later statement. Probes
// disturb that, so it is repeated here for the original.

import type { AnyNode, Class, Function as FunctionNode, Program } from 'acorn';
import { compilesArrowsEarly } from '../base/node-features.js';
import { childrenOf } from './counters.js';

type Fn = FunctionNode & AnyNode;

const NAMING_OPERATOR = /^(?:|\|\||&&|\?\?)=$/;

const inner = (node: AnyNode): AnyNode =>
  node.type === 'ParenthesizedExpression' ? inner(node.expression) : node;

const isCall = (node: AnyNode) => /^(?:Call|New|TaggedTemplate)Expression$/.test(inner(node).type);

function keyOf(key: AnyNode, computed: boolean): string | undefined {
  if (key.type === 'Literal')
    return computed && typeof key.value !== 'string' ? undefined : `${key.value}`;
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' && !computed ? key.name : undefined;
}

export class InferredNames {
  /** By the start of each function that has no name in the language. */
  readonly names = new Map<number, string>();
  /** The starts of functions that V8 compiles with their parent, called or not. */
  readonly compiledEarly = new Set<number>();
  readonly #ownNames = new Map<AnyNode, string>();
  readonly #compiledLater: Fn[] = [];
  #passed: { name: string; isVariable?: boolean }[] = [];
  #waiting: (AnyNode | undefined)[] = [];
  /** Inside an arrow function, which is parsed again when it is compiled. */
  #isFirstReading = false;

  constructor(program: Program) {
    this.#all(program.body);
    for (const fn of this.#compiledLater) {
      this.#passed = [];
      this.#waiting = [];
      this.#enclosing(fn);
      this.#body(fn);
    }
  }

  #enclosing(fn: Fn): void {
    const name = fn.id?.name ?? this.#ownNames.get(fn) ?? '';
    if (/^\p{Lu}/u.test(name)) this.#passed.push({ name });
  }

  #body({ params, body }: Fn): void {
    for (const parameter of params) {
      if (parameter.type !== 'AssignmentPattern') this.#apart(parameter);
      else this.#inOwnScope(() => this.#assignment(parameter.left, parameter.right, false));
    }
    this.#apart(body);
  }

  #infer(): void {
    const kept = this.#passed.filter((one, i, all) => !(one.isVariable && all[i + 1]?.isVariable));
    const name = kept.map((one) => one.name).join('.');
    for (const fn of this.#waiting.splice(0)) {
      if (fn && this.names.has(fn.start)) this.names.set(fn.start, name);
    }
  }

  #pass(name: string | undefined): void {
    if (name !== undefined && name !== 'prototype') this.#passed.push({ name });
  }

  #inOwnScope(visit: () => void): void {
    const { length } = this.#passed;
    visit();
    this.#passed.length = length;
  }

  #apart(node: AnyNode): void {
    this.#inOwnScope(() => this.#visit(node));
  }

  #all(nodes: AnyNode[]): void {
    for (const node of nodes) this.#apart(node);
  }

  #assignment(target: AnyNode, value: AnyNode, infers: boolean): void {
    if (target.type === 'Identifier') this.#ownNames.set(inner(value), target.name);
    this.#visit(target);
    this.#apart(value);
    if (infers && isCall(value)) this.#waiting.pop();
    else if (infers) this.#infer();
  }

  #member(node: AnyNode, className?: string): void {
    if (!('computed' in node && 'key' in node)) this.#visit(node);
    else {
      const name = keyOf(node.key, node.computed);
      const isMethod =
        node.type === 'MethodDefinition' ||
        ('kind' in node && (node.kind !== 'init' || node.method));
      if (node.computed) this.#apart(node.key);
      else this.#pass(name);
      const value = node.value && inner(node.value);
      if (value && name !== undefined)
        this.#ownNames.set(value, name === 'constructor' ? (className ?? '') : name);
      if (isMethod && !node.computed) this.#function(value as Fn, false);
      else if ('shorthand' in node && node.shorthand) {
        this.#visit(node.key);
        if (node.value.type === 'AssignmentPattern') {
          this.#ownNames.set(inner(node.value.right), name ?? '');
          this.#apart(node.value.right);
        }
      } else if (node.value) this.#apart(node.value);
    }
    this.#infer();
  }

  #class(node: Class & AnyNode): void {
    if (node.superClass) this.#apart(node.superClass);
    const name = node.id?.name ?? this.#ownNames.get(node);
    for (const member of node.body.body) this.#inOwnScope(() => this.#member(member, name));
    if (node.type === 'ClassExpression') this.#waiting.push(undefined);
  }

  #function(node: Fn, waits: boolean): void {
    const isEarly = this.compiledEarly.has(node.start);
    const isFirstReading = this.#isFirstReading;
    if (!isFirstReading) {
      if (!isEarly) this.#compiledLater.push(node);
      if (waits && !this.#ownNames.has(node)) this.names.set(node.start, '');
    }
    if (isEarly || node.type === 'ArrowFunctionExpression') {
      this.#isFirstReading ||= !isEarly;
      this.#inOwnScope(() => {
        if (node.params[0]?.start === node.start) this.#visit(node.params[0]);
        this.#body(node);
      });
      this.#isFirstReading = isFirstReading;
    }
    // What V8 compiles at once loses its made-up name.
    if (waits) this.#waiting.push(isEarly || isFirstReading ? undefined : node);
  }

  /** A function just after a parenthesis or `!` is likely to be called at once. */
  #noteEarly(node: AnyNode, allowsArrow: boolean): void {
    const isArrow = node.type === 'ArrowFunctionExpression' && allowsArrow;
    if (node.type === 'FunctionExpression' || isArrow) this.compiledEarly.add(node.start);
    else if (!('params' in node)) {
      const first = childrenOf(node).find(({ start }) => start === node.start);
      if (first) this.#noteEarly(first, allowsArrow);
    }
  }

  #visit(node: AnyNode): void {
    switch (node.type) {
      case 'Identifier':
        this.#passed.push({ name: node.name, isVariable: true });
        break;
      case 'MemberExpression':
        this.#visit(node.object);
        if (node.computed) this.#apart(node.property);
        this.#pass(keyOf(node.property, node.computed) ?? '<computed>');
        break;
      case 'CallExpression':
      case 'NewExpression':
        if (node.type === 'CallExpression' && 'params' in inner(node.callee))
          this.compiledEarly.add(inner(node.callee).start);
        this.#visit(node.callee);
        this.#all(node.arguments);
        if (node.type === 'CallExpression') this.#waiting.pop();
        break;
      case 'VariableDeclarator':
        if (node.init) this.#assignment(node.id, node.init, node.id.type === 'Identifier');
        else this.#visit(node.id);
        break;
      case 'AssignmentPattern':
      case 'AssignmentExpression':
        if (node.type === 'AssignmentPattern' || NAMING_OPERATOR.test(node.operator)) {
          this.#assignment(node.left, node.right, true);
        } else {
          this.#visit(node.left);
          this.#apart(node.right);
          this.#waiting.pop();
        }
        break;
      case 'ObjectExpression':
      case 'ObjectPattern':
        for (const property of node.properties) this.#inOwnScope(() => this.#member(property));
        break;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.#class(node);
        break;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        this.#function(node, !node.id && node.type !== 'FunctionDeclaration');
        break;
      case 'ConditionalExpression':
        this.#visit(node.test);
        this.#all([node.consequent, node.alternate]);
        break;
      case 'ExportDefaultDeclaration':
        this.#ownNames.set(inner(node.declaration), 'default');
        this.#apart(node.declaration);
        break;
      case 'ParenthesizedExpression':
        this.#noteEarly(node.expression, compilesArrowsEarly);
        this.#apart(node.expression);
        break;
      default:
        if (node.type === 'UnaryExpression' && node.operator === '!')
          this.#noteEarly(node.argument, false);
        // Operands share the names that were passed. Each other part starts with the same ones.
        if (
          !/^(?:Binary|Logical|Unary|Update|Await|Chain|TaggedTemplate)Expression$/.test(node.type)
        )
          this.#all(childrenOf(node));
        else for (const child of childrenOf(node)) this.#visit(child);
    }
  }
}
