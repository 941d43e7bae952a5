// The functions and statements of an author's source, and which of them an offset is in.

import type { AnyNode, Function as FunctionNode } from 'acorn';
import { lastAtMost } from '../../base/lines.js';
import { type FunctionEntry, SiteKind } from '../../format/unit.js';
import type { Origin } from './original.js';

export interface SourceFunction extends Origin {
  kind: FunctionEntry['kind'];
  async: boolean;
  generator: boolean;
  derived: boolean;
  parametersStart: number;
  /** False if it can only return `undefined`, whatever its compiled form returns. */
  returnsValue: boolean;
}

export interface SourceStatement extends Origin {
  /** Its step's `SiteKind`. A function declaration, an import and a type have none. */
  kind: number | undefined;
  fn: SourceFunction;
  /** The innermost loop and `catch` clause around it, in its function. */
  loop: SourceStatement | undefined;
  clause: SourceStatement | undefined;
  /** The `try` statement whose first it is. */
  opens: SourceStatement | undefined;
  /** Its own `await` and `yield` expressions, the outer ones first. */
  pauses: AnyNode[];
}

/** A stretch of text. A class field's has neither a statement nor a head, as it runs in no frame. */
export interface Region {
  statement?: SourceStatement;
  /** The function whose name, parameters or opening brace this is, in `statement`. */
  head?: SourceFunction;
}

interface Context extends Region {
  fn: SourceFunction;
  loop?: SourceStatement;
  clause?: SourceStatement;
  derived?: boolean;
}

const STATEMENT = /(Statement|Declaration)$|^(CatchClause|TSExportAssignment)$/;
const STEPLESS =
  /^(Empty|Function|Import|ExportAll|TSInterface|TSTypeAlias|TSDeclare)(Statement|Declaration|Function)$/;
const FUNCTION = /^(ArrowFunctionExpression|Function(Expression|Declaration))$/;
const LOOP = /^(For(In|Of)?|(Do)?While)Statement$/;
const METHOD_KINDS = {
  constructor: 'constructor',
  method: 'method',
  init: 'method',
  get: 'getter',
  set: 'setter',
} as const;

export const isLoop = ({ type }: { type: string }) => LOOP.test(type);

function stepKind(node: AnyNode): number | undefined {
  switch (node.type) {
    case 'ExportNamedDeclaration':
      return node.declaration ? stepKind(node.declaration) : undefined;
    case 'ExportDefaultDeclaration':
      return STEPLESS.test(node.declaration.type) ? undefined : SiteKind.Statement;
    case 'ReturnStatement':
      return SiteKind.ReturnStatement;
    case 'DebuggerStatement':
      return SiteKind.DebuggerStatement;
    case 'CatchClause':
      return undefined;
    default: {
      const { directive, declare } = node as { directive?: string; declare?: boolean };
      const isInert = STEPLESS.test(node.type) || directive !== undefined || declare === true;
      return isInert ? undefined : SiteKind.Statement;
    }
  }
}

/** A block, a label, and a declaration in an `export` or a loop's head are not statements here. */
function isStatement(node: AnyNode, parent: AnyNode): boolean {
  if (!STATEMENT.test(node.type) || /^(Block|Labeled|TSTypeParameter)/.test(node.type))
    return false;
  if (parent.type.startsWith('Export')) return false;
  return !isLoop(parent) || ('body' in parent && parent.body === node);
}

export class Outline {
  readonly module: SourceFunction;
  readonly #source: number;
  readonly #text: string;
  readonly #spans: { start: number; end: number; region: Region }[] = [];
  readonly #starts = [0];
  readonly #regions: Region[] = [{}];

  constructor(source: number, text: string, tree: AnyNode) {
    this.#text = text;
    this.#source = source;
    this.module = this.#newFunction(tree, 'module');
    this.#children(tree, { fn: this.module });
    this.#flatten();
  }

  regionAt(offset: number): Region {
    return this.#regions[lastAtMost(this.#starts, offset)];
  }

  #add({ start, end }: { start: number; end: number }, region: Region): void {
    this.#spans.push({ start, end, region });
  }

  #flatten(): void {
    const open = [{ end: Infinity, region: this.#regions[0] }];
    const begin = (start: number) => {
      this.#starts.push(start);
      this.#regions.push(open[open.length - 1].region);
    };
    const closeUpTo = (offset: number) => {
      while (open[open.length - 1].end <= offset) begin(open.pop()?.end ?? 0);
    };
    // The sort is stable, so a span stays after one around it that starts with it.
    for (const span of this.#spans.sort((a, b) => a.start - b.start)) {
      closeUpTo(span.start);
      open.push(span);
      begin(span.start);
    }
    closeUpTo(Number.MAX_SAFE_INTEGER);
  }

  #origin(node: AnyNode): Origin {
    return { source: this.#source, node, start: node.start, end: node.end };
  }

  #newFunction(node: AnyNode, kind: SourceFunction['kind'], parts?: FunctionNode): SourceFunction {
    return {
      ...this.#origin(node),
      kind,
      async: parts?.async ?? false,
      generator: parts?.generator ?? false,
      derived: false,
      parametersStart: parts?.params[0]?.start ?? Infinity,
      returnsValue: false,
    };
  }

  #children(node: AnyNode, context: Context): void {
    for (const value of Object.values(node)) {
      for (const child of Array.isArray(value) ? value : [value]) {
        if (typeof child?.type === 'string') this.#visit(child, node, context);
      }
    }
  }

  #visit(node: AnyNode, parent: AnyNode, outer: Context): void {
    const context = isStatement(node, parent)
      ? this.#statement(node, stepKind(node), outer)
      : outer;
    switch (node.type) {
      case 'MethodDefinition':
      case 'Property':
        if (node.type === 'Property' && node.kind === 'init' && !node.method) break;
        this.#function(node, node.value as FunctionNode, METHOD_KINDS[node.kind], context);
        return;
      case 'StaticBlock': {
        const fn = this.#newFunction(node, 'static');
        this.#add(node, { statement: context.statement, head: fn });
        this.#children(node, { fn });
        return;
      }
      case 'ClassBody':
        this.#add(node, {});
        break;
      case 'PropertyDefinition':
        this.#children(node, { fn: context.fn });
        return;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.#children(node, { ...context, derived: !!node.superClass });
        return;
      case 'AwaitExpression':
      case 'YieldExpression':
        context.statement?.pauses.push(node);
        break;
      case 'ReturnStatement':
        context.fn.returnsValue ||= !!node.argument;
        break;
      default:
        if (!FUNCTION.test(node.type)) break;
        this.#function(
          node,
          node as FunctionNode,
          node.type === 'ArrowFunctionExpression' ? 'arrow' : 'function',
          context,
        );
        return;
    }
    this.#children(node, context);
  }

  /** Returns the context of what is inside it. */
  #statement(node: AnyNode, kind: number | undefined, outer: Context) {
    const { fn, loop, clause } = outer;
    const around = outer.statement?.node;
    const isFirst = around?.type === 'TryStatement' && around.block.body[0] === node;
    const opens = isFirst ? outer.statement : undefined;
    const pauses: AnyNode[] = [];
    const statement = { ...this.#origin(node), kind, fn, loop, clause, opens, pauses };
    this.#add(node, { statement });
    return {
      fn,
      statement,
      loop: isLoop(node) ? statement : loop,
      clause: node.type === 'CatchClause' ? statement : clause,
    };
  }

  /** A method's `node` has its key and decorators too. */
  #function(
    node: AnyNode,
    parts: FunctionNode,
    kind: SourceFunction['kind'],
    outer: Context,
  ): void {
    const { body } = parts;
    // An overload's signature.
    if (!body) return;
    const fn = this.#newFunction(node, kind, parts);
    fn.derived = kind === 'constructor' && !!outer.derived;
    const isBlock = body.type === 'BlockStatement';
    const head = { start: node.start, end: body.start + Number(isBlock) };
    this.#add(head, { statement: outer.statement, head: fn });
    const decorators = (Reflect.get(node, 'decorators') ?? []) as AnyNode[];
    for (const part of [...decorators, ...('key' in node ? [node.key] : []), ...parts.params]) {
      this.#visit(part, node, { fn: outer.fn });
    }
    if (isBlock) {
      this.#add({ start: body.start + 1, end: node.end }, {});
      this.#children(body, { fn });
    } else {
      fn.returnsValue = true;
      const context = this.#statement(body, SiteKind.ReturnStatement, { fn });
      // The tree leaves out parentheses.
      const opening = /\([\s(]*$/.exec(
        this.#text.slice(Math.max(node.start, body.start - 80), body.start),
      );
      Object.assign(context.statement, {
        start: body.start - (opening?.[0].length ?? 0),
        end: node.end,
      });
      this.#visit(body, node, context);
    }
  }
}
