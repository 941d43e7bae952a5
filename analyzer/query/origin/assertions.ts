// Finds what a failed assertion was given, and the part of that which is not as expected.

import type { AnyNode } from 'acorn';
import {
  type CallSyntax,
  calleeName,
  contains,
  isCallSyntax,
  isConstant,
  isLiteral,
} from '../../syntax/nodes.js';
import { comparisonOf } from '../../values/contents.js';
import {
  ABSENT,
  type Datum,
  isObject,
  type ObjectView,
  sameDatum,
  unknown,
} from '../../values/datum.js';
import { isRecorded, type Lookup } from '../expression/certainty.js';
import { isList } from '../expression/coerce.js';
import { TempArray } from '../expression/temporaries.js';
import {
  type Access,
  AWAITED,
  contentOf,
  mayBeSame,
  type Path,
  property,
  valueAt,
} from './access.js';
import type { Execution } from './execution.js';
import type { Evaluated } from './trail.js';

const MEMBERS_COMPARED = 100_000;
const MAX_NESTING = 50;

/** As the recorder names those of a mock function. */
const CALLS = property('mock.calls');
const SUBJECT = /^expect(Async|\.soft)?$/;
/** `assert(x)`, `assert.equal(x, y)`, and `t.is(x, y)` of ava, tap and tape. */
const ASSERTION = /^(assert(\.\w+)*|(t|tt|st|tap|test)(\.assert)?\.\w+)$/;
const EQUALITY = /equal|^(toBe|toMatchObject|eql|is|same|strictSame|like|has|hasStrict|match)$/i;
/** These pass over what the expected value does not mention. */
const PARTIAL = /^(toMatchObject|like|has|hasStrict|match|partialDeepStrictEqual)$/;

function isOpaque(value: Lookup): boolean {
  if (value === ABSENT) return false;
  if (!isObject(value)) return !isRecorded(value);
  // Such as `expect.any(Number)`, which is not compared by its contents.
  const isMatcher = value.get('asymmetricMatch') !== ABSENT || value.own('$$typeof') !== ABSENT;
  return value.unknown !== undefined || Boolean(value.cut) || isMatcher;
}

function* accessesOf(object: ObjectView): Generator<Access> {
  for (let i = 0; isList(object) && i < (object.size ?? 0); i++) yield property(i);
  for (const [key] of object.kind === 'map' ? object.entries(MEMBERS_COMPARED) : []) {
    if (!isObject(key)) yield { via: 'entry', key };
  }
  for (const { key, visibility } of object.properties(MEMBERS_COMPARED)) {
    if (typeof key === 'string' && visibility === 'enumerable') yield property(key);
  }
}

/** The way to the first place where the two differ. */
function firstMismatch(
  wholeActual: Datum,
  wholeExpected: Datum,
  isPartial: boolean,
): Path | undefined {
  let remaining = MEMBERS_COMPARED;
  const seen = new Set<string>();

  function compare(actual: Lookup, expected: Lookup, path: Path): Path | undefined {
    const isUnset = (value: Lookup) => value === ABSENT || value === undefined;
    if (isOpaque(actual) || isOpaque(expected) || sameDatum(actual, expected)) return undefined;
    if (isUnset(actual) && isUnset(expected)) return undefined;
    const isAlike =
      isObject(actual) &&
      isObject(expected) &&
      actual.kind === expected.kind &&
      sameDatum(actual.detail, expected.detail) &&
      (actual.kind !== 'set' || actual.size === expected.size);
    if (!isAlike) return path;
    const pair = `${actual.id} ${expected.id}`;
    if (seen.has(pair) || path.length > MAX_NESTING) return undefined;
    seen.add(pair);
    for (const object of isPartial && !isList(actual) ? [expected] : [actual, expected]) {
      for (const access of accessesOf(object)) {
        if (remaining-- <= 0) return undefined;
        const [own, wanted]: Lookup[] = [contentOf(actual, access), contentOf(expected, access)];
        // What a list lacks has no origin, but the list has.
        if (own === ABSENT && isList(actual)) return path;
        const found = compare(own, wanted, [...path, access]);
        if (found) return found;
      }
    }
    return undefined;
  }

  return compare(wholeActual, wholeExpected, []);
}

/** The call that was given the actual value first, and the one that names the comparison. */
function assertionIn(
  at: Execution,
  actual: Lookup,
): [subject: CallSyntax, check: CallSyntax] | undefined {
  const calls = at
    .nodes()
    .filter(isCallSyntax)
    .filter((call) => call.arguments.length > 0 || !SUBJECT.test(at.textOf(call.callee)));
  const subject = calls.find((call) => SUBJECT.test(at.textOf(call.callee)));
  if (subject)
    return [subject, calls.findLast((call) => contains(call.callee, subject)) ?? subject];
  const isGiven = ({ arguments: [first] }: CallSyntax) =>
    first &&
    actual !== ABSENT &&
    !isConstant(first) &&
    (sameDatum(at.valueOf(first), actual) || (isObject(actual) && isLiteral(first)));
  const call =
    calls.findLast((call) => call.arguments.length > 0 && ASSERTION.test(at.textOf(call.callee))) ??
    calls.findLast(isGiven);
  return call && [call, call];
}

/** What a failed assertion was given, as in `equal(HERE, 5)` or `expect(HERE).toBe(5)`. */
export function assertedAt(at: Execution, error: Datum): Evaluated | undefined {
  const comparison = comparisonOf(error);
  const [subject, check] = assertionIn(at, comparison ? comparison.actual : ABSENT) ?? [];
  if (!subject || !check) return undefined;
  const name = calleeName(check) ?? '';
  let node: AnyNode = subject.arguments[0];
  let other: AnyNode | undefined = check.arguments[check === subject ? 1 : 0];
  // Some write the expected value first.
  if (other && isConstant(node)) [node, other] = [other, node];
  const awaits =
    /\.resolves\b/.test(at.textOf(check.callee)) || calleeName(subject) === 'expectAsync';
  const outer: Path = awaits ? [AWAITED] : [];
  const given = valueAt(at.valueOf(node), outer);
  const calls = valueAt(given, [CALLS]);
  if (/CalledWith$/.test(name) && isObject(calls) && calls.size) {
    const last = [CALLS, property(calls.size - 1)];
    const wanted = new TempArray(check.arguments.map((argument) => at.valueOf(argument)));
    const path = [...last, ...(firstMismatch(valueAt(given, last), wanted, false) ?? [])];
    return { at, node, path, value: valueAt(given, path) };
  }
  const isEquality = EQUALITY.test(name);
  const isReported =
    comparison && (isEquality || !isRecorded(given)) && mayBeSame(given, comparison.actual);
  const actual = isReported ? comparison.actual : given;
  const written = other ? at.valueOf(other) : unknown('nothing is expected');
  const expected = isReported && !isConstant(subject.arguments[0]) ? comparison.expected : written;
  const mismatch =
    (isEquality || isReported) && firstMismatch(actual, expected, PARTIAL.test(name));
  const path = mismatch || [];
  return { at, node, path: [...outer, ...path], value: valueAt(actual, path) };
}
