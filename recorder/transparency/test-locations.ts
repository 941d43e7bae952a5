// node:test reports where each test was declared. It asks V8 directly, and not for a stack trace,
// so the place is mended as the test's constructor stores it.

import { assignOwn, setProperty } from '../base/builtins.js';
import { defineProperty, getPrototypeOf, isObject, ownValue } from '../base/primordials.js';
import type { UnitRegistry } from './units.js';

function restore(location: object, units: UnitRegistry): void {
  const unit = units.named(ownValue(location, 'file') as string | undefined);
  const line = ownValue(location, 'line');
  const column = ownValue(location, 'column');
  if (unit === undefined || typeof line !== 'number' || typeof column !== 'number') return;
  const original = unit.originalPosition(line, column);
  setProperty(location, 'line', original.line);
  setProperty(location, 'column', original.column);
}

export function restoreTestLocations(units: UnitRegistry): void {
  const { prototype } = process.getBuiltinModule('node:async_hooks').AsyncResource;
  defineProperty(prototype, 'loc', {
    configurable: true,
    set(this: object, location: unknown) {
      // Node's own record has no prototype, unlike any that a program's subclass would store.
      if (isObject(location) && getPrototypeOf(location) === null) restore(location, units);
      assignOwn(this, 'loc', location);
    },
  });
}
