// Reads what a statement read in both runs, to learn which of its inputs differed.

import type { AnyNode } from 'acorn';
import { GLOBAL_ID } from '../../../recorder/format/events.js';
import type { Expression } from '../../query/expression/compile.js';
import { Execution } from '../../query/origin/execution.js';
import { compileRecorded } from '../../query/origin/reads.js';
import { resultsAt } from '../../query/results.js';
import { StepEnvironment } from '../../query/scope.js';
import type { Binding, Cursor, TraceStore } from '../../replay/types.js';
import { calleeName, isConstant, isPath, unwrapped } from '../../syntax/nodes.js';
import { type Call, type Piece, pieceAt, type Read } from '../../syntax/statement-facts.js';
import {
  ABSENT,
  isObject,
  isUnknown,
  keyText,
  type ObjectView,
  unknown,
} from '../../values/datum.js';
import { both, mapBoth, SIDES } from '../both.js';
import {
  type Held,
  isAccessor,
  isHidden,
  type Leaf,
  ownerOf,
  topLeaf,
  type ValueComparer,
} from '../compare/values.js';
import type { Both, Side } from '../types.js';
import type { NoiseReason } from './noise.js';
import { noiseOfCall, noiseOfRead, originOf } from './provenance.js';
import type { RootMap } from './root-map.js';
import { isReal, merge, NO_ROOTS, type Roots } from './roots.js';

/** A frame in each run: the one `level` frames below the top of the stack at these steps. */
export interface FramePair extends Both<number> {
  level: number;
}

/** Something that a statement read, and that differs between the runs. */
export interface Input {
  /** Empty when the values differ and nothing says why. */
  roots: Roots;
  /** Undefined when the values could not be read. */
  leaf: Leaf | undefined;
  /** It lies inside an object that the statement may or may not have looked into. */
  isDeep: boolean;
  /** It is read by a condition that chooses between alternatives. */
  selects: boolean;
  /** Where in the source it is read. */
  at?: number;
}

export interface Evidence {
  inputs: Input[];
  /** The sources of noise that the statement calls or reads. */
  noise: NoiseReason[];
  /**
   * It gets something that the trace does not hold: by reading it, as with the environment, or by
   * calling untraced code that is not one of the language's built-ins. Of several, the most telling.
   */
  unrecorded?: {
    by: 'read' | 'call';
    selects: boolean;
    at?: number;
    /** It is from the environment, the arguments or a file. */
    isGiven?: boolean;
  };
  /** The values that differ in what such a call gave, where no argument can be why. */
  given?(): Leaf | undefined;
  /** It awaits or yields, and so gets a value from anywhere. */
  pauses?: boolean;
  /** How it names objects of the bad run, by id. */
  names: Map<number, string>;
}

export function noEvidence(): Evidence {
  return { inputs: [], noise: [], names: new Map() };
}

/** One of the values along a path such as `a.b.c`, with where it was found. */
interface PathValue {
  value: Held;
  binding?: Binding;
  holder?: ObjectView;
  key: string;
}

const NOT_READ = unknown('not recorded');
const IMPURE_GLOBALS = /^(require|process|fetch|global|globalThis|crypto|performance|navigator)$/;
const GIVEN = /^(process\.(env|argv)|fs\.(read|exists|access|l?stat)|util\.parseArgs|require$)/;
const STORES_ONLY = /^(push|unshift|add|set|fill|then|catch|finally)$/;
const SHALLOW = { budget: 60 };
const NEARBY = { reopen: 'top', budget: 30 } as const;
const DEEP = { reopen: 'all', budget: 400 } as const;
/** Going back costs the replay of a block, and only runs whose tasks are reordered need it. */
const MAX_BACKWARD_SEEKS = 5000;

/** The environment, a value from it, or a copy of it, of which only the names are known. */
function isEnvironment(value: Held): boolean {
  const held = isObject(value) ? (value.properties(1)[0]?.value ?? value) : value;
  return /environment/.test(isUnknown(held) ? held.reason : (isObject(held) && held.unknown) || '');
}

const nameOf = ({ text }: Read) => text.match(/^[\p{ID_Continue}$]+/u)?.[0] ?? 'undefined';

function noteUnrecorded(evidence: Evidence, use: NonNullable<Evidence['unrecorded']>): void {
  const weight = ({ by, selects }: typeof use) => (by === 'read' ? 2 : 0) + (selects ? 1 : 0);
  if (!evidence.unrecorded || weight(use) > weight(evidence.unrecorded)) evidence.unrecorded = use;
}

/** Whether a name that no traced scope declares is the language's own, and so the same in any run. */
const isFixedGlobal = (name: string) =>
  (name in globalThis || /^(arguments|module|exports|this)$/.test(name)) &&
  !IMPURE_GLOBALS.test(name);

export class InputCollector {
  readonly #cursors: Both<Cursor>;
  readonly #values: ValueComparer;
  readonly #rootMap: RootMap;
  readonly #compiled = new Map<AnyNode, Expression | undefined>();
  readonly #stores: Both<TraceStore>;
  readonly #functionNoise = new Map<number, NoiseReason | undefined>();
  #backwardSeeks = 0;
  #level = 0;

  constructor(stores: Both<TraceStore>, values: ValueComparer, rootMap: RootMap) {
    this.#cursors = both((side) => stores[side].cursor());
    this.#stores = stores;
    this.#values = values;
    this.#rootMap = rootMap;
  }

  /** `piece` is from the bad run's source. */
  collect(piece: Piece, frames: FramePair): Evidence {
    const evidence = noEvidence();
    const { good, bad } = this.#cursors;
    bad.seek(frames.bad);
    if (frames.level >= bad.depth) return evidence;
    const canGo = frames.good >= good.step || this.#backwardSeeks++ < MAX_BACKWARD_SEEKS;
    if (canGo) good.seek(frames.good);
    const seesGood = canGo && frames.level < good.depth;
    this.#level = frames.level;

    const { reads, calls, usesMeta, pauses } = piece.facts;
    evidence.pauses = pauses;
    if (usesMeta) evidence.noise.push('path');
    const shallow = new Set<AnyNode>();
    for (const call of calls) {
      if (!this.#examineCall(piece, call, evidence)) shallow.add(call.node);
    }
    for (const read of reads) {
      const { selector } = read;
      if (seesGood && selector && !this.#isGlobal(read) && this.#agreesOn(piece, selector))
        continue;
      const isDeep = read.consumer !== undefined && !shallow.has(read.consumer);
      this.#examineRead(piece, read, isDeep, seesGood, evidence);
    }
    if (seesGood && reads.some((read) => this.#isRenamed(read))) this.#examineLocals(evidence);
    return evidence;
  }

  /** A condition in the piece that chose between alternatives, unless it is known to have chosen alike. */
  changedTest({ facts }: Piece, frames: FramePair): AnyNode | undefined {
    const tests = [...new Set(facts.reads.flatMap(({ selector }) => selector ?? []))];
    if (tests.length === 0 || SIDES.some((side) => frames.level >= this.#cursors[side].depth))
      return tests[0];
    const runs = both((side) => {
      const store = this.#stores[side];
      return Execution.whole(store, store.cursor(frames[side]).frame(frames.level).step);
    });
    return tests.find((test) => {
      const index = runs.bad.nodes().indexOf(test);
      const { good, bad } = mapBoth(runs, (at) => {
        const node = at.nodes()[index];
        return node ? at.valueOf(node) : NOT_READ;
      });
      return isHidden(good) || isHidden(bad) || Boolean(good) !== Boolean(bad);
    });
  }

  /** What the trace says that a call of untraced code gave in each run, if it was given only constants. */
  resultOfConstantCall(
    { site, facts }: Piece,
    at: number | undefined,
    frames: FramePair,
  ): Leaf | undefined {
    const call = facts.calls.find(({ node }) => node.start === at)?.node;
    if (!call?.arguments.every(isConstant)) return undefined;
    const source = site.file.text.slice(call.start, call.end);
    const { good, bad } = both((side) => {
      const cursor = this.#stores[side].cursor(frames[side]);
      if (frames.level >= cursor.depth) return undefined;
      cursor.seek(Execution.whole(this.#stores[side], cursor.frame(frames.level).step).step);
      return resultsAt(cursor).find((result) => result.source === source);
    });
    return good && bad && this.#values.differences(topLeaf(good.value, bad.value), SHALLOW)[0];
  }

  /** What a name means at a step of the bad run. */
  binding(name: string, step: number): Binding | undefined {
    this.#cursors.bad.seek(step);
    return this.#cursors.bad.binding(name);
  }

  #evaluate(side: Side, piece: Piece, node: AnyNode): Held {
    if (!this.#compiled.has(node))
      this.#compiled.set(node, compileRecorded(node, piece.site.file.text));
    const expression = this.#compiled.get(node);
    return expression?.evaluate(new StepEnvironment(this.#cursors[side], this.#level)) ?? NOT_READ;
  }

  /** Whether a condition is known to come out the same, so that what it reads does not matter. */
  #agreesOn(piece: Piece, test: AnyNode): boolean {
    const { good, bad } = both((side) => this.#evaluate(side, piece, test));
    return typeof good === 'boolean' && good === bad;
  }

  /** The values along a path, up to its end or to where it can go no further. */
  #follow(side: Side, piece: Piece, wrapped: AnyNode): PathValue[] {
    const cursor = this.#cursors[side];
    const node = unwrapped(wrapped);
    if (node.type !== 'MemberExpression') {
      const key = node.type === 'Identifier' ? node.name : 'this';
      const binding = cursor.binding(key, this.#level);
      if (binding) return [{ value: cursor.lookup(key, this.#level), binding, key }];
      const holder = cursor.object(GLOBAL_ID);
      if (key === 'globalThis' || key === 'global') return [{ value: holder, key }];
      const value = holder.own(key);
      return [{ value: value === ABSENT ? NOT_READ : value, holder, key }];
    }
    const path = this.#follow(side, piece, node.object);
    const holder = path[path.length - 1].value;
    const { property } = node;
    let key: Held = NOT_READ;
    if (property.type === 'PrivateIdentifier') key = `#${property.name}`;
    else if (!node.computed && property.type === 'Identifier') key = property.name;
    else key = this.#evaluate(side, piece, property);
    if (isUnknown(holder))
      return [...path, { value: holder, key: typeof key === 'string' ? key : '' }];
    if (isObject(holder) && typeof key === 'object' && key?.type === 'symbol')
      return [...path, { value: holder.get(key), holder, key: keyText(key) }];
    if (!isObject(holder) || (typeof key !== 'string' && typeof key !== 'number')) return path;
    const name = String(key);
    let value =
      property.type === 'PrivateIdentifier' ? holder.privateField(name) : holder.get(name);
    if (value === ABSENT && name === 'size') value = holder.size;
    if (value === ABSENT && holder.id === GLOBAL_ID) value = NOT_READ;
    return [...path, { value, holder, key: name }];
  }

  /** `Class#member`, if the path ends at a member of one of Node's own objects. */
  #nodeMember(path: PathValue[]): string | undefined {
    const part = path.findLast(({ holder }) => holder);
    if (part?.holder?.kind === 'error') return `Error#${part.key}`;
    const isHandle = part?.holder && this.#values.isHandle(part.holder);
    return isHandle ? `${part.holder?.className}#${part.key}` : undefined;
  }

  /** A built-in that was handed around is known by the statement that first had it. */
  #noiseOfFunction({ id, detail }: ObjectView): NoiseReason | undefined {
    if (!this.#functionNoise.has(id)) {
      const [first] = this.#stores.bad.changes(id);
      const site = first?.site;
      const origins = (site ? pieceAt(site).facts.reads : []).flatMap(({ node }) => {
        const origin = site && originOf(site.file, node);
        return origin?.endsWith(`.${String(detail)}`) ? origin : `${origin}.${String(detail)}`;
      });
      this.#functionNoise.set(id, origins.map((origin) => noiseOfCall(origin)).find(Boolean));
    }
    return this.#functionNoise.get(id);
  }

  /** Returns whether the callee may look inside its arguments without our seeing it. */
  #examineCall(piece: Piece, { node, selects }: Call, evidence: Evidence): boolean {
    const path = isPath(node.callee) ? this.#follow('bad', piece, node.callee) : [];
    const callee = path.at(-1)?.value;
    if (isObject(callee) && callee.tracedFunction) return false;
    const origin = this.#nodeMember(path) ?? originOf(piece.site.file, node.callee);
    const noise =
      noiseOfCall(origin, node.arguments.length > 0) ??
      (isObject(callee) ? this.#noiseOfFunction(callee) : undefined);
    const [first] = path;
    const receiver = path.at(-2)?.value;
    let isOpen = isObject(callee) || isUnknown(callee);
    if (first && !first.binding) isOpen = !isFixedGlobal(first.key);
    else if (isObject(receiver)) isOpen = /^(plain|function|proxy|opaque)$/.test(receiver.kind);
    if (noise) evidence.noise.push(noise);
    else if (isOpen)
      noteUnrecorded(evidence, {
        by: 'call',
        selects,
        at: node.start,
        isGiven: GIVEN.test(origin ?? ''),
      });
    return !STORES_ONLY.test(calleeName(node) ?? '');
  }

  #rootsOf(part: PathValue): Roots {
    if (part.binding) return this.#rootMap.ofVariable(part.binding);
    if (!part.holder) return NO_ROOTS;
    const roots = merge(
      this.#rootMap.ofProperty(part.holder.id, part.key),
      this.#rootMap.ofProperty(ownerOf(part.holder, part.key).id, part.key),
    );
    const isSize = part.key === 'length' || part.key === 'size';
    return roots.length === 0 && isSize ? this.#rootMap.ofObject(part.holder.id) : roots;
  }

  /** How a read gets something that the trace does not hold, if it does. */
  #unrecordedUse(piece: Piece, read: Read, path: PathValue[], origin: string | undefined) {
    const [first, { value, holder }] = [path[0], path[path.length - 1]];
    if (isAccessor(value) || (isUnknown(value) && holder?.kind === 'proxy')) return 'call';
    if (read.consumer && isEnvironment(value)) return 'read';
    if (!isUnknown(value) || (!first.binding && isFixedGlobal(first.key))) return undefined;
    // What is read only to be called has been looked at as a call.
    const isCalled = piece.facts.calls.some(({ node }) => node.callee.start === read.node.start);
    if (isCalled && path.length === 1) return undefined;
    // A value of the program's own that was lost is like one that went through a library.
    const isOutside = origin !== undefined || !first.binding || isEnvironment(value);
    return isOutside && this.#stores.bad.run.values ? 'read' : 'call';
  }

  #examineRead(
    piece: Piece,
    read: Read,
    isDeep: boolean,
    seesGood: boolean,
    evidence: Evidence,
  ): void {
    const path = this.#follow('bad', piece, read.node);
    const last = path[path.length - 1];
    const selects = read.selector !== undefined;
    if (isObject(last.value)) evidence.names.set(last.value.id, read.text);
    const origin = isUnknown(last.value) ? originOf(piece.site.file, read.node) : undefined;
    const noise = noiseOfRead(this.#nodeMember(path) ?? origin);
    if (noise) evidence.noise.push(noise);
    else {
      const by = this.#unrecordedUse(piece, read, path, origin);
      const isGiven = GIVEN.test(origin ?? '');
      if (by) noteUnrecorded(evidence, { by, selects, at: read.node.start, isGiven });
    }

    const others = seesGood ? this.#follow('good', piece, read.node) : [];
    const other = others.at(-1)?.value;
    // A name that only the bad source has is no difference in itself.
    if (seesGood && path[0].binding && !others[0].binding) return;
    if (!seesGood || isHidden(last.value) || isHidden(other)) {
      const inside =
        isDeep && isObject(last.value) ? this.#rootMap.ofObject(last.value.id) : NO_ROOTS;
      const roots = path.map((part) => this.#rootsOf(part)).reduce(merge, inside);
      if (roots.length > 0) evidence.inputs.push({ roots, leaf: undefined, isDeep, selects });
      return;
    }
    // The path may have led to another object on the way, or through a key that differs.
    let roots = NO_ROOTS;
    for (const [index, part] of path.entries()) {
      const counterpart = others[Math.min(index, others.length - 1)].value;
      if (!this.#values.agree(counterpart, part.value)) roots = merge(this.#rootsOf(part), roots);
    }
    const leaves = this.#values.differences(topLeaf(other, last.value), isDeep ? DEEP : SHALLOW);
    for (const leaf of leaves) {
      let found = merge(this.#rootMap.ofLeaf(leaf), roots);
      if (found.length === 0) found = this.#rootMap.ofValues(leaf);
      const isDeep = leaf.parent !== undefined;
      evidence.inputs.push({ roots: found, leaf, isDeep, selects, at: read.node.start });
    }
    if (!isObject(last.value) || (!isDeep && roots.length === 0)) return;
    // What differs may lie beyond the part that was looked at.
    const rest = merge(roots, isDeep ? this.#rootMap.ofObject(last.value.id) : NO_ROOTS);
    const isLarge = (last.value.size ?? 0) > DEEP.budget / 10;
    if (rest.length > 0 && (isLarge || roots.length > 0) && (leaves.length === 0 || isReal(rest))) {
      evidence.inputs.push({ roots: rest, leaf: undefined, isDeep: true, selects });
    }
  }

  /** Whether it starts at a global that the program set, which an evaluated expression does not see. */
  #isGlobal(read: Read): boolean {
    const [name, { bad }] = [nameOf(read), this.#cursors];
    const value = bad.binding(name, this.#level) ? ABSENT : bad.object(GLOBAL_ID).own(name);
    return value !== ABSENT && !isUnknown(value);
  }

  /** Behind a source map, the source may call a variable by a name that the code does not have. */
  #isRenamed(read: Read): boolean {
    const name = nameOf(read);
    const isGiven =
      name in globalThis || /^(__\w+|require|module|exports|arguments|this|super)$/.test(name);
    return !isGiven && !this.#cursors.bad.binding(name, this.#level) && !this.#isGlobal(read);
  }

  /** With no way to tell which variables were read, any of the frame's own may have been. */
  #examineLocals(evidence: Evidence): void {
    const { good, bad } = this.#cursors;
    for (const local of bad.variables(this.#level)) {
      if (local.origin !== 'local') continue;
      const top = topLeaf(good.lookup(local.name, this.#level), local.value);
      for (const leaf of this.#values.differences(top, NEARBY)) {
        const roots = merge(this.#rootMap.ofLeaf(leaf), this.#rootMap.ofVariable(local));
        evidence.inputs.push({ roots, leaf, isDeep: true, selects: false });
      }
    }
  }
}
