// A value can reach the outcome through code that is not traced: a mock that an assertion asks
// about, or a server's response. Then what the program last gave to such code is followed.

import type { AnyNode } from 'acorn';
import type { Execution } from '../../query/origin/execution.js';
import {
  type CallSyntax,
  isCallSyntax,
  isFunction,
  pathsRead,
  receiverOf,
} from '../../syntax/nodes.js';
import { pieceAt } from '../../syntax/statement-facts.js';
import { type Datum, isObject, isUnknown } from '../../values/datum.js';
import type { Source, Sources } from './sources.js';

export interface HandOver {
  /** The statement, with an argument as its part. A call without any stands for itself. */
  source: Source;
  /** It was given to an object that the later statement reads. */
  isRelated: boolean;
}

const SEARCHED_STEPS = 3000;
const SEARCHED_STATEMENTS = 200;

/** What a built-in does to these is in the trace. */
const isTransparent = (value: Datum) =>
  isObject(value) ? /^(array|map|set|regexp|date)$/.test(value.kind) : !isUnknown(value);

function isOpaque(at: Execution, call: CallSyntax): boolean {
  const [receiver, callee] = [receiverOf(call), at.valueOf(call.callee)];
  const isBuiltIn = isObject(callee) && callee.id < 0;
  return !isBuiltIn && !(receiver && isTransparent(at.valueOf(receiver))) && !at.invocationOf(call);
}

/** The objects that some syntax reads, by id, or by name where the trace does not hold them. */
const objectsIn = (at: Execution, nodes: AnyNode[]) =>
  pathsRead(nodes).flatMap((node) => {
    const value = at.valueOf(node);
    return isObject(value) && value.id >= 0 ? value.id : isUnknown(value) ? at.textOf(node) : [];
  });

/** The calls of untraced code before a statement, the latest first. */
export function* handOversBefore(sources: Sources, reader: Execution): Generator<HandOver> {
  const { store } = sources;
  const called = new Set(reader.nodes().flatMap((node) => (isCallSyntax(node) ? node.callee : [])));
  const read = new Set(
    objectsIn(
      reader,
      pathsRead(reader.syntax()).filter((node) => !called.has(node)),
    ),
  );
  const cursor = store.cursor();
  const first = Math.max(store.firstStep, reader.until - SEARCHED_STEPS);
  const steps: number[] = [];
  for (cursor.seek(first); cursor.step <= reader.until; ) {
    const makesCalls = cursor.kind === 'line' && pieceAt(cursor.site).facts.calls.length > 0;
    if (makesCalls && cursor.step !== reader.step) steps.push(cursor.step);
    if (!cursor.next()) break;
  }
  for (const step of steps.slice(-SEARCHED_STATEMENTS).reverse()) {
    const whole = sources.ofStatement(step);
    const { at } = whole;
    for (const call of at.nodes().filter(isCallSyntax)) {
      if (!isOpaque(at, call)) continue;
      const targets = objectsIn(at, [call.callee, receiverOf(call) ?? call.callee]);
      const isRelated = targets.some((target) => read.has(target));
      const given = call.arguments.filter((node) => !isFunction(node));
      for (const node of given.length > 0 ? given : [call.callee]) {
        const source: Source = { ...whole, nodes: [node], isPart: true, value: at.valueOf(node) };
        yield { source, isRelated };
      }
    }
  }
}

/** The statements at which untraced code made the objects that a statement reads, such as a schema. */
export function makersOf(sources: Sources, reader: Execution): Source[] {
  return objectsIn(reader, reader.syntax()).flatMap((id) => {
    const [first] = typeof id === 'number' ? sources.store.changes(id) : [];
    if (!first || first.frameId < 0 || first.step >= reader.step) return [];
    const source = sources.ofStatement(first.step);
    const isMade = (node: AnyNode) => isCallSyntax(node) && isOpaque(source.at, node);
    return source.at.nodes().some(isMade) ? source : [];
  });
}
