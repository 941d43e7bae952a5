// What each call and getter in one run of a statement gave. An untraced callee's result is an event
// that names its site. A traced one's is its `return` step, which is paired here with the syntax.

import type { AnyNode } from 'acorn';
import { SiteKind } from '../../recorder/format/unit.js';
import type { Site, TracedFunction } from '../program/types.js';
import type { Cursor, Result } from '../replay/types.js';
import { memoize } from '../syntax/memoize.js';
import {
  type CallSyntax,
  calleeName,
  childrenOf,
  evaluatedNodes,
  headOf,
  isCallSyntax,
  isFunction,
  unwrapped,
} from '../syntax/nodes.js';
import { nodesAround, parameterSyntax, syntaxAt } from '../syntax/source-tree.js';
import { ABSENT, type Datum, isObject, sameDatum } from '../values/datum.js';
import { isRecorded } from './expression/certainty.js';
import { compileNode, type Expression } from './expression/compile.js';
import { StepEnvironment } from './scope.js';
import { QuerySyntaxError } from './syntax-error.js';

/** Past this many calls, as a built-in makes to its callback, the rest of a statement is not read. */
const MOST_CALLS = 20_000;

export interface PartResult {
  /** The call or read. Undefined where the trace cannot tell which of several it was. */
  node: AnyNode | undefined;
  /** As written, on one line. */
  source: string;
  /** As it was then. */
  value: Datum;
  /** The step of the statement, or the one at which it last resumed. */
  step: number;
  /** The last step of any frame before it was there. */
  after: number;
  /** The callee's or property's, for a result that no step shows. */
  name?: string | undefined;
  /** The `call` step, if the value is that of a traced function's `return`. */
  call?: number;
}

interface Parts {
  /** In the order in which they end. */
  nodes: AnyNode[];
  /** Those that run only in one branch. */
  optional: Set<AnyNode>;
}

function syntaxOf(site: Site): AnyNode[] {
  if (site.kind !== SiteKind.Resume) return syntaxAt(site) ?? [];
  const around = nodesAround(site.file, site);
  const outer = around.findIndex(
    (node) => isFunction(node) || /Statement$|Declaration$/.test(node.type),
  );
  if (outer < 0) return [];
  return isFunction(around[outer]) ? around.slice(outer - 1, outer) : headOf(around[outer]);
}

const partsOf = memoize((site: Site): Parts => {
  const nodes = evaluatedNodes(syntaxOf(site));
  const branches = nodes.flatMap((node) => {
    if (node.type === 'ChainExpression') return [node];
    return /^(Conditional|Logical)Expression$/.test(node.type) ? childrenOf(node).slice(1) : [];
  });
  return { nodes, optional: new Set(evaluatedNodes(branches)) };
});

function keepsWhole(node: AnyNode): boolean {
  if (node.type === 'VariableDeclarator') return node.id.type === 'Identifier';
  if (node.type === 'AssignmentExpression') return node.operator === '=';
  return node.type === 'ReturnStatement' || node.type === 'AwaitExpression';
}

const compiled = new WeakMap<AnyNode, Expression | undefined>();

function expressionOf(node: AnyNode, source: string): Expression | undefined {
  try {
    if (!compiled.has(node)) compiled.set(node, compileNode(node as Expression['node'], source));
  } catch (error) {
    if (!(error instanceof QuerySyntaxError || error instanceof RangeError)) throw error;
    compiled.set(node, undefined);
  }
  return compiled.get(node);
}

/** The name that the recorder notes for a site of this kind at the node, if it can have one. */
function nameAt(node: AnyNode, kind: number): string | undefined {
  if (kind === SiteKind.Read) {
    const key = node.type === 'MemberExpression' ? node.property : 'key' in node && node.key;
    return key && key.type === 'Identifier' ? key.name : undefined;
  }
  if (node.type === 'TaggedTemplateExpression')
    return calleeName({ callee: node.tag } as CallSyntax) ?? '';
  return isCallSyntax(node) ? (calleeName(node)?.replace(/^#.*/, '') ?? '') : undefined;
}

/** Collects the results of the statement at a `line` or `resume` step, as a cursor passes them. */
export class StatementResults {
  readonly list: PartResult[] = [];
  readonly #site: Site;
  #step: number;
  /** The index of the last node that has ended. */
  #reached = -1;
  /** The traced call that is running, if it is one that the statement makes itself. */
  #running: Omit<PartResult, 'value' | 'after'> | undefined;

  constructor(cursor: Cursor) {
    this.#site = cursor.site;
    this.#step = cursor.step;
    if (cursor.kind === 'resume') this.resumed(cursor);
  }

  /** Whether the statement only stores, returns or awaits it, which its steps and changes show. */
  isWhole({ node }: PartResult): boolean {
    const { nodes } = this.#parts;
    const after = nodes.slice(node ? nodes.indexOf(node) + 1 : nodes.length);
    const user = after.find((other) => unwrapped(other) === other);
    return node !== undefined && (!user || keepsWhole(user) || node.type === 'Property');
  }

  get #parts(): Parts {
    return partsOf(this.#site);
  }

  #textOf({ start, end }: AnyNode | Site): string {
    return this.#site.file.text
      .slice(start, end)
      .replace(/\s*\n\s*(\??\.)?/g, (_, dot) => dot ?? ' ');
  }

  #nodeAt({ kind, end, property, file }: Site): AnyNode | undefined {
    const { nodes } = this.#parts;
    const endOf = (node: AnyNode) => (node.type === 'Property' ? node.key.end : node.end);
    const named = nodes.filter((node) => nameAt(node, kind) === property);
    const exact = named.find((node) => endOf(node) === end);
    if (exact || !file.isCompiled) return exact;
    // A compiler reads a default import under that name, and a source map is not always exact.
    if (property === 'default') return nodes.find((node) => isCallSyntax(node) && node.end === end);
    return named.length === 1 && named[0].type !== 'Property' ? named[0] : undefined;
  }

  /** For an event of the statement's own frame. */
  heard({ site, value, step, after }: Result): void {
    const node = site.file === this.#site.file ? this.#nodeAt(site) : undefined;
    if (!node) return;
    const { nodes } = this.#parts;
    this.#reached = nodes.indexOf(node);
    // What seemed to be this call or a later one was a callback of this one's.
    const isCallback = (other: PartResult) =>
      other.node === node ||
      (other.call !== undefined && other.node && nodes.indexOf(other.node) > this.#reached);
    for (let i = this.list.length - 1; i >= 0; i--)
      if (isCallback(this.list[i])) this.list.splice(i, 1);
    this.list.push({
      node,
      source: this.#textOf(node.type === 'Property' ? node.key : node),
      value,
      step,
      after,
      name: site.property,
    });
  }

  /** What a part is by now, seen from the frame that it has called. */
  #valueOf(wrapped: AnyNode, cursor: Cursor): Datum | undefined {
    const node = unwrapped(wrapped);
    const known = this.list.find((result) => result.node === node);
    if (known) return known.value;
    const value = expressionOf(node, this.#site.file.text)?.evaluate(
      new StepEnvironment(cursor, 1),
    );
    return isRecorded(value) ? value : undefined;
  }

  #reaches(node: CallSyntax, cursor: Cursor): boolean {
    const { fn } = cursor;
    if (node.callee.type === 'Super') return false;
    const inline = unwrapped(node.callee);
    if (isFunction(inline)) return inline.end === fn.site.end && fn.site.file === this.#site.file;
    const callee = this.#valueOf(node.callee, cursor);
    if (isObject(callee) && callee.kind !== 'class') return callee.tracedFunction === fn;
    const names = fn.name.split('.');
    const name = isObject(callee) ? callee.detail : calleeName(node);
    return name === (fn.kind === 'constructor' ? names[0] : names.at(-1));
  }

  /** Whether an argument that is plain to see differs from its parameter. */
  #isContradicted(node: CallSyntax, cursor: Cursor): boolean {
    const parameters = cursor.parameters();
    const written = plainParameters(cursor.fn);
    return node.arguments.slice(0, written).some((argument, i) => {
      const value = /^(Literal|Identifier)$/.test(argument.type)
        ? this.#valueOf(argument, cursor)
        : undefined;
      const isPlain = value !== undefined && !(isObject(value) && value.id < 0);
      return isPlain && isRecorded(parameters[i]) && !sameDatum(value, parameters[i]);
    });
  }

  /** The cursor is on the `call` step of a frame just above the statement's. */
  called(cursor: Cursor): void {
    const { fn, step } = cursor;
    this.#running = undefined;
    if (fn.async || fn.generator || /^(module|getter|setter)$/.test(fn.kind)) return;
    const { nodes, optional } = this.#parts;
    let possible = nodes
      .slice(this.#reached + 1)
      .filter((node): node is CallSyntax => isCallSyntax(node) && this.#reaches(node, cursor));
    const isOpen = () => possible.length > 1 && optional.has(possible[0]);
    if (isOpen()) possible = possible.filter((node) => !this.#isContradicted(node, cursor));
    if (possible.length === 0) return;
    const node = isOpen() ? undefined : possible[0];
    const source = node ? this.#textOf(node) : `${this.#textOf(possible[0].callee)}(…)`;
    this.#running = { node, source, step: this.#step, call: step };
  }

  /** The cursor is on the step at which that frame leaves the stack. */
  left(cursor: Cursor): void {
    const running = this.#running;
    this.#running = undefined;
    if (!running || cursor.kind !== 'return') return;
    const isMade = running.node?.type === 'NewExpression' && !isObject(cursor.value);
    const value = isMade ? cursor.lookup('this') : cursor.value;
    if (running.node) this.#reached = this.#parts.nodes.indexOf(running.node);
    if (value !== ABSENT) this.list.push({ ...running, value, after: cursor.step });
  }

  /** The cursor is on a `resume` step of the statement's frame. */
  resumed({ step, site }: Cursor): void {
    this.#step = step;
    const isPause = (node: AnyNode) => /^(Await|Yield)/.test(node.type) && node.end === site.end;
    this.#reached = Math.max(this.#reached, this.#parts.nodes.findIndex(isPause));
  }
}

/** How many of its first parameters are plain names, and so hold just what was passed. */
function plainParameters(fn: TracedFunction): number {
  const written = parameterSyntax(fn) ?? [];
  const other = written.findIndex(({ type }) => type !== 'Identifier');
  return other < 0 ? Math.min(written.length, fn.parameters.length) : other;
}

/**
 * The results of the statement at the cursor's `line` or `resume` step, in order, through its
 * `await`s and up to step `last`. The cursor stays where it is.
 */
export function resultsAt(at: Cursor, last = Number.POSITIVE_INFINITY): PartResult[] {
  const cursor = at.fork();
  const results = new StatementResults(cursor);
  const { frameId } = cursor;
  cursor.observer = { result: (result) => result.frameId === frameId && results.heard(result) };
  for (let calls = 0; calls < MOST_CALLS && cursor.step <= last && cursor.next(); calls++) {
    const isOwn = cursor.frameId === frameId;
    if (isOwn && cursor.kind !== 'suspend') break;
    if (!isOwn && cursor.kind !== 'call' && cursor.kind !== 'resume') break;
    if (cursor.kind === 'call') results.called(cursor);
    const next = isOwn ? cursor.nextResume() : cursor.leaveStep();
    if (next === undefined || next > last) break;
    cursor.seek(next);
    if (isOwn) results.resumed(cursor);
    else results.left(cursor);
  }
  return results.list;
}
