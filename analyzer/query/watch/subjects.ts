// The objects that a watched expression depends on, and what a write to one does to its value.

import { MultiMap } from '../../base/multi-map.js';
import type { Cursor, ObjectChange, PropertyChange } from '../../replay/types.js';
import { isPath, unwrapped } from '../../syntax/nodes.js';
import { ABSENT, type Datum, isObject, type ObjectView } from '../../values/datum.js';
import { isFailure, type Lookup } from '../expression/certainty.js';
import type { Environment, Expression } from '../expression/compile.js';
import { Contents, isSameResult, token } from './contents.js';
import { type ObjectReads, Reads } from './reads.js';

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
  /** By id, the objects that gave it, as `cart` does in `cart.items`. */
  reads: ReadonlyMap<number, ObjectReads>;
  /** The object that a path leads to, whose contents count too. */
  root: number | undefined;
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

const NOTHING_READ = new Map<number, ObjectReads>();

export class Subjects {
  /** Some value held more objects than are watched. */
  cut = false;
  /** Whether the expression is like `a`, like `a.b[c]`, or neither. */
  readonly form: 'name' | 'path' | 'computed';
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
    const isMember = unwrapped(expression.node).type === 'MemberExpression';
    this.form = !isPath(expression.node) ? 'computed' : isMember ? 'path' : 'name';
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

  private environmentOf(values: readonly Datum[], reads?: Reads): Environment {
    return {
      variable: (name) => {
        const index = this.names.indexOf(name);
        const value = index < 0 ? ABSENT : values[index];
        if (!isObject(value)) return value;
        const object = this.cursor.object(value.id);
        return reads ? reads.tracked(object) : object;
      },
    };
  }

  /** Absent where JavaScript would throw. */
  evaluate(values: readonly Datum[], reads?: Reads): Lookup {
    if (this.form === 'name' && !isObject(values[0])) return values[0];
    const result = this.expression.evaluate(this.environmentOf(values, reads));
    if (isObject(result) && result.id >= 0) return this.cursor.object(result.id);
    return isFailure(result) ? ABSENT : result;
  }

  /** The subject for these values, and whether its value is one that was seen there before. */
  acquire(values: readonly Datum[]): { subject: Subject; wasSeen: boolean } {
    const key = values.map(token).join();
    let subject = this.byKey.get(key);
    if (subject) {
      subject.users++;
      return { subject, wasSeen: true };
    }
    subject = { key, values, users: 1, value: ABSENT, reads: NOTHING_READ, root: undefined };
    this.byKey.set(key, subject);
    this.refresh(subject);
    const wasSeen =
      this.remembered.has(key) && isSameResult(this.remembered.get(key), subject.value);
    return { subject, wasSeen };
  }

  release(subject: Subject): void {
    if (--subject.users > 0) return;
    this.byKey.delete(subject.key);
    this.dependOn(subject, NOTHING_READ, undefined);
    if (this.remembered.size >= REMEMBERED_VALUES) this.remembered.clear();
    this.remembered.set(subject.key, subject.value);
  }

  concerns(change: PropertyChange | ObjectChange): boolean {
    const { id } = change.object;
    if (this.rootsAround.has(id)) return true;
    for (const { reads } of this.byHolder.get(id))
      if (reads.get(id)?.isAffectedBy(change)) return true;
    return false;
  }

  /** What a finished write to `object`, of the objects in `written`, did to the watched values. */
  differences(object: ObjectView, written: readonly Datum[]): Difference[] {
    const differences: Difference[] = [];
    for (const subject of this.byHolder.get(object.id)) {
      const previous = subject.value;
      const value = this.refresh(subject);
      if (value !== ABSENT && !isSameResult(previous, value)) differences.push({ previous, value });
    }
    for (const root of this.rootsAround.get(object.id)) {
      const path = this.contents.get(root)?.update(this.cursor, object, written);
      this.cut ||= this.contents.get(root)?.cut === true;
      const subjects = path === undefined ? [] : [...this.byRoot.get(root)];
      if (subjects.length === 0) continue;
      const value = this.cursor.object(root);
      const inside = path ? { path, value: object } : undefined;
      differences.push({ previous: subjects[0].value, value, inside });
      for (const subject of subjects) subject.value = value;
    }
    return differences;
  }

  private refresh(subject: Subject): Lookup {
    const reads = new Reads();
    const value = this.evaluate(subject.values, reads);
    reads.isOver = true;
    const isRoot = this.form !== 'computed' && isObject(value) && value.id >= 0;
    this.dependOn(subject, reads.byId, isRoot ? value : undefined);
    if (!isSameResult(subject.value, value)) subject.value = value;
    return value;
  }

  private dependOn(subject: Subject, reads: Subject['reads'], root: ObjectView | undefined): void {
    const { reads: formerReads, root: formerRoot } = subject;
    for (const id of formerReads.keys()) if (!reads.has(id)) this.byHolder.remove(id, subject);
    for (const id of reads.keys()) if (!formerReads.has(id)) this.byHolder.add(id, subject);
    subject.reads = reads;
    subject.root = root?.id;
    if (subject.root === formerRoot) return;
    if (root) {
      const { id } = root;
      this.byRoot.add(id, subject);
      this.idleRoots.delete(id);
      const contents =
        this.contents.get(id) ?? new Contents(root, (inner) => this.rootsAround.add(inner, id));
      this.contents.set(id, contents);
      this.cut ||= contents.cut;
    }
    if (formerRoot === undefined) return;
    this.byRoot.remove(formerRoot, subject);
    if (!this.byRoot.has(formerRoot)) this.markIdle(formerRoot);
  }

  private markIdle(root: number): void {
    if (this.idleRoots.add(root).size <= IDLE_CONTENTS) return;
    const [oldest] = this.idleRoots;
    this.forget(oldest);
  }

  /** Call before seeking past changes, which would leave idle contents out of date. */
  forgetIdle(): void {
    for (const root of this.idleRoots) this.forget(root);
  }

  private forget(root: number): void {
    for (const id of this.contents.get(root)?.ids() ?? []) this.rootsAround.remove(id, root);
    this.idleRoots.delete(root);
    this.contents.delete(root);
  }
}
