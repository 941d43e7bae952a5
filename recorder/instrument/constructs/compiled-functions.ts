// What goes around the body of each kind of function in compiled code; see `Role`.

import { SiteKind } from '../../format/unit.js';
import type { FunctionParts, Spanned } from '../ast.js';
import { walkOwn } from '../compiled/shapes.js';
import { $, asStatements, CALLS, FRAME, type Rewriter } from '../rewriter.js';
import type { FunctionInfo } from '../scope.js';
import { enterFile } from './bundled-files.js';
import {
  close,
  type Enclosure,
  enclose,
  enter,
  hoistFunctions,
  newInstance,
  register,
} from './functions.js';
import { declareInstance } from './statements.js';

const nothing = () => '';

export function encloseCompiled(rw: Rewriter, node: FunctionParts, info: FunctionInfo): Enclosure {
  if (info.role === 'frame') return encloseFrame(rw, node, info);
  // The marker's site only gives back the function's text.
  const site = rw.site(SiteKind.Class, node);
  if (info.role === 'helper') return { site, ...encloseHelper(rw, node, info) };
  rw.frame.checksEveryStep = true;
  const isBody = info.compiled === info.frame.compiled?.body;
  return { site, head: '', ...(isBody ? encloseDriven : encloseWrapper)(rw, node, info) };
}

type Around = Pick<Enclosure, 'opening' | 'closing'>;

function encloseFrame(rw: Rewriter, node: FunctionParts, info: FunctionInfo): Enclosure {
  if (info.start === 0) return enclose(rw, node, info);
  const site = register(rw, info, rw.source.start(node), rw.source.end(node));
  const instance = newInstance(rw, info);
  info.assignedEarly = new Set();
  if (info.compiled?.body) {
    rw.frame.isInTry = false;
    const head = enter(rw, node, info, site, instance);
    return { site, head, opening: () => hoistFunctions(rw, info), closing: nothing };
  }
  const opening = atEntry(rw, info, () => {
    const early = logEarly(rw, node, info);
    return `${enter(rw, node, info, site, '')}try{${early}${hoistFunctions(rw, info)}`;
  });
  const closing = () => `}${close(rw, info, rw.source.end(node.body) - 1)}`;
  return { site, head: declareInstance(instance), opening, closing };
}

/** Puts `entry` after the frame's prologue. Returns what goes first in the body. */
function atEntry(rw: Rewriter, { compiled }: FunctionInfo, entry: () => string): () => string {
  const [last] = (compiled && rw.plan?.prologues.get(compiled)) ?? [];
  if (last) rw.entries.set(last, entry);
  return last ? nothing : entry;
}

/** Ends the prologue, and logs what it assigned beyond the parameters. */
function logEarly(rw: Rewriter, node: Spanned, frame: FunctionInfo): string {
  const early = [...(frame.assignedEarly ?? [])].filter(
    (variable) =>
      !frame.parameters.includes(variable) &&
      (variable.isProperty || rw.scope.lookup(variable.name) === variable),
  );
  frame.assignedEarly = undefined;
  return asStatements(early.map((variable) => rw.logVariable(variable, node)));
}

/** The generator or machine that has the statements of an author's coroutine. */
function encloseDriven(rw: Rewriter, node: FunctionParts, info: FunctionInfo): Around {
  const { frame, compiled } = info;
  if (compiled?.machine) {
    const entry = atEntry(rw, frame, () => `if(${$}begin(${FRAME})){${logEarly(rw, node, frame)}}`);
    return {
      opening: () => `try{${entry()}${hoistFunctions(rw, info)}`,
      closing: () => `}catch(${$}e){throw ${$}failing(${FRAME},${$}e)}`,
    };
  }
  const entry = () =>
    `${$}begin(${FRAME});try{${logEarly(rw, node, frame)}${hoistFunctions(rw, info)}`;
  return {
    opening: atEntry(rw, frame, entry),
    closing: () => `}${close(rw, frame, rw.source.end(node.body) - 1)}`,
  };
}

function encloseWrapper(rw: Rewriter, node: FunctionParts, info: FunctionInfo): Around {
  const { scope, parameters } = info;
  rw.frame.isInTry = false;
  const opening = () =>
    declareInstance(rw.openScope(scope, node)) +
    asStatements(parameters.map((variable) => rw.logVariable(variable, node))) +
    hoistFunctions(rw, info);
  return { opening, closing: nothing };
}

/** Nothing else would end the calls that it is making when an error passes through it. */
function encloseHelper(
  rw: Rewriter,
  node: FunctionParts,
  info: FunctionInfo,
): Omit<Enclosure, 'site'> {
  let calls = false;
  walkOwn(node.body, ({ type }) => {
    calls ||= /^(Call|New|TaggedTemplate)Expression$/.test(type);
  });
  rw.frame.isInTry = calls && rw.values;
  if (!rw.frame.isInTry) return { head: '', opening: nothing, closing: nothing };
  return {
    head: `const ${CALLS}=${$}helper();`,
    opening: () => `try{${hoistFunctions(rw, info)}`,
    closing: () => `}finally{${$}abandon(${CALLS})}`,
  };
}

/** The statement that enters the frame of compiled code's first file. */
export function beginModule(rw: Rewriter): string {
  const first = rw.plan?.firstFile;
  if (!rw.plan) return '';
  const isBundle = first && first !== rw.analysis.module.origin;
  return `${(isBundle && enterFile(rw, first)) || `${$}begin(${FRAME})`};`;
}

/** Has the module's frame entered after its imports, if it has any. */
export function enterLate(rw: Rewriter, module: FunctionInfo, bindings: () => string): boolean {
  const [last, ...around] = rw.plan?.prologues.get(rw.plan.roles.top) ?? [];
  if (!last) return false;
  const begin = beginModule(rw);
  module.assignedEarly = new Set();
  rw.entries.set(last, () => {
    return begin + logEarly(rw, last, module) + bindings();
  });
  // A wrapper may return before it gets there.
  for (const statement of around) rw.entries.set(statement, () => `${$}begin(${FRAME});`);
  return true;
}
