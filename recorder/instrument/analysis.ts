// The first pass: finds scopes, declarations and assignments, and decides where variables live.

import type { FunctionEntry, VariableKind } from '../format/unit.js';
import {
  boundNames,
  type Class,
  childrenOf,
  type Declaration,
  declaratorsOf,
  directivesOf,
  type ForEach,
  type FunctionDeclaration,
  type FunctionExpression,
  type FunctionParts,
  type Identifier,
  isDeclaration,
  type Node,
  staticKey,
  unparenthesized,
  walkPattern,
} from './ast.js';
import { Bindings } from './bindings.js';
import { Plan } from './compiled/plan.js';
import type { CompiledFunction } from './compiled/roles.js';
import { catchesForCallbacks, functionName, qualify, targetName } from './function-names.js';
import { PREFIX } from './generated-code.js';
import type { ParsedSource } from './parse.js';
import { type InstrumentOptions, NotInstrumentable } from './result.js';
import { FunctionInfo, Scope, type ScopeKind, type Variable } from './scope.js';

interface FunctionOptions {
  hint?: string;
  ownName?: string;
  derived?: boolean;
  callerCatches?: boolean;
}

/** A name or `this` in the code. */
export interface Mention {
  node: Node;
  scope: Scope;
  role: 'declare' | 'write' | 'read';
}

export class Analysis {
  readonly module: FunctionInfo;
  readonly bindings = new Bindings();
  /** Functions that are absent here run untouched. */
  readonly functions = new Map<object, FunctionInfo>();
  readonly scopes = new Map<object, Scope>();
  /** By the pattern whose defaults and keys run in them. */
  readonly detached = new Map<object, Scope>();

  /** Kept only for compiled code. */
  readonly mentions: Mention[] = [];
  /** By the offset of a member that compiled code assigns, as `exports.total`, the export. */
  readonly exportedMembers = new Map<number, Variable>();

  readonly plan: Plan | undefined;

  readonly #source: ParsedSource;
  readonly #isCompiled: boolean;
  readonly #allScopes: Scope[] = [];
  #scope: Scope;
  #loopDepth = 0;
  #strict: boolean;
  #className: string | undefined;
  /** Inside `with`, where a probe's name would be looked up on the program's object. */
  #untouched = false;
  /** The function whose slot holds `this`; `field` in an initializer, which has no frame. */
  #thisOwner: FunctionInfo | 'field' | undefined;

  constructor(source: ParsedSource, options: InstrumentOptions) {
    const { format, original, isFunctionBody, isOpen, isStrict = format === 'module' } = options;
    this.#isCompiled = original !== undefined;
    this.#source = source;
    this.plan = Plan.of(source, original);
    this.#strict = isStrict || this.#hasDirective(source.statements, 'use strict');
    this.module = new FunctionInfo('<module>', 'module', undefined, this.#strict);
    this.#describe(this.module, this.plan?.roles.top);
    this.#scope = this.module.scope;
    this.#allScopes.push(this.#scope);
    this.#all(source.statements);
    if (isOpen) this.bindings.evaluatesIn(this.module.scope);
    this.bindings.resolve(this.module.scope, format);
    for (const scope of this.#allScopes) scope.place(isFunctionBody ? 'heap' : 'module');
  }

  #all(nodes: (Node | null | undefined)[]): void {
    for (const node of nodes) if (node) this.#visit(node);
  }

  /** `hint` is the name that a function, class or object here would go by. */
  #visit(node: Node, hint?: string): void {
    switch (node.type) {
      case 'Identifier':
        this.#reference(node.value);
        this.#mention(node, 'read');
        break;
      case 'ThisExpression':
        this.#mention(node, 'read');
        this.#usesThis();
        break;
      case 'ParenthesisExpression':
        this.#visit(node.expression, hint);
        break;
      case 'BlockStatement':
        this.#within('block', node, () => this.#all(node.stmts));
        break;
      case 'VariableDeclaration':
      case 'UsingDeclaration':
        this.#declaration(node);
        break;
      case 'FunctionDeclaration':
        this.#functionDeclaration(node);
        break;
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        this.#functionExpression(node, { hint });
        break;
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.#class(node, hint, node.type === 'ClassDeclaration');
        break;
      case 'ObjectExpression':
        for (const property of node.properties) this.#member(property, hint);
        break;
      case 'AssignmentExpression':
        this.#assign(node.left);
        this.#visit(node.right, targetName(node.left, this.#className));
        break;
      case 'UpdateExpression':
        this.#assign(node.argument);
        break;
      case 'CallExpression':
      case 'NewExpression':
        this.#call(
          node.callee,
          (node.arguments ?? []).map(({ expression }) => expression),
        );
        break;
      case 'AwaitExpression':
      case 'YieldExpression':
        this.#suspends();
        this.#all([node.argument]);
        break;
      default:
        this.#statement(node);
    }
  }

  #statement(node: Node): void {
    switch (node.type) {
      case 'ForStatement':
        this.#loop(node, () => this.#all([node.init, node.test, node.update, node.body]));
        break;
      case 'ForInStatement':
      case 'ForOfStatement':
        this.#forEach(node);
        break;
      case 'WhileStatement':
      case 'DoWhileStatement':
        this.#loopDepth++;
        this.#all([node.test, node.body]);
        this.#loopDepth--;
        break;
      case 'SwitchStatement':
        this.#visit(node.discriminant);
        this.#within('block', node, () => {
          for (const { test, consequent } of node.cases) this.#all([test, ...consequent]);
        });
        break;
      case 'TryStatement':
        this.#all([node.block, node.handler, node.finalizer]);
        break;
      case 'CatchClause':
        this.#within('block', node, () => {
          if (node.param) this.#bindDetached(node.param, [node.param], 'catch');
          this.#visit(node.body);
        });
        break;
      case 'WithStatement': {
        this.#visit(node.object);
        const untouched = this.#untouched;
        this.#untouched = true;
        this.#visit(node.body);
        this.#untouched = untouched;
        break;
      }
      default:
        this.#moduleItem(node);
    }
  }

  #moduleItem(node: Node): void {
    switch (node.type) {
      case 'ImportDeclaration':
        for (const { local } of node.specifiers) this.#bind(local, 'import').isLive = true;
        break;
      case 'ExportDeclaration': {
        const { declaration } = node;
        this.#visit(declaration);
        const patterns = isDeclaration(declaration)
          ? declaratorsOf(declaration).map(({ id }) => id)
          : [(declaration as FunctionDeclaration).identifier];
        for (const { value } of patterns.flatMap(boundNames)) this.bindings.exported(value);
        break;
      }
      case 'ExportNamedDeclaration':
        if (node.source) break;
        for (const { orig } of node.specifiers) if (orig) this.bindings.exported(orig.value);
        break;
      case 'ExportDefaultDeclaration':
        if (node.decl.type === 'FunctionExpression') this.#functionDeclaration(node.decl);
        else this.#class(node.decl, 'default', true);
        if (node.decl.identifier) this.bindings.exported(node.decl.identifier.value);
        break;
      case 'ExportDefaultExpression':
        this.#visit(node.expression, 'default');
        break;
      default:
        this.#all(childrenOf(node));
    }
  }

  #reference(name: string): void {
    if (name.startsWith(PREFIX)) {
      throw new NotInstrumentable(
        `it uses the name ${name}, and rtrace needs those with ${PREFIX}`,
      );
    }
    this.bindings.referenced(name);
  }

  #declare(name: string, kind: VariableKind) {
    this.#reference(name);
    const scope = kind === 'var' ? this.#scope.owner.scope : this.#scope;
    const variable = scope.declare(name, kind);
    variable.unreliable ||= this.#untouched;
    return variable;
  }

  #bind(name: Identifier, kind: VariableKind) {
    this.#mention(name, 'declare');
    return this.#declare(name.value, kind);
  }

  #mention(node: Node, role: Mention['role']): void {
    const isKept = this.#isCompiled && !this.#untouched;
    if (isKept) this.mentions.push({ node, scope: this.#scope, role });
  }

  #usesThis(): void {
    if (typeof this.#thisOwner === 'object') this.#thisOwner.scope.declare('this', 'this');
  }

  #suspends(): void {
    const { owner } = this.#scope;
    if (this.#untouched && [...this.functions.values()].includes(owner)) {
      throw new NotInstrumentable('it has await or yield inside a with statement');
    }
    if (owner.kind === 'module') owner.async = true;
  }

  #within(kind: ScopeKind, node: object, visit: () => void): void {
    const outer = this.#scope;
    this.#scope = new Scope(kind, outer, outer.owner, this.#loopDepth);
    this.#allScopes.push(this.#scope);
    (kind === 'detached' ? this.detached : this.scopes).set(node, this.#scope);
    visit();
    this.#scope = outer;
  }

  #loop(node: Node, visit: () => void): void {
    this.#loopDepth++;
    this.#within('block', node, visit);
    this.#loopDepth--;
  }

  #forEach(node: ForEach): void {
    const { left } = node;
    if (node.await || (left.type === 'UsingDeclaration' && left.isAwait)) this.#suspends();
    const lexical = isDeclaration(left) && !('kind' in left && left.kind === 'var');
    if (!isDeclaration(left)) this.#assign(left);
    else if (!lexical) this.#declaration(left);
    this.#visit(node.right);
    this.#loop(node, () => {
      if (lexical) {
        const kind = left.type === 'UsingDeclaration' ? 'const' : left.kind;
        this.#bindDetached(left, [declaratorsOf(left)[0].id], kind);
      }
      const names = isDeclaration(left) ? boundNames(declaratorsOf(left)[0].id) : [];
      for (const name of names) this.#mention(name, 'write');
      this.#visit(node.body);
    });
  }

  #declaration(node: Declaration): void {
    if (node.type === 'UsingDeclaration' && node.isAwait) this.#suspends();
    const kind = node.type === 'UsingDeclaration' ? 'const' : node.kind;
    for (const { id, init } of declaratorsOf(node)) {
      walkPattern(id, {
        target: (name) => name.type === 'Identifier' && this.#bind(name, kind),
        expression: (expression) => this.#visit(expression),
      });
      if (!init) continue;
      for (const name of boundNames(id)) this.#mention(name, 'write');
      this.#visit(init, targetName(id, undefined));
      if (id.type === 'Identifier' && kind === 'const' && this.functions.has(init)) {
        const variable = this.#scope.lookup(id.value);
        if (variable) variable.holdsTracedFunction = true;
      }
    }
  }

  /** Declares the patterns' names here, and visits their expressions in a detached scope. */
  #bindDetached(key: object, patterns: Node[], kind: VariableKind): void {
    const own = this.#scope;
    const expressions: Node[] = [];
    for (const pattern of patterns) {
      walkPattern(pattern, {
        target: (name) => name.type === 'Identifier' && this.#bind(name, kind),
        expression: (expression) => expressions.push(expression),
      });
    }
    if (expressions.length === 0) return;
    this.#scope = own.parent ?? own;
    this.#within('detached', key, () => {
      for (const original of own.variables.values()) {
        const standIn = this.#scope.declare(original.name, original.kind);
        standIn.original = original;
        standIn.unreliable = true;
      }
      this.#all(expressions);
    });
    this.#scope = own;
  }

  #assign(pattern: Node): void {
    walkPattern(pattern, {
      expression: (expression) => this.#visit(expression),
      target: (target) => {
        if (target.type === 'Identifier') {
          this.#reference(target.value);
          this.#mention(target, 'write');
          this.bindings.assigned(this.#scope, target.value, this.#untouched, this.#strict);
          return;
        }
        this.#visit(target);
        if (!this.#strict && targetsArguments(target)) {
          // In sloppy code, `arguments[0] = x` assigns the parameter too.
          let { owner } = this.#scope;
          while (owner.kind === 'arrow' && owner.scope.parent) owner = owner.scope.parent.owner;
          for (const parameter of owner.parameters) parameter.unreliable = true;
        }
      },
    });
  }

  #call(callee: Node, args: Node[]): void {
    const inner = unparenthesized(callee);
    if (inner.type === 'Identifier' && inner.value === 'eval' && args.length > 0) {
      this.bindings.evaluatesIn(this.#scope);
    }
    this.#visit(callee);
    for (const argument of args) {
      if (argument.type === 'FunctionExpression' || argument.type === 'ArrowFunctionExpression') {
        this.#functionExpression(argument, { callerCatches: catchesForCallbacks(callee, args) });
      } else this.#visit(argument);
    }
  }

  #functionDeclaration(node: FunctionDeclaration | FunctionExpression): void {
    this.#function(node, 'function', { hint: node.identifier?.value ?? 'default' });
    if (!node.identifier) return;
    const variable = this.#bind(node.identifier, 'function');
    variable.holdsTracedFunction = this.functions.has(node);
    this.#scope.hoisted.push(node);
    if (!this.#strict && !node.async && !node.generator && this.#scope.kind === 'block') {
      this.bindings.blockFunction(node, variable);
    }
  }

  #functionExpression(node: Node & FunctionParts, options: FunctionOptions): void {
    if (node.type !== 'FunctionExpression') this.#function(node, 'arrow', options);
    else this.#function(node, 'function', { ...options, ownName: node.identifier?.value });
  }

  #function(node: FunctionParts, kind: FunctionEntry['kind'], options: FunctionOptions): void {
    const { hint, ownName } = options;
    const { body } = node;
    const statements = 'stmts' in body ? body.stmts : undefined;
    const compiled = this.plan?.roles.byNode.get(node);
    const isWrapper = compiled?.role === 'wrapper';
    const outer = this.#scope;
    const saved = [this.#loopDepth, this.#strict, this.#untouched, this.#thisOwner] as const;
    this.#markClosure();
    this.#strict ||= this.#hasDirective(statements, 'use strict');
    // Probes would make it invalid asm.js, which V8 warns about.
    this.#untouched ||= this.#hasDirective(statements, 'use asm') || compiled?.role === 'untouched';

    const loopDepth = isWrapper ? this.#loopDepth + Number(compiled.repeats) : 0;
    const name =
      compiled?.source?.kind === 'module' ? this.module.name : functionName(ownName, hint);
    const info = new FunctionInfo(name, kind, outer, this.#strict, loopDepth);
    this.#describe(info, compiled);
    if (isWrapper) info.frame = outer.owner.frame;
    info.async = node.async ?? false;
    info.generator = node.generator ?? false;
    info.derived = (options.derived || compiled?.source?.derived) ?? false;
    info.callerCatches = options.callerCatches ?? false;
    if (!this.#untouched) this.functions.set(node, info);
    this.#allScopes.push(info.scope);
    this.#scope = info.scope;
    if ((kind !== 'arrow' && !isWrapper) || this.#thisOwner === 'field') this.#thisOwner = info;
    const isMethod = !/^(arrow|function|module)$/.test(compiled?.source?.kind ?? kind);
    if (isMethod && kind !== 'arrow') this.#usesThis();

    this.#bindDetached(node, node.params, 'param');
    info.parameterScope = this.detached.get(node);
    for (const variable of info.scope.variables.values()) {
      if (variable.kind === 'param') info.parameters.push(variable);
    }
    this.#loopDepth = loopDepth;
    const isOwnNameUsed = this.bindings.watchName(ownName);
    this.#all(statements ?? [body]);
    if (ownName !== undefined && isOwnNameUsed() && !info.scope.variables.has(ownName)) {
      const self = info.scope.declare(ownName, 'const');
      self.holdsTracedFunction = !this.#untouched;
      info.parameters.push(self);
    }
    this.#scope = outer;
    [this.#loopDepth, this.#strict, this.#untouched, this.#thisOwner] = saved;
  }

  #describe(info: FunctionInfo, compiled: CompiledFunction | undefined): void {
    if (!compiled) return;
    info.compiled = compiled;
    info.role = compiled.role;
    info.origin = compiled.source;
    const [last] = this.plan?.prologues.get(compiled) ?? [];
    const driven = compiled.body?.node;
    info.start = last ? this.#source.end(last) : driven ? this.#source.start(driven) : 0;
  }

  #markClosure(): void {
    for (let scope: Scope | undefined = this.#scope; scope; scope = scope.parent) {
      if (scope.hasClosure) break;
      scope.hasClosure = true;
    }
  }

  #class(node: Class, hint: string | undefined, declares: boolean): void {
    const own = node.identifier?.value;
    if (node.identifier && declares) this.#bind(node.identifier, 'class');
    this.#markClosure();
    const saved = [this.#strict, this.#className] as const;
    const name = functionName(hint && !declares ? undefined : own, hint);
    this.#strict = true;
    this.#within('detached', node, () => {
      // A class expression's own name shadows, and no probe gives it a value.
      if (node.identifier && !declares) this.#bind(node.identifier, 'const').unreliable = true;
      this.#all([node.superClass]);
      this.#className = name;
      for (const member of node.body) this.#member(member, name, node.superClass !== null);
    });
    [this.#strict, this.#className] = saved;
  }

  #member(node: Node, owner: string | undefined, derived = false): void {
    const key = 'key' in node ? node.key : undefined;
    if (key?.type === 'Computed') this.#visit(key);
    const keyName = key && (staticKey(key) ?? this.#source.textOf(key).replace(/\s+/g, ' '));
    const hint = qualify(owner, keyName ?? '<static>');
    switch (node.type) {
      case 'Constructor':
        this.#function(node, 'constructor', { hint: owner, derived });
        break;
      case 'MethodProperty':
        this.#function(node, 'method', { hint });
        break;
      case 'ClassMethod':
      case 'PrivateMethod':
        this.#function(node.function, node.kind, { hint });
        break;
      case 'GetterProperty':
      case 'SetterProperty':
        this.#function(node.function, node.type === 'GetterProperty' ? 'getter' : 'setter', {
          hint,
        });
        break;
      case 'StaticBlock':
        this.#function(Object.assign(node, { params: [] }), 'static', { hint });
        break;
      case 'KeyValueProperty':
        this.#visit(node.value, hint);
        break;
      case 'ClassProperty':
      case 'PrivateProperty': {
        const thisOwner = this.#thisOwner;
        this.#thisOwner = 'field';
        if (node.value) this.#visit(node.value, hint);
        this.#thisOwner = thisOwner;
        break;
      }
      default:
        this.#visit(node);
    }
  }

  #hasDirective(statements: Node[] | undefined, directive: string): boolean {
    return directivesOf(statements ?? []).some(
      (node) =>
        'expression' in node && this.#source.textOf(node.expression).slice(1, -1) === directive,
    );
  }
}

function targetsArguments(target: Node): boolean {
  if (target.type !== 'MemberExpression') return false;
  return target.object.type === 'Identifier' && target.object.value === 'arguments';
}
