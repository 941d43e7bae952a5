import type { FunctionEntry, ScopeStorage, VariableKind } from '../format/unit.js';
import type { FunctionDeclaration, FunctionExpression } from './ast.js';
import type { Origin } from './compiled/original.js';
import type { CompiledFunction, Role } from './compiled/roles.js';

export class Variable {
  declarations = 1;
  reassigned = false;
  exported = false;
  /** Assigned where no probe can see it. */
  unreliable = false;
  /** A compiler's own, whose values are not logged. */
  hidden = false;
  /** In compiled code, the author's imports that are read through it. They are logged with it. */
  readonly dependents: Variable[] = [];
  /** An import that the recorder reads again whenever it may have changed. */
  isLive = false;
  /** An export that is kept only in a property. For this and an import, `name` is an expression. */
  isProperty = false;
  /** Its declaration gives it a traced function. */
  holdsTracedFunction = false;
  /** The variable that this stands for in a detached scope. */
  original: Variable | undefined;
  index = -1;
  slot = 0;
  visibleFrom = 0;

  constructor(
    readonly name: string,
    readonly kind: VariableKind,
    readonly scope: Scope,
  ) {}
}

/**
 * A `detached` scope covers expressions that run before their bindings' scope has an instance,
 * such as parameter defaults. It repeats those names, so that they shadow, but holds no values.
 */
export type ScopeKind = 'function' | 'block' | 'detached';

export class Scope {
  readonly variables = new Map<string, Variable>();
  readonly hoisted: (FunctionDeclaration | FunctionExpression)[] = [];
  hasClosure = false;
  storage: ScopeStorage = 'inline';
  /** The scope whose instances hold this one's variables. */
  holder: Scope = this;
  slots = 0;
  index = -1;

  constructor(
    readonly kind: ScopeKind,
    readonly parent: Scope | undefined,
    readonly owner: FunctionInfo,
    /** Loops around it, within its function. */
    readonly loopDepth: number,
  ) {}

  declare(name: string, kind: VariableKind): Variable {
    const known = this.variables.get(name);
    if (known) {
      known.declarations++;
      return known;
    }
    const variable = new Variable(name, kind, this);
    variable.hidden = this.owner.role === 'helper';
    this.variables.set(name, variable);
    return variable;
  }

  lookup(name: string): Variable | undefined {
    for (let scope: Scope | undefined = this; scope; scope = scope.parent) {
      const variable = scope.variables.get(name);
      if (variable) return variable;
    }
    return undefined;
  }

  /** Whether its slots can still hold values from an earlier iteration. */
  get hasStaleSlots(): boolean {
    return this.loopDepth > this.holder.loopDepth;
  }

  /** Parents must be placed first. */
  place(topStorage: 'module' | 'heap'): void {
    const outer = this.parent?.holder;
    if (!outer) this.storage = topStorage;
    else if (this.owner.role === 'helper') this.holder = outer;
    else if (this.kind === 'function' && this.owner.role === 'frame') {
      this.storage = this.hasClosure || this.owner.suspends ? 'heap' : 'frame';
    } else {
      const repeats = this.kind !== 'detached' && this.loopDepth > outer.loopDepth;
      if (repeats && this.hasClosure && this.variables.size > 0) this.storage = 'heap';
      else this.holder = outer;
    }
  }
}

export class FunctionInfo {
  readonly scope: Scope;
  /** The variables that its `Call` event fills, after `this`. */
  readonly parameters: Variable[] = [];
  /** Where its parameter defaults run, if it has any. */
  parameterScope: Scope | undefined;
  async = false;
  generator = false;
  /** A derived constructor, whose `this` exists only after `super()`. */
  derived = false;
  hasDirectEval = false;
  /** Its caller is known to catch, so catching and rethrowing cannot move Node's error report. */
  callerCatches = false;
  /** In compiled code, the function as its author wrote it. */
  origin: Origin | undefined;
  compiled: CompiledFunction | undefined;
  role: Role = 'frame';
  /** For a wrapper, the function in whose frame it runs. */
  frame: FunctionInfo = this;
  /** The offset at which the frame is entered, if a compiler's prologue comes first. */
  start = 0;
  /** Until the rewriter has passed that prologue: the variables that it assigns. */
  assignedEarly: Set<Variable> | undefined;
  index = -1;

  constructor(
    readonly name: string,
    readonly kind: FunctionEntry['kind'],
    parent: Scope | undefined,
    public strict: boolean,
    loopDepth = 0,
  ) {
    this.scope = new Scope('function', parent, this, loopDepth);
  }

  get suspends(): boolean {
    return this.async || this.generator || !!this.compiled?.body;
  }
}
