// Facts about names that can only be resolved once every declaration has been seen.

import type { Scope, Variable } from './scope.js';

export const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

interface NameWrite {
  scope: Scope;
  name: string;
  unseen: boolean;
  strict: boolean;
}

export class Bindings {
  /** For a function declared in a sloppy block: the `var` that the declaration also assigns. */
  readonly hoistedCopies = new Map<object, Variable>();

  readonly #assignments: NameWrite[] = [];
  readonly #blockFunctions = new Map<object, Variable>();
  readonly #evalScopes = new Set<Scope>();
  readonly #exports: string[] = [];
  readonly #referenceCounts = new Map<string, number>();

  assigned(scope: Scope, name: string, unseen: boolean, strict: boolean): void {
    this.#assignments.push({ scope, name, unseen, strict });
  }

  blockFunction(node: object, variable: Variable): void {
    this.#blockFunctions.set(node, variable);
  }

  evaluatesIn(scope: Scope): void {
    this.#evalScopes.add(scope);
    scope.owner.hasDirectEval = true;
  }

  exported(name: string): void {
    this.#exports.push(name);
  }

  referenced(name: string): void {
    const count = this.#referenceCounts.get(name);
    if (count !== undefined) this.#referenceCounts.set(name, count + 1);
  }

  /** Returns a test for whether `name` has been mentioned since. */
  watchName(name: string | undefined): () => boolean {
    if (name === undefined) return () => false;
    const before = this.#referenceCounts.get(name) ?? 0;
    this.#referenceCounts.set(name, before);
    return () => this.#referenceCounts.get(name) !== before;
  }

  resolve(moduleScope: Scope, format: 'module' | 'commonjs'): void {
    for (const [node, variable] of this.#blockFunctions) this.#hoistCopy(node, variable);
    const isWrapperName = (name: string) =>
      format === 'commonjs' && COMMONJS_PARAMETERS.includes(name);
    for (const [name, variable] of moduleScope.variables) {
      if (isWrapperName(name)) variable.declarations++;
    }
    for (const { scope, name, unseen, strict } of this.#assignments) {
      const variable = scope.lookup(name);
      if (variable) {
        variable.reassigned = true;
        variable.unreliable ||= unseen;
        // Only a closure can assign it after the probe that reads the original.
        if (variable.original && scope.owner !== variable.scope.owner)
          markUnreliable(variable.original);
      } else if (!strict && !unseen && !isWrapperName(name) && name !== 'arguments') {
        moduleScope.declare(name, 'global');
      }
    }
    for (const name of this.#exports) {
      const variable = moduleScope.variables.get(name);
      if (variable) variable.exported = true;
    }
    for (const inner of this.#evalScopes) {
      for (let scope: Scope | undefined = inner; scope; scope = scope.parent) {
        for (const variable of scope.variables.values())
          markUnreliable(variable.original ?? variable);
      }
    }
  }

  /** The language skips the copy where a `var` of that name would clash. */
  #hoistCopy(node: object, { name, scope, unreliable }: Variable): void {
    const top = scope.owner.scope;
    for (let outer = scope.parent; outer; outer = outer === top ? undefined : outer.parent) {
      const kind = outer.variables.get(name)?.kind;
      const allowed = outer === top ? kind === 'var' || kind === 'function' : kind === 'catch';
      if (kind !== undefined && !allowed) return;
    }
    const copy = top.declare(name, 'var');
    copy.reassigned = true;
    copy.unreliable ||= unreliable;
    this.hoistedCopies.set(node, copy);
  }
}

function markUnreliable(variable: Variable): void {
  if (['const', 'import', 'this', 'global'].includes(variable.kind)) return;
  variable.unreliable = true;
  variable.reassigned = true;
}
