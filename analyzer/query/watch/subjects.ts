// The objects that a watched expression depends on, and what a write to one does to its value.

import type { Expression as Syntax } from 'acorn';
import type { Change, Cursor } from '../../store/types.js';
import { ABSENT, type Datum, isObject, type ObjectView } from '../../values/datum.js';
import { isFailure, type Lookup } from '../expression/certainty.js';
import { compileNode, type Environment, type Expression } from '../expression/compile.js';
import { isPath, unwrapped } from '../origin/syntax.js';
import { Contents, isSameResult, token } from './contents.js';
import { MultiMap } from './multi-map.js';

/**
 * The expression with fixed values for its variables. Variables that hold the same objects, as a
 * parameter passed down does, share one.
 */
export interface Subject {
  readonly key: string;
  readonly values: readonly Datum[];
  users: number;
  /** As it was after its last change. */
  value: Lookup;
  /** Objects on the way to the value, as `cart` is in `cart.items`. */
  holders: number[];
  /** Objects whose contents count. */
  roots: number[];
}

export interface Difference {
  /** Absent when the value has just come to be. */
  previous: Lookup;
  value: Datum;
  /** When an object within the value changed: the way to it, such as `[2]`, and its state. */
  inside?: { path: string; value: Datum };
}

/** Unused contents are kept up to date for a while: one object is often passed again and again. */
const IDLE_CONTENTS = 8;
const REMEMBERED_VALUES = 10_000;

const recorded = (values: readonly Lookup[]) => values.filter(isObject).filter(({ id }) => id >= 0);

export class Subjects {
  /** Some value held more objects than are watched. */
  cut = false;
  /** For `a.b.c`: `a.b` and `a`. Undefined when the expression is no such path. */
  readonly prefixes: Expression[] | undefined;
  /** For `a.b.c`: b and c, the only properties of a holder that matter. */
  private readonly keys: Set<unknown> | undefined;
  private readonly byKey = new Map<string, Subject>();
  private readonly remembered = new Map<string, Lookup>();
  private readonly byHolder = new MultiMap<number, Subject>();
  private readonly byRoot = new MultiMap<number, Subject>();
  private readonly rootsAround = new MultiMap<number, number>();
  private readonly contents = new Map<number, Contents>();
  private readonly idleRoots = new Set<number>();

  constructor(
    private readonly cursor: Cursor,
    private readonly expression: Expression,
    private readonly names: readonly string[],
  ) {
    if (!isPath(expression.node)) return;
    const keys: (string | undefined)[] = [];
    this.prefixes = [];
    for (let node = unwrapped(expression.node); node.type === 'MemberExpression'; ) {
      const { computed, property } = node;
      const isNamed = !computed && property.type === 'Identifier' && property.name !== 'length';
      keys.push(isNamed ? property.name : undefined);
      node = unwrapped(node.object);
      this.prefixes.push(compileNode(node as Syntax, expression.source));
    }
    if (!keys.includes(undefined)) this.keys = new Set(keys);
  }

  get isEmpty(): boolean {
    return this.byKey.size === 0;
  }

  /** Whether changes to any object matter, and to this one. */
  get hasObjects(): boolean {
    return this.byKey.size > 0 || this.contents.size > 0;
  }

  hasObject(id: number): boolean {
    return this.rootsAround.has(id) || this.byHolder.has(id);
  }

  private environmentOf(values: readonly Datum[]): Environment {
    return {
      variable: (name) => {
        const index = this.names.indexOf(name);
        const value = index < 0 ? ABSENT : values[index];
        return isObject(value) ? this.cursor.object(value.id) : value;
      },
    };
  }

  /** Absent where JavaScript would throw. */
  evaluate(values: readonly Datum[]): Lookup {
    if (this.prefixes?.length === 0 && !isObject(values[0])) return values[0];
    const result = this.expression.evaluate(this.environmentOf(values));
    return isFailure(result) ? ABSENT : result;
  }

  /** The subject for these values, and whether its value is one that was seen there before. */
  acquire(values: readonly Datum[]): { subject: Subject; isFamiliar: boolean } {
    const key = values.map(token).join();
    let subject = this.byKey.get(key);
    if (subject) {
      subject.users++;
      return { subject, isFamiliar: true };
    }
    subject = { key, values, users: 1, value: ABSENT, holders: [], roots: [] };
    this.byKey.set(key, subject);
    this.refresh(subject);
    const isFamiliar =
      this.remembered.has(key) && isSameResult(this.remembered.get(key), subject.value);
    return { subject, isFamiliar };
  }

  release(subject: Subject): void {
    if (--subject.users > 0) return;
    this.byKey.delete(subject.key);
    this.dependOn(subject, [], []);
    if (this.remembered.size >= REMEMBERED_VALUES) this.remembered.clear();
    this.remembered.set(subject.key, subject.value);
  }

  concerns(change: Change & { object: ObjectView }): boolean {
    const { id } = change.object;
    if (this.rootsAround.has(id)) return true;
    if (!this.byHolder.has(id)) return false;
    return (
      change.type !== 'property' || change.key === undefined || (this.keys?.has(change.key) ?? true)
    );
  }

  /** What a finished write to `object`, of the objects in `written`, did to the watched values. */
  differences(object: ObjectView, written: readonly Datum[]): Difference[] {
    const differences: Difference[] = [];
    const reevaluate = (subject: Subject) => {
      const previous = subject.value;
      const value = this.refresh(subject);
      if (value !== ABSENT && !isSameResult(previous, value)) differences.push({ previous, value });
    };
    for (const subject of this.byHolder.get(object.id)) reevaluate(subject);
    for (const root of this.rootsAround.get(object.id)) {
      const path = this.contents.get(root)?.update(this.cursor, object, written);
      this.cut ||= this.contents.get(root)?.cut === true;
      const subjects = path === undefined ? [] : this.byRoot.get(root);
      if (!this.prefixes) subjects.forEach(reevaluate);
      else if (subjects.length > 0) {
        const value = this.cursor.object(root);
        const inside = path ? { path, value: object } : undefined;
        differences.push({ previous: subjects[0].value, value, inside });
        for (const subject of subjects) subject.value = value;
      }
    }
    return differences;
  }

  private refresh(subject: Subject): Lookup {
    const value = this.evaluate(subject.values);
    const environment = this.environmentOf(subject.values);
    const holders = this.prefixes?.map((prefix) => prefix.evaluate(environment)) ?? [];
    this.dependOn(subject, holders, this.prefixes ? [value] : this.names.map(environment.variable));
    if (!isSameResult(subject.value, value)) subject.value = value;
    return value;
  }

  private dependOn(subject: Subject, holders: Lookup[], roots: Lookup[]): void {
    const formerHolders = subject.holders;
    subject.holders = recorded(holders).map(({ id }) => id);
    for (const id of formerHolders)
      if (!subject.holders.includes(id)) this.byHolder.remove(id, subject);
    for (const id of subject.holders) this.byHolder.add(id, subject);

    const formerRoots = subject.roots;

    subject.roots = recorded(roots).map((root) => {
      const { id } = root;
      this.byRoot.add(id, subject);
      this.idleRoots.delete(id);
      const contents =
        this.contents.get(id) ?? new Contents(root, (inner) => this.rootsAround.add(inner, id));
      this.contents.set(id, contents);
      this.cut ||= contents.cut;
      return id;
    });
    for (const id of formerRoots) {
      if (!subject.roots.includes(id)) this.byRoot.remove(id, subject);
      if (!this.byRoot.has(id)) this.retire(id);
    }
  }

  private retire(root: number): void {
    if (this.idleRoots.add(root).size <= IDLE_CONTENTS) return;
    const [oldest] = this.idleRoots;
    this.forget(oldest);
  }

  /** Before changes are passed over. */
  forgetIdle(): void {
    for (const root of this.idleRoots) this.forget(root);
  }

  private forget(root: number): void {
    for (const id of this.contents.get(root)?.ids() ?? []) this.rootsAround.remove(id, root);
    this.idleRoots.delete(root);
    this.contents.delete(root);
  }
}
