// Finds each change of an expression's value, for `watch` and `rtrace history`.
//
// The expression is followed in every instance of its variables, or in the one that a given step
// means. Writes to variables are handled here, and writes to objects in subjects.ts.

import { GLOBAL_ID } from '../../../recorder/format/events.js';
import { SiteKind } from '../../../recorder/format/unit.js';
import { MultiMap } from '../../base/multi-map.js';
import type { Stream } from '../../base/task.js';
import { UserError } from '../../base/user-error.js';
import type { Site, TracedFunction, Variable } from '../../program/types.js';
import { describeFrame } from '../../replay/frames.js';
import type {
  Binding,
  Change,
  Cursor,
  Interest,
  PropertyChange,
  Step,
  TraceStore,
} from '../../replay/types.js';
import { isLoopUpdate } from '../../syntax/loops.js';
import { ABSENT, type Datum, isObject, type ObjectView } from '../../values/datum.js';
import type { Lookup } from '../expression/certainty.js';
import type { Expression } from '../expression/compile.js';
import type { QueryNote } from '../notes.js';
import { checkNames, requireValues } from '../scope.js';
import type { Named } from '../step-details.js';
import { isSameResult, OBJECT_LIMIT } from './contents.js';
import { type Difference, type Subject, Subjects } from './subjects.js';

/** The statement behind a write. */
interface Cause {
  /** Its own step, which shows the state before the change. */
  step: Step;
  site: Site;
  /** The names asked for in `keep`, just after the change. */
  variables: readonly Named[];
}

export interface ValueChange extends Cause, Difference {
  expression: string;
  /** The first step that shows the new value. */
  shownAt: number;
}

export interface WatchOptions {
  /** Follows only the variables that the names mean in this frame. */
  at?: { step: number; level?: number };
  keep?: readonly string[];
}

interface Instance {
  key: string;
  bindings: Binding[];
  /** Set while a variable holds an object. */
  subject: Subject | undefined;
  value: Lookup;
}

const STEPS_BETWEEN_REPORTS = 1024;
/** Closures keep variables alive for a time that is not recorded, so the oldest are dropped. */
const INSTANCE_LIMIT = 50_000;
const DROPPED_TOGETHER = 1000;
/** Far more than any program declares, so that a binding's key is one exact number. */
const VARIABLES_OF_A_NAME = 2 ** 21;

const isBoundByCall = ({ kind }: Variable) => kind === 'param' || kind === 'this';

export class Watch {
  private readonly cursor: Cursor;
  private readonly names: string[];
  private readonly anchor: Binding[] | undefined;
  private readonly subjects: Subjects;
  private readonly variableIds = new Map<Variable, number>();

  private readonly parameters = new Map<TracedFunction, string | undefined>();

  private readonly instances = new Map<string, Instance>();
  private readonly byBinding = new MultiMap<number, Instance>();
  private readonly byFrame = new MultiMap<number, Instance>();
  /** The instance last made in each frame: the next iteration's starts from its value. */
  private readonly latest = new Map<number, Instance>();
  private droppedSome = false;

  private written = new Map<number, { cause: Cause; object: ObjectView; values: Datum[] }>();
  private found: [Cause, Difference][] = [];

  constructor(
    private readonly store: TraceStore,
    private readonly expression: Expression,
    private readonly options: WatchOptions = {},
  ) {
    requireValues(store);
    const { at } = options;
    const cursor = store.cursor(at?.step);
    checkNames(
      store,
      expression,
      at && { sites: [cursor.frame(at.level).site], text: `step ${at.step}` },
    );
    const bindingOf = (name: string) => cursor.binding(name, at?.level);
    this.names = [...expression.names].filter((name) =>
      at ? bindingOf(name) : store.program.variableNames.has(name),
    );
    if (this.names.length === 0) throw new UserError('nothing-to-watch', { text: expression.text });
    this.cursor = cursor;
    this.anchor = at && this.names.flatMap((name) => bindingOf(name) ?? []);
    this.subjects = new Subjects(cursor, expression, this.names);
  }

  /** The limits that were met, once the changes have been read. */
  get notes(): QueryNote[] {
    const objects = { kind: 'objects-cut', limit: OBJECT_LIMIT } as const;
    const instances = { kind: 'instances-cut', limit: INSTANCE_LIMIT } as const;
    return [...(this.subjects.cut ? [objects] : []), ...(this.droppedSome ? [instances] : [])];
  }

  /** In the order in which they happened, at least up to the step `end`. Can be read once. */
  *changes(end = Number.POSITIVE_INFINITY): Stream<ValueChange> {
    const { cursor, store, anchor } = this;
    if (store.steps === 0) return;
    cursor.observer = {
      variable: (change) => {
        if (this.names.includes(change.variable.name)) this.onVariable(change, change);
      },
      property: (change) => {
        if (change.object.id === GLOBAL_ID) this.onGlobal(change);
        if (this.subjects.concerns(change)) this.onObject(change, [change.value]);
      },
      object: (change) => {
        if (this.subjects.concerns(change)) this.onObject(change, change.operands());
      },
    };
    cursor.seek(store.firstStep);
    if (store.firstStep > 0) this.addEarlierVariables();
    const interest = this.interest();
    let skipsFrom = 0;
    for (let reportsFrom = 0, more = true; more && cursor.step <= end; ) {
      if (cursor.kind === 'call') this.onCall();
      if (this.found.length > 0) yield* this.takeFound();
      if (cursor.leaves && cursor.kind !== 'suspend') this.onFrameEnd(cursor.frameId);
      if (cursor.step >= reportsFrom) {
        reportsFrom = cursor.step + STEPS_BETWEEN_REPORTS;
        yield cursor.step / store.steps;
      }

      if (anchor && cursor.step >= skipsFrom && this.subjects.isEmpty) {
        const next = this.stepBeforeNextWrite(anchor);
        if (next === undefined) return;
        if (next > cursor.step) {
          this.subjects.forgetIdle();
          cursor.seek(next);
        }
        skipsFrom = next + STEPS_BETWEEN_REPORTS;
      }
      more = cursor.nextOfInterest(interest);
      if (this.written.size > 0) this.compareWritten();
    }
    yield* this.takeFound();
  }

  /** Where the variables get values, and where the frames that do that end. */
  private interest(): Interest {
    const { store, subjects, names } = this;
    const variables = names.flatMap((name) => store.program.variablesNamed(name));
    const calls = variables.filter(isBoundByCall).map(({ scope }) => scope.fn.site);
    const assigners = calls.concat(store.program.writersOf(variables));
    const returns = [...new Set(assigners.map(({ fn }) => fn))].flatMap(({ sites }) =>
      sites.filter(({ kind }) => kind === SiteKind.Return),
    );
    const hasGlobal = variables.some(({ kind }) => kind === 'global');
    return {
      sites: assigners.concat(returns),
      hasObject: (id) => id === GLOBAL_ID || subjects.hasObject(id),
      hasObjects: () => hasGlobal || subjects.hasObjects,
    };
  }

  /** In a view of part of a run, the variables may have been set before it began. */
  private addEarlierVariables(): void {
    const binding = this.anchor?.[0] ?? this.cursor.binding(this.names[0]);
    if (binding && binding.variable.scope.fn !== this.cursor.fn) this.onVariable(binding);
    this.found = [];
  }

  private stepBeforeNextWrite(bindings: Binding[]): number | undefined {
    const steps = bindings.flatMap((binding) => {
      const [next] = this.store.changes(binding, { from: this.cursor.step });
      return next ? Math.max(next.after - 1, 0) : [];
    });
    return steps.length > 0 ? Math.min(...steps) : undefined;
  }

  private takeFound(): ValueChange[] {
    const { found, cursor } = this;
    this.found = [];
    return found.map(([{ step, site, variables }, { previous, value, inside }]) => {
      const isUpdate = isLoopUpdate(site) && cursor.site === site.loop?.next;
      return {
        expression: this.expression.text,
        step: isUpdate ? cursor.describe() : step,
        shownAt: cursor.step,
        site,
        variables,
        previous,
        value,
        inside,
      };
    });
  }

  private causeOf(change?: Change): Cause {
    const { cursor, store } = this;
    if (change?.frameId === -1) {
      // Untraced code did it while no frame was on the stack.
      const last = store.cursor(Math.max(change.after, store.firstStep));
      return { step: last.describe(), site: last.site, variables: this.kept(last, change) };
    }
    const frame = cursor.frame();
    const site = change?.site?.fn === frame.fn ? change.site : frame.site;
    const step = describeFrame(isLoopUpdate(site) ? { ...frame, site } : frame);
    return { step, site, variables: this.kept(cursor, change) };
  }

  private kept(cursor: Cursor, change?: Change): Named[] {
    const variables: Named[] = [];
    for (const name of this.options.keep ?? []) {
      const isWritten = change?.type === 'variable' && change.variable.name === name;
      const value = isWritten ? change.value : cursor.lookup(name);
      if (value !== ABSENT) variables.push({ name, value });
    }
    return variables;
  }

  private keyOf({ variable, owner }: Binding): number {
    if (!this.variableIds.has(variable)) this.variableIds.set(variable, this.variableIds.size);
    return (owner + 1) * VARIABLES_OF_A_NAME + (this.variableIds.get(variable) as number);
  }

  private onCall(): void {
    const { cursor, parameters } = this;
    const { fn } = cursor;
    if (!parameters.has(fn)) {
      const bound = fn.scope.variables.filter(isBoundByCall);
      parameters.set(fn, bound.find(({ name }) => this.names.includes(name))?.name);
    }
    const name = parameters.get(fn);
    const binding = name && cursor.binding(name);
    if (binding) this.onVariable(binding);
  }

  /** Sloppy code that assigns an undeclared name writes a property of the global object. */
  private onGlobal(change: PropertyChange): void {
    const name = change.frameId !== -1 && this.names.find((other) => other === change.key);
    const binding = name ? this.cursor.binding(name) : undefined;
    if (binding?.variable.kind === 'global') this.onVariable(binding, change);
  }

  private onVariable(binding: Binding, change?: Change): void {
    const key = this.keyOf(binding);
    if (this.names.length > 1 || !this.byBinding.has(key)) this.addInstance(binding, key);
    const affected = this.byBinding.get(key);
    if (affected.size === 0) return;
    // Earlier writes to objects belong to the value that is being replaced.
    if (this.written.size > 0) this.compareWritten();
    for (const instance of affected) {
      const difference = this.reread(instance);
      if (difference) this.found.push([this.causeOf(change), difference]);
    }
  }

  private reread(instance: Instance): Difference | undefined {
    const { subjects } = this;
    const former = instance.subject;
    const previous = former ? former.value : instance.value;
    const read = instance.bindings.map((binding) => this.cursor.read(binding));
    const values = read.includes(ABSENT) ? undefined : (read as Datum[]);
    const acquired = values?.some(isObject) ? subjects.acquire(values) : undefined;
    if (former) subjects.release(former);
    const value = acquired ? acquired.subject.value : values ? subjects.evaluate(values) : ABSENT;
    instance.subject = acquired?.subject;
    instance.value = value;
    if (value === ABSENT || isSameResult(previous, value)) return undefined;
    // Passing an object on changes nothing in it, and a property that it lacks is no value yet.
    const isNothingNew = acquired?.wasSeen || (value === undefined && subjects.form === 'path');
    return previous === ABSENT && isNothingNew ? undefined : { previous, value };
  }

  /** Starts to follow the instance that a write belongs to, if it is new. */
  private addInstance(written: Binding, writtenKey: number): void {
    const { cursor } = this;
    const { variable, owner } = written;
    const resolve = (name: string) =>
      name === variable.name ? { variable, owner } : cursor.binding(name);
    const bindings = this.anchor ?? this.names.flatMap((name) => resolve(name) ?? []);
    const keys = bindings.map((binding) => this.keyOf(binding));
    const key = keys.join();
    const isWhole = bindings.length === this.names.length && bindings.every((b) => b.owner !== -1);
    if (!isWhole || !keys.includes(writtenKey) || this.instances.has(key)) return;

    const earlier = this.latest.get(cursor.frameId);
    const continues = earlier?.bindings.some((binding) => binding.variable === variable);
    const instance = {
      key,
      bindings,
      subject: undefined,
      value: earlier && continues ? earlier.value : ABSENT,
    } as Instance;
    this.instances.set(key, instance);
    this.latest.set(cursor.frameId, instance);
    for (const bindingKey of keys) this.byBinding.add(bindingKey, instance);
    for (const binding of bindings) {
      if (binding.variable.scope.holder.storage === 'frame')
        this.byFrame.add(binding.owner, instance);
    }
    if (this.instances.size <= INSTANCE_LIMIT + DROPPED_TOGETHER) return;
    // Several at once, since finding the oldest passes over all that were dropped before.
    for (const oldest of this.instances.values()) {
      if (this.instances.size <= INSTANCE_LIMIT) break;
      this.droppedSome ||= oldest.subject !== undefined;
      this.drop(oldest);
    }
  }

  private onFrameEnd(frameId: number): void {
    this.latest.delete(frameId);
    if (this.byFrame.has(frameId))
      for (const instance of this.byFrame.get(frameId)) this.drop(instance);
  }

  private drop(instance: Instance): void {
    this.instances.delete(instance.key);
    for (const binding of instance.bindings) {
      this.byBinding.remove(this.keyOf(binding), instance);
      this.byFrame.remove(binding.owner, instance);
    }
    if (instance.subject) this.subjects.release(instance.subject);
  }

  private onObject(change: Change & { object: ObjectView }, values: Lookup[]): void {
    const { object } = change;
    const all = this.written.get(object.id)?.values ?? [];
    for (const value of values) if (isObject(value)) all.push(value);
    this.written.set(object.id, { cause: this.causeOf(change), object, values: all });
  }

  /** Runs between statements, because one may describe an object in several events. */
  private compareWritten(): void {
    const reported: Datum[] = [];
    for (const { cause, object, values } of this.written.values()) {
      // What the object now holds may have been described only after the object itself.
      const whole = this.cursor.step > cause.step.step ? this.cursor.object(object.id) : object;
      for (const difference of this.subjects.differences(whole, values)) {
        if (reported.some((value) => isSameResult(value, difference.value))) continue;
        reported.push(difference.value);
        this.found.push([cause, difference]);
      }
    }
    this.written = new Map();
  }
}
