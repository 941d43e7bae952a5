// What a prototype chain says about the objects that inherit from it.

import { Module } from 'node:module';
import {
  getOwnPropertyDescriptor,
  getPrototypeOf,
  hasOwn,
  isProxy,
  ownKeys,
  ownValue,
  SafeWeakMap,
  sourceText,
} from '../base/primordials.js';
import { markedSite } from '../instrument/generated-code.js';
import { intrinsicKinds } from './intrinsics.js';

export interface Lineage {
  /** As Node prints it. */
  className: string;
  /** A guess that a brand check confirms; -1 when the chain is from another realm or is empty. */
  kind: number;
  /** The prototype is one of the language's own. */
  isIntrinsic: boolean;
  /** Some class in the chain is untraced, so its code can change the object at any time. */
  isForeign: boolean;
  hasSetter: boolean;
  hasReadOnly: boolean;
  /** A CommonJS `module`, which leads to everything that Node has loaded. */
  isModule: boolean;
}

const NO_PROTOTYPE: Lineage = {
  className: 'Object',
  kind: -1,
  isIntrinsic: false,
  isForeign: false,
  hasSetter: false,
  hasReadOnly: false,
  isModule: false,
};
const ModulePrototype: object = Module.prototype;
const { toStringTag } = Symbol;

let lineages = new SafeWeakMap<object, Lineage>();

export function lineageOf(prototype: object | null): Lineage {
  if (prototype === null) return NO_PROTOTYPE;
  let lineage = lineages.get(prototype);
  if (!lineage) {
    lineage = describe(prototype);
    lineages.set(prototype, lineage);
  }
  return lineage;
}

/** Whether objects have been seen that inherit from `target`. If so, what is known is dropped. */
export function forgetLineage(target: object): boolean {
  if (!lineages.has(target)) return false;
  lineages = new SafeWeakMap();
  return true;
}

function describe(prototype: object): Lineage {
  if (isProxy(prototype)) return { ...NO_PROTOTYPE, hasSetter: true };
  const parent = lineageOf(getPrototypeOf(prototype));
  const creator = ownValue(prototype, 'constructor');
  const isClass = typeof creator === 'function' && !isProxy(creator);
  const name = isClass ? ownValue(creator, 'name') : ownValue(prototype, toStringTag);
  const kind = intrinsicKinds.get(prototype);
  const isModule = prototype === ModulePrototype;
  const lineage: Lineage = {
    ...parent,
    className: typeof name === 'string' && name !== '' ? name : parent.className,
    kind: kind ?? parent.kind,
    isIntrinsic: kind !== undefined,
    isModule,
  };
  if (kind !== undefined) {
    // Iterator prototypes have untraced ancestors that are the language's own.
    lineage.isForeign = false;
    return lineage;
  }
  lineage.isForeign ||= isClass && !isModule && markedSite(sourceText(creator)) === 0;
  const keys = ownKeys(prototype);
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] === 'stack') continue;
    const descriptor = getOwnPropertyDescriptor(prototype, keys[i]);
    if (!descriptor) continue;
    if (hasOwn(descriptor, 'value')) lineage.hasReadOnly ||= !descriptor.writable;
    else if (descriptor.set) lineage.hasSetter = true;
    else lineage.hasReadOnly = true;
  }
  return lineage;
}
