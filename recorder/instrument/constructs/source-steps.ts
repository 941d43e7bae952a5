// The steps of compiled code, at the points that its plan has chosen.

import { type LoopEntry, Pause, SiteKind } from '../../format/unit.js';
import type { Node } from '../ast.js';
import type { Origin } from '../compiled/original.js';
import { isLoop, type SourceStatement } from '../compiled/outline.js';
import type { Step } from '../compiled/plan.js';
import { siteLiteral } from '../output.js';
import { $, FRAME, joined, type Rewriter } from '../rewriter.js';
import { enterFile } from './bundled-files.js';
import { returnSite } from './functions.js';
import { LOOP_KINDS } from './loops.js';
import { lineProbe } from './statements.js';
import { suspendProbe } from './suspensions.js';

/** The entry of an author's loop, which may have become any number of loops or none. */
export function sourceLoop(rw: Rewriter, loop: SourceStatement | undefined): number {
  if (!loop) return -1;
  let index = rw.sourceLoops.get(loop);
  if (index !== undefined) return index;
  const parent = sourceLoop(rw, loop.loop);
  // These two stand until the real ones are met, if they are.
  const unmet = (kind: number) => rw.from(loop, rw.siteAt(kind, 0, 0));
  const kind = LOOP_KINDS[loop.node.type as keyof typeof LOOP_KINDS];
  const entry: LoopEntry = {
    kind,
    site: unmet(SiteKind.Position),
    next: unmet(SiteKind.Position),
    parent,
  };
  index = rw.table.loops.push(entry) - 1;
  rw.sourceLoops.set(loop, index);
  return index;
}

/** A statement up to its body, as in `for (const item of items)` or `catch (error)`. */
export function headOf(origin: Origin, text: string): Origin {
  const { node, start } = origin;
  const body = 'body' in node && node.body && 'start' in node.body ? node.body : undefined;
  if (!body) return origin;
  const head = text.slice(start, body.start);
  return { ...origin, end: start + (node.type === 'CatchClause' ? head : head.trimEnd()).length };
}

export const sourceHead = (rw: Rewriter, origin: Origin) =>
  headOf(origin, rw.options.original?.sources[origin.source]?.text ?? '');

/** A loop's `test` or `update`, or else its head. */
export function loopPart(rw: Rewriter, loop: SourceStatement, key: 'test' | 'update'): Origin {
  const part = Reflect.get(loop.node, key);
  return part ? { ...loop, start: part.start, end: part.end } : sourceHead(rw, loop);
}

/** The probe calls for a step, or nothing. */
export function stepProbe(rw: Rewriter, node: Node, step: Step | undefined): string {
  if (!step) return '';
  const { statement, clause } = step;
  rw.frame.loop = sourceLoop(rw, statement.loop);
  rw.latestStatements.set(rw.frame.info.frame, statement);
  const probes = [step.file ? enterFile(rw, step.file) : ''];
  if (clause) {
    const site = rw.from(sourceHead(rw, clause), rw.site(SiteKind.Catch, node));
    probes.push(`${$}recover(${siteLiteral(site, Number(rw.values))},${FRAME})`);
  }
  for (const outer of step.tries ?? []) {
    probes.push(lineProbe(rw, rw.from(outer, rw.site(SiteKind.Statement, node))));
  }
  const entry = isLoop(statement.node) ? rw.table.loops[sourceLoop(rw, statement)] : undefined;
  const site = rw.from(statement, rw.site(statement.kind ?? SiteKind.Statement, node));
  if (entry) entry.site = site;
  const isGuarded = rw.plan?.guardedLoops.has(statement);
  probes.push(isGuarded ? `${$}arrive(${siteLiteral(site, 0)},${FRAME})` : lineProbe(rw, site));
  return joined(',', probes);
}

/** Each step is taken once, since a statement and its expression can be one node. */
export function takeStep(rw: Rewriter, node: Node): string {
  const step = rw.plan?.steps.get(node);
  rw.plan?.steps.delete(node);
  // Probes can start a statement with a bracket, which would continue one that has no semicolon.
  if (!step && node.type === 'ExpressionStatement') return 'void 0';
  return stepProbe(rw, node, step);
}

export function isWrapped({ plan }: Rewriter, node: Node): boolean {
  return !!plan && (plan.steps.has(node) || plan.pauses.has(node) || plan.jumpsBack.has(node));
}

/** Inserts what goes before an expression, and returns what goes after it. */
export function wrapExpression(rw: Rewriter, node: Node): string {
  const { plan } = rw;
  if (!plan) return '';
  const step = takeStep(rw, node);
  const openers = [step && `(${step},`];
  const loop = plan.jumpsBack.get(node);
  if (loop) {
    rw.frame.loop = sourceLoop(rw, loop);
    const entry = rw.table.loops[rw.frame.loop];
    if (rw.table.kindOf(entry.next) !== SiteKind.LoopNext)
      entry.next = rw.from(loopPart(rw, loop, 'test'), rw.site(SiteKind.LoopNext, node));
    const isGuarded = plan.guardedLoops.has(loop);
    openers.push(`(${$}again(${siteLiteral(entry.next, 0)},${FRAME},${isGuarded}),`);
  }
  const { frame } = rw.frame.info;
  const { body } = frame.compiled ?? {};
  if (body?.machine && body.drivers[0] === node) {
    const end = returnSite(rw, frame, rw.source.end(node) - 1);
    openers.push(`${$}drive(${end},${FRAME},`, machinePause(rw, node, frame.origin));
  }
  if (plan.pauses.has(node)) openers.push(machinePause(rw, node, plan.pauses.get(node)));
  const used = openers.filter((opener) => opener !== '');
  if (used.length > 0) rw.before(node, used.join(''));
  return ')'.repeat(used.length);
}

/** The start of a probe call that notes where a machine is about to suspend. */
export function machinePause(rw: Rewriter, node: Node, origin: Origin | undefined): string {
  return suspendProbe(rw, node, pauseKind(rw, origin), 'pause', origin);
}

/** A pause that the map says nothing of is a `for await`'s, or else the latest statement's. */
export function pauseOrigin(rw: Rewriter, mapped: Origin | undefined): Origin | undefined {
  const latest = rw.latestStatements.get(rw.frame.info.frame);
  let loop = latest?.pauses.length ? undefined : latest;
  while (loop && !Reflect.get(loop.node, 'await')) loop = loop.loop;
  const origin = mapped ?? loop ?? latest;
  return origin && isLoop(origin.node) ? sourceHead(rw, origin) : origin;
}

/** What a compiled `yield` stands for. */
export function pauseKind(rw: Rewriter, origin: Origin | undefined): number {
  const source = rw.frame.info.frame.compiled?.source;
  const yields = source?.generator && (!source.async || origin?.node.type === 'YieldExpression');
  return yields ? Pause.Yield : Pause.Await;
}
