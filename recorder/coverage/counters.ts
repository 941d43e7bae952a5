// The counters that V8 gives a text for block coverage. It keeps this list to itself, so the rules
// of its parser are repeated here. The tests hold them to V8's own results.

import type { AnyNode, Class, Function as FunctionNode, Program, Statement } from 'acorn';
import { countsConstructorEnd } from '../base/node-features.js';

export interface Counter {
  /** With `anchor`, the place of a token of its construct, this tells it from all others. */
  kind: string;
  anchor: number;
  start: number;
  /** Undefined for a continuation, which counts how often the code after a construct is reached. */
  end: number | undefined;
  /** V8 leaves it out. */
  isDropped?: boolean;
  /** For the last continuation of a block: that of the block, which stands in for it. */
  heir?: Counter;
}

/** What V8 compiles as one function. The last two kinds run the fields of a class. */
export interface Body {
  kind: 'top' | 'function' | 'instance' | 'static';
  /** For fields, the class. */
  node: AnyNode;
  /** For fields, the end of the last. */
  end: number;
  counters: Counter[];
}

const TRIVIA = /(?:\s+|\/\*[\s\S]*?\*\/|\/\/.*)*/y;
const JUMP = /^(?:Return|Throw|Break|Continue)Statement$/;
const LOOP = /^(?:For|ForIn|ForOf|While|DoWhile)Statement$/;

/** In the order of the text. */
export function childrenOf(node: AnyNode): AnyNode[] {
  const children: AnyNode[] = Object.values(node)
    .flat()
    .filter((value) => typeof value?.type === 'string');
  return children.sort((a, b) => a.start - b.start);
}

const isLexical = (node: AnyNode | null | undefined): boolean =>
  node?.type === 'VariableDeclaration' && node.kind !== 'var';

/** Whether V8's list of statements has nothing for it. */
function isHoisted(node: AnyNode): boolean {
  if (node.type === 'ExportNamedDeclaration' || node.type === 'ExportDefaultDeclaration')
    return !node.declaration || isHoisted(node.declaration);
  return /^(?:(?:Function|Import|ExportAll)Declaration|EmptyStatement)$/.test(node.type);
}

/** Whether V8 puts the statement in a block of its own, for the sake of its variables. */
function hasOwnScope(node: AnyNode): boolean {
  if (node.type === 'ForStatement') return isLexical(node.init);
  if (node.type === 'ForInStatement' || node.type === 'ForOfStatement') return isLexical(node.left);
  const declares = (inner: Statement) => isLexical(inner) || /^(Class|Function)D/.test(inner.type);
  return node.type === 'SwitchStatement' && node.cases.some((one) => one.consequent.some(declares));
}

class Lister {
  readonly bodies: Body[] = [];
  readonly #text: string;
  readonly #continuations = new Map<AnyNode, Counter>();
  readonly #continuesAt = new Set<number>();
  #counters: Counter[] = [];

  constructor(text: string, program: Program) {
    this.#text = text;
    this.#within(this.#newBody('top', program), () => this.#statements(program.body));
  }

  #newBody(kind: Body['kind'], node: AnyNode): Body {
    const body = { kind, node, end: node.end, counters: [] };
    this.bodies.push(body);
    return body;
  }

  #within({ counters }: Body, visit: () => void): void {
    const outer = this.#counters;
    this.#counters = counters;
    visit();
    this.#counters = outer;
  }

  #nextToken(offset: number): number {
    TRIVIA.lastIndex = offset;
    TRIVIA.test(this.#text);
    return TRIVIA.lastIndex;
  }

  #range(kind: string, anchor: number, start: number, end: number): void {
    this.#counters.push({ kind, anchor, start, end });
  }

  /** Of those that start at one place, only the outermost stays. */
  #continuation(node: AnyNode, start = node.end, kind = 'after'): Counter {
    const isDropped = this.#continuesAt.has(start);
    const counter = { kind, anchor: node.start, start, end: undefined, isDropped };
    this.#continuesAt.add(start);
    this.#continuations.set(node, counter);
    this.#counters.push(counter);
    return counter;
  }

  /** Code after a jump is never compiled, and so has no counters. */
  #reachable(statements: AnyNode[]): void {
    const outer = this.#counters;
    for (const statement of statements) {
      this.#visit(statement);
      if (JUMP.test(statement.type)) this.#counters = [];
    }
    this.#counters = outer;
  }

  #statements(statements: AnyNode[], heir?: Counter): void {
    this.#reachable(statements);
    let last = statements.findLast((statement) => !isHoisted(statement));
    while (last?.type === 'LabeledStatement') last = last.body;
    if (last && !hasOwnScope(last)) this.#drop(last, heir);
  }

  #drop(node: AnyNode, heir: Counter | undefined): void {
    Object.assign(this.#continuations.get(node) ?? {}, { isDropped: true, heir });
  }

  #function(node: FunctionNode & AnyNode, countsEnd = false): void {
    const { params, body } = node;
    this.#within(this.#newBody('function', node), () => {
      for (const parameter of params) this.#visit(parameter);
      if (body.type !== 'BlockStatement') this.#visit(body);
      else if (countsEnd) this.#reachable(body.body);
      else this.#statements(body.body);
    });
  }

  #class(node: Class & AnyNode): void {
    const bodies: Partial<Record<Body['kind'], Body>> = {};
    if (node.superClass) this.#visit(node.superClass);
    for (const member of node.body.body) {
      if (member.type !== 'StaticBlock') this.#visit(member.key);
      if (member.type === 'MethodDefinition') {
        const isDerived = member.kind === 'constructor' && !!node.superClass;
        this.#function(member.value, isDerived && countsConstructorEnd);
        continue;
      }
      const kind = member.type === 'StaticBlock' || member.static ? 'static' : 'instance';
      bodies[kind] ??= this.#newBody(kind, node);
      bodies[kind].end = (
        member.type === 'StaticBlock' ? member : (member.value ?? member.key)
      ).end;
      this.#within(bodies[kind], () => {
        if (member.type === 'StaticBlock') this.#reachable(member.body);
        else if (member.value) this.#visit(member.value);
      });
    }
  }

  #statement(node: AnyNode): void {
    const { start, end } = node;
    if (node.type === 'IfStatement') {
      this.#range('then', start, node.consequent.start, node.consequent.end);
      if (node.alternate) this.#range('else', start, node.consequent.end, end);
      this.#continuation(node);
    } else if (node.type === 'TryStatement') {
      const { block, handler, finalizer } = node;
      this.#continuation(node);
      if (handler) this.#range('catch', start, handler.start, handler.end);
      if (handler && finalizer) this.#continuation(handler);
      if (finalizer) this.#range('finally', start, this.#nextToken((handler ?? block).end), end);
    } else if (LOOP.test(node.type) && 'body' in node) {
      const body = node.body as Statement;
      this.#range('loop', start, body.start, body.end);
      this.#continuation(node, body.end, 'after loop');
    } else if (node.type === 'SwitchCase') this.#range('case', start, start, end);
    else if (node.type === 'SwitchStatement') this.#continuation(node);
    else if (JUMP.test(node.type)) this.#continuation(node, end, 'jump');
  }

  #expression(node: AnyNode): void {
    if (node.type === 'ConditionalExpression') {
      const { test, consequent } = node;
      const mark = this.#nextToken(test.end);
      // This is how the instrumenter writes `?.`.
      const kind = this.#text.startsWith('==null?', mark - '==null'.length) ? 'link' : 'else';
      this.#range('then', mark, mark, consequent.end);
      this.#range(kind, mark, this.#nextToken(consequent.end), node.end);
    } else if (node.type === 'LogicalExpression') {
      const operator = this.#nextToken(node.left.end);
      this.#range('right', operator, operator, node.end);
    } else if (node.type === 'AwaitExpression' || node.type === 'YieldExpression') {
      const next = this.#nextToken(node.end);
      this.#continuation(node, this.#text[next] === ';' ? next + 1 : node.end, 'resumed');
    } else if ('optional' in node && node.optional) {
      const mark = this.#nextToken(('callee' in node ? node.callee : node.object).end);
      this.#range('link', mark, mark, node.end);
    }
  }

  #visit(node: AnyNode): void {
    if ('params' in node) {
      this.#function(node);
    } else if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      this.#class(node);
    } else if (node.type === 'BlockStatement') {
      this.#statements(node.body, this.#continuation(node));
    } else {
      if (node.type.endsWith('Expression')) this.#expression(node);
      else this.#statement(node);
      if (node.type !== 'SwitchCase') for (const child of childrenOf(node)) this.#visit(child);
      else this.#statements(node.test ? [node.test, ...node.consequent] : node.consequent);
      if (node.type === 'TryStatement') this.#drop(node.block, this.#continuations.get(node));
    }
  }
}

/** The top level comes first. */
export const bodiesOf = (text: string, program: Program): Body[] =>
  new Lister(text, program).bodies;
