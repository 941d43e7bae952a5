// Frames: each body becomes `enter; try { body } finally { leave }`.
//
// There is no `catch` where it can be avoided, because rethrowing moves the source line that Node
// prints for an uncaught error. A missing result tells `leave` that the frame is throwing.

import { SiteKind } from '../../format/unit.js';
import { directivesOf, type FunctionParts, type Node, walkPattern } from '../ast.js';
import { COMMONJS_PARAMETERS } from '../bindings.js';
import { FrameFlag } from '../generated-code.js';
import { siteLiteral, stringLiteral } from '../output.js';
import { $, asStatements, FRAME, FrameState, joined, RESULT, type Rewriter } from '../rewriter.js';
import type { FunctionInfo } from '../scope.js';
import { rewriteAssigned, rewriteExpression } from './expressions.js';
import { rewriteStatements } from './statements.js';

/** Slots that `enter` takes as arguments, and that one `Call` event holds. */
const ENTER_ARGUMENTS = 4;
const CALL_SLOTS = 32;

/** The comment before a function's or class's closing brace; see `markedSite`. */
export function marker(site: number): string {
  return `/*${$}${siteLiteral(site, 0)}*/`;
}

export function rewriteFunction(rw: Rewriter, node: FunctionParts): void {
  const info = rw.analysis.functions.get(node);
  if (!info) return;
  const outerStrict = rw.strict;
  rw.strict = info.strict;
  rw.inFrame(new FrameState(info, false), () => {
    rw.inScope(info.parameterScope, () => {
      for (const parameter of node.params) {
        walkPattern(parameter, {
          target() {},
          expression: (value) => rewriteExpression(rw, value),
        });
      }
    });
  });
  rw.inFrame(new FrameState(info, true), () =>
    rw.inScope(info.scope, () => rewriteBody(rw, node, info)),
  );
  rw.strict = outerStrict;
}

function rewriteBody(rw: Rewriter, node: FunctionParts, info: FunctionInfo): void {
  const { body } = node;
  const { source, out } = rw;
  const callSite = register(rw, info, source.start(node), source.end(node));
  const end = source.end(body);
  if ('stmts' in body) {
    const directives = directivesOf(body.stmts);
    const last = directives.at(-1);
    const start = last ? source.end(last) : source.start(body) + 1;
    open(rw, start, last ? ';' : '', enter(rw, node, info, callSite), source.start(node));
    out.insert(start, `try{${hoistFunctions(rw, info)}`);
    rewriteStatements(rw, body.stmts.slice(directives.length));
    out.insert(end - 1, `;${RESULT}=void 0}${close(rw, info, end - 1)}${marker(callSite)}`);
  } else {
    open(rw, source.start(body), '{', enter(rw, node, info, callSite), source.start(node));
    const site = siteLiteral(rw.site(SiteKind.ReturnStatement, body), 0);
    rw.before(body, `try{${$}line(${site});return ${RESULT}=`);
    rewriteAssigned(rw, body);
    out.insert(end, `}${close(rw, info, end - 1)}${marker(callSite)}}`);
  }
}

function register(rw: Rewriter, info: FunctionInfo, start: number, end: number): number {
  const { name, kind, async, generator, scope } = info;
  info.index = rw.table.functions.length;
  const site = rw.siteAt(SiteKind.Call, start, end, info.index);
  rw.frame.lastCheck = site;
  const hasParent = scope.parent?.holder.storage === 'heap';
  rw.table.functions.push({ name, kind, async, generator, site, scope: scope.index, hasParent });
  return site;
}

function open(rw: Rewriter, at: number, lead: string, prologue: string, origin: number): void {
  rw.out.insert(at, lead + prologue, origin);
  const fill = rw.out.reserve(at);
  const { frame } = rw;
  frame.onFinish.push(() => fill(`let ${[`${RESULT}=${$}throwing`, ...frame.tempsFrom(0)]};`));
}

function enter(rw: Rewriter, node: FunctionParts, info: FunctionInfo, callSite: number): string {
  const { scope } = info;
  const own = rw.values || info.suspends ? rw.instanceOf(scope) : '0';
  const parent = rw.values && scope.parent ? rw.instanceOf(scope.parent) : '0';
  const self = scope.variables.has('this') ? [info.derived ? `${$}empty` : 'this'] : [];
  const slots = rw.values
    ? [...self, ...info.parameters.map((variable) => rw.valueOf(variable))]
    : [];
  const passed = slots.slice(0, CALL_SLOTS);
  const count = passed.length + Number(own !== '0') + Number(parent !== '0');

  let call: string;
  if (info.suspends) {
    const flags = (info.generator ? FrameFlag.Generator : 0) | (info.async ? FrameFlag.Async : 0);
    call = `${$}start(${siteLiteral(callSite, 0)},${own},${parent},[${passed}],${flags})`;
  } else if (!rw.values) call = `${$}push(${siteLiteral(callSite, 0)})`;
  else if (passed.length > ENTER_ARGUMENTS) {
    call = `${$}enterAll(${siteLiteral(callSite, 0)},${own},${parent},[${passed}])`;
  } else call = `${$}enter(${[siteLiteral(callSite, count), own, parent, ...passed]})`;

  const rest = info.parameters.slice(CALL_SLOTS - self.length);
  const declarators = joined(',', [own === '0' ? '' : `${own}=${$}id()`, `${FRAME}=${call}`]);
  return `const ${declarators};${asStatements(rest.map((variable) => rw.logVariable(variable, node)))}`;
}

function close(rw: Rewriter, info: FunctionInfo, at: number): string {
  const site = returnSite(rw, info, at);
  const catches = info.suspends || info.callerCatches;
  const handler = `catch(${$}e){${RESULT}=${$}throwing;throw ${$}escaping(${FRAME},${$}e)}`;
  const leave = info.suspends ? 'finish' : rw.values ? 'leave' : 'pop';
  return `${catches ? handler : ''}finally{${$}${leave}(${site},${FRAME},${RESULT})}`;
}

function returnSite(rw: Rewriter, info: FunctionInfo, at: number): string {
  const end = Math.min(at + 1, rw.source.text.length);
  return siteLiteral(rw.siteAt(SiteKind.Return, at, end, info.index), Number(rw.values));
}

/**
 * Inside the `try`, function declarations are block-scoped. That differs only where the name is
 * declared twice, so such a function is declared under another name and assigned to a `var`.
 */
export function needsRenaming(rw: Rewriter, name: string): boolean {
  const { scope, frame } = rw;
  const isWrapped = scope.storage !== 'module' || rw.options.format === 'commonjs';
  if (scope.kind !== 'function' || !isWrapped) return false;
  const declarations = scope.variables.get(name)?.declarations ?? 0;
  return declarations > 1 || frame.info.hasDirectEval || name === 'arguments';
}

export function renamed(rw: Rewriter, node: FunctionParts): string {
  return `${$}fn${rw.source.start(node)}`;
}

function hoistFunctions(rw: Rewriter, { scope }: FunctionInfo): string {
  const statements: string[] = [];
  for (const node of scope.hoisted) {
    const name = node.identifier?.value ?? '';
    if (needsRenaming(rw, name)) {
      statements.push(`var ${name}=${$}named(${renamed(rw, node)},${stringLiteral(name)})`);
    }
    statements.push(rw.logVariable(scope.variables.get(name), node));
  }
  return asStatements(statements);
}

export function rewriteModule(rw: Rewriter): void {
  const { source, out, analysis } = rw;
  const info = analysis.module;
  const isCommonJs = rw.options.format === 'commonjs';
  const directives = directivesOf(source.statements);
  const statements = source.statements.slice(directives.length);
  const last: Node | undefined = source.statements.at(-1);
  const end = last ? source.end(last) : source.text.length;
  const start = statements.length > 0 ? source.start(statements[0]) : end;
  // A file of comments alone may end inside one.
  if (!last) out.endLine();

  rw.inFrame(rw.frame, () => {
    const callSite = siteLiteral(register(rw, info, start, end), 1);
    const fillShared = out.reserve(start);
    open(rw, start, ';', `const ${FRAME}=${$}module(${callSite},${Number(!isCommonJs)});`, start);
    out.insert(start, `${isCommonJs ? 'try{' : ''}${moduleBindings(rw, isCommonJs)}`);
    out.insert(start, hoistFunctions(rw, info));
    rewriteStatements(rw, statements);

    const leave = `${$}finishModule(${returnSite(rw, info, Math.max(end - 1, 0))},${FRAME},${RESULT})`;
    const clear = [RESULT, ...rw.frame.tempsFrom(0)].join('=');
    out.insert(end, `;${clear}=void 0${isCommonJs ? `}finally{${leave}}` : `;${leave};`}`);
    fillShared(rw.sharedTemps.length > 0 ? `;var ${rw.sharedTemps};` : '');
  });
}

/** Logs the bindings that have values before the module's first statement. */
function moduleBindings(rw: Rewriter, isCommonJs: boolean): string {
  const calls: string[] = [];
  for (const node of rw.values ? rw.source.statements : []) {
    if (node.type !== 'ImportDeclaration') continue;
    for (const { local } of node.specifiers) {
      const variable = rw.scope.lookup(local.value);
      if (!variable) continue;
      const site = rw.site(SiteKind.ModuleWrite, local, rw.table.variableIndex(variable));
      calls.push(`${$}binding(${siteLiteral(site, 1)},()=>${rw.valueOf(variable)})`);
    }
  }
  for (const name of isCommonJs ? COMMONJS_PARAMETERS : []) {
    const variable = rw.scope.variables.get(name);
    if (variable?.kind === 'var') calls.push(rw.logVariable(variable, rw.source.statements[0]));
  }
  return asStatements(calls);
}
