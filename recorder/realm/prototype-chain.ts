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
import { noteAccessor } from './accessor-names.js';
import { intrinsicKinds } from './intrinsics.js';

export interface PrototypeChain {
  /** As Node prints it. */
  className: string;
  /** A guess that a brand check confirms; -1 when the chain is from another realm or is empty. */
  kind: number;
  /** The prototype is one of the language's own. */
  isIntrinsic: boolean;
  /** Some class in the chain is untraced, so its code can change the object at any time. */
  hasUntracedClass: boolean;
  hasTracedClass: boolean;
  hasSetter: boolean;
  hasReadOnly: boolean;
  /** A CommonJS `module`, which leads to everything that Node has loaded. */
  isModule: boolean;
  /** A library's DOM node, which leads to its whole document and to the framework that drew it. */
  isDomNode: boolean;
}

const NO_PROTOTYPE: PrototypeChain = {
  className: 'Object',
  kind: -1,
  isIntrinsic: false,
  hasUntracedClass: false,
  hasTracedClass: false,
  hasSetter: false,
  hasReadOnly: false,
  isModule: false,
  isDomNode: false,
};
const ModulePrototype: object = Module.prototype;
const { toStringTag } = Symbol;

let chains = new SafeWeakMap<object, PrototypeChain>();

export function chainOf(prototype: object | null): PrototypeChain {
  if (prototype === null) return NO_PROTOTYPE;
  let chain = chains.get(prototype);
  if (!chain) {
    chain = describe(prototype);
    chains.set(prototype, chain);
  }
  return chain;
}

/** Whether objects have been seen that inherit from `target`. If so, what is known is dropped. */
export function forgetChains(target: object): boolean {
  if (!chains.has(target)) return false;
  chains = new SafeWeakMap();
  return true;
}

function describe(prototype: object): PrototypeChain {
  if (isProxy(prototype)) return { ...NO_PROTOTYPE, hasSetter: true };
  const parent = chainOf(getPrototypeOf(prototype));
  const creator = ownValue(prototype, 'constructor');
  const isClass = typeof creator === 'function' && !isProxy(creator);
  const name = isClass ? ownValue(creator, 'name') : ownValue(prototype, toStringTag);
  const kind = intrinsicKinds.get(prototype);
  const isModule = prototype === ModulePrototype;
  const chain: PrototypeChain = {
    ...parent,
    className: typeof name === 'string' && name !== '' ? name : parent.className,
    kind: kind ?? parent.kind,
    isIntrinsic: kind !== undefined,
    isModule,
  };
  if (kind !== undefined) {
    // Iterator prototypes have untraced ancestors that are the language's own.
    chain.hasUntracedClass = false;
    return chain;
  }
  const isTraced = isClass && markedSite(sourceText(creator)) !== 0;
  chain.hasTracedClass ||= isTraced;
  chain.hasUntracedClass ||= isClass && !isModule && !isTraced;
  chain.isDomNode ||=
    chain.hasUntracedClass && hasOwn(prototype, 'appendChild') && hasOwn(prototype, 'isConnected');
  const keys = ownKeys(prototype);
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] === 'stack') continue;
    const descriptor = getOwnPropertyDescriptor(prototype, keys[i]);
    if (!descriptor) continue;
    if (!hasOwn(descriptor, 'value')) noteAccessor(keys[i]);
    if (hasOwn(descriptor, 'value')) chain.hasReadOnly ||= !descriptor.writable;
    else if (descriptor.set) chain.hasSetter = true;
    else chain.hasReadOnly = true;
  }
  return chain;
}
