// Rest patterns and built-ins such as `slice` copy values without a recorded write for each.

import { pathsRead } from '../../syntax/nodes.js';
import { type Datum, isObject, type ObjectView, sameDatum } from '../../values/datum.js';
import { isCallable } from '../expression/coerce.js';
import { slotsOf } from '../watch/contents.js';
import type { Execution } from './execution.js';
import type { Trail } from './trail.js';

export interface Original {
  object: ObjectView;
  name: string;
}

const SEARCHED_OBJECTS = 200;
const COMPARED_SLOTS = 32;

/** Objects that the statement read or that its calls returned, and those just inside them. */
function objectsAround({ store }: Trail, at: Execution): Original[] {
  const read = pathsRead(at.syntax()).map((node): [string, Datum] => [
    at.textOf(node),
    at.valueOf(node),
  ]);
  const returned = at
    .calls()
    .filter(({ leftAt }) => leftAt !== undefined && leftAt <= at.until)
    .slice(-SEARCHED_OBJECTS)
    .map(({ fn, leftAt }): [string, Datum] => [`${fn.name}()`, store.cursor(leftAt).value]);
  const inside = read.flatMap(([name, value]) =>
    (isObject(value) ? slotsOf(value, SEARCHED_OBJECTS) : []).map(
      ([accessor, item]): [string, Datum] => [name + accessor, item],
    ),
  );
  return [...read.toReversed(), ...returned, ...inside].flatMap(([name, object]) =>
    isObject(object) && object.id >= 0 && !isCallable(object) ? [{ name, object }] : [],
  );
}

/** Of the objects that `fits` accepts, the one most like `copy`. */
export function findOriginal(
  trail: Trail,
  at: Execution,
  copy: ObjectView,
  fits: (object: ObjectView) => boolean,
): Original | undefined {
  const slots = new Map(slotsOf(copy, COMPARED_SLOTS));
  const shared = ({ object }: Original) =>
    slotsOf(object, COMPARED_SLOTS).filter(
      ([key, value]) => slots.has(key) && sameDatum(slots.get(key), value),
    ).length;
  return objectsAround(trail, at)
    .filter(({ object }) => object.id !== copy.id && fits(object))
    .sort((a, b) => shared(b) - shared(a))[0];
}
