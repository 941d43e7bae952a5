import { Pause, SiteKind } from '../../format/unit.js';
import type { Block, FunctionDeclaration, If, Jump, Node, Switch } from '../ast.js';
import { siteLiteral } from '../output.js';
import { NotInstrumentable } from '../result.js';
import { $, asStatements, FRAME, type JumpBarrier, RESULT, type Rewriter } from '../rewriter.js';
import type { Scope } from '../scope.js';
import { rewriteDeclaration, rewritePatternStatement } from './assignments.js';
import { rewriteClass } from './classes.js';
import { rewriteArgument, rewriteAssigned, rewriteExpression } from './expressions.js';
import { needsRenaming, renamed, rewriteFunction } from './functions.js';
import { rewriteLoop } from './loops.js';
import { machinePause, takeStep } from './source-steps.js';
import { rewriteAwaitUsing, suspendProbe } from './suspensions.js';
import { rewriteTry } from './try-statement.js';

/** `line` does not check that the block has room, so `next`, which does, is used this often. */
const SITES_BETWEEN_CHECKS = 512;

/** A statement with the labels in front of it. Anything wrapped around it goes outside those. */
export interface Labelled<T extends Node = Node> {
  node: T;
  outer: Node;
  labels: string[];
}

export function rewriteStatements(rw: Rewriter, statements: Node[]): void {
  for (const statement of statements) {
    rewriteStatement(rw, statement);
    const entry = rw.entries.get(statement);
    if (entry) rw.after(statement, `;${entry()}`);
  }
}

/** The body of an `if` or a loop, which needs braces to hold a probe. */
export function rewriteSubStatement(rw: Rewriter, node: Node): void {
  const needsBraces = node.type !== 'BlockStatement';
  if (needsBraces) rw.before(node, '{');
  rewriteStatement(rw, node);
  if (needsBraces) rw.after(node, '}');
}

export function withBarrier(rw: Rewriter, barrier: JumpBarrier, rewrite: () => void): void {
  rw.frame.barriers.push(barrier);
  rw.nest(2);
  rewrite();
  rw.nest(-2);
  rw.frame.barriers.pop();
}

function stepKind(node: Node): number | undefined {
  switch (node.type) {
    case 'BlockStatement':
    case 'EmptyStatement':
    case 'FunctionDeclaration':
    case 'ImportDeclaration':
    case 'ExportNamedDeclaration':
    case 'ExportAllDeclaration':
      return undefined;
    case 'ExportDeclaration':
      return stepKind(node.declaration);
    case 'ExportDefaultDeclaration':
      return node.decl.type === 'FunctionExpression' ? undefined : SiteKind.Statement;
    case 'ReturnStatement':
      return SiteKind.ReturnStatement;
    case 'DebuggerStatement':
      return SiteKind.DebuggerStatement;
    default:
      return SiteKind.Statement;
  }
}

export function lineProbe(rw: Rewriter, site: number): string {
  const checks = rw.frame.checksEveryStep || site - rw.frame.lastCheck >= SITES_BETWEEN_CHECKS;
  if (checks) rw.frame.lastCheck = site;
  return `${$}${checks ? 'next' : 'line'}(${siteLiteral(site, 0)})`;
}

function rewriteStatement(rw: Rewriter, outer: Node): void {
  const labels: string[] = [];
  let node = outer;
  for (; node.type === 'LabeledStatement'; node = node.body) labels.push(node.label.value);
  const kind = rw.plan ? undefined : stepKind(node);
  const site = kind === undefined ? -1 : rw.site(kind, node);
  rw.before(outer, asStatements([site < 0 ? takeStep(rw, node) : lineProbe(rw, site)]));

  switch (node.type) {
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      rewriteLoop(rw, { node, outer, labels }, site);
      break;
    case 'SwitchStatement':
      rewriteSwitch(rw, { node, outer, labels });
      break;
    default: {
      const statement = { node, outer, labels };
      withBarrier(rw, { kind: 'label', labels }, () => rewritePlain(rw, statement, site));
    }
  }
}

function rewritePlain(rw: Rewriter, { node, outer }: Labelled, site: number): void {
  switch (node.type) {
    case 'ExpressionStatement':
      if (!rewritePatternStatement(rw, outer, node.expression))
        rewriteExpression(rw, node.expression, true);
      break;
    case 'BlockStatement':
      rewriteBlock(rw, node);
      break;
    case 'IfStatement':
      rewriteIf(rw, node);
      break;
    case 'TryStatement':
      rewriteTry(rw, node, outer);
      break;
    case 'ReturnStatement':
      rewriteReturn(rw, node, node.argument);
      break;
    case 'ThrowStatement':
      rewriteThrow(rw, node, node.argument, site);
      break;
    case 'BreakStatement':
    case 'ContinueStatement':
      rewriteJump(rw, node);
      break;
    case 'WithStatement':
      rewriteWith(rw, outer, node.object);
      break;
    default:
      rewriteDeclaring(rw, node, outer);
  }
}

function rewriteThrow(rw: Rewriter, node: Node, argument: Node, step: number): void {
  const origin = rw.plan?.authored.get(node);
  const site = step < 0 ? rw.from(origin, rw.site(SiteKind.Position, node)) : step;
  rw.before(argument, `${$}${rw.plan && !origin ? 'passOn' : 'raise'}(${siteLiteral(site, 0)},`);
  rewriteArgument(rw, argument);
  rw.after(argument, ')');
}

function rewriteDeclaring(rw: Rewriter, node: Node, outer: Node): void {
  switch (node.type) {
    case 'UsingDeclaration':
    case 'VariableDeclaration':
      if ('isAwait' in node && node.isAwait && rw.isInFrame) rewriteAwaitUsing(rw, node);
      else rewriteDeclaration(rw, node);
      break;
    case 'FunctionDeclaration':
      rewriteFunctionDeclaration(rw, node);
      break;
    case 'FunctionExpression':
      rewriteFunction(rw, node);
      break;
    case 'ClassDeclaration':
    case 'ClassExpression': {
      rewriteClass(rw, node);
      const variable = node.identifier ? rw.scope.lookup(node.identifier.value) : undefined;
      rw.after(outer, asStatements([rw.logVariable(variable, node)]));
      if (variable) rw.reveal(variable);
      break;
    }
    case 'ExportDeclaration':
      rewriteDeclaring(rw, node.declaration, outer);
      break;
    case 'ExportDefaultDeclaration':
      rewriteDeclaring(rw, node.decl, outer);
      break;
    case 'ExportDefaultExpression': {
      // Seen here, an importer does not take the object for one that untraced code made.
      const { expression } = node;
      const sees = rw.values && /^(Object|Array|New)Expression$/.test(expression.type);
      if (sees) rw.before(expression, `${$}see(`);
      rewriteExpression(rw, expression);
      if (sees) rw.after(expression, ')');
      break;
    }
  }
}

function rewriteFunctionDeclaration(rw: Rewriter, node: FunctionDeclaration): void {
  const { identifier } = node;
  const { source } = rw;
  if (needsRenaming(rw, identifier.value)) {
    const start = source.start(identifier);
    rw.out.replace(start, source.end(identifier) - start, renamed(rw, node));
  }
  rewriteFunction(rw, node);
  const copy = rw.analysis.bindings.hoistedCopies.get(node);
  rw.after(node, asStatements([rw.logVariable(copy, node)]));
}

function logHoisted(rw: Rewriter, scope: Scope): string[] {
  return scope.hoisted.map((node) =>
    rw.logVariable(scope.variables.get(node.identifier?.value ?? ''), node),
  );
}

export function declareInstance(declarator: string): string {
  return declarator && `const ${declarator};`;
}

/** `tail` goes before the closing brace. */
export function rewriteBlock(rw: Rewriter, node: Block, tail = ''): void {
  const scope = rw.analysis.scopes.get(node) ?? rw.scope;
  rw.inScope(scope, () => {
    const head = declareInstance(rw.openScope(scope, node)) + asStatements(logHoisted(rw, scope));
    rw.out.insert(rw.source.start(node) + 1, head);
    rewriteStatements(rw, node.stmts);
    rw.out.insert(rw.source.end(node) - 1, tail);
  });
}

function rewriteIf(rw: Rewriter, first: If): void {
  for (let node = first; ; ) {
    rewriteExpression(rw, node.test);
    if (node !== first) rw.after(node.test, ')');
    rewriteSubStatement(rw, node.consequent);
    const { alternate } = node;
    if (alternate?.type !== 'IfStatement') {
      if (alternate) rewriteSubStatement(rw, alternate);
      return;
    }
    // The probe goes in the test: braces would nest a long chain past what V8 parses.
    const step = rw.plan
      ? takeStep(rw, alternate)
      : lineProbe(rw, rw.site(SiteKind.Statement, alternate));
    rw.before(alternate.test, step ? `${step},(` : '(');
    node = alternate;
  }
}

function rewriteSwitch(rw: Rewriter, { node, outer, labels }: Labelled<Switch>): void {
  const scope = rw.analysis.scopes.get(node) ?? rw.scope;
  // A jump to a later case skips declarations, so position cannot tell what is initialized.
  const resets = [...scope.variables.values()]
    .filter((variable) => scope.hasStaleSlots && rw.tracks(variable))
    .map((variable) => `${rw.writeProbe(variable, node)}${$}empty)`);
  const head = declareInstance(rw.openScope(scope, node)) + asStatements(resets);
  if (head) rw.before(outer, `{${head}`);
  rewriteExpression(rw, node.discriminant);
  rw.inScope(scope, () => {
    withBarrier(rw, { kind: 'switch', labels }, () => {
      for (const { test, consequent } of node.cases) {
        if (test) rewriteExpression(rw, test);
        if (consequent.length > 0) rw.before(consequent[0], asStatements(logHoisted(rw, scope)));
        rewriteStatements(rw, consequent);
      }
    });
  });
  if (head) rw.after(outer, '}');
}

function rewriteReturn(rw: Rewriter, node: Node, argument: Node | null): void {
  const { role, compiled } = rw.frame.info;
  if (rw.options.isOpen && rw.frame.info === rw.analysis.module)
    throw new NotInstrumentable('it returns at the top level, and a tool has added code to it');
  if (role === 'helper' || compiled?.machine || compiled?.body) {
    const pauses = rw.plan?.pauses;
    if (pauses?.has(node)) rw.before(node, `${machinePause(rw, node, pauses.get(node))}void 0);`);
    if (argument) rewriteExpression(rw, argument);
    return;
  }
  if (!argument) {
    rw.before(node, `${RESULT}=void 0;`);
    return;
  }
  // An async generator awaits what it returns.
  const awaits = rw.frame.info.async && rw.frame.info.generator;
  rw.before(
    argument,
    `${RESULT}=${awaits ? suspendProbe(rw, node, Pause.Await, 'suspend', rw.plan?.pauseAt(node, argument)) : ''}`,
  );
  rewriteAssigned(rw, argument);
  if (awaits) rw.after(argument, ')');
}

function rewriteJump(rw: Rewriter, node: Jump): void {
  const label = node.label?.value;
  const isBreak = node.type === 'BreakStatement';
  const { barriers } = rw.frame;
  const index = barriers.findLastIndex(({ kind, labels }) =>
    label === undefined
      ? kind === 'loop' || (isBreak && kind === 'switch')
      : labels.includes(label),
  );
  const passed = barriers.slice(index + 1).filter(({ kind }) => kind === 'finally');
  rw.before(node, asStatements(passed.map(({ name }) => `${name}=0`)));

  const bodyLabel = barriers[index]?.name;
  if (isBreak || bodyLabel === undefined) return;
  // Ending the body instead lets the probe after it run.
  rw.before(node, `break ${bodyLabel};`);
}

/** The body is left as it is, because any name in it is first looked up on the object. */
function rewriteWith(rw: Rewriter, outer: Node, object: Node): void {
  if (!rw.isInFrame) throw new NotInstrumentable('a function of its compiler has a with statement');
  rw.before(outer, `try{${RESULT}=${$}unseen;`);
  rw.before(object, `${$}expose(`);
  rewriteArgument(rw, object);
  rw.after(object, ')');
  rw.after(
    outer,
    `;${RESULT}=${$}throwing}catch(${$}e){${RESULT}=${$}throwing;throw ${$}escaping(${FRAME},${$}e)}finally{${$}rescan()}`,
  );
}
