// The author's scopes and variables. They are called blocks and bindings here, to tell them from
// the scopes and variables of the compiled code.

import { firstIndexWhere } from '../format/search.js';
import type { VariableKind } from '../format/unit.js';

export interface Range {
  start: number;
  end: number;
}

export interface Binding {
  readonly name: string;
  readonly kind: VariableKind;
  readonly block: Block;
  /** Where it is first declared. */
  readonly id: Range;
  /** The offset at which its dead zone ends. */
  ready: number;
  /** It is declared as in `let x;`, which a compiler may leave out. */
  startsUndefined: boolean;
  isReassigned: boolean;
  isExported: boolean;
  /** How many places read it, and give it a value. */
  reads: number;
  writes: number;
  /** What gives it its first value, if its declaration does. */
  initializer?: Range;
  /** For an import, other than of a namespace: its name in the other module. */
  imported?: string;
  /** For an import, that module as it is written. */
  from?: string;
}

/** One identifier that stands for a binding. */
export interface Use {
  binding: Binding;
  start: number;
  declares: boolean;
  /** The declarator or assignment that gives the binding a value here. */
  writer?: Range;
}

export class Block {
  readonly bindings = new Map<string, Binding>();
  /** By the name under which a file or a namespace exports each. */
  readonly exports = new Map<string, Binding>();
  readonly start: number;
  readonly end: number;
  readonly depth: number;
  /** The function or file that it is part of. */
  readonly fn: Block;
  /** How many loops of that function make its bindings anew. */
  readonly loops: number;
  /** For a class, its name. */
  className: string | undefined;
  readonly #children: Block[] = [];
  #isSorted = false;

  /** The files of a unit are the children of one block without a parent. */
  constructor(
    readonly parent: Block | undefined,
    readonly kind: 'file' | 'function' | 'block' | 'loop',
    { start, end }: Range,
    readonly source: number,
  ) {
    this.start = start;
    this.end = end;
    this.depth = parent ? parent.depth + 1 : 0;
    const outer = kind === 'file' || kind === 'function' ? undefined : parent;
    this.fn = outer?.fn ?? this;
    this.loops = (outer?.loops ?? 0) + Number(kind === 'loop');
    if (parent) parent.#children.push(this);
  }

  declare(name: string, kind: VariableKind, id: Range): Binding {
    const binding = this.bindings.get(name) ?? {
      name,
      kind,
      block: this,
      id,
      ready: 0,
      startsUndefined: false,
      isReassigned: false,
      isExported: false,
      reads: 0,
      writes: 0,
    };
    this.bindings.set(name, binding);
    return binding;
  }

  lookup(name: string): Binding | undefined {
    return this.bindings.get(name) ?? this.parent?.lookup(name);
  }

  /** The innermost block around an offset. What starts where a block starts is outside it. */
  blockAt(offset: number): Block {
    const children = this.#children;
    if (!this.#isSorted) children.sort((a, b) => a.start - b.start);
    this.#isSorted = true;
    const child =
      children[firstIndexWhere(children.length, (i) => children[i].start >= offset) - 1];
    return child && offset < child.end ? child.blockAt(offset) : this;
  }

  /** Whether the other block is this one or is inside it. */
  contains(other: Block): boolean {
    return this.commonWith(other) === this;
  }

  /** The innermost block around both. */
  commonWith(other: Block): Block {
    let [a, b]: Block[] = [this, other];
    while (a !== b) {
      if (a.depth > b.depth) a = a.parent as Block;
      else b = b.parent as Block;
    }
    return a;
  }
}
