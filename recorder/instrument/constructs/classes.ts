import { SiteKind } from '../../format/unit.js';
import {
  type Class,
  type Field,
  type FunctionParts,
  isAnonymousFunction,
  type Node,
  staticKey,
} from '../ast.js';
import { INHERITS_MARKER } from '../generated-code.js';
import { siteLiteral, stringLiteral } from '../output.js';
import { $, FrameState, type Rewriter } from '../rewriter.js';
import type { FunctionInfo } from '../scope.js';
import { rewriteValue } from './assignments.js';
import { rewriteAssigned, rewriteExpression } from './expressions.js';
import { marker, rewriteFunction } from './functions.js';

export function rewriteClass(rw: Rewriter, node: Class): void {
  const site = rw.site(SiteKind.Class, node);
  const outerStrict = rw.strict;
  rw.strict = true;
  rw.inScope(rw.analysis.detached.get(node), () => {
    if (node.superClass) rewriteExpression(rw, node.superClass);
    rw.classes.push({ node, privateKinds: privateKindsOf(node) });
    for (const member of node.body) rewriteMember(rw, member);
    rw.classes.pop();
  });
  rw.strict = outerStrict;
  const inherits = node.superClass && !node.body.some(({ type }) => type === 'Constructor');
  rw.out.insert(rw.source.end(node) - 1, `${inherits ? INHERITS_MARKER : ''}${marker(site)}`);
}

function privateKindsOf({ body }: Class): Map<string, string> {
  const kinds = new Map<string, string>();
  for (const member of body) {
    if (member.type === 'PrivateMethod') kinds.set(staticKey(member.key) ?? '', member.kind);
    if (member.type === 'PrivateProperty') kinds.set(staticKey(member.key) ?? '', 'field');
  }
  return kinds;
}

/** `field`, `method`, `getter` or `setter`. */
export function privateKind(rw: Rewriter, name: string): string | undefined {
  return rw.classes.findLast(({ privateKinds }) => privateKinds.has(name))?.privateKinds.get(name);
}

/** Of the innermost class. */
function fieldsOf(rw: Rewriter): Field[] {
  const members = rw.classes.at(-1)?.node.body ?? [];
  return members.filter((member): member is Field => member.type === 'ClassProperty');
}

const isComputed = ({ key }: Field) => staticKey(key) === undefined;

/** The value of such a field may go without a probe. */
export const hasComputedField = (rw: Rewriter): boolean => fieldsOf(rw).some(isComputed);

const REACHES_THIS = /\b(this|super|eval)\b/;

/** The expression for `this` as a function begins. A new object can be logged the quick way. */
export function receiverOnEntry(rw: Rewriter, node: FunctionParts, info: FunctionInfo): string {
  const reachesThis = (part: Node | null) => !!part && REACHES_THIS.test(rw.source.textOf(part));
  const isFirst = info.start === 0 && !info.suspends && !node.params.some(reachesThis);
  if (!isFirst || rw.options.isRedacted) return 'this';
  if (info.kind !== 'constructor') {
    const mayConstruct = info.kind === 'function' && /(^|\.)[A-Z][^.]*$/.test(info.name);
    return mayConstruct ? `new.target?${$}instance(this,false):this` : 'this';
  }
  const fields = fieldsOf(rw);
  const isPlain = ({ value }: Field) => !reachesThis(value) || /Function/.test(value?.type ?? '');
  return fields.some(isComputed) || !fields.every(isPlain)
    ? 'this'
    : `${$}instance(this,${fields.length > 0})`;
}

/** A method or field of a class, or a method of an object literal. */
export function rewriteMember(rw: Rewriter, node: Node): void {
  if (node.type === 'ClassProperty' || node.type === 'PrivateProperty') {
    rewriteField(rw, node);
    return;
  }
  if ('key' in node && node.key.type === 'Computed') rewriteExpression(rw, node.key);
  if ('function' in node) rewriteFunction(rw, node.function);
  else if ('params' in node) rewriteFunction(rw, node);
}

function rewriteField(rw: Rewriter, node: Field): void {
  const { key, value } = node;
  const name = staticKey(key);
  const anonymous = value !== null && isAnonymousFunction(value);
  // Naming a function after a computed key would convert that key a second time.
  const logs = rw.values && !(anonymous && name === undefined);
  const keyText = name !== undefined ? stringLiteral(name) : logs ? rw.sharedTemp() : '';
  if (key.type === 'Computed') {
    if (logs) rw.before(key.expression, `${keyText}=`);
    rewriteAssigned(rw, key.expression);
  }

  let probe = '';
  if (logs && key.type === 'PrivateName' && name !== undefined) {
    const site = siteLiteral(rw.site(SiteKind.PrivateWrite, node, rw.table.nameIndex(name)), 2);
    probe = `${$}putPrivate(${site},this,${keyText},`;
  } else if (logs)
    probe = `${$}field(${siteLiteral(rw.site(SiteKind.KeyedWrite, node), 3)},this,${keyText},`;

  if (!value) rw.after(key, logs ? `=${probe}void 0)` : '');
  else {
    // The object literal gives the function the name that the field would have.
    if (logs) rw.before(value, anonymous ? `${probe}{[${keyText}]:` : probe);
    rw.inFrame(new FrameState(rw.frame.info, false), () => rewriteValue(rw, name ?? '', value));
    if (logs) rw.after(value, anonymous ? `}[${keyText}])` : ')');
  }
  // An edit may have removed the reason for an automatic semicolon.
  rw.after(value ?? key, ';');
}
