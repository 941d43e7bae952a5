// A mock function of Jest or Vitest keeps its name and calls behind accessors. Those are the
// runner's code and change nothing, so the recorder may run them.

import {
  apply,
  getOwnPropertyDescriptor,
  isArray,
  isObject,
  isProxy,
  ownValue,
  sourceText,
} from '../base/primordials.js';
import { markedSite } from '../instrument/generated-code.js';

/** What the runners call a mock that was given no name. */
const UNNAMED = ['jest.fn()', 'vi.fn()', 'spy', 'Mock', 'mockConstructor'];

const isMock = (target: object): boolean => ownValue(target, '_isMockFunction') === true;

function callOfRunner(fn: unknown, receiver: object): unknown {
  const isRunners =
    typeof fn === 'function' && !isProxy(fn) && !isMock(fn) && markedSite(sourceText(fn)) === 0;
  return isRunners ? apply(fn, receiver, []) : undefined;
}

function propertyOf(owner: unknown, key: string): unknown {
  if (!isObject(owner) || isProxy(owner)) return undefined;
  const descriptor = getOwnPropertyDescriptor(owner, key);
  return (
    descriptor &&
    (ownValue(descriptor, 'value') ?? callOfRunner(ownValue(descriptor, 'get'), owner))
  );
}

function isGiven(name: unknown): boolean {
  for (let i = 0; i < UNNAMED.length; i++) if (name === UNNAMED[i]) return false;
  return typeof name === 'string' && name !== '';
}

/** Undefined unless the function is a mock. */
export function describeMock(target: object): { name: unknown; calls: unknown[] } | undefined {
  const calls = isMock(target) ? propertyOf(propertyOf(target, 'mock'), 'calls') : undefined;
  if (!isArray(calls)) return undefined;
  const given = callOfRunner(ownValue(target, 'getMockName'), target);
  const own = ownValue(target, 'name');
  return { name: !isGiven(given) && isGiven(own) ? own : (given ?? own), calls };
}
