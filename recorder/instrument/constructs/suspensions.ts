// `await` and `yield` stay as they are, between two probes, so that they take the same ticks.

import { Pause, SiteKind } from '../../format/unit.js';
import type { Declaration, Node } from '../ast.js';
import { siteLiteral } from '../output.js';
import { $, CALLS, FRAME, type Rewriter } from '../rewriter.js';
import { rewriteDeclaration } from './assignments.js';
import { rewriteExpression } from './expressions.js';
import { rewriteGuarded } from './guards.js';
import { pauseKind, pauseOrigin } from './source-steps.js';

/** The start of a probe call that suspends the frame and returns its last argument. */
export function suspendProbe(
  rw: Rewriter,
  where: Node | { start: number; end: number },
  pause: number,
  probe: 'suspend' | 'delegate' | 'suspender' | 'pause' = 'suspend',
  mapped = 'span' in where ? rw.plan?.pauseAt(where) : undefined,
): string {
  const origin = pauseOrigin(rw, mapped);
  const { source } = rw;
  const { start, end } =
    'span' in where ? { start: source.start(where), end: source.end(where) } : where;
  const site = rw.from(origin, rw.siteAt(SiteKind.Suspend, start, end, pause));
  // The runtime counts on the `Resume` site being the next one.
  rw.from(origin, rw.siteAt(SiteKind.Resume, start, end, pause));
  const instance = rw.values ? rw.instanceOf(rw.scope) : '0';
  return `${$}${probe}(${siteLiteral(site, Number(rw.values))},${FRAME},${instance},`;
}

export function rewriteSuspension(rw: Rewriter, node: Node, argument: Node | null): void {
  const { plan, frame } = rw;
  if (!rw.isInFrame || plan?.unprobed.has(node)) {
    if (frame.info.role === 'helper' && frame.isInTry) rewriteInHelper(rw, node, argument);
    else if (argument) rewriteExpression(rw, argument);
    return;
  }
  const origin = plan?.pauseAt(node, argument);
  const isLowered = plan && !frame.info.async;
  const pause = isLowered
    ? pauseKind(rw, origin)
    : node.type === 'AwaitExpression'
      ? Pause.Await
      : Pause.Yield;
  rw.before(node, `${$}resume(${FRAME},`);
  if (argument && node.type === 'YieldExpression' && node.delegate) {
    const position = argument.type === 'Identifier' ? rw.source.start(node) : undefined;
    rewriteGuarded(
      rw,
      argument,
      'yield*',
      suspendProbe(rw, node, pause, 'delegate', origin),
      position,
    );
  } else {
    const probe = suspendProbe(rw, node, pause, 'suspend', origin);
    const source = frame.info.frame.compiled?.source;
    const operand = argument && isLowered ? plan.markedOperand(argument, origin, source) : argument;
    if (operand) {
      rw.before(operand, probe);
      rewriteExpression(rw, operand);
    } else rw.after(node, `${probe}void 0`);
    const end = rw.source.end(operand ?? node);
    releaseTemps(rw, end);
    rw.out.insert(end, ')', rw.source.start(node));
  }
  rw.after(node, ')');
}

function rewriteInHelper(rw: Rewriter, node: Node, argument: Node | null): void {
  const probe = `${$}suspendHelper(${CALLS},`;
  rw.before(node, `${$}resumeHelper(${CALLS},`);
  if (argument) {
    rw.before(argument, probe);
    rewriteExpression(rw, argument);
  }
  rw.after(node, argument ? '))' : `${probe}void 0))`);
}

/** A waiting frame must not keep objects alive through temporaries that it is done with. */
function releaseTemps(rw: Rewriter, at: number): void {
  const { frame } = rw;
  const { tempsHeld } = frame;
  const fill = rw.out.reserve(at);
  frame.onFinish.push(() => {
    const idle = frame.tempsFrom(tempsHeld);
    fill(idle.length > 0 ? `,${idle.join('=')}=0` : '');
  });
}

/** Disposal runs in reverse, so a `using` on each side suspends before it and resumes after. */
export function rewriteAwaitUsing(rw: Rewriter, node: Declaration): void {
  rw.before(node, `using ${$}u${rw.serial()}=${$}waker(${FRAME});`);
  rewriteDeclaration(rw, node);
  rw.after(
    node,
    `;using ${$}u${rw.serial()}=${suspendProbe(rw, node, Pause.Await, 'suspender')});`,
  );
}
