// Marks where each test of node:test starts and ends.
//
// Its public events come late and only to reporters, and an async hook would change how promises
// print. So this wraps three methods of its Test class. None of them calls the program, so no
// wrapper shows in a stack trace.

import { assignOwn, deleteProperty } from '../base/builtins.js';
import type { RecorderHandle } from '../base/handle.js';
import {
  apply,
  defineProperty,
  getPrototypeOf,
  hasOwn,
  isObject,
  isProxy,
  list,
  ownValue,
  SafeWeakMap,
  sourceText,
} from '../base/primordials.js';
import { afterMethod } from '../base/wrap.js';
import { MarkName, type TestOutcome } from '../format/marks.js';
import { markedSite } from '../instrument/generated-code.js';

interface NodeTest {
  name: string;
  fn: unknown;
  parent: NodeTest | null;
  error: unknown;
  passed: boolean;
  skipped: boolean;
  isTodo: boolean;
}

/** Test's constructor assigns this, and no other AsyncResource has it. */
const ASSIGNED_FIELD = 'waitingOn';

/** Calls `found` with Test's prototype when the root test is made, and then removes its own hook. */
function awaitTestClass(found: (prototype: object) => void): void {
  const { prototype } = process.getBuiltinModule('node:async_hooks').AsyncResource;
  defineProperty(prototype, ASSIGNED_FIELD, {
    configurable: true,
    set(this: object, value: unknown) {
      assignOwn(this, ASSIGNED_FIELD, value);
      const owner = getPrototypeOf(this);
      if (!owner || !hasOwn(owner, 'getRunArgs')) return;
      deleteProperty(prototype, ASSIGNED_FIELD);
      found(owner);
    },
  });
}

function outcomeOf(test: NodeTest): TestOutcome {
  if (test.isTodo) return 'todo';
  if (!test.passed) return 'failed';
  return test.skipped ? 'skipped' : 'passed';
}

/** What the test threw, without the runner's wrapping. */
function errorOf({ error }: NodeTest): unknown {
  if (!isObject(error) || isProxy(error)) return error;
  const wraps = ownValue(error, 'code') === 'ERR_TEST_FAILURE' && hasOwn(error, 'cause');
  return wraps ? ownValue(error, 'cause') : error;
}

export function markTests({ mark, values: withValues }: RecorderHandle): void {
  const serials = new SafeWeakMap<NodeTest, number>();
  let started = 0;

  function start(test: NodeTest): void {
    if (!test.parent || serials.has(test)) return;
    serials.set(test, ++started);
    let parent = 0;
    let count = 0;
    for (let at = test; at.parent; at = at.parent) {
      parent ||= serials.get(at.parent) ?? 0;
      count++;
    }
    const { fn } = test;
    const values = list<unknown>();
    values[0] = MarkName.TestStart;
    values[1] = started;
    values[2] = parent;
    values[3] = typeof fn === 'function' && !isProxy(fn) ? markedSite(sourceText(fn)) : 0;
    for (let at = test; at.parent; at = at.parent) values[3 + count--] = at.name;
    apply(mark, undefined, values);
  }

  function end(test: NodeTest): void {
    const serial = serials.get(test);
    if (serial === undefined) return;
    const outcome = outcomeOf(test);
    if (test.error === null || !withValues) mark(MarkName.TestEnd, serial, outcome);
    else mark(MarkName.TestEnd, serial, outcome, errorOf(test));
  }

  awaitTestClass((prototype) => {
    // Suites and hooks have a `getRunArgs` of their own, so only tests come here.
    afterMethod(prototype, 'getRunArgs', start);
    afterMethod(prototype, 'pass', end);
    afterMethod(prototype, 'fail', end);
  });
}
