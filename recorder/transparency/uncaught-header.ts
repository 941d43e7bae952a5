// Node starts its report of an uncaught error with the source line that threw. It is told to leave
// out lines that we changed, so we print the original in their place.

import { exec, isNativeError, setProperty } from '../base/builtins.js';
import { getPrototypeOf, hasOwn, ownValue, slice } from '../base/primordials.js';
import { printToStderr } from '../base/run.js';
import type { LastThrow } from '../probes/exceptions.js';
import { hasLinkErrorHeader } from './link-errors.js';
import { mappedSourceHeader } from './source-header.js';
import { placeOf } from './stack-traces.js';
import type { UnitRegistry } from './units.js';

export interface Crash {
  error: unknown;
  fromPromise: boolean;
}

const { runInNewContext } = process.getBuiltinModule('node:vm');
const CONSTRUCTION = /^(?:new\s+)?\w*Error\b/;
/** Other syntax errors point into the text that was being parsed, which Node prints. */
const SYNTAX_ERROR_OF_CALLER = /^(?:Invalid regular expression|Invalid flags|Cannot convert)/;
const ENGINE_ERRORS = [TypeError, RangeError, ReferenceError, URIError].map((e) => e.prototype);
const SyntaxErrorPrototype = SyntaxError.prototype;

/** If not, some `throw` statement in untraced code threw it, and Node prints that line. */
function isThrownByEngine(error: Error, codeAtPlace: string): boolean {
  if (hasOwn(error, 'code') || exec(CONSTRUCTION, codeAtPlace)) return false;
  const prototype = getPrototypeOf(error);
  for (let i = 0; i < ENGINE_ERRORS.length; i++) if (prototype === ENGINE_ERRORS[i]) return true;
  const message = `${ownValue(error, 'message')}`;
  return prototype === SyntaxErrorPrototype && exec(SYNTAX_ERROR_OF_CALLER, message) !== null;
}

function headerOfThrow(units: UnitRegistry, { site }: LastThrow): string | undefined {
  const unit = units.withSite(site);
  return unit && mappedSourceHeader(unit, unit.siteStart(site));
}

function hiddenHeader(
  units: UnitRegistry,
  { error, fromPromise }: Crash,
  thrown?: LastThrow,
): string | undefined {
  if (thrown?.isOf(error) && !fromPromise) return headerOfThrow(units, thrown);
  if (!isNativeError(error)) return undefined;
  // Node is about to read the stack too. Formatting it tells us where the error was made.
  error.stack;
  const place = placeOf(error);
  const unit = units.named(place?.name);
  if (place === undefined || unit === undefined || !unit.hidesLine(place.line)) return undefined;
  const offset = unit.scriptOffset(place.line, place.column);
  const isAtPlace = fromPromise || isThrownByEngine(error, slice(unit.script, offset, offset + 80));
  return isAtPlace ? mappedSourceHeader(unit, offset) : undefined;
}

/**
 * Node's loader may have thrown the error on, and Node would print that line under ours. It prints
 * none for an error that has come out of a `vm` script, whose stack is taken to hold one already.
 */
function withholdNodesHeader(error: Error): void {
  const { stack } = error;
  try {
    runInNewContext('throw error', { error });
  } catch {
    setProperty(error, 'stack', stack);
  }
}

export function printUncaughtHeader(units: UnitRegistry, crash: Crash, thrown?: LastThrow): void {
  const text = hiddenHeader(units, crash, thrown);
  const { error } = crash;
  if (isNativeError(error) && (text || hasLinkErrorHeader(error))) withholdNodesHeader(error);
  if (text) printToStderr(isNativeError(error) ? `${text}\n` : `\n${text}`);
}

/** For an error that we cannot see, thrown by a handler of uncaught errors. */
export function printHeaderOfThrow(units: UnitRegistry, thrown: LastThrow): void {
  const text = headerOfThrow(units, thrown);
  if (text !== undefined) printToStderr(`${text}\n`);
}
