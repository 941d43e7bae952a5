// Calls that may reach a built-in or untraced code, which can change objects unseen.
//
//   list.push(item)  becomes  (t=list, done(k, call(callee(k, t.push, t, "list.push"), t, arg(k, item))))
//
// The call is still made from the program's frame, so stack traces stay the same. `k` ties the
// probes of one call together. A chain becomes a flat sequence of such steps.

import {
  type Argument,
  type Call,
  type Member,
  type New,
  type Node,
  runsCode,
  staticKey,
  unparenthesized,
} from '../ast.js';
import { stringLiteral } from '../output.js';
import { $, type Rewriter } from '../rewriter.js';
import { privateKind } from './classes.js';
import {
  rewriteArgument,
  rewriteAssigned,
  rewriteChildren,
  rewriteExpression,
  rewriteInPlace,
} from './expressions.js';
import { isRewritten, rewriteGuarded } from './guards.js';
import { splitKey } from './property-writes.js';
import { callPosition, memberPosition, quote } from './quotes.js';
import { isProbedRead, keepsResult, mayBeAsync, readProbe, resultSite } from './results.js';
import { isWrapped } from './source-steps.js';
import {
  isEval,
  listsEnvironment,
  rewriteAssertion,
  rewriteEval,
  rewriteKeptChainCall,
  rewriteSuperCall,
} from './special-calls.js';

/** One property access or call in a chain such as `a.b?.(c)`. */
interface ChainPart {
  node: Member | Call;
  optional: boolean;
}

const isMember = ({ type }: Node) => type === 'MemberExpression' || type === 'SuperPropExpression';

/** The parentheses in `(a.b)()` or `(a.b) = c` change nothing, and would end up unbalanced. */
export function blankParentheses(rw: Rewriter, node: Node): void {
  for (let outer = node; outer.type === 'ParenthesisExpression'; outer = outer.expression) {
    rw.out.blank(rw.source.start(outer));
    rw.out.blank(rw.source.end(outer) - 1);
  }
}

function isKnownTraced(rw: Rewriter, callee: Node): boolean {
  if (callee.type !== 'Identifier') return rw.analysis.functions.has(callee);
  const variable = rw.scope.lookup(callee.value);
  if (mayBeAsync(rw, callee.value)) return false;
  return !!variable?.holdsTracedFunction && !variable.reassigned && variable.declarations === 1;
}

function isGlobal(rw: Rewriter, node: Node, name: string): boolean {
  return node.type === 'Identifier' && node.value === name && !rw.scope.lookup(name);
}

/** `Math.max(…)` and its like can change nothing, so they are left as they are, inside one probe. */
export function isLoggedMath(rw: Rewriter, node: Node): boolean {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false;
  const { object, property } = node.callee;
  return property.type === 'Identifier' && isGlobal(rw, object, 'Math') && keepsResult(rw, node);
}

/** `(a?.b)()`, which keeps its receiver only as written. */
export function callsKeptChain(node: Node): node is Call {
  if (node.type !== 'CallExpression' || node.callee.type !== 'ParenthesisExpression') return false;
  return unparenthesized(node.callee).type === 'OptionalChainingExpression';
}

/** Whether the call goes through the `callee` probe. */
export function isProbed(rw: Rewriter, node: Call | New): boolean {
  const callee = unparenthesized(node.callee);
  if (callee.type === 'Super' || callee.type === 'Import') return false;
  if (rw.plan?.unprobed.has(node)) return false;
  if (node.type === 'CallExpression') {
    if (isEval(callee)) return false;
    if (callsKeptChain(node)) return false;
  }
  // Otherwise the probe is there only to word an error as V8 would have.
  return (rw.values && mayBeUntraced(rw, callee)) || isRewritten(rw, callee);
}

function mayBeUntraced(rw: Rewriter, callee: Node): boolean {
  if (callee.type !== 'MemberExpression') return !isKnownTraced(rw, callee);
  const { object, property } = callee;
  if (property.type === 'PrivateName') return privateKind(rw, `#${property.value}`) !== 'method';
  return !isGlobal(rw, object, 'Math');
}

function flatten(rw: Rewriter, root: Node): { head: Node; parts: ChainPart[] } {
  const parts: ChainPart[] = [];
  for (let head = root; ; ) {
    const optional = head.type === 'OptionalChainingExpression' && head.optional;
    const node = head.type === 'OptionalChainingExpression' ? head.base : head;
    // A step of compiled code can stand on the object of a read.
    const isObject = head !== root && parts.at(-1)?.node.type === 'MemberExpression';
    if (isObject && root.type === 'MemberExpression' && isWrapped(rw, head))
      return { head, parts: parts.reverse() };
    if (node.type === 'MemberExpression') head = node.object;
    else if (
      node.type === 'CallExpression' &&
      node.callee.type !== 'Super' &&
      !isEval(node.callee) &&
      !isLoggedMath(rw, head)
    ) {
      head = node.callee;
      if (isMember(unparenthesized(head)) && isProbed(rw, node)) {
        blankParentheses(rw, head);
        head = unparenthesized(head);
      }
    } else return { head, parts: parts.reverse() };
    parts.push({ node, optional });
  }
}

/** Rewrites a chain of calls and property reads. With `deletes`, its last property is deleted. */
export function rewriteChain(rw: Rewriter, root: Node, deletes = false, unused = false): void {
  if (root.type === 'CallExpression' && isLoggedMath(rw, root)) {
    rw.before(root, `${$}set(${resultSite(rw, root, root.callee, 1)},`);
    rewriteArguments(rw, root.arguments);
    rw.after(root, ')');
    return;
  }
  if (rw.values && callsKeptChain(root)) {
    rewriteKeptChainCall(rw, root);
    return;
  }
  if (root.type === 'CallExpression' && root.callee.type === 'Super') {
    rewriteSuperCall(rw, root);
    return;
  }
  if (root.type === 'CallExpression' && isEval(root.callee)) {
    rewriteEval(rw, root);
    return;
  }
  if (root.type === 'CallExpression' && rewriteAssertion(rw, root)) return;
  const { head, parts } = flatten(rw, root);
  const probed = parts.map(({ node }) => node.type === 'CallExpression' && isProbed(rw, node));
  const [first] = parts;
  const reads = parts.map(({ node }, i) => {
    const isReference = parts[i + 1]?.node.type === 'CallExpression' || (deletes && !parts[i + 1]);
    return node.type === 'MemberExpression' && !isReference && isProbedRead(rw, node);
  });
  // A statement that is one call is there for its effect, but the stages of a chain are of interest.
  const ignored = unused && parts.filter(({ node }) => node.type === 'CallExpression').length === 1;
  if (!deletes && !probed.includes(true) && !reads.includes(true)) {
    rewriteInPlace(rw, head);
    for (const { node, optional } of parts) {
      if (node.type === 'CallExpression') rewriteArguments(rw, node.arguments);
      else rewriteProperty(rw, node, isRewritten(rw, node.object), optional);
    }
  } else if (
    parts.length === 1 &&
    first.node.type === 'CallExpression' &&
    !first.optional &&
    !isMember(head)
  ) {
    const call = new ProbedCall(rw, first.node, ignored);
    rw.before(root, call.openPlain());
    rewriteExpression(rw, head);
    call.finish();
  } else new Chain(rw, head, parts, probed, reads, deletes, ignored).rewrite(root);
}

/** Probes around the object change where V8 puts a property read, so its place is fixed here. */
export function rewriteProperty(
  rw: Rewriter,
  node: Member,
  hasProbes: boolean,
  optional = false,
): void {
  const { source, out } = rw;
  const { property } = node;
  if (property.type === 'Computed') rewriteExpression(rw, property);
  else if (hasProbes) {
    const position = memberPosition(source, node, optional);
    const at = source.nextToken(source.end(node.object));
    out.replace(source.text[at] === '?' ? at + 1 : at, 1, '.', position);
    out.replace(
      source.start(property),
      source.textOf(property).length,
      source.textOf(property),
      position,
    );
  }
}

/** Writes `(t=head.a, t=call(...).b, call(...))`, each step leaving its value in `t`. */
class Chain {
  readonly #temp: string;
  #closers = ')';

  constructor(
    private readonly rw: Rewriter,
    private readonly head: Node,
    private readonly parts: ChainPart[],
    private readonly probed: boolean[],
    private readonly reads: boolean[],
    private readonly deletes: boolean,
    private readonly ignored: boolean,
  ) {
    this.#temp = rw.temp();
  }

  rewrite(root: Node): void {
    const { rw, head, parts, probed } = this;
    let next = 0;
    if (head.type === 'SuperPropExpression' && probed[0]) {
      rw.before(root, `(${this.#temp}=this`);
      this.#methodCall(rw.source.start(head), '', () => rewriteChildren(rw, head), next++);
    } else {
      rw.before(root, `(${this.#temp}=`);
      if (parts[0].node.type === 'CallExpression' && !probed[0]) rewriteInPlace(rw, head);
      else rewriteAssigned(rw, head);
    }
    while (next < parts.length) next = this.#rewritePart(next);
    rw.after(root, this.#closers);
  }

  /** Rewrites the part at `index`, with the call that follows a method. Returns the next index. */
  #rewritePart(index: number): number {
    const { rw, parts, probed } = this;
    const { node, optional } = parts[index];
    const temp = this.#temp;
    const at = rw.source.nextToken(
      rw.source.end(node.type === 'CallExpression' ? node.callee : node.object),
    );
    if (node.type === 'CallExpression') {
      if (probed[index]) {
        const call = this.#callAt(index);
        const test = optional ? this.#unlessNullish(temp) : ',';
        rw.out.insert(at, `${test}${this.#keep(index)}${call.openPlain()}${temp}`);
        call.finish();
      } else rewriteArguments(rw, node.arguments);
      return index + 1;
    }

    const lead = optional ? this.#unlessNullish(temp) : '';
    if (optional) {
      rw.out.replace(at, node.property.type === 'Computed' ? 2 : 1, `${lead}${temp}=${temp}`);
    }
    const start = optional ? at + (node.property.type === 'Computed' ? 2 : 1) : at;
    if (this.deletes && index === parts.length - 1) {
      rw.out.insert(start, `,${$}remove(${temp},`);
      this.#holding(() => splitKey(rw, temp, node.object, node.property, 'delete '));
      rw.after(node, ')');
    } else if (probed[index + 1]) {
      this.#methodCall(start, temp, () => rewriteProperty(rw, node, true, optional), index + 1);
      return index + 2;
    } else if (this.reads[index]) this.#holding(() => this.#read(start, node, optional));
    else rewriteProperty(rw, node, true, optional);
    return index + 1;
  }

  #callAt(index: number): ProbedCall {
    const isLast = index === this.parts.length - 1;
    return new ProbedCall(this.rw, this.parts[index].node as Call, isLast && this.ignored);
  }

  /** See results.ts. The property's own text starts at `at`. */
  #read(at: number, node: Member, optional: boolean): void {
    const { rw } = this;
    const [object, value] = [this.#temp, rw.temp()];
    const name = staticKey(node.property) ?? '';
    rw.out.insert(at, `,${value}=${object}`, memberPosition(rw.source, node, optional));
    rewriteProperty(rw, node, true, optional);
    rw.after(node, `,${readProbe(rw, node, object, name, value)},${object}=${value}`);
  }

  /** The method's own text, such as `.push`, starts at `at` and goes after `receiver`. */
  #methodCall(at: number, receiver: string, rewriteKey: () => void, index: number): void {
    const { rw } = this;
    const { optional } = this.parts[index];
    const call = this.#callAt(index);
    if (optional) {
      let method = '';
      this.#holding(() => {
        method = rw.temp();
        rw.out.insert(at, `,${method}=${receiver}`);
        rewriteKey();
      });
      rw.out.insert(call.optionalAt, `${this.#unlessNullish(method)}${this.#keep(index)}`);
      call.openMethod(call.optionalAt, method);
    } else {
      rw.out.insert(at, `,${this.#keep(index)}`);
      call.openMethod(at, receiver);
      this.#holding(rewriteKey);
    }
    call.finish(this.#temp);
  }

  #holding(rewrite: () => void): void {
    this.rw.releasingTemps(() => {
      this.rw.frame.tempsHeld++;
      rewrite();
    });
  }

  #unlessNullish(name: string): string {
    this.#closers += ')';
    return `,${name}==null?${this.deletes ? 'true' : 'void 0'}:(`;
  }

  #keep(index: number): string {
    return index < this.parts.length - 1 ? `${this.#temp}=` : '';
  }
}

class ProbedCall {
  /** Where `?.` or the opening parenthesis stands. */
  readonly optionalAt: number;
  readonly #paren: number;
  readonly #token: string;
  readonly #position: number;
  readonly #done: string;

  constructor(
    private readonly rw: Rewriter,
    private readonly node: Call,
    ignored: boolean,
  ) {
    const { source } = rw;
    this.optionalAt = source.nextToken(source.end(node.callee));
    const isOptional = source.text[this.optionalAt] === '?';
    this.#paren = isOptional ? source.nextToken(this.optionalAt + 2) : this.optionalAt;
    this.#position = isOptional ? this.#paren : callPosition(source, node.callee, this.#paren);
    const withholds = rw.values && listsEnvironment(source, node);
    const { token, done } = callEnds(rw, node, node.callee, node.arguments, ignored || withholds);
    this.#token = token;
    this.#done = withholds ? `${$}withhold` : done;
  }

  openPlain(): string {
    return `${this.#done}(${this.#token},${$}callee(${this.#token},`;
  }

  openMethod(at: number, text: string): void {
    const token = this.#token;
    this.rw.out.insert(
      at,
      `${this.#done}(${token},${$}call(${$}callee(${token},${text}`,
      this.#position,
    );
  }

  finish(receiver?: string): void {
    const { rw, node } = this;
    if (this.#paren !== this.optionalAt) rw.out.replace(this.optionalAt, 2, '');
    const wording = stringLiteral(
      quote(node.callee) +
        (rw.iteratedCalls.has(node)
          ? ' is not a function or its return value is not iterable'
          : ''),
    );
    const opening = receiver ? `${receiver},${wording}),${receiver},` : `void 0,${wording})(`;
    rw.out.replace(this.#paren, 1, `,${opening}`, this.#position);
    rewriteArguments(rw, node.arguments, this.#token, this.#position);
    rw.after(node, ')');
  }
}

/**
 * A call's token, and the probe that ends it. The token is its `Result` site, or else negative. It
 * is odd when code runs between the `callee` probe and the call itself; `last` then marks the end.
 */
export function callEnds(
  rw: Rewriter,
  node: Node,
  callee: Node,
  args: Argument[],
  ignored = false,
) {
  const odd = Number(args.some(({ expression }) => runsCode(expression)));
  return ignored || !keepsResult(rw, node)
    ? { token: String(odd - rw.serial() * 2), done: `${$}${ignored ? 'drop' : 'done'}` }
    : { token: resultSite(rw, node, callee, odd), done: `${$}result` };
}

function isPrimitive(node: Node): boolean {
  if (node.type === 'BinaryExpression') return !/^(\|\||&&|\?\?)$/.test(node.operator);
  return /^(String|Numeric|BigInt|Boolean|Null|Template)Literal$|^(Unary|Update)Expression$/.test(
    node.type,
  );
}

export function rewriteArguments(
  rw: Rewriter,
  args: Argument[],
  token?: string,
  position?: number,
): void {
  const last = args.findLastIndex(({ expression }) => runsCode(expression));
  args.forEach(({ spread, expression }, index) => {
    const isPassed =
      rw.values && token !== undefined && (index === last || !isPrimitive(expression));
    const probe = isPassed
      ? `${$}${index === last ? 'last' : rw.analysis.functions.has(expression) ? 'callback' : 'arg'}(${token},`
      : '';
    if (spread) {
      const isOnlySpread =
        index === args.length - 1 && args.filter((other) => other.spread).length === 1;
      rewriteGuarded(
        rw,
        expression,
        isOnlySpread ? 'last spread' : 'inner spread',
        probe,
        position,
      );
      return;
    }
    rw.before(expression, probe);
    rewriteArgument(rw, expression);
    if (isPassed) rw.after(expression, ')');
  });
}

export function rewriteNew(rw: Rewriter, node: New): void {
  const { callee } = node;
  const args = node.arguments ?? [];
  if (!isProbed(rw, node)) {
    rewriteExpression(rw, callee);
    rewriteArguments(rw, args);
    return;
  }
  const { token, done } = callEnds(rw, node, callee, args);
  rw.before(node, `${done}(${token},`);
  rw.out.insert(rw.source.start(callee), `(${$}creator(${token},`, rw.source.start(node));
  rewriteExpression(rw, callee);
  rw.after(callee, `,${stringLiteral(quote(callee))}))`);
  rewriteArguments(rw, args, token, rw.source.start(node));
  rw.after(node, ')');
}
