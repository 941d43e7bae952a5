// Finds each change of an expression's value, for `watch` and `rtrace history`.
//
// The expression is followed in every instance of its variables, or in the one that a given step
// means. An instance is evaluated again when one of its variables, or an object that it depends
// on, is written.

import type { Expression as Syntax } from 'acorn';
import type { Site, TracedFunction } from '../../store/program-types.js';
import type { Binding, Change, Cursor, Step, TraceStore } from '../../store/types.js';
import { UserError } from '../../user-error.js';
import { ABSENT, type Datum, isObject, type ObjectView } from '../../values/datum.js';
import { formatCount } from '../../values/text.js';
import { isFailure, type Lookup } from '../expression/certainty.js';
import { compileNode, type Environment, type Expression } from '../expression/compile.js';
import { isPath, unwrapped } from '../origin/syntax.js';
import { checkNames, programNames, requireValues } from '../scope.js';
import type { Stream } from '../task.js';
import { Contents, isSameResult, OBJECT_LIMIT } from './contents.js';
import { isLoopUpdate } from './loop-update.js';

export interface ValueChange {
  expression: string;
  /** The statement that made the change. Its own step shows the state before. */
  step: Step;
  site: Site;
  /** The first step that shows the new value. */
  shownAt: number;
  /** Absent when the value has just come to be. */
  previous: Lookup;
  value: Datum;
  /** When an object within the value changed: the way to it, such as `[2].price`, and its state. */
  inside?: { path: string; value: Datum };
  /** The names asked for in `keep`, just after the change. */
  variables: ReadonlyMap<string, Datum>;
}

export interface WatchOptions {
  /** Follows only the variables that the names mean in this frame. */
  at?: { step: number; level?: number };
  keep?: readonly string[];
}

interface Instance {
  key: string;
  bindings: Map<string, Binding>;
  value: Lookup;
  /** Objects on the way to the value, as `cart` is in `cart.items`. */
  holders: number[];
  /** Objects whose contents count. */
  roots: number[];
}

/** A write that has yet to be looked at. */
interface Cause {
  expression: string;
  step: Step;
  site: Site;
  variables: Map<string, Datum>;
}

const STEPS_BETWEEN_REPORTS = 1024;
/** Closures keep variables alive for a time that is not recorded, so the oldest are dropped. */
const INSTANCE_LIMIT = 50_000;
const IDLE_CONTENTS = 8;

function addTo<Key, Item>(index: Map<Key, Set<Item>>, key: Key, item: Item): void {
  index.set(key, (index.get(key) ?? new Set<Item>()).add(item));
}

function removeFrom<Key, Item>(index: Map<Key, Set<Item>>, key: Key, item: Item): void {
  const items = index.get(key);
  if (items?.delete(item) && items.size === 0) index.delete(key);
}

export class Watch {
  /** Limits that were met. Fills as the changes are read. */
  readonly notes = new Set<string>();
  private readonly cursor: Cursor;
  private readonly names: string[];
  /** For `a.b.c`: `a.b` and `a`. Undefined when the expression is no such path. */
  private readonly prefixes: Expression[] | undefined;
  private readonly anchor: Map<string, Binding> | undefined;
  private readonly variableIds = new Map<object, number>();
  private readonly takesParameter = new Map<TracedFunction, boolean>();

  private readonly instances = new Map<string, Instance>();
  private readonly byBinding = new Map<string, Set<Instance>>();
  private readonly byFrame = new Map<number, Set<Instance>>();
  private readonly byHolder = new Map<number, Set<Instance>>();
  private readonly byRoot = new Map<number, Set<Instance>>();
  private readonly contents = new Map<number, Contents>();
  private readonly idleRoots = new Set<number>();
  private readonly rootsAround = new Map<number, Set<number>>();
  /** The instance last made in each frame: a loop's next one carries on from it. */
  private readonly latest = new Map<number, Instance>();

  private readonly written = new Map<number, { cause: Cause; view: ObjectView; values: Datum[] }>();
  private found: ValueChange[] = [];

  constructor(
    private readonly store: TraceStore,
    private readonly expression: Expression,
    private readonly options: WatchOptions = {},
  ) {
    requireValues(store);
    const { at } = options;
    this.cursor = store.cursor(at?.step);
    const place = at && { sites: [this.cursor.frame(at.level).site], text: `step ${at.step}` };
    checkNames(store, expression, place);
    const bindingOf = (name: string) => this.cursor.binding(name, at?.level);
    this.names = [...expression.names].filter((name) =>
      at ? bindingOf(name) : programNames(store).has(name),
    );
    if (this.names.length === 0) {
      throw new UserError(
        `${expression.text} names no variable. Try one like total or cart.items.`,
      );
    }
    this.anchor = at && new Map(this.names.map((name) => [name, bindingOf(name) as Binding]));
    if (isPath(expression.node)) {
      this.prefixes = [];
      for (let node = unwrapped(expression.node); node.type === 'MemberExpression'; ) {
        node = unwrapped(node.object);
        this.prefixes.push(compileNode(node as Syntax, expression.source));
      }
    }
  }

  /** In the order in which they happened. Can be read once. */
  *changes(): Stream<ValueChange> {
    const { cursor, store } = this;
    if (store.steps === 0) return;
    cursor.observer = {
      variable: (change) => {
        if (this.names.includes(change.variable.name)) this.onVariable(change, change);
      },
      property: (change) => this.onObject(change, change.object, () => [change.value]),
      object: (change) => this.onObject(change, change.object, () => change.operands()),
    };
    cursor.seek(store.firstStep);
    let skipsFrom = 0;
    for (let count = 1, more = true; more; count++) {
      if (cursor.kind === 'call') this.onCall();
      if (this.found.length > 0) yield* this.takeFound();
      if (cursor.leaves && cursor.kind !== 'suspend') this.onFrameEnd(cursor.frameId);
      if (count % STEPS_BETWEEN_REPORTS === 0) yield cursor.step / store.steps;

      if (this.anchor && cursor.step >= skipsFrom && this.byHolder.size + this.byRoot.size === 0) {
        const next = this.nextWrite(this.anchor);
        if (next === undefined) return;
        if (next > cursor.step) cursor.seek(next);
        skipsFrom = next + STEPS_BETWEEN_REPORTS;
      }
      more = cursor.next();
      if (this.written.size > 0) this.lookAtWritten();
    }
    yield* this.takeFound();
  }

  /** The last step before one of the variables is next written. */
  private nextWrite(bindings: Map<string, Binding>): number | undefined {
    const steps = [...bindings.values()].flatMap((binding) => {
      for (const { after } of this.store.changes(binding, { from: this.cursor.step })) {
        return [Math.max(after - 1, 0)];
      }
      return [];
    });
    return steps.length > 0 ? Math.min(...steps) : undefined;
  }

  private takeFound(): ValueChange[] {
    const { found, cursor } = this;
    this.found = [];
    for (const change of found) {
      change.shownAt = cursor.step;
      if (isLoopUpdate(change.site) && cursor.site === change.site.loop?.next) {
        change.step = cursor.describe();
      }
    }
    return found;
  }

  private causeOf(change?: Change): Cause {
    const { cursor, store } = this;
    const variables = new Map<string, Datum>();
    for (const name of this.options.keep ?? []) {
      const value = change?.frameId === -1 ? ABSENT : cursor.lookup(name);
      if (value !== ABSENT) variables.set(name, value);
    }
    if (change?.type === 'variable') variables.set(change.variable.name, change.value);
    if (change?.frameId === -1) {
      const last = store.cursor(Math.max(change.after, 0));
      return {
        expression: this.expression.text,
        step: last.describe(),
        site: change.site ?? last.site,
        variables,
      };
    }
    const frame = cursor.frame();
    const site = change?.site ?? frame.site;
    const { step, kind, depth } = frame;
    const place = isLoopUpdate(site) || site.fn !== frame.fn ? site : frame.site;
    return {
      expression: this.expression.text,
      step: {
        step,
        kind,
        file: place.file.path,
        line: place.line,
        column: place.column,
        function: frame.fn.name,
        depth,
      },
      site,
      variables,
    };
  }

  private keyOf({ variable, owner }: Binding): string {
    if (!this.variableIds.has(variable)) this.variableIds.set(variable, this.variableIds.size);
    return `${this.variableIds.get(variable)}@${owner}`;
  }

  private onCall(): void {
    const { cursor } = this;
    const { fn } = cursor;
    let takes = this.takesParameter.get(fn);
    if (takes === undefined) {
      const isBound = (kind: string) => kind === 'param' || kind === 'this';
      takes = fn.scope.variables.some(
        ({ name, kind }) => isBound(kind) && this.names.includes(name),
      );
      this.takesParameter.set(fn, takes);
    }
    if (!takes) return;
    const bindings = this.names.map((name) => cursor.binding(name));
    const binding = bindings.find((candidate) => candidate?.variable.scope.fn === fn);
    if (binding) this.onVariable(binding);
  }

  private onVariable(binding: Binding, change?: Change): void {
    const made = this.instanceFor(binding);
    const affected = [...(this.byBinding.get(this.keyOf(binding)) ?? [])];
    if (affected.length === 0) return;
    // Earlier writes to objects come first, and belong to the value that is being replaced.
    if (this.written.size > 0) this.lookAtWritten();
    const cause = this.causeOf(change);
    for (const instance of affected) this.evaluate(instance, cause);
    if (made && this.instances.size > INSTANCE_LIMIT) {
      this.notes.add(`Only the latest ${formatCount(INSTANCE_LIMIT)} instances were followed.`);
      const [oldest] = this.instances.values();
      this.drop(oldest);
    }
  }

  /** Starts to follow the instance that a write belongs to, if it is new. */
  private instanceFor(written: Binding): boolean {
    const { cursor } = this;
    const bindings = this.anchor ?? new Map<string, Binding>();
    for (const name of this.anchor ? [] : this.names) {
      const binding = name === written.variable.name ? written : cursor.binding(name);
      if (!binding || binding.owner === -1) return false;
      bindings.set(name, { variable: binding.variable, owner: binding.owner });
    }
    const keys = [...bindings.values()].map((binding) => this.keyOf(binding));
    const key = keys.join();
    if (this.instances.has(key) || !keys.includes(this.keyOf(written))) return false;

    const instance: Instance = { key, bindings, value: ABSENT, holders: [], roots: [] };
    this.instances.set(key, instance);
    for (const bindingKey of keys) addTo(this.byBinding, bindingKey, instance);
    for (const { variable, owner } of bindings.values()) {
      if (variable.scope.holder.storage === 'frame') addTo(this.byFrame, owner, instance);
    }
    const earlier = this.latest.get(cursor.frameId);
    const { name } = written.variable;
    if (earlier?.bindings.get(name)?.variable === written.variable) instance.value = earlier.value;
    this.latest.set(cursor.frameId, instance);
    return true;
  }

  private onFrameEnd(frameId: number): void {
    this.latest.delete(frameId);
    for (const instance of this.byFrame.get(frameId) ?? []) this.drop(instance);
    this.byFrame.delete(frameId);
  }

  private drop(instance: Instance): void {
    this.instances.delete(instance.key);
    for (const binding of instance.bindings.values()) {
      removeFrom(this.byBinding, this.keyOf(binding), instance);
    }
    this.dependOn(instance, [], []);
  }

  private onObject(change: Change, view: ObjectView, values: () => Lookup[]): void {
    if (!this.byHolder.has(view.id) && !this.rootsAround.has(view.id)) return;
    const all = this.written.get(view.id)?.values ?? [];
    for (const value of values()) if (isObject(value)) all.push(value);
    this.written.set(view.id, { cause: this.causeOf(change), view, values: all });
  }

  /** Runs between statements, because one may describe an object in several events. */
  private lookAtWritten(): void {
    const reported = new Set<Instance | number>();
    const entries = [...this.written];
    this.written.clear();
    for (const [id, { cause, view, values }] of entries) {
      for (const instance of [...(this.byHolder.get(id) ?? [])]) {
        this.evaluate(instance, cause, reported);
      }
      for (const root of [...(this.rootsAround.get(id) ?? [])]) {
        const path = this.contents.get(root)?.update(this.cursor, view, values);
        if (path !== undefined) this.onContentsChange(root, { path, value: view }, cause, reported);
      }
    }
  }

  private onContentsChange(
    root: number,
    inside: { path: string; value: Datum },
    cause: Cause,
    reported: Set<Instance | number>,
  ): void {
    const instances = this.byRoot.get(root) ?? [];
    if (!this.prefixes) {
      for (const instance of [...instances]) this.evaluate(instance, cause, reported);
    } else if (this.byRoot.has(root) && !reported.has(root)) {
      reported.add(root);
      const value = this.cursor.object(root);
      const previous = this.lastViews.get(root) ?? value;
      this.lastViews.set(root, value);
      this.found.push({
        ...cause,
        shownAt: 0,
        previous,
        value,
        inside: inside.path ? inside : undefined,
      });
    }
  }

  /** Each watched object as it was after its last change. */
  private readonly lastViews = new Map<number, Datum>();

  private evaluate(instance: Instance, cause: Cause, reported?: Set<Instance | number>): void {
    const environment: Environment = {
      variable: (name) => {
        const binding = instance.bindings.get(name);
        return binding ? this.cursor.read(binding) : ABSENT;
      },
    };
    const result = this.expression.evaluate(environment);
    const value = isFailure(result) ? ABSENT : result;
    if (this.prefixes) {
      const holders = this.prefixes.map((prefix) => prefix.evaluate(environment));
      this.dependOn(instance, holders, [value]);
    } else this.dependOn(instance, [], this.names.map(environment.variable));

    const before = instance.value;
    const previous = isObject(before) ? (this.lastViews.get(before.id) ?? before) : before;
    instance.value = value;
    if (value === ABSENT || isSameResult(previous, value)) return;
    // Many instances can be one value under several names, as a parameter passed down is.
    const isRepeat =
      reported &&
      this.found.some((other) => other.site === cause.site && isSameResult(other.value, value));
    if (!isRepeat) this.found.push({ ...cause, shownAt: 0, previous, value });
  }

  private dependOn(instance: Instance, holders: Lookup[], values: Lookup[]): void {
    const recorded = (list: Lookup[]) => list.filter(isObject).filter(({ id }) => id >= 0);
    for (const id of instance.holders) removeFrom(this.byHolder, id, instance);
    instance.holders = recorded(holders).map(({ id }) => id);
    for (const id of instance.holders) addTo(this.byHolder, id, instance);

    const formerRoots = instance.roots;
    for (const id of formerRoots) removeFrom(this.byRoot, id, instance);
    instance.roots = recorded(values).map((root) => {
      const { id } = root;
      if (!this.byRoot.has(id)) this.lastViews.set(id, root);
      addTo(this.byRoot, id, instance);
      this.idleRoots.delete(id);
      if (!this.contents.has(id)) {
        this.contents.set(id, new Contents(root, (member) => addTo(this.rootsAround, member, id)));
      }
      if (this.contents.get(id)?.cut) {
        this.notes.add(
          `Only the nearest ${formatCount(OBJECT_LIMIT)} objects within the value were watched.`,
        );
      }
      return id;
    });
    for (const id of formerRoots) if (!this.byRoot.has(id)) this.retire(id);
  }

  /** Keeps a few unused contents up to date, since one object is often passed again and again. */
  private retire(root: number): void {
    this.idleRoots.add(root);
    if (this.idleRoots.size <= IDLE_CONTENTS) return;
    const [oldest] = this.idleRoots;
    for (const id of this.contents.get(oldest)?.ids() ?? [])
      removeFrom(this.rootsAround, id, oldest);
    this.idleRoots.delete(oldest);
    this.contents.delete(oldest);
    this.lastViews.delete(oldest);
  }
}
