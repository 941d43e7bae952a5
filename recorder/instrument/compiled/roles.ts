// Decides which functions of compiled code are the author's, and what the others are for.
// A function is judged by the places that its own tokens map to.

import { type Call, type FunctionParts, type Node, walkPattern } from '../ast.js';
import { isLoop, type SourceFunction, type SourceStatement } from './outline.js';
import type { Place, Places } from './places.js';
import {
  handedOver,
  invokedBy,
  isCoverageName,
  isFunction,
  Machine,
  onlyReads,
  returnedBy,
  walk,
} from './shapes.js';

/**
 * A `frame` is an author's function or file. A `wrapper` runs in the frame around it, as a block
 * would. A `helper` is the compiler's, and has no steps or variables. Nothing is seen of one that
 * is `untouched`.
 */
export type Role = 'frame' | 'wrapper' | 'helper' | 'untouched';

export class CompiledFunction {
  role: Role = 'helper';
  /** For a frame. */
  source: SourceFunction | undefined;
  /** For a frame whose statements a driver runs: the generator or machine that has them. */
  body: CompiledFunction | undefined;
  machine: Machine | undefined;
  /** The calls that give it to a driver, from the innermost out. */
  drivers: Call[] = [];
  /** A wrapper that is a loop's body. */
  repeats = false;

  readonly children: CompiledFunction[] = [];
  isInvoked = false;
  /** The variable that it is put in, as it is or by way of a driver. */
  variable: string | undefined;
  /** It is in a class field or a parameter's default, where no frame of its parent's is running. */
  isDetached = false;
  /** The function whose head its own head maps to, and the statements that its body maps into. */
  head: SourceFunction | undefined;
  readonly headOffsets = new Set<number>();
  readonly statements = new Map<SourceFunction, Map<number, SourceStatement>>();
  /** The author's function that it is, or is a part of. */
  match: SourceFunction | undefined;

  /** The file's top level has no `node`. */
  constructor(readonly node: FunctionParts | undefined) {}

  *descendants(): Generator<CompiledFunction> {
    for (const child of this.children) {
      yield child;
      yield* child.descendants();
    }
  }
}

/** The statement that a token of a function's body is part of. A default value is in none. */
export function statementAt(place: Place | undefined, node: Node): SourceStatement | undefined {
  const isDefault = place?.head && place.offset >= place.head.parametersStart && !isFunction(node);
  return isDefault ? undefined : place?.statement;
}

export class Roles {
  readonly top = new CompiledFunction(undefined);
  readonly byNode = new Map<object, CompiledFunction>();
  /** The calls that give a frame's body to its driver. */
  readonly driverCalls: Call[] = [];
  /** By file, the function that runs its top level. */
  readonly holders = new Map<SourceFunction, CompiledFunction>();
  readonly #places: Places;
  /** The most places of each author's function that one compiled function has. */
  readonly #bestScores = new Map<SourceFunction, number>();
  /** The async functions and generators that a driver runs. */
  readonly #driven = new Set<SourceFunction>();
  readonly #files = new Map<CompiledFunction, SourceFunction>();

  constructor(statements: Node[], places: Places) {
    this.#places = places;
    this.#collect(statements, this.top, false);
    for (const fn of [...this.top.descendants()].reverse()) this.#match(fn);
    this.#findFiles();
    this.top.role = 'frame';
    for (const child of this.top.children) this.#assign(child, this.top, this.top);
  }

  #collect(root: unknown, owner: CompiledFunction, isDetached: boolean): void {
    const invoked = new Set<object | undefined>();
    const assigned = new Map<object, string | undefined>();
    walk(root, (node) => {
      if (!isDetached && /^(Class|Private)Property$/.test(node.type)) {
        this.#collect(node, owner, true);
        return false;
      }
      const place = this.#places.of(node);
      const statement = statementAt(place, node);
      // A function declaration shows where a file is, though it makes no step.
      if (
        place &&
        statement &&
        (statement.kind !== undefined || node.type === 'FunctionDeclaration')
      ) {
        const offsets = owner.statements.get(statement.fn) ?? new Map();
        owner.statements.set(statement.fn, offsets.set(place.offset, statement));
      }
      invoked.add(invokedBy(node));
      const value =
        node.type === 'AssignmentExpression'
          ? node.right
          : node.type === 'VariableDeclarator' && node.init;
      for (const { fn } of value ? [{ fn: value }, ...handedOver(value)] : []) {
        assigned.set(fn, (Reflect.get(node, 'left') ?? Reflect.get(node, 'id')).value);
      }
      if (!isFunction(node)) return true;

      const fn = new CompiledFunction(node);
      fn.isInvoked = invoked.has(node) && !node.async && !node.generator;
      fn.variable =
        node.type === 'FunctionDeclaration' ? node.identifier.value : assigned.get(node);
      if (invoked.has(node) && node.generator) fn.variable = '';
      fn.isDetached = isDetached;
      owner.children.push(fn);
      this.byNode.set(node, fn);
      this.#readHead(fn, node);
      this.#collect([Reflect.get(node, 'key'), node.params], fn, true);
      this.#collect(node.body, fn, false);
      return false;
    });
  }

  #readHead(fn: CompiledFunction, node: Node & FunctionParts): void {
    const parts: (Node | null)[] = [];
    for (const parameter of node.params ?? []) {
      walkPattern(parameter, { target: (name) => parts.push(name), expression() {} });
    }
    parts.push(node, 'identifier' in node ? node.identifier : null);
    for (const part of 'stmts' in node.body ? [...parts, node.body] : parts) {
      const place = part ? this.#places.of(part) : undefined;
      fn.head ??= place?.head;
      if (place?.head && place.head === fn.head) fn.headOffsets.add(place.offset);
    }
  }

  /** Its children have been matched. */
  #match(fn: CompiledFunction): void {
    const { head, statements } = fn;
    const handed = this.#handedOn(fn).find(({ match }) => match?.async || match?.generator)?.match;
    const isAround = () => [...fn.descendants()].some(({ match }) => match === head);
    if (head && (statements.has(head) || handed === head || !isAround())) fn.match = head;
    else fn.match = largest(statements, ({ size }) => size) ?? (fn.isInvoked ? undefined : handed);
    const { match } = fn;
    if (!match || match.kind === 'module') return;
    this.#bestScores.set(match, Math.max(this.#bestScores.get(match) ?? 0, score(fn, match)));
    if (this.#chain(fn, match)) this.#driven.add(match);
  }

  /** The functions that `fn` gives to the call whose result it returns. */
  #handedOn({ node }: CompiledFunction): CompiledFunction[] {
    const returned = node && returnedBy(node);
    return (returned ? handedOver(returned) : []).flatMap(({ fn, calls }) => {
      const child = this.byNode.get(fn);
      if (child) child.drivers = calls;
      return child ?? [];
    });
  }

  /** The functions from `fn` in to the generator or machine that `source` was compiled to. */
  #chain(fn: CompiledFunction, source: SourceFunction): CompiledFunction[] | undefined {
    const { async = false, generator = false } = fn.node ?? {};
    if (async || !(source.async || source.generator)) return undefined;
    if (generator) return [fn];
    for (const child of this.#handedOn(fn)) {
      if (!child.node || (child.match ?? source) !== source) continue;
      const rest = this.#chain(child, source);
      if (rest) return [fn, ...rest];
      child.machine = child.drivers.length === 1 ? Machine.from(child.node) : undefined;
      if (child.machine) return [fn, child];
    }
    return undefined;
  }

  /** Each file's top level is in the function that has the most of it. Getters may have a little. */
  #findFiles(): void {
    const shares = new Map<SourceFunction, Map<CompiledFunction, number>>();
    const add = (fn: CompiledFunction, holder: CompiledFunction) => {
      for (const [file, statements] of fn.statements) {
        if (file.kind !== 'module') continue;
        const share = shares.get(file) ?? new Map<CompiledFunction, number>();
        // A bundler may move the function declarations out, so they count for little.
        const steps = new Set([...statements.values()].filter(({ kind }) => kind !== undefined));
        const weight = steps.size + statements.size / 1e6;
        shares.set(file, share.set(holder, (share.get(holder) ?? 0) + weight));
      }
      for (const child of fn.children) {
        if (!this.#isAuthors(child))
          add(child, child.isInvoked || isLoopBody(child) ? holder : child);
      }
    };
    add(this.top, this.top);
    for (const [file, share] of shares) {
      const holder = largest(share, (weight) => weight) ?? this.top;
      this.#files.set(holder, file);
      this.holders.set(file, holder);
    }
  }

  #isAuthors(fn: CompiledFunction): boolean {
    const { match } = fn;
    if (!match || match.kind === 'module') return false;
    // A few stray places do not make a copy of a function.
    return score(fn, match) * 2 >= (this.#bestScores.get(match) ?? 0);
  }

  /** `frame` is the nearest one around `fn`, which is running if `parent` is not a helper. */
  #assign(fn: CompiledFunction, parent: CompiledFunction, frame: CompiledFunction): void {
    const { match } = fn;
    const isInFrame = parent.role !== 'helper' && !fn.isDetached;
    if (isCoverageName(fn.variable)) fn.role = 'untouched';
    else if (fn.role === 'wrapper') {
      // It is in the chain of one around it.
    } else if (match && match !== frame.source && this.#isAuthors(fn))
      this.#assignAuthors(fn, match);
    else if (this.#files.has(fn)) makeFrame(fn, this.#files.get(fn));
    else if (isInFrame && fn.isInvoked && hasPlaces(fn)) fn.role = 'wrapper';
    else if (isInFrame && isLoopBody(fn)) this.#assignLoopBody(fn, frame);
    else if (fn.node && onlyReads(fn.node)) fn.role = 'untouched';
    const inner = fn.role === 'frame' ? fn : frame;
    if (fn.role !== 'untouched') for (const child of fn.children) this.#assign(child, fn, inner);
  }

  #assignAuthors(fn: CompiledFunction, source: SourceFunction): void {
    const chain = this.#chain(fn, source);
    if (!chain) {
      // Babel's stub calls the driver from outside.
      if (!this.#driven.has(source)) makeFrame(fn, source);
      return;
    }
    this.driverCalls.push(...chain.slice(1).flatMap(({ drivers }) => drivers));
    // The frame is the one with the parameters. Any outside it only pass their arguments on.
    const first = chain.findLastIndex(({ node, machine }) => !machine && node?.params.length);
    if (first > 0) return;
    makeFrame(fn, source);
    for (const inner of chain.slice(1)) inner.role = 'wrapper';
    if (chain.length > 1) fn.body = chain.at(-1);
  }

  #assignLoopBody(fn: CompiledFunction, { source }: CompiledFunction): void {
    // Its caller goes on running when it awaits.
    if (fn.node?.async) {
      makeFrame(fn, source ?? fn.match);
      return;
    }
    fn.repeats = true;
    for (const inner of (source && this.#chain(fn, source)) || [fn]) inner.role = 'wrapper';
  }
}

function makeFrame(fn: CompiledFunction, source: SourceFunction | undefined): void {
  fn.role = 'frame';
  fn.source = source;
}

function largest<Key, Value>(
  map: Map<Key, Value>,
  size: (value: Value) => number,
): Key | undefined {
  let best: [Key, Value] | undefined;
  for (const entry of map) if (!best || size(entry[1]) > size(best[1])) best = entry;
  return best?.[0];
}

/** How many places of `source` are in `fn`, and in the parts of it that are inside. */
function score(fn: CompiledFunction, source: SourceFunction): number {
  const own =
    (fn.head === source ? fn.headOffsets.size : 0) + (fn.statements.get(source)?.size ?? 0);
  const parts = fn.children.filter(({ match }) => (match ?? source) === source);
  return parts.reduce((sum, part) => sum + score(part, source), own);
}

function hasPlaces(fn: CompiledFunction): boolean {
  return fn.statements.size > 0 || fn.children.some((child) => child.head || hasPlaces(child));
}

/** ES5 has no variables of a block, so a loop whose closures need them calls its body. */
function isLoopBody(fn: CompiledFunction): boolean {
  const parts = [fn, ...fn.children.filter(({ drivers, head }) => drivers.length > 0 && !head)];
  const statements = parts.flatMap((part) =>
    [...part.statements.values()].flatMap((of) => [...of.values()]),
  );
  return (
    fn.variable !== undefined &&
    statements.some(({ loop, node }) => loop && node.type !== 'ClassDeclaration') &&
    statements.every(({ loop, node }) => loop || isLoop(node))
  );
}
