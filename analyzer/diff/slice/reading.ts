// One run's side of a statement as syntax: which parts of it ran, and what each does itself.

import type { AnyNode } from 'acorn';
import type { Execution } from '../../query/origin/execution.js';
import { compileRecorded } from '../../query/origin/reads.js';
import { StepEnvironment } from '../../query/scope.js';
import { memoize } from '../../syntax/memoize.js';
import {
  calleeName,
  evaluatedNodes,
  isCallSyntax,
  isFunction,
  operandsOf,
  receiverOf,
  unwrapped,
} from '../../syntax/nodes.js';
import { tokensIn } from '../../syntax/tokens.js';
import type { Datum } from '../../values/datum.js';
import { isHidden } from '../compare/values.js';

/** The expression inside parentheses, type assertions and plain assignments. */
export function coreOf(wrapped: AnyNode): AnyNode {
  const node = unwrapped(wrapped);
  return node.type === 'AssignmentExpression' && node.operator === '=' ? coreOf(node.right) : node;
}

/** The operands, with a chain such as `a || b || c` as one list. */
export function partsOf(node: AnyNode): AnyNode[] {
  if (node.type !== 'LogicalExpression') return operandsOf(node).map(coreOf);
  return [node.left, node.right].map(coreOf).flatMap((part) => {
    const goesOn = part.type === 'LogicalExpression' && part.operator === node.operator;
    return goesOn ? partsOf(part) : part;
  });
}

export class Reading {
  static readonly of = memoize((at: Execution) => new Reading(at));

  /** The texts of all its expressions, whether they ran or not. */
  readonly texts: Set<string>;
  #ran: Map<string, AnyNode> | undefined;

  private constructor(readonly at: Execution) {
    this.texts = new Set(at.nodes().map(this.textOf));
  }

  readonly textOf = memoize((node: AnyNode) =>
    isFunction(node) ? '=>' : tokensIn(this.at.site.file, [node]).texts.join(' '),
  );

  /** The expressions that may have run, by their text. */
  get ran(): Map<string, AnyNode> {
    if (!this.#ran) {
      this.#ran = new Map();
      for (const pending = [...this.at.syntax()]; pending.length > 0; ) {
        const node = unwrapped(pending.pop() as AnyNode);
        this.#ran.set(this.textOf(node), node);
        if (isCallSyntax(node)) this.#ran.set(this.textOf(node.callee), node.callee);
        for (const part of this.partsThatRan(node)) pending.push(part);
      }
    }
    return this.#ran;
  }

  truthOf(node: AnyNode): boolean | undefined {
    const value = this.at.valueOf(node);
    return isHidden(value) ? undefined : Boolean(value);
  }

  /** The operands, without those that a test is known to have passed over. */
  partsThatRan(node: AnyNode): AnyNode[] {
    const parts = partsOf(node);
    if (node.type === 'ConditionalExpression') {
      const truth = this.truthOf(node.test);
      return truth === undefined ? parts : [parts[0], parts[truth ? 1 : 2]];
    }
    if (node.type !== 'LogicalExpression') return parts;
    const stops = (part: AnyNode) =>
      node.operator === '??'
        ? this.truthOf(part) !== undefined && this.at.valueOf(part) != null
        : this.truthOf(part) === (node.operator === '||');
    return parts.slice(0, parts.findIndex(stops) + 1 || undefined);
  }

  /** What a node does itself, whatever its operands are. */
  shapeOf(node: AnyNode): string {
    switch (node.type) {
      case 'Identifier':
      case 'Literal':
        return this.textOf(node);
      case 'TemplateLiteral':
        return node.quasis.map(({ value }) => value.raw).join('\0');
      case 'MemberExpression':
        return node.computed ? '[]' : `.${this.textOf(node.property)}`;
      case 'Property':
        return node.computed ? '[]:' : `${this.textOf(node.key)}:`;
      case 'CallExpression':
      case 'NewExpression':
        return `${calleeName(node)}()`;
      default:
        return 'operator' in node ? node.operator : node.type;
    }
  }

  /** For a chain of methods whose last is not the other source's: the earlier call that is. */
  earlierCall(node: AnyNode, twin: AnyNode, other: Reading): AnyNode | undefined {
    const shape = other.shapeOf(twin);
    let link: AnyNode | undefined = node;
    while (link && isCallSyntax(link) && this.shapeOf(link) !== shape) link = receiverOf(link);
    return link && link !== node && isCallSyntax(link) ? link : undefined;
  }

  /** What an expression of the other source would have given here. */
  tryOut(node: AnyNode, { at }: Reading): Datum | undefined {
    return compileRecorded(node, at.source)?.evaluate(new StepEnvironment(this.at.cursor, 0));
  }

  /** The names and small values in a part, by which it may have looked into an object. */
  keysIn(nodes: AnyNode[]): string[] {
    return evaluatedNodes(nodes).flatMap((node) => {
      const mayBeKey = /^(Identifier|Literal|MemberExpression)$/.test(node.type);
      const value = mayBeKey ? this.at.valueOf(node) : undefined;
      const name = node.type === 'Identifier' ? [node.name] : [];
      return typeof value === 'string' ? [...name, value] : name;
    });
  }
}
