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
import { receiverOnEntry } from './classes.js';
import { beginModule, encloseCompiled, enterLate } from './compiled-functions.js';
import { rewriteAssigned, rewriteExpression } from './expressions.js';
import { takeStep } from './source-steps.js';
import { rewriteStatements } from './statements.js';

/** Slots that `enter` takes as arguments, and that one `Call` event holds. */
const ENTER_ARGUMENTS = 4;
const CALL_SLOTS = 32;
const MOST_STACK_VARIABLES = 2000;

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
  const frame = new FrameState(info, true);
  if (info.role === 'wrapper') frame.loop = rw.frame.loop;
  rw.inFrame(frame, () => rw.inScope(info.scope, () => rewriteBody(rw, node, info)));
  rw.strict = outerStrict;
}

/** What goes around the statements of a function. */
export interface Enclosure {
  /** For the function's marker. */
  site: number;
  /** Before the declaration of the temporaries, and after it. */
  head: string;
  opening(): string;
  closing(): string;
}

function rewriteBody(rw: Rewriter, node: FunctionParts, info: FunctionInfo): void {
  const { body } = node;
  const { source, out } = rw;
  const { site, head, opening, closing } = (info.compiled ? encloseCompiled : enclose)(
    rw,
    node,
    info,
  );
  const end = source.end(body);
  if ('stmts' in body) {
    const directives = directivesOf(body.stmts);
    const last = directives.at(-1);
    const start = last ? source.end(last) : source.start(body) + 1;
    open(rw, start, last ? ';' : '', head, source.start(node));
    out.insert(start, opening());
    rewriteStatements(rw, body.stmts.slice(directives.length));
    out.insert(end - 1, `;${RESULT}=void 0${closing()}${marker(site)}`);
  } else {
    open(rw, source.start(body), '{', head, source.start(node));
    const before = opening();
    const step = rw.plan
      ? takeStep(rw, body)
      : `${$}line(${siteLiteral(rw.site(SiteKind.ReturnStatement, body), 0)})`;
    rw.before(body, `${before}${asStatements([step])}return ${RESULT}=`);
    rewriteAssigned(rw, body);
    out.insert(end, `${closing()}${marker(site)}}`);
  }
}

export function enclose(rw: Rewriter, node: FunctionParts, info: FunctionInfo): Enclosure {
  const site = register(rw, info, rw.source.start(node), rw.source.end(node));
  return {
    site,
    head: enter(rw, node, info, site, newInstance(rw, info)),
    opening: () => `try{${hoistFunctions(rw, info)}`,
    closing: () => `}${close(rw, info, rw.source.end(node.body) - 1)}`,
  };
}

export function register(rw: Rewriter, info: FunctionInfo, start: number, end: number): number {
  const { name, scope } = info;
  const { kind, async, generator } = info.compiled?.source ?? info;
  info.index = rw.table.functions.length;
  const site = rw.from(info.origin, rw.siteAt(SiteKind.Call, start, end, info.index));
  rw.frame.lastCheck = site;
  const hasParent = scope.parent?.holder.storage === 'heap';
  const suspends = async || (kind === 'module' && info.async);
  rw.table.functions.push({
    name,
    kind,
    async: suspends,
    generator,
    site,
    scope: scope.index,
    hasParent,
  });
  return site;
}

function open(rw: Rewriter, at: number, lead: string, prologue: string, origin: number): void {
  rw.out.insert(at, lead + prologue, origin);
  const fill = rw.out.reserve(at);
  const { frame } = rw;
  frame.onFinish.push(() => fill(`let ${[`${RESULT}=${$}throwing`, ...frame.tempsFrom(0)]};`));
}

const ownInstance = (rw: Rewriter, info: FunctionInfo) =>
  rw.values || info.suspends ? rw.instanceOf(info.scope) : '0';

/** The declarator that gives a call its scope's id, or nothing if it needs none. */
export function newInstance(rw: Rewriter, info: FunctionInfo): string {
  const own = ownInstance(rw, info);
  return own === '0' ? '' : `${own}=${$}id()`;
}

/** `instance` is declared first. A frame that a driver runs is only made here, and begun later. */
export function enter(
  rw: Rewriter,
  node: FunctionParts,
  info: FunctionInfo,
  callSite: number,
  instance: string,
): string {
  const { scope, compiled } = info;
  const own = ownInstance(rw, info);
  const parent = rw.values && scope.parent ? rw.instanceOf(scope.parent) : '0';
  const receiver = scope.variables.get('this');
  const named = receiver?.name === 'this' ? receiverOnEntry(rw, node, info) : receiver?.name;
  const self = named ? [info.derived ? `${$}empty` : named] : [];
  const slots = rw.values
    ? [...self, ...info.parameters.map((variable) => rw.valueOf(variable))]
    : [];
  const passed = slots.slice(0, CALL_SLOTS);
  const count = passed.length + Number(own !== '0') + Number(parent !== '0');

  let call: string;
  if (info.suspends) {
    const { generator, async } = compiled?.source ?? info;
    const flags =
      (generator ? FrameFlag.Generator : 0) | (async || info.async ? FrameFlag.Async : 0);
    const [probe, values] = compiled?.body
      ? ['defer', `()=>[${passed}]`]
      : ['start', `[${passed}]`];
    call = `${$}${probe}(${siteLiteral(callSite, 0)},${own},${parent},${values},${flags})`;
  } else if (!rw.values) call = `${$}push(${siteLiteral(callSite, 0)})`;
  else if (passed.length > ENTER_ARGUMENTS) {
    call = `${$}enterAll(${siteLiteral(callSite, 0)},${own},${parent},[${passed}])`;
  } else call = `${$}enter(${[siteLiteral(callSite, count), own, parent, ...passed]})`;

  const rest = info.parameters.slice(CALL_SLOTS - self.length);
  const declarators = joined(',', [instance, `${FRAME}=${call}`]);
  return `const ${declarators};${asStatements(rest.map((variable) => rw.logVariable(variable, node)))}`;
}

export function close(rw: Rewriter, info: FunctionInfo, at: number): string {
  const site = returnSite(rw, info, at);
  const catches = info.suspends || info.callerCatches;
  const handler = `catch(${$}e){${RESULT}=${$}throwing;throw ${$}escaping(${FRAME},${$}e)}`;
  const leave = info.suspends ? 'finish' : rw.values ? 'leave' : 'pop';
  const isVoid = info.compiled?.source?.returnsValue === false;
  const result = isVoid ? `${RESULT}===${$}throwing?${RESULT}:void 0` : RESULT;
  return `${catches ? handler : ''}finally{${$}${leave}(${site},${FRAME},${result})}`;
}

export function returnSite(rw: Rewriter, info: FunctionInfo, at: number): string {
  const end = Math.min(at + 1, rw.source.text.length);
  const brace = info.origin && { ...info.origin, start: Math.max(info.origin.end - 1, 0) };
  const site = rw.from(brace, rw.siteAt(SiteKind.Return, at, end, info.index));
  return siteLiteral(site, Number(rw.values));
}

/** A `try` would hide the variables from exports, and from code that a tool appends. */
const isModuleInTry = ({ options }: Rewriter) => options.format === 'commonjs' && !options.isOpen;

/**
 * Inside the `try`, function declarations are block-scoped. That differs only where the name is
 * declared twice, so such a function is declared under another name and assigned to a `var`.
 */
export function needsRenaming(rw: Rewriter, name: string): boolean {
  const { scope, frame } = rw;
  const isWrapped = scope.parent ? frame.isInTry : isModuleInTry(rw);
  if (scope.kind !== 'function' || !isWrapped) return false;
  const declarations = scope.variables.get(name)?.declarations ?? 0;
  return declarations > 1 || frame.info.hasDirectEval || name === 'arguments';
}

export function renamed(rw: Rewriter, node: FunctionParts): string {
  return `${$}fn${rw.source.start(node)}`;
}

export function hoistFunctions(rw: Rewriter, { scope }: FunctionInfo): string {
  // Logging a variable gives it a place in the frame. An `eval` moves them all to the heap.
  const statements = scope.variables.size > MOST_STACK_VARIABLES ? ['()=>eval(0)'] : [];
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
    const isLate = enterLate(rw, info, () => moduleBindings(rw, isCommonJs));
    const probe = `${$}${rw.plan ? 'load' : 'module'}`;
    const entry = `${FRAME}=${probe}(${callSite},${Number(!isModuleInTry(rw))})`;
    const own = rw.instanceOf(info.scope);
    open(rw, start, ';', `const ${entry}${own === '0' ? '' : `,${own}=${FRAME}.scope`};`, start);
    out.insert(start, isModuleInTry(rw) ? 'try{' : '');
    if (!isLate) out.insert(start, beginModule(rw) + moduleBindings(rw, isCommonJs));
    out.insert(start, hoistFunctions(rw, info));
    rewriteStatements(rw, statements);

    const leave = `${$}finishModule(${returnSite(rw, info, Math.max(end - 1, 0))},${FRAME},${RESULT})`;
    const clear = [RESULT, ...rw.frame.tempsFrom(0)].join('=');
    out.insert(end, `;${clear}=void 0${isModuleInTry(rw) ? `}finally{${leave}}` : `;${leave};`}`);
    fillShared(rw.sharedTemps.length > 0 ? `;var ${rw.sharedTemps};` : '');
  });
}

/** Logs the bindings that have values before the module's first statement. */
function moduleBindings(rw: Rewriter, isCommonJs: boolean): string {
  const calls: string[] = [];
  for (const node of rw.values ? rw.source.statements : []) {
    if (node.type !== 'ImportDeclaration') continue;
    for (const { local } of node.specifiers) {
      calls.push(rw.logVariable(rw.scope.lookup(local.value), local));
    }
  }
  for (const name of isCommonJs ? COMMONJS_PARAMETERS : []) {
    const variable = rw.scope.variables.get(name);
    if (variable?.kind === 'var') calls.push(rw.logVariable(variable, rw.source.statements[0]));
  }
  return asStatements(calls);
}
