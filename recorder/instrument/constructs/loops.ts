// A loop statement's own step covers its first test; each later test is a `LoopNext` step.

import { type LoopEntry, Pause, SiteKind } from '../../format/unit.js';
import {
  declaratorsOf,
  type For,
  type ForEach,
  isDeclaration,
  type Node,
  runsCode,
  type While,
} from '../ast.js';
import type { SourceStatement } from '../compiled/outline.js';
import { siteLiteral } from '../output.js';
import { $, asStatements, FRAME, joined, type Rewriter } from '../rewriter.js';
import {
  extraDeclarator,
  rewriteBindings,
  rewriteDeclaration,
  rewriteTargets,
} from './assignments.js';
import { rewriteExpression } from './expressions.js';
import { rewriteGuarded } from './guards.js';
import { loopPart, sourceLoop, stepProbe } from './source-steps.js';
import { declareInstance, type Labelled, rewriteSubStatement, withBarrier } from './statements.js';
import { suspendProbe } from './suspensions.js';

export const LOOP_KINDS = {
  ForStatement: 'for',
  ForInStatement: 'for-in',
  ForOfStatement: 'for-of',
  WhileStatement: 'while',
  DoWhileStatement: 'do-while',
} as const;

class Loop {
  readonly #rw: Rewriter;
  /** The author's loop, in compiled code. */
  readonly source: SourceStatement | undefined;
  /** A compiler's own loop has none. */
  readonly #entry: LoopEntry | undefined;
  readonly #index: number;
  readonly #labels: string[];

  constructor(rw: Rewriter, { node, labels }: Labelled<For | ForEach | While>, site: number) {
    this.#rw = rw;
    this.#labels = labels;
    this.source = rw.isInFrame ? rw.plan?.authored.get(node) : undefined;
    if (rw.plan) {
      this.#index = this.source ? sourceLoop(rw, this.source) : rw.frame.loop;
      this.#entry = this.source && rw.table.loops[this.#index];
      rw.frame.checksEveryStep ||= !this.source;
    } else {
      this.#entry = { kind: LOOP_KINDS[node.type], site, next: -1, parent: rw.frame.loop };
      this.#index = rw.table.loops.push(this.#entry) - 1;
    }
  }

  /** Sites from here on run on each iteration. */
  begin(): void {
    this.#rw.frame.loop = this.#index;
  }

  nextProbe(start: number, end: number): string {
    const rw = this.#rw;
    if (!this.#entry) return '0';
    this.begin();
    const origin = this.source && loopPart(rw, this.source, 'test');
    this.#entry.next = rw.from(origin, rw.siteAt(SiteKind.LoopNext, start, end));
    return `${$}next(${siteLiteral(this.#entry.next, 0)})`;
  }

  /** Moves the frame to a `for` loop's update, if that can call or fail. */
  updateProbe(update: Node | null): string {
    const rw = this.#rw;
    if (!update || !runsCode(update) || !this.#entry) return '';
    const origin = this.source && loopPart(rw, this.source, 'update');
    return `${$}line(${siteLiteral(rw.from(origin, rw.site(SiteKind.Position, update)), 0)})`;
  }

  body(node: Node, name?: string): void {
    const barrier = { kind: 'loop', labels: this.#labels, name } as const;
    withBarrier(this.#rw, barrier, () => rewriteSubStatement(this.#rw, node));
  }
}

export function rewriteLoop(
  rw: Rewriter,
  statement: Labelled<For | ForEach | While>,
  site: number,
): void {
  const { node, outer } = statement;
  const outerLoop = rw.frame.loop;
  const loop = new Loop(rw, statement, site);
  if (node.type === 'ForStatement') rewriteFor(rw, loop, node, outer);
  else if ('left' in node) rw.releasingTemps(() => rewriteForEach(rw, loop, node, outer));
  else rewriteWhile(rw, loop, node);
  rw.frame.loop = outerLoop;
}

function rewriteWhile(rw: Rewriter, loop: Loop, node: While): void {
  const { source, out } = rw;
  const { test, body } = node;
  loop.begin();
  if (node.type === 'DoWhileStatement') {
    loop.body(body);
    rw.before(test, `${loop.nextProbe(source.start(test), source.end(test))},`);
    rewriteExpression(rw, test);
    return;
  }
  // As a `for`, it has a place that `continue` reaches too.
  out.replace(source.start(node), 'while'.length, 'for');
  rw.before(test, ';');
  rewriteExpression(rw, test);
  rw.after(test, `;${loop.nextProbe(source.start(test), source.end(test))}`);
  loop.body(body);
}

function rewriteFor(rw: Rewriter, loop: Loop, node: For, outer: Node): void {
  const { source } = rw;
  const { init, test, update } = node;
  const scope = rw.analysis.scopes.get(node) ?? rw.scope;
  const afterPart = (part: Node | null, from: number) =>
    source.nextToken(part ? source.end(part) : from + 1);
  const openParen = source.nextToken(source.start(node) + 'for'.length);
  const closeParen = afterPart(update, afterPart(test, afterPart(init, openParen)));

  rw.inScope(scope, () => {
    const instance = rw.openScope(scope, node);
    // Declared with `let`, the instance is copied for each iteration as the variables are.
    const perIteration =
      instance !== '' && init?.type === 'VariableDeclaration' && init.kind === 'let';
    const wraps = instance !== '' && !perIteration;
    if (wraps) rw.before(outer, `{${declareInstance(instance)}`);
    if (perIteration) rw.before(init.declarations[0], `${instance},`);
    if (isDeclaration(init)) rewriteDeclaration(rw, init);
    else if (init) rewriteExpression(rw, init, true);
    const step = init && stepProbe(rw, node, rw.plan?.stepsAfter.get(init));
    if (step) rw.after(init, `,${isDeclaration(init) ? extraDeclarator(rw, init, step) : step}`);

    loop.begin();
    if (test) rewriteExpression(rw, test);
    const copies = perIteration ? [...scope.variables.values()] : [];
    const nextProbe = () =>
      test
        ? loop.nextProbe(source.start(test), source.end(test))
        : loop.nextProbe(source.start(node), closeParen + 1);
    // The update of what was a `for…of` asks for the next item, which comes after the step.
    const asksForItem = !!loop.source && 'right' in loop.source.node;
    const renew = joined(',', [
      asksForItem ? nextProbe() : '',
      asksForItem ? '' : loop.updateProbe(update),
      perIteration ? instance : '',
      ...copies.map((variable) => rw.logVariable(variable, init ?? node)),
    ]);
    if (update) {
      rw.before(update, renew && `${renew},`);
      rewriteExpression(rw, update, true);
    }
    const next = asksForItem ? '' : nextProbe();
    rw.out.insert(closeParen, update ? next && `,${next}` : joined(',', [renew, next]));
    loop.body(node.body);
    if (wraps) rw.after(outer, '}');
  });
}

function rewriteForEach(rw: Rewriter, loop: Loop, node: ForEach, outer: Node): void {
  const { source, analysis } = rw;
  const { left, right, body } = node;
  const outerScope = rw.scope;
  const scope = analysis.scopes.get(node) ?? outerScope;
  const awaits = node.await || (left.type === 'UsingDeclaration' && left.isAwait);
  const suspends = awaits && rw.isInFrame;
  if (suspends) rw.before(outer, 'try{');

  const outerLoop = rw.frame.loop;
  loop.begin();
  let head = '';
  rw.inScope(scope, () => {
    head = declareInstance(rw.openScope(scope, node));
    const writes = isDeclaration(left)
      ? rewriteBindings(rw, declaratorsOf(left)[0].id, analysis.detached.get(left) ?? outerScope)
      : rewriteTargets(rw, left, outerScope);
    head += asStatements(writes);
  });
  // Sloppy code allows `for (var key = 1 in object)`.
  const init = isDeclaration(left) ? declaratorsOf(left)[0].init : null;
  rw.frame.loop = outerLoop;
  if (init) rewriteExpression(rw, init);

  const headEnd = source.nextToken(source.end(right)) + 1;
  const pause = () =>
    suspendProbe(
      rw,
      { start: source.start(node), end: headEnd },
      Pause.Await,
      'delegate',
      loop.source,
    );
  if (node.type === 'ForInStatement') rewriteExpression(rw, right);
  else if (node.await) rewriteGuarded(rw, right, 'for-await', suspends ? pause() : '');
  else rewriteGuarded(rw, right, 'for-of');

  loop.begin();
  const label = `${$}c${rw.serial()}`;
  rw.before(body, suspends ? `{${$}wake(${FRAME});try{${head}${label}:` : `{${head}${label}:`);
  rw.inScope(scope, () => {
    loop.body(body, label);
    rw.after(body, `${loop.nextProbe(source.start(node), headEnd)}}`);
  });
  if (!suspends) return;
  // However the body ends, the loop awaits: the next item, or the iterator's closing.
  const passing = `catch(${$}e){throw ${$}passing(${FRAME},${$}e)}`;
  rw.after(body, `${passing}finally{${pause()}void 0)}}}finally{${$}wake(${FRAME})}`);
}
