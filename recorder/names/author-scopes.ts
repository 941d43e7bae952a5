// The scopes of one source as its author wrote it, and what each identifier in it means. They
// follow the instrumenter's, so that a program reads the same whether or not it was compiled.

import type { AnyNode, Class, Function as FunctionNode, Identifier } from 'acorn';
import type { VariableKind } from '../format/unit.js';
import { functionName, qualify } from '../instrument/function-names.js';
import { type Binding, Block, type Range, type Use } from './block.js';

/** acorn's types know nothing of TypeScript and JSX. */
// biome-ignore lint/suspicious/noExplicitAny: see above
type Loose = Range & { type: string; [field: string]: any };

const TYPE_FIELDS =
  /^(loc|typeAnnotation|returnType|(superT|t)ype(Parameters|Arguments)|implements|label|meta)$/;
const ONLY_TYPES =
  /^TS(InterfaceDeclaration|TypeAliasDeclaration|Declare(Function|Method)|IndexSignature)$/;
const TYPE_WRAPPER = /^TS(As|NonNull|Satisfies)Expression$|^TSTypeAssertion$/;

function staticKey(key: Loose): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'PrivateIdentifier' ? `#${key.name}` : key.name;
}

/** As `targetName` in the instrumenter. */
function targetName(node: Loose, className: string | undefined): string | undefined {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'ThisExpression') return className;
  if (node.type !== 'MemberExpression') return undefined;
  const owner = targetName(node.object, className);
  const { property, computed } = node;
  const key = !computed || typeof property.value === 'string' ? staticKey(property) : undefined;
  if (key === 'prototype') return owner;
  return key === undefined ? undefined : qualify(owner, key);
}

export class AuthorScopes {
  readonly top: Block;
  /** By the offset of the identifier. */
  readonly uses = new Map<number, Use>();
  /** By the node of a function, or of the member or class that it belongs to. */
  readonly functions = new Map<object, Block>();
  /** By the node of a function or class. */
  readonly names = new Map<object, string>();
  /** An `export default` that names no variable. A bundler makes one for it. */
  namelessDefault: Range | undefined;

  readonly #text: string;
  readonly #unresolved: { name: string; block: Block; use: Omit<Use, 'binding'> }[] = [];
  readonly #exports: { block: Block; local: string; as: string }[] = [];
  #block: Block;
  #className: string | undefined;
  /** `field` in an initializer, where an arrow function keeps `this` itself. */
  #thisOwner: Block | 'field' | undefined;

  constructor(tree: AnyNode, text: string, source: number, parent: Block) {
    this.#text = text;
    this.top = new Block(parent, 'file', { start: -1, end: text.length + 1 }, source);
    this.#block = this.top;
    this.functions.set(tree, this.top);
    this.#children(tree);
    for (const { name, block, use } of this.#unresolved) {
      const binding = block.lookup(name);
      if (binding) this.#use(binding, use);
    }
    for (const { block, local, as } of this.#exports) {
      const binding = block.bindings.get(local);
      if (!binding) continue;
      binding.isExported = true;
      block.exports.set(as, binding);
    }
  }

  #use(binding: Binding, use: Omit<Use, 'binding'>): void {
    if (use.writer) binding.writes++;
    else if (!use.declares) binding.reads++;
    binding.isReassigned ||= use.writer !== undefined && !use.declares;
    this.uses.set(use.start, { ...use, binding });
  }

  #refer({ name, start }: Loose, writer?: Range): void {
    this.#unresolved.push({ name, block: this.#block, use: { start, declares: false, writer } });
  }

  /** `writer` is what gives it a value here, if anything does. */
  #declare(id: Loose, kind: VariableKind, writer?: Range, ready = 0): Binding {
    const block = kind === 'var' ? this.#block.fn : this.#block;
    const binding = block.declare(id.name, kind, id);
    binding.ready = kind === 'var' ? 0 : ready;
    binding.initializer ??= writer;
    binding.startsUndefined ||= !writer && kind === 'let';
    this.#use(binding, { start: id.start, declares: true, writer });
    return binding;
  }

  #within(kind: Block['kind'], range: Range, visit: (block: Block) => void): void {
    const outer = this.#block;
    this.#block = new Block(outer, kind, range, outer.source);
    visit(this.#block);
    this.#block = outer;
  }

  #all(nodes: (Loose | null | undefined)[] = []): void {
    for (const node of nodes) if (node) this.#visit(node);
  }

  #children(node: Loose): void {
    for (const field in node) {
      const value = node[field];
      if (typeof value !== 'object' || value === null || TYPE_FIELDS.test(field)) continue;
      if (Array.isArray(value)) this.#all(value);
      else if (typeof value.type === 'string') this.#visit(value);
    }
  }

  /** `hint` is the name that a function, class or object here would go by. */
  #visit(node: Loose, hint?: string): void {
    if (node.declare || node.importKind === 'type' || node.exportKind === 'type') return;
    switch (node.type) {
      case 'Identifier':
        this.#refer(node);
        break;
      case 'ThisExpression':
        if (typeof this.#thisOwner !== 'object') break;
        this.#use(this.#thisOwner.declare('this', 'this', node), {
          start: node.start,
          declares: false,
        });
        break;
      case 'MemberExpression':
      case 'JSXMemberExpression':
        if (node.object.type === 'JSXIdentifier') this.#refer(node.object);
        this.#all([node.object, node.computed ? node.property : null]);
        break;
      case 'JSXOpeningElement':
        if (/^[^a-z]/.test(node.name.name ?? 'a')) this.#refer(node.name);
        this.#children(node);
        break;
      case 'JSXClosingElement':
      case 'MetaProperty':
        break;
      case 'AssignmentExpression':
        this.#pattern(node.left, (id) => this.#refer(id, node));
        this.#visit(node.right, targetName(node.left, this.#className));
        break;
      case 'UpdateExpression':
        this.#pattern(node.argument, (id) => this.#refer(id, node));
        break;
      case 'ObjectExpression':
        for (const property of node.properties) this.#member(property, hint);
        break;
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        this.#function(node, functionName(node.id?.name, hint));
        break;
      case 'ClassExpression':
      case 'ClassDeclaration':
        this.#class(node, hint);
        break;
      default:
        if (TYPE_WRAPPER.test(node.type)) this.#visit(node.expression, hint);
        else if (!ONLY_TYPES.test(node.type)) this.#statement(node, hint);
    }
  }

  #statement(node: Loose, hint?: string): void {
    switch (node.type) {
      case 'FunctionDeclaration':
        if (node.id) this.#declare(node.id, 'function', node);
        this.#function(node, node.id?.name ?? hint);
        break;
      case 'VariableDeclaration':
        this.#declaration(node);
        break;
      case 'BlockStatement':
      case 'SwitchStatement':
        this.#within('block', node, () => this.#children(node));
        break;
      case 'ForStatement':
      case 'WhileStatement':
      case 'DoWhileStatement':
        this.#within('loop', node, () => this.#children(node));
        break;
      case 'ForInStatement':
      case 'ForOfStatement':
        this.#visit(node.right);
        this.#within('loop', node, () => {
          if (node.left.type === 'VariableDeclaration')
            this.#declaration(node.left, node.right.end);
          else this.#pattern(node.left, (id) => this.#refer(id, id));
          this.#visit(node.body);
        });
        break;
      case 'CatchClause':
        this.#within('block', node, () => {
          if (node.param) this.#pattern(node.param, (id) => this.#declare(id, 'catch', id));
          this.#visit(node.body);
        });
        break;
      default:
        this.#moduleItem(node);
    }
  }

  #moduleItem(node: Loose): void {
    const block = this.#block;
    const exported = (local: string, as = local) => this.#exports.push({ block, local, as });
    switch (node.type) {
      case 'ImportDeclaration':
        for (const { type, local, imported, importKind } of node.specifiers) {
          if (importKind === 'type') continue;
          const whole = type === 'ImportNamespaceSpecifier' ? undefined : 'default';
          const binding = this.#declare(local, 'import');
          binding.imported = imported ? staticKey(imported) : whole;
          binding.from = node.source.value;
        }
        break;
      case 'ExportNamedDeclaration': {
        const known = block.bindings.size;
        if (node.declaration) {
          this.#visit(node.declaration);
          for (const name of [...block.bindings.keys()].slice(known)) exported(name);
        }
        for (const specifier of node.source ? [] : node.specifiers) {
          exported(specifier.local.name, staticKey(specifier.exported));
        }
        break;
      }
      case 'ExportDefaultDeclaration':
        this.#visit(node.declaration, 'default');
        if (/Declaration$/.test(node.declaration.type) && node.declaration.id) {
          exported(node.declaration.id.name, 'default');
          // esbuild maps a function's name to this keyword.
          const use = this.uses.get(node.declaration.id.start);
          const start = this.#text.indexOf('default', node.start);
          if (use?.binding.kind === 'function') this.uses.set(start, { ...use, start });
        } else this.namelessDefault = node;
        break;
      case 'ExportAllDeclaration':
        break;
      case 'TSImportEqualsDeclaration':
        this.#declare(node.id, 'const', node, node.end);
        break;
      case 'TSEnumDeclaration':
        if (!node.const) this.#declare(node.id, 'let', node, node.end);
        this.#all(node.members.map(({ initializer }: Loose) => initializer));
        break;
      case 'TSModuleDeclaration':
        if (node.id.type === 'Identifier') this.#declare(node.id, 'let', node, node.end);
        this.#within('block', node, () => this.#all([node.body]));
        break;
      default:
        this.#children(node);
    }
  }

  /** `loopHeadEnd` is given for the variable of a `for-in` or `for-of`. */
  #declaration(node: Loose, loopHeadEnd?: number): void {
    const kind = node.kind.endsWith('using') ? 'const' : node.kind;
    for (const declarator of node.declarations) {
      const { id, init, end } = declarator;
      this.#pattern(id, (name) => {
        const writer = loopHeadEnd ? name : init ? declarator : undefined;
        this.#declare(name, kind, writer, loopHeadEnd ?? end);
      });
      if (init) this.#visit(init, targetName(id, undefined));
    }
  }

  #pattern(node: Loose, target: (id: Loose & Identifier) => void): void {
    this.#all(node.decorators);
    switch (node.type) {
      case 'Identifier':
        target(node as Loose & Identifier);
        break;
      case 'ArrayPattern':
      case 'ObjectPattern':
        for (const part of node.elements ?? node.properties) if (part) this.#pattern(part, target);
        break;
      case 'Property':
        if (node.computed) this.#visit(node.key);
        this.#pattern(node.value, target);
        break;
      case 'AssignmentPattern':
        this.#pattern(node.left, target);
        this.#visit(node.right);
        break;
      case 'RestElement':
      case 'TSParameterProperty':
        this.#pattern(node.argument ?? node.parameter, target);
        break;
      default:
        if (TYPE_WRAPPER.test(node.type)) this.#pattern(node.expression, target);
        else this.#visit(node);
    }
  }

  /** `member` is the method or static block, if it is one. */
  #function(node: Loose, name = functionName(undefined, undefined), member?: Loose): void {
    const { params = [], body, id } = node as Loose & Partial<FunctionNode>;
    const thisOwner = this.#thisOwner;
    this.#within('function', member ?? node, (block) => {
      for (const key of [node, member ?? node]) {
        this.functions.set(key, block);
        this.names.set(key, name);
      }
      if (node.type !== 'ArrowFunctionExpression' || thisOwner === 'field') this.#thisOwner = block;
      if (member) block.declare('this', 'this', member);
      for (const param of params) {
        // TypeScript's `this: T` takes no argument.
        this.#pattern(param, (found) => found.name !== 'this' && this.#declare(found, 'param'));
      }
      const from = this.#unresolved.length;
      this.#all(Array.isArray(body) ? body : body?.type === 'BlockStatement' ? body.body : [body]);
      if (node.type !== 'FunctionExpression' || !id || block.bindings.has(id.name)) return;
      const isUsed = this.#unresolved.slice(from).some((use) => use.name === id.name);
      if (isUsed) this.#declare(id, 'const');
    });
    this.#thisOwner = thisOwner;
  }

  #class(node: Loose, hint: string | undefined): void {
    const { id, superClass, body } = node as Loose & Class;
    const declares = node.type === 'ClassDeclaration';
    if (id && declares) this.#declare(id, 'class', node, node.end);
    const name = functionName(hint && !declares ? undefined : id?.name, hint);
    this.names.set(node, name);
    const outer = this.#className;
    this.#all(node.decorators);
    this.#within('block', node, (block) => {
      block.className = id?.name ?? hint;
      if (id && !declares) this.#declare(id, 'const');
      this.#all([superClass]);
      this.#className = name;
      for (const member of body.body) this.#member(member, name);
    });
    this.#className = outer;
  }

  #member(node: Loose, owner: string | undefined): void {
    const { key, value, computed } = node;
    if (node.type === 'StaticBlock') this.#function(node, qualify(owner, '<static>'), node);
    else if (!key) this.#visit(node);
    if (!key) return;
    this.#all(node.decorators);
    if (computed) this.#visit(key);
    const written = () => `[${this.#text.slice(key.start, key.end).replace(/\s+/g, ' ')}]`;
    const hint = qualify(owner, (computed ? undefined : staticKey(key)) ?? written());
    if (node.type === 'MethodDefinition' || node.method || /^[gs]et$/.test(node.kind)) {
      if (value.body) this.#function(value, node.kind === 'constructor' ? owner : hint, node);
    } else if (value) {
      const thisOwner = this.#thisOwner;
      if (node.type !== 'Property') this.#thisOwner = 'field';
      this.#visit(value, hint);
      this.#thisOwner = thisOwner;
    }
  }
}
