// The statements that what one statement read may depend on: a dynamic slice. The trace has the
// writes and the source has the reads. Objects are not told apart by property, and a statement
// depends on every test that its call made before it, since an arm that was not taken matters too.

import type { Task } from '../../base/task.js';
import type { Site, Variable } from '../../program/types.js';
import { statementReads } from '../../query/origin/reads.js';
import type { Cursor, TraceStore } from '../../replay/types.js';
import { memoize } from '../../syntax/memoize.js';
import { evaluatedNodes } from '../../syntax/nodes.js';
import { nodesAround, syntaxAt } from '../../syntax/source-tree.js';
import { type Absent, type Datum, isObject } from '../../values/datum.js';

/** Steps before the statement that are looked at. */
const MOST_STEPS = 40_000;
/** Of the objects that the statement itself can reach. */
const MOST_OBJECTS = 2000;
const STEPS_A_SLICE = 2000;
const BRANCHES = /^(If|Switch|While|DoWhile|For|ForIn|ForOf)Statement$/;

/** One run of a statement. Without a site it only joins others. */
interface Execution {
  site: Site | undefined;
  step: number;
  needs: (Execution | undefined)[];
}

interface FrameState {
  current: Execution;
  /** Its latest test, or else its call. */
  control: Execution;
}

export interface Dependency {
  site: Site;
  /** The nearest of its runs. */
  step: number;
  /** In dependencies from the statement that was asked about. */
  distance: number;
}

const factsOf = memoize((site: Site) => {
  const around = nodesAround(site.file, site).slice(0, 2);
  const isNext = site.loop?.next === site;
  // A loop's later passes have no syntax of their own, and read what its head reads.
  const syntax = [site, ...(isNext && site.loop ? [site.loop.site] : [])].flatMap(
    (each) => syntaxAt(each) ?? [],
  );
  const names = new Set<string>();
  const properties = new Set<string>();
  for (const node of evaluatedNodes(syntax)) {
    if (node.type === 'Identifier') names.add(node.name);
    else if (node.type === 'ThisExpression') names.add('this');
    else if (node.type === 'MemberExpression' && !node.computed && 'name' in node.property)
      properties.add(
        `${node.property.type === 'PrivateIdentifier' ? '#' : ''}${node.property.name}`,
      );
  }
  return { names, properties, branches: isNext || BRANCHES.test(around[0]?.type ?? '') };
});

class Dependencies {
  readonly frames = new Map<number, FrameState>();
  readonly #variables = new Map<Variable, Map<number, Execution>>();
  /** By object id, and by property name: all writes so far. */
  readonly #writes = new Map<number | string, Execution>();

  constructor(readonly cursor: Cursor) {
    const writer = (frameId: number) => this.frames.get(frameId)?.current;
    cursor.observer = {
      variable: ({ variable, owner, frameId }) => {
        const instances = this.#variables.get(variable) ?? new Map();
        this.#variables.set(variable, instances.set(owner, writer(frameId)));
      },
      property: ({ object, key, frameId }) => {
        this.#addWrite(object.id, writer(frameId));
        if (typeof key === 'string') this.#addWrite(key, writer(frameId));
      },
      object: ({ object, frameId }) => this.#addWrite(object.id, writer(frameId)),
    };
  }

  #addWrite(target: number | string, writer: Execution | undefined): void {
    const earlier = this.#writes.get(target);
    if (!writer || earlier?.needs[0] === writer) return;
    this.#writes.set(target, { site: undefined, step: writer.step, needs: [writer, earlier] });
  }

  writesOf(value: Datum | Absent): Execution | undefined {
    return isObject(value) ? this.#writes.get(value.id) : undefined;
  }

  #reads(): Execution['needs'] {
    const { cursor } = this;
    const { names, properties } = factsOf(cursor.site);
    const needs = [...properties].map((name) => this.#writes.get(name));
    for (const name of names) {
      const binding = cursor.binding(name);
      if (!binding) continue;
      needs.push(this.#variables.get(binding.variable)?.get(binding.owner));
      needs.push(this.writesOf(cursor.read(binding)));
    }
    for (const { value } of statementReads(cursor) ?? []) needs.push(this.writesOf(value));
    return needs;
  }

  /** Takes in the cursor's step, and returns the statement that it is part of. */
  visit(): Execution {
    const { cursor, frames } = this;
    const { kind, site, step, frameId, depth } = cursor;
    const caller = () => (depth > 1 ? frames.get(cursor.frame(1).id)?.current : undefined);
    let frame = frames.get(frameId);
    if (!frame) {
      const entry = { site: undefined, step, needs: [caller()] };
      frame = { current: entry, control: entry };
      frames.set(frameId, frame);
    }
    if (kind === 'line' || kind === 'catch') {
      // What was caught came from the statement before.
      const needs = [frame.control, ...(kind === 'catch' ? [frame.current] : this.#reads())];
      frame.current = { site: kind === 'line' ? site : undefined, step, needs };
      if (kind === 'catch' || factsOf(site).branches) frame.control = frame.current;
    } else if (kind === 'resume')
      frame.current.needs.push(this.#lastEnded, this.writesOf(cursor.value));
    else if (cursor.leaves) {
      const result = { site: undefined, step, needs: [frame.current, this.writesOf(cursor.value)] };
      caller()?.needs.push(result);
      if (kind !== 'suspend') this.#lastEnded = result;
    }
    return frame.current;
  }

  /** What an `await` resumes with is most often the result of the call that ended last. */
  #lastEnded: Execution | undefined;
}

/** `roots` and the objects inside them, the nearest first. */
function* objectsFrom(roots: Datum[]): Generator<Datum> {
  const seen = new Set<number>();
  const queue = [...roots];
  for (const value of queue) {
    if (
      !isObject(value) ||
      seen.has(value.id) ||
      value.kind === 'function' ||
      value.kind === 'class'
    )
      continue;
    if (seen.add(value.id).size > MOST_OBJECTS) return;
    yield value;
    for (let i = 0; value.kind === 'array' && i < Math.min(value.size ?? 0, MOST_OBJECTS); i++)
      queue.push(value.item(i) as Datum);
    queue.push(...value.properties(MOST_OBJECTS).map((property) => property.value));
    if (value.kind === 'map' || value.kind === 'set')
      queue.push(...value.entries(MOST_OBJECTS).flat());
  }
}

function nearestFirst(start: Execution): Dependency[] {
  const found = new Map<Site, Dependency>();
  const distances = new Map([[start, 0]]);
  for (const [execution, distance] of distances) {
    const { site, step, needs } = execution;
    if (site && !found.has(site)) found.set(site, { site, step, distance });
    for (const need of needs) if (need && !distances.has(need)) distances.set(need, distance + 1);
  }
  return [...found.values()];
}

/**
 * For the statement of `step`, as it stood at the step `last`. It also depends on all that is
 * inside `compared`. `store` must not be a view.
 */
export function* dependenciesOf(
  store: TraceStore,
  { step, last, compared }: { step: number; last: number; compared: Datum[] },
): Task<Dependency[]> {
  const first = Math.max(0, step - MOST_STEPS);
  const cursor = store.cursor(first);
  const graph = new Dependencies(cursor);
  let start = graph.visit();
  while (cursor.step < Math.min(last, step + MOST_STEPS) && cursor.next()) {
    const execution = graph.visit();
    if (cursor.step === step) start = execution;
    if (cursor.step % STEPS_A_SLICE === 0) yield (cursor.step - first) / (last - first + 1);
  }
  const reads = (statementReads(store.cursor(step)) ?? []).map(({ value }) => value);
  for (const object of objectsFrom([...compared, ...reads]))
    start.needs.push(graph.writesOf(object));
  return nearestFirst(start);
}
