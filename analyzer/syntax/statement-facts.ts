// What the source of a statement says about where its results can come from.

import type { AnyNode, Pattern } from 'acorn';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Site, TracedFunction } from '../program/types.js';
import { arrayIndex } from '../values/datum.js';
import { memoize } from './memoize.js';
import {
  type CallSyntax,
  calleeName,
  contains,
  evaluatedNodes,
  isCallSyntax,
  isPath,
  pathsRead,
  unwrapped,
} from './nodes.js';
import { statementAround } from './outline.js';
import { nodesAround, parameterSyntax, syntaxAt } from './source-tree.js';

export interface Read {
  node: AnyNode;
  text: string;
  /** The condition that it is part of, if that chooses between alternatives. */
  selector: AnyNode | undefined;
  /** What may look inside the value: a call, a spread, a pattern, a template or a loop. */
  consumer: AnyNode | undefined;
}

export interface Call {
  node: CallSyntax;
  /** It is part of a condition that chooses between alternatives. */
  selects: boolean;
}

export interface Facts {
  reads: Read[];
  calls: Call[];
  /** It awaits or yields. */
  pauses: boolean;
  usesMeta: boolean;
}

/** A piece of a statement. Pieces are cached, so they compare by identity. */
export class Piece {
  readonly site: Site;
  readonly nodes: AnyNode[];
  readonly #narrower = new Map<AnyNode, Piece>();
  #facts: Facts | undefined;

  constructor(site: Site, nodes: AnyNode[]) {
    this.site = site;
    this.nodes = nodes;
  }

  textOf({ start, end }: AnyNode): string {
    return this.site.file.text.slice(start, end);
  }

  get facts(): Facts {
    this.#facts ??= this.#findFacts();
    return this.#facts;
  }

  within(node: AnyNode | null | undefined): Piece {
    if (!node) return this;
    const piece = this.#narrower.get(node) ?? new Piece(this.site, [node]);
    this.#narrower.set(node, piece);
    return piece;
  }

  /** What makes the part of an object or array literal that `keys` lead to. */
  member(keys: string[]): Piece {
    let node = this.nodes.length === 1 ? resultOf(this.nodes[0]) : undefined;
    let found: AnyNode | undefined;
    for (const key of keys) {
      node = node && memberOf(unwrapped(node), key);
      found = node ?? found;
    }
    return this.within(found);
  }

  /** What makes an argument, if only one call here can be to `fn`. An index of -1 means `this`. */
  argument(fn: TracedFunction, index: number): Piece {
    const name = fn.name.split('.').at(fn.name.endsWith('.constructor') ? -2 : -1);
    const calls = this.facts.calls.filter(({ node }) => calleeName(node) === name);
    if (calls.length !== 1) return this;
    const [{ node }] = calls;
    const callee = unwrapped(node.callee);
    if (index < 0) return callee.type === 'MemberExpression' ? this.within(callee.object) : this;
    const isPlain =
      hasPlainParameters(fn) && node.arguments.every((a) => a.type !== 'SpreadElement');
    return isPlain ? this.within(node.arguments[index]) : this;
  }

  /** The text of the object whose property this piece assigns. */
  get target(): string | undefined {
    const [node] = this.nodes;
    let left: AnyNode | undefined;
    if (node?.type === 'AssignmentExpression') left = unwrapped(node.left);
    else if (node?.type === 'UpdateExpression') left = unwrapped(node.argument);
    else if (node?.type === 'PropertyDefinition') return 'this';
    return left?.type === 'MemberExpression' ? this.textOf(left.object) : undefined;
  }

  #findFacts(): Facts {
    const nodes = evaluatedNodes(this.nodes);
    const selectors = nodes.flatMap((node) => this.#selectorOf(node) ?? []);
    const consumers = nodes.filter(looksInside);
    const isLoop =
      this.site.loop?.next === this.site || /^for\b[^;]*\b(of|in)\b/.test(this.site.text);
    // Children come before their parents, so the first that fits is the innermost.
    const around = (list: AnyNode[], inner: AnyNode) => list.find((node) => contains(node, inner));
    return {
      reads: pathsRead(this.nodes).map((node) => ({
        node,
        text: this.textOf(node),
        selector: around(selectors, node),
        consumer: around(consumers, node) ?? (isLoop ? node : undefined),
      })),
      calls: nodes
        .filter(isCallSyntax)
        .map((node) => ({ node, selects: around(selectors, node) !== undefined })),
      pauses: nodes.some(({ type }) => type === 'AwaitExpression' || type === 'YieldExpression'),
      usesMeta: nodes.some((node) => node.type === 'MetaProperty' && node.meta.name === 'import'),
    };
  }

  /**
   * The test of a `?:`, `&&` or `||` that picks between two computations. One that only converts
   * what it tests or gives it a default, as in `env.N ? Number(env.N) : 10`, picks nothing.
   */
  #selectorOf(node: AnyNode): AnyNode | undefined {
    let test: AnyNode;
    let arms: AnyNode[];
    if (node.type === 'ConditionalExpression') {
      [test, arms] = [node.test, [node.consequent, node.alternate]];
    } else if (node.type === 'LogicalExpression') {
      [test, arms] = [node.left, [node.right]];
      const isTest = node.operator === '&&' || /^(Binary|Unary)/.test(node.left.type);
      const isDefault = pathsRead(arms).length === 0 || (!isTest && isPath(node.right));
      if (isDefault) return undefined;
    } else return undefined;
    const tested = this.#names([test]);
    const used = this.#names(arms);
    if (node.type === 'LogicalExpression')
      return used.some((text) => tested.includes(text)) ? undefined : node;
    return used.length > 0 && used.every((text) => tested.includes(text)) ? undefined : test;
  }

  /** What the nodes read, apart from built-ins. */
  #names(nodes: AnyNode[]): string[] {
    return pathsRead(nodes)
      .map((path) => this.textOf(path))
      .filter((text) => !(text in globalThis));
  }
}

function looksInside(node: AnyNode): boolean {
  if (node.type === 'VariableDeclarator') return node.id.type !== 'Identifier';
  if (node.type === 'AssignmentExpression') return node.left.type.endsWith('Pattern');
  if (node.type === 'BinaryExpression') return node.operator !== '===' && node.operator !== '!==';
  return /^(Call|New|Yield)Expression$|^SpreadElement$|^TemplateLiteral$/.test(node.type);
}

function resultOf(node: AnyNode): AnyNode | undefined {
  switch (node.type) {
    case 'VariableDeclarator':
      return node.id.type === 'Identifier' ? (node.init ?? undefined) : undefined;
    case 'AssignmentExpression':
      return node.operator === '=' ? node.right : undefined;
    case 'ReturnStatement':
      return node.argument ?? undefined;
    default:
      return node;
  }
}

function memberOf(literal: AnyNode, key: string): AnyNode | undefined {
  if (literal.type === 'ArrayExpression') {
    const isPlain = literal.elements.every((element) => element?.type !== 'SpreadElement');
    return (isPlain && literal.elements[arrayIndex(key)]) || undefined;
  }
  if (literal.type !== 'ObjectExpression') return undefined;
  for (const property of literal.properties.toReversed()) {
    if (property.type !== 'Property' || property.computed) return undefined;
    const name = property.key.type === 'Identifier' ? property.key.name : undefined;
    if ((name ?? (property.key.type === 'Literal' && String(property.key.value))) === key) {
      return property.value;
    }
  }
  return undefined;
}

/** What the literals among some syntax put under a key. */
export function membersNamed(nodes: AnyNode[], key: string): AnyNode[] {
  return evaluatedNodes(nodes).flatMap((node) => memberOf(node, key) ?? []);
}

function hasPlainParameters(fn: TracedFunction): boolean {
  const isPlain = (param: Pattern) =>
    (param.type === 'AssignmentPattern' ? param.left : param).type === 'Identifier';
  return parameterSyntax(fn)?.every(isPlain) ?? false;
}

const WRITERS = /^(VariableDeclarator|(Assignment|Update)Expression|PropertyDefinition)$/;

function findNodes(site: Site): AnyNode[] {
  if (site.kind <= SiteKind.Catch) return syntaxAt(site) ?? [];
  const statement = statementAround(site);
  const isPause = site.kind === SiteKind.Suspend || site.kind === SiteKind.Resume;
  const writer = nodesAround(site.file, site).find(
    (node) =>
      WRITERS.test(node.type) && (statement.fn.site === statement || contains(statement, node)),
  );
  const isLoopVariable = writer?.type === 'VariableDeclarator' && !writer.init;
  return writer && !isPause && !isLoopVariable ? [writer] : (syntaxAt(statement) ?? []);
}

/** For a write, the assignment. For any other site, what runs in its statement's own step. */
export const pieceAt = memoize((site: Site) => new Piece(site, findNodes(site)));
