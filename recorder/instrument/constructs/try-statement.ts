import { SiteKind } from '../../format/unit.js';
import type { Block, CatchClause, Node, Try } from '../ast.js';
import type { Origin } from '../compiled/original.js';
import { siteLiteral } from '../output.js';
import { $, asStatements, CALLS, FRAME, RESULT, type Rewriter } from '../rewriter.js';
import { rewriteBindings } from './assignments.js';
import { sourceHead } from './source-steps.js';
import { declareInstance, rewriteBlock, withBarrier } from './statements.js';

export function rewriteTry(rw: Rewriter, node: Try, outer: Node): void {
  const { block, handler, finalizer } = node;
  const rewriteGuarded = (tail: string) => {
    rewriteBlock(rw, block, tail);
    if (handler)
      (isAuthored(rw, handler) ? rewriteCatch : rewriteCompilersCatch)(rw, handler, tail);
  };
  if (!finalizer || !isAuthored(rw, node)) {
    rewriteGuarded('');
    if (finalizer) rewriteBlock(rw, finalizer);
    return;
  }
  // Every way out but an exception clears the flag or sets the result.
  const flag = `${$}x${rw.serial()}`;
  rw.before(outer, `{let ${flag}=1;`);
  withBarrier(rw, { kind: 'finally', labels: [], name: flag }, () => rewriteGuarded(`;${flag}=0`));
  rewriteFinally(rw, finalizer, flag, rw.plan?.authored.get(node));
  rw.after(outer, '}');
}

const isAuthored = ({ plan, isInFrame }: Rewriter, node: Node) =>
  !plan || (isInFrame && plan.authored.has(node));

/** In a frame, it keeps the error while an iterator is closed, and then throws it on. */
function rewriteCompilersCatch(rw: Rewriter, clause: CatchClause, tail: string): void {
  const { param, body } = clause;
  const error = param?.type === 'Identifier' ? param.value : `${$}unseen`;
  let probe = rw.isInFrame ? `${RESULT}=${$}throwing;${$}intercept(${FRAME},${error})` : '';
  if (rw.frame.info.role === 'helper' && rw.frame.isInTry) probe = `${$}abandon(${CALLS})`;
  rw.inScope(rw.analysis.scopes.get(clause), () => {
    const instance = declareInstance(rw.openScope(rw.scope, clause));
    const writes = param ? rewriteBindings(rw, param, rw.analysis.detached.get(param)) : [];
    rw.before(body, `{${instance}${asStatements([probe, ...writes])}`);
    rewriteBlock(rw, body, tail);
  });
  rw.after(body, '}');
}

function rewriteCatch(rw: Rewriter, clause: CatchClause, tail: string): void {
  const { param, body } = clause;
  const { source, analysis } = rw;
  const scope = analysis.scopes.get(clause) ?? rw.scope;
  const isPattern = param !== null && param.type !== 'Identifier';
  const error = param?.type === 'Identifier' ? param.value : `${$}e`;
  const thrown = `${RESULT}=${$}throwing;${$}caught(${FRAME},${error});`;
  let writes: string[] = [];

  if (!param) rw.before(body, `(${error})`);
  // A second clause inside does the destructuring, once the first has seen the whole error.
  if (isPattern) rw.before(param, `${error}){${thrown}try{throw ${error}}catch(`);
  rw.inScope(scope, () => {
    const instance = declareInstance(rw.openScope(scope, clause));
    if (param) writes = rewriteBindings(rw, param, analysis.detached.get(param));
    const site = rw.siteAt(SiteKind.Catch, source.start(clause), source.start(body));
    const origin = rw.plan?.authored.get(clause);
    rw.from(origin && sourceHead(rw, origin), site);
    const step = `${$}handle(${siteLiteral(site, Number(rw.values))},${error});`;
    rw.before(body, `{${isPattern ? '' : thrown}${instance}${asStatements(writes)}${step}`);
    rewriteBlock(rw, body, tail);
  });
  rw.after(body, isPattern ? '}}' : '}');
}

/** The frame's result and exception are set aside for the block, and restored if it ends. */
function rewriteFinally(
  rw: Rewriter,
  block: Block,
  flag: string,
  origin: Origin | undefined,
): void {
  const [result, exception] = [`${$}y`, `${$}z`];
  const save = `const ${result}=${RESULT},${exception}=${$}cleanup(${FRAME},${flag},${RESULT});`;
  rw.before(block, `{${save}${RESULT}=${$}throwing;`);
  rewriteBlock(rw, block);
  const end = rw.source.end(block);
  const brace = origin && { ...origin, start: origin.end - 1 };
  const position = siteLiteral(rw.from(brace, rw.siteAt(SiteKind.Position, end - 1, end)), 0);
  rw.after(block, `${RESULT}=${result};if(${exception})${$}rethrow(${position},${exception})}`);
}
