// Declarations and assignments to variables, by name or by pattern.

import { SiteKind } from '../../format/unit.js';
import {
  type Assignment,
  boundNames,
  type Declaration,
  declaratorsOf,
  type Identifier,
  isAnonymousFunction,
  type Node,
  type Update,
  unparenthesized,
  walkPattern,
} from '../ast.js';
import { takesName } from '../function-names.js';
import { siteLiteral, stringLiteral } from '../output.js';
import { $, joined, type Rewriter } from '../rewriter.js';
import type { Scope, Variable } from '../scope.js';
import { rewriteExpression, rewriteKept } from './expressions.js';
import { rewriteDestructured } from './guards.js';
import { captureTarget, rewritePropertyWrite } from './property-writes.js';
import { destructuredReads } from './results.js';
import { takeStep } from './source-steps.js';

/** Other than for its length or one item, `arguments` can be logged. */
const LEAKED_ARGUMENTS = /[(,=]\s*arguments\s*[,;)]|return arguments\b/;

const isPattern = ({ type }: Node) => type === 'ObjectPattern' || type === 'ArrayPattern';

/** A declarator that runs probes. Its pattern binds nothing. */
export function extraDeclarator(rw: Rewriter, { type }: Declaration, probes: string): string {
  return type === 'UsingDeclaration' ? `${$}u${rw.serial()}=void(${probes})` : `{}=(${probes},0)`;
}

export function rewriteDeclaration(rw: Rewriter, node: Declaration): void {
  const isUsing = node.type === 'UsingDeclaration';
  for (const declarator of declaratorsOf(node)) {
    const { id, init } = declarator;
    const variable = id.type === 'Identifier' ? rw.scope.lookup(id.value) : undefined;
    const step = takeStep(rw, declarator);
    if (step) rw.before(declarator, `${extraDeclarator(rw, node, step)},`);
    if (!init && !isUsing && node.kind === 'var') continue;

    const isSecret = variable !== undefined && rw.isRedacted(variable.name);
    const isAlone = variable?.dependents.length === 0;
    if (rw.tracks(variable) && isAlone && !isSecret && !takesName(init)) {
      const probe = rw.writeProbe(variable, declarator);
      const isConstant = variable.scope === rw.analysis.module.scope && !variable.reassigned;
      if (init) {
        rw.before(init, probe + (isConstant ? `${$}constant(` : ''));
        rewriteKept(rw, init);
      }
      rw.after(declarator, init ? (isConstant ? '))' : ')') : `=${probe}void 0)`);
      rw.reveal(variable);
      continue;
    }
    const reads = destructuredReads(rw, id, init);
    const writes = joined(',', [...reads, ...rewriteBindings(rw, id, undefined, declarator)]);
    if (init) rewriteSource(rw, id, init, 'declaration');
    const extra = extraDeclarator(rw, node, writes);
    if (writes) rw.after(declarator, `,${extra}`);
    for (const { value } of boundNames(id)) {
      const bound = rw.scope.lookup(value);
      if (bound) rw.reveal(bound);
    }
  }
}

function rewriteSource(
  rw: Rewriter,
  target: Node,
  source: Node,
  form: 'declaration' | 'assignment',
): void {
  if (isPattern(target)) rewriteDestructured(rw, target, source, form);
  else rewriteValue(rw, target.type === 'Identifier' ? target.value : '', source);
}

/** Strings that arise while a redacted name's value is worked out are redacted too. */
export function rewriteValue(rw: Rewriter, name: string, value: Node, isKept = true): void {
  const mutes = rw.values && rw.isRedacted(name) && !isAnonymousFunction(value);
  if (mutes) rw.before(value, `${$}unmute(${$}mute(),`);
  if (isKept) rewriteKept(rw, value);
  else rewriteExpression(rw, value);
  if (mutes) rw.after(value, ')');
}

/**
 * Rewrites a binding pattern, whose expressions run in `expressionScope`, and returns the probe
 * calls that log its variables afterwards.
 */
export function rewriteBindings(
  rw: Rewriter,
  pattern: Node,
  expressionScope?: Scope,
  site?: Node,
): string[] {
  const writes: string[] = [];
  walkPattern(pattern, {
    target(name) {
      if (name.type === 'Identifier')
        writes.push(rw.logVariable(rw.scope.lookup(name.value), site ?? name));
    },
    expression: (value) => rw.inScope(expressionScope, () => rewriteExpression(rw, value)),
  });
  return writes;
}

/** As `rewriteBindings`, for an assignment's pattern. It holds temporaries for member targets. */
export function rewriteTargets(rw: Rewriter, pattern: Node, scope: Scope, site?: Node): string[] {
  const writes: string[] = [];
  rw.inScope(scope, () => {
    walkPattern(pattern, {
      target(target) {
        if (target.type === 'Identifier') writes.push(logName(rw, target, site ?? target));
        else {
          writes.push(captureTarget(rw, target, site ?? target));
          writes.push(rw.logExport(target, site ?? target));
        }
      },
      expression: (value) => rewriteExpression(rw, value),
    });
  });
  return writes;
}

const usesArguments = new WeakMap<Rewriter, boolean>();

/** In sloppy code, assigning a parameter changes `arguments` too. */
function refreshArguments(rw: Rewriter, variable: Variable | undefined): string {
  const { info } = rw.frame;
  if (variable?.kind !== 'param' || !rw.tracks(variable) || rw.strict) return '';
  if (variable.scope.owner !== info || info.kind === 'arrow' || rw.scope.lookup('arguments'))
    return '';
  if (!usesArguments.has(rw)) usesArguments.set(rw, LEAKED_ARGUMENTS.test(rw.source.text));
  return usesArguments.get(rw) ? `${$}refresh(arguments)` : '';
}

function logName(rw: Rewriter, { value: name }: Identifier, site: Node): string {
  const variable = rw.scope.lookup(name);
  if (!rw.values || variable?.kind !== 'global')
    return joined(',', [rw.logVariable(variable, site), refreshArguments(rw, variable)]);
  const literal = siteLiteral(rw.site(SiteKind.KeyedWrite, site), 3);
  return `${$}reread(${literal},${$}global,${stringLiteral(name)})`;
}

export function rewriteAssignment(rw: Rewriter, node: Assignment): void {
  const target = unparenthesized(node.left);
  if (target.type !== 'Identifier' && !isPattern(target)) {
    rewritePropertyWrite(rw, node, target);
    return;
  }
  const variable = target.type === 'Identifier' ? rw.scope.lookup(target.value) : undefined;
  // Sloppy code ignores an assignment to a function's own name, a `const` here.
  const isAlone = variable?.dependents.length === 0;
  if (
    rw.tracks(variable) &&
    isAlone &&
    variable.kind !== 'const' &&
    !refreshArguments(rw, variable) &&
    !rw.isRedacted(variable.name)
  ) {
    const mayAppend = node.operator === '+=' && node.right.type !== 'NumericLiteral';
    rw.before(node, rw.writeProbe(variable, node));
    if (mayAppend) rw.before(node, `${$}grown(${variable.name},`);
    rewriteKept(rw, node.right);
    rw.after(node, mayAppend ? '))' : ')');
    return;
  }
  const open = rw.out.reserve(rw.source.start(node));
  rw.releasingTemps(() => {
    const writes = joined(',', rewriteTargets(rw, node.left, rw.scope, node));
    rewriteSource(rw, target, node.right, 'assignment');
    if (!writes) return;
    open(` ${$}first(`);
    rw.after(node, `,${writes})`);
  });
}

/**
 * A pattern that fails halfway has assigned its earlier targets, so as a statement it gets its
 * probes in a `finally`. They may fail in turn, on a target that was never reached.
 */
export function rewritePatternStatement(rw: Rewriter, statement: Node, expression: Node): boolean {
  const node = unparenthesized(expression);
  if (!rw.values || node.type !== 'AssignmentExpression' || !isPattern(node.left)) return false;
  rw.before(statement, `{let ${$}ok=0;try{`);
  rw.releasingTemps(() => {
    const writes = joined(',', rewriteTargets(rw, node.left, rw.scope, node));
    rewriteSource(rw, node.left, node.right, 'assignment');
    const aside = `const ${$}z=${$}ok?void 0:${$}propagating();`;
    rw.after(
      statement,
      `;${$}ok=1}finally{${aside}try{${writes}}catch{}if(${$}z)${$}propagate(${$}z)}}`,
    );
  });
  return true;
}

export function rewriteUpdate(rw: Rewriter, node: Update, unused: boolean): void {
  const target = unparenthesized(node.argument);
  if (target.type !== 'Identifier') {
    rewritePropertyWrite(rw, node, target);
    return;
  }
  const write = logName(rw, target, node);
  if (!write) return;
  rw.before(node, unused ? '' : `${$}first(`);
  rw.after(node, unused ? `,${write}` : `,${write})`);
}
