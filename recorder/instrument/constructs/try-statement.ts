import { SiteKind } from '../../format/unit.js';
import type { Block, CatchClause, Node, Try } from '../ast.js';
import { siteLiteral } from '../output.js';
import { $, asStatements, FRAME, RESULT, type Rewriter } from '../rewriter.js';
import { rewriteBindings } from './assignments.js';
import { declareInstance, rewriteBlock, withBarrier } from './statements.js';

export function rewriteTry(rw: Rewriter, { block, handler, finalizer }: Try, outer: Node): void {
  const rewriteGuarded = (tail: string) => {
    rewriteBlock(rw, block, tail);
    if (handler) rewriteCatch(rw, handler, tail);
  };
  if (!finalizer) {
    rewriteGuarded('');
    return;
  }
  // Every way out but an exception clears the flag or sets the result.
  const flag = `${$}x${rw.serial()}`;
  rw.before(outer, `{let ${flag}=1;`);
  withBarrier(rw, { kind: 'finally', labels: [], name: flag }, () => rewriteGuarded(`;${flag}=0`));
  rewriteFinally(rw, finalizer, flag);
  rw.after(outer, '}');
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
    const step = `${$}handle(${siteLiteral(site, Number(rw.values))},${error});`;
    rw.before(body, `{${isPattern ? '' : thrown}${instance}${asStatements(writes)}${step}`);
    rewriteBlock(rw, body, tail);
  });
  rw.after(body, isPattern ? '}}' : '}');
}

/** The frame's result and exception are set aside for the block, and restored if it ends. */
function rewriteFinally(rw: Rewriter, block: Block, flag: string): void {
  const [result, exception] = [`${$}y`, `${$}z`];
  const save = `const ${result}=${RESULT},${exception}=${$}cleanup(${FRAME},${flag},${RESULT});`;
  rw.before(block, `{${save}${RESULT}=${$}throwing;`);
  rewriteBlock(rw, block);
  const end = rw.source.end(block);
  const position = siteLiteral(rw.siteAt(SiteKind.Position, end - 1, end), 0);
  rw.after(block, `${RESULT}=${result};if(${exception})${$}rethrow(${position},${exception})}`);
}
