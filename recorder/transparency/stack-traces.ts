// Makes stack traces read as they would without the recorder.
//
// Node asks `Error.prepareStackTrace` to format every stack. That becomes an accessor, which gives
// the program back what it assigned, and gives Node a wrapper that restores the original places.

import { assignOwn, deleteProperty, NativeError, table } from '../base/builtins.js';
import {
  type AnyFunction,
  apply,
  captureStackTrace,
  defineProperty,
  deref,
  getOwnPropertyDescriptor,
  isArray,
  isObject,
  isProxy,
  OriginalWeakRef,
  ownValue,
  SafeWeakMap,
  startsWith,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { noteStack } from '../capture/error-stacks.js';
import { RECORDER_URL, REQUIRE_PRELOAD } from '../installation.js';
import { readStacksWith } from '../probes/unseen-errors.js';
import { mainRealm } from '../realm/realm.js';
import { restoreQuotation } from './assert-quotation.js';
import { isRestored, restoreSite, type StackFrame } from './call-sites.js';
import { linkErrorHeader } from './link-errors.js';
import type { UnitRegistry } from './units.js';

/** An object whose `stack` is to be V8's own list of sites. */
let wantsRawSites: object | undefined;
let accessor: PropertyDescriptor | undefined;

/** The program may have made it an accessor, or frozen `Error`. */
function changeableLimit(): number | undefined {
  const limit = getOwnPropertyDescriptor(NativeError, 'stackTraceLimit');
  return limit?.writable && typeof limit.value === 'number' ? limit.value : undefined;
}

function captureSites(fn: AnyFunction, count: number | undefined): unknown {
  const holder: { stack?: unknown } = {};
  const limit = count === undefined ? undefined : changeableLimit();
  // The program may have put a property of its own in place of our accessor.
  const found = getOwnPropertyDescriptor(NativeError, 'prepareStackTrace');
  const isReplaced = found?.get !== accessor?.get;
  if (isReplaced && accessor) defineProperty(NativeError, 'prepareStackTrace', accessor);
  wantsRawSites = holder;
  if (limit !== undefined) NativeError.stackTraceLimit = count ?? limit;
  try {
    captureStackTrace(holder, fn);
    return holder.stack;
  } finally {
    wantsRawSites = undefined;
    if (isReplaced && found) defineProperty(NativeError, 'prepareStackTrace', found);
    else if (isReplaced) deleteProperty(NativeError, 'prepareStackTrace');
    if (limit !== undefined) NativeError.stackTraceLimit = limit;
  }
}

/** The sites below the call of `fn`, as V8 gives them: `count`, or as many as an error would have. */
export function sitesBelow(fn: AnyFunction, count?: number): StackFrame[] {
  const sites = captureSites(fn, count);
  return isArray(sites) ? sites : [];
}

/** Calls one of Node's functions so that the wrapper's frames push none out of an error's stack. */
export function callUnseen<Result>(fn: AnyFunction, receiver: unknown, args: unknown[]): Result {
  const limit = changeableLimit();
  if (!limit) return apply(fn, receiver, args);
  NativeError.stackTraceLimit = limit + 2;
  try {
    return apply(fn, receiver, args);
  } finally {
    NativeError.stackTraceLimit = limit;
  }
}

/**
 * For a CommonJS file, the sites from our `_compile` down, when it last ran. Sites hold
 * their receivers, which must not be kept alive.
 */
const outerFrames = table<WeakRef<StackFrame[]>>();
let latestModule = '';

/** Called by our `_compile`. An error's stack may be formatted long after the module has loaded. */
export function rememberOuterFrames(path: string): void {
  latestModule = path;
  outerFrames[path] = new OriginalWeakRef(sitesBelow(rememberOuterFrames));
}

/** The place where the engine would say that an error was made, if that is in traced code. */
export interface ErrorPlace {
  name: string;
  line: number;
  column: number;
}

const places = new SafeWeakMap<object, ErrorPlace>();

/** Known once the error's stack has been formatted. The place is in the instrumented code. */
export const placeOf = (error: object): ErrorPlace | undefined => places.get(error);

function isOurs(site: StackFrame): boolean {
  const name = site.getFileName() ?? '';
  return startsWith(name, RECORDER_URL) || name === REQUIRE_PRELOAD;
}

function notePlace(error: object, sites: StackFrame[], units: UnitRegistry): void {
  if (!isObject(error) || isProxy(error)) return;
  for (let i = 0; i < sites.length; i++) {
    const line = sites[i].getLineNumber();
    // Built-in functions have no line.
    if (line === null || isOurs(sites[i])) continue;
    const name = sites[i].getFileName() ?? '';
    const place: ErrorPlace = { name, line, column: sites[i].getColumnNumber() ?? 1 };
    const unit = units.named(name);
    if (unit === undefined) return;
    places.set(error, place);
    restoreQuotation(error, unit, place);
    return;
  }
}

const CALLERS_COMPARED = 4;
/** Room for the recorder's own frames as well. */
const SITES_TAKEN = 16;
/** From Node 22. Before that, asking for the property's descriptor formats the stack. */
const stackGetter = getOwnPropertyDescriptor(new NativeError(), 'stack')?.get;
const signatures = new SafeWeakMap<object, string | undefined>();
/** An error whose stack must stay unformatted, as V8 leaves it when the formatter throws. */
let peeked: object | undefined;

/** The innermost traced function, and where its callers stand. */
function signatureOf(sites: StackFrame[], units: UnitRegistry): string | undefined {
  let at = 0;
  while (at < sites.length && !units.named(sites[at].getFileName() ?? '')) at++;
  if (at === sites.length) return undefined;
  const own = sites[at];
  let text = `${own.getFileName()}:${own.getEnclosingLineNumber()}:${own.getEnclosingColumnNumber()} `;
  for (let i = at + 1; i < sites.length && i <= at + CALLERS_COMPARED; i++)
    text += `${sites[i].getLineNumber()}:${sites[i].getColumnNumber()} `;
  return text;
}

function signatureNow(units: UnitRegistry): string | undefined {
  try {
    return signatureOf(sitesBelow(signatureNow, SITES_TAKEN), units);
  } catch {
    // The stack is full.
    return undefined;
  }
}

function signatureOfError(error: object): string | undefined {
  const isOurFormatter =
    getOwnPropertyDescriptor(NativeError, 'prepareStackTrace')?.get === accessor?.get;
  if (!signatures.has(error) && isOurFormatter && !isEngineFormatting()) {
    peeked = error;
    try {
      const get = getOwnPropertyDescriptor(error, 'stack')?.get;
      if (get && get === stackGetter) apply(get, error, []);
    } catch {
      // The formatter has noted the signature.
    }
    peeked = undefined;
  }
  return signatures.get(error);
}

/** Whether the site is Node's own `_compile`, called by ours. */
function isWrappedCompile(sites: StackFrame[], index: number): boolean {
  const site = sites[index];
  if (site.getFileName() !== 'node:internal/modules/cjs/loader') return false;
  if (index + 1 < sites.length) return isOurs(sites[index + 1]);
  return site.getTypeName() === 'Module' && site.getMethodName() === null;
}

/** Brings back the oldest frames, which ours pushed past `Error.stackTraceLimit`. */
function withOuterFrames(sites: StackFrame[]): StackFrame[] {
  if (sites.length !== ownValue(NativeError, 'stackTraceLimit')) return sites;
  let compile = sites.length - 1;
  while (compile > 0 && !isWrappedCompile(sites, compile)) compile--;
  if (compile <= 0) return sites;
  // Above `_compile` is the module's code, or else Node's, which failed before running any.
  const name = sites[compile - 1].getFileName() ?? '';
  const kept = outerFrames[startsWith(name, 'node:') ? latestModule : name];
  const outer = kept && (deref(kept) as StackFrame[] | undefined);
  if (outer === undefined) return sites;
  const all: StackFrame[] = [];
  for (let i = 0; i <= compile; i++) all[i] = sites[i];
  for (let i = 0; i < outer.length; i++) all[compile + 1 + i] = outer[i];
  return all;
}

function restoreSites(sites: StackFrame[], units: UnitRegistry): StackFrame[] {
  const all = withOuterFrames(sites);
  const restored: StackFrame[] = [];
  for (let i = 0; i < all.length && restored.length < sites.length; i++) {
    if (isOurs(all[i])) continue;
    const method = isWrappedCompile(all, i) ? '_compile' : undefined;
    restored[restored.length] = restoreSite(all[i], units, method);
  }
  return restored;
}

export function restoreStackTraces(
  units: UnitRegistry,
  onFormat: (error: object) => void,
  { Error: owner } = mainRealm,
): void {
  const wrappers = new SafeWeakMap<object, AnyFunction>();
  const wrapped = new SafeWeakMap<object, unknown>();
  /** The error being formatted. A formatter may pass it on to the one that it replaced. */
  let formatting: object | undefined;

  function wrap(format: AnyFunction): AnyFunction {
    function prepareStackTrace(this: unknown, error: object, sites: StackFrame[]): unknown {
      if (error === wantsRawSites) return sites;
      if (error === formatting || !isFromEngine(sites)) return apply(format, this, [error, sites]);
      if (isObject(error)) signatures.set(error, signatureOf(sites, units));
      if (error === peeked) throw undefined;
      notePlace(error, sites, units);
      onFormat(error);
      const restored = restoreSites(sites, units);
      const outer = formatting;
      formatting = error;
      try {
        const stack = apply(format, this, [error, restored]);
        const header = typeof stack === 'string' ? linkErrorHeader(error, units) : undefined;
        const whole = header === undefined ? stack : header + stack;
        noteStack(error, whole);
        return whole;
      } finally {
        formatting = outer;
      }
    }
    wrappers.set(format, resembling(format, prepareStackTrace));
    wrapped.set(prepareStackTrace, format);
    return prepareStackTrace;
  }

  let assigned: unknown = owner.prepareStackTrace;
  let formatter = typeof assigned === 'function' ? wrap(assigned as AnyFunction) : undefined;
  // For a context that has no formatter, Node takes that of the main realm.
  const fallback = owner === NativeError ? formatter : undefined;
  const property: PropertyDescriptor = {
    configurable: true,
    enumerable: false,
    get: () => (isEngineFormatting() ? formatter : assigned),
    set(this: object, value: unknown) {
      if (this !== owner) {
        assignOwn(this, 'prepareStackTrace', value);
        return;
      }
      // A formatter that saves and restores this property has been given our wrapper.
      assigned = wrapped.get(value as object) ?? value;
      formatter =
        typeof assigned === 'function'
          ? (wrappers.get(assigned) ?? wrap(assigned as AnyFunction))
          : fallback;
    },
  };
  if (owner === NativeError) {
    accessor = property;
    readStacksWith({ now: () => signatureNow(units), of: signatureOfError });
  }
  defineProperty(owner, 'prepareStackTrace', property);
}

/** While V8 is having one stack formatted, it makes a plain string of any other. */
function isEngineFormatting(): boolean {
  return wantsRawSites !== undefined || !isArray(captureSites(isEngineFormatting, 0));
}

/** A program can call the formatter itself, with anything. */
function isFromEngine(sites: unknown): boolean {
  if (!isArray(sites)) return false;
  for (let i = 0; i < sites.length; i++) {
    if (typeof sites[i]?.getFileName !== 'function' || isRestored(sites[i])) return false;
  }
  return true;
}
