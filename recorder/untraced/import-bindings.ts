// Imported bindings are live, so they are read again when the exporting module assigns one.

import { types } from 'node:util';
import { is, isObject, type List, list, ownKeys, ownValue, SafeMap } from '../base/primordials.js';
import { noteConstant } from '../capture/activities.js';
import { rescanBudget } from '../capture/budgets.js';
import { encodeShared } from '../capture/capture.js';
import { EMPTY } from '../capture/sentinels.js';
import { Sharing, watches } from '../capture/watch-list.js';
import { emit } from '../stream/stream.js';
import { reread } from './writes.js';

const { isModuleNamespaceObject } = types;

interface Binding {
  site: number;
  read(): unknown;
  value: unknown;
  /** The instance that holds it, or 0 for the unit's module scope. */
  scope: number;
}

/** The bindings that one assignment to an export has been seen to change. */
interface Dependents {
  bindings: List<Binding>;
  members: List<{ namespace: object; key: PropertyKey }>;
  /** How many bindings and namespaces had been looked at when these were found. */
  searched: number;
  namespacesSearched: number;
}

const bindings = list<Binding>();
/** Those that an untraced module might assign; functions are taken to stay. */
const changeable = list<Binding>();
const namespaces = list<object>();
let uninitialized = list<Binding>();
const dependentsBySite = new SafeMap<number, Dependents>();

/** Logs the binding if it has changed, and says whether it had. */
function update(binding: Binding): boolean {
  let value: unknown;
  try {
    value = binding.read();
  } catch {
    // In an import cycle, the exporter has not run yet.
    return false;
  }
  if (is(value, binding.value)) return false;
  binding.value = value;
  // Whatever a traced module exports has been seen by now, so a new object is from untraced code.
  const word = encodeShared(value, Sharing.MadeUntraced);
  if (typeof value === 'object' && value !== null) noteConstant(value, watches.get(value));
  if (binding.scope === 0) emit(binding.site, word);
  else emit(binding.site, binding.scope, word);
  return true;
}

export function addBinding(site: number, read: () => unknown, scope = 0): void {
  const binding: Binding = { site, read, value: EMPTY, scope };
  bindings[bindings.length] = binding;
  update(binding);
  const { value } = binding;
  if (typeof value !== 'function') changeable[changeable.length] = binding;
  if (value === EMPTY || value === undefined) uninitialized[uninitialized.length] = binding;
  else if (isObject(value) && isModuleNamespaceObject(value)) namespaces[namespaces.length] = value;
}

/** A module has run, so what was imported from it in a cycle now has a value. */
export function retryBindings(): void {
  const waiting = uninitialized;
  uninitialized = list();
  for (let i = 0; i < waiting.length; i++) {
    if (!update(waiting[i])) uninitialized[uninitialized.length] = waiting[i];
  }
}

/** They would keep their realm alive, and a test runner has moved on to another. */
export function forgetBindings(): void {
  bindings.length = changeable.length = namespaces.length = uninitialized.length = 0;
  dependentsBySite.clear();
}

/** A library has run, and may have assigned its own exports. */
export function checkBindings(): void {
  if (!rescanBudget.trySpend(changeable.length / 4)) return;
  for (let i = 0; i < changeable.length; i++) update(changeable[i]);
}

function holds(namespace: object, key: PropertyKey, value: unknown): boolean {
  try {
    return is(ownValue(namespace, key), value);
  } catch {
    // The binding is still in its dead zone.
    return false;
  }
}

export function exportAssigned(site: number, value: unknown): void {
  let dependents = dependentsBySite.get(site);
  if (!dependents) {
    dependents = { bindings: list(), members: list(), searched: 0, namespacesSearched: 0 };
    dependentsBySite.set(site, dependents);
  }
  const { members } = dependents;
  for (let i = 0; i < dependents.bindings.length; i++) update(dependents.bindings[i]);
  for (; dependents.searched < bindings.length; dependents.searched++) {
    const binding = bindings[dependents.searched];
    // One that already held this value is kept too, since the next assignment may change it.
    if (update(binding) || is(binding.value, value))
      dependents.bindings[dependents.bindings.length] = binding;
  }
  for (; dependents.namespacesSearched < namespaces.length; dependents.namespacesSearched++) {
    const namespace = namespaces[dependents.namespacesSearched];
    const keys = ownKeys(namespace);
    for (let i = 0; i < keys.length; i++) {
      if (holds(namespace, keys[i], value)) members[members.length] = { namespace, key: keys[i] };
    }
  }
  for (let i = 0; i < members.length; i++) reread(0, members[i].namespace, members[i].key);
}
