// Imported bindings are live, so they are read again when the exporting module assigns one.

import { types } from 'node:util';
import { encodeShared, recordAgain } from './capture.js';
import { spend } from './credit.js';
import { is, isObject, type List, list, SafeMap } from './primordials.js';
import { EMPTY } from './sentinels.js';
import { emit } from './stream.js';
import { Sharing } from './watch-list.js';

const { isModuleNamespaceObject } = types;

interface Binding {
  site: number;
  read(): unknown;
  value: unknown;
}

/** The bindings that one assignment to an export has been seen to change. */
interface Links {
  bindings: List<Binding>;
  /** How many bindings had been looked at when these were found. */
  searched: number;
}

const bindings = list<Binding>();
/** Those that an untraced module might assign; functions are taken to stay. */
const changeable = list<Binding>();
const namespaces = list<object>();
let uninitialized = list<Binding>();
const linksBySite = new SafeMap<number, Links>();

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
  emit(binding.site, encodeShared(value, Sharing.Owned));
  return true;
}

export function addBinding(site: number, read: () => unknown): void {
  const binding: Binding = { site, read, value: EMPTY };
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

/** A library has run, and may have assigned its own exports. */
export function checkBindings(): void {
  if (!spend(changeable.length / 4)) return;
  for (let i = 0; i < changeable.length; i++) update(changeable[i]);
}

export function exportAssigned(site: number): void {
  const links = linksBySite.get(site) ?? { bindings: list<Binding>(), searched: 0 };
  linksBySite.set(site, links);
  for (let i = 0; i < links.bindings.length; i++) update(links.bindings[i]);
  for (let i = links.searched; i < bindings.length; i++) {
    if (update(bindings[i])) links.bindings[links.bindings.length] = bindings[i];
  }
  links.searched = bindings.length;
  for (let i = 0; i < namespaces.length; i++) recordAgain(namespaces[i]);
}
