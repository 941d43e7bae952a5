// When an import names a missing export, Node puts the importing line above the error's stack, and
// then reads the importer's URL back from it. It leaves out lines that we changed, so we add them.

import { exec, isNativeError, lastIndexOf } from '../base/builtins.js';
import { indexOf, max, ownValue, SafeWeakMap, slice } from '../base/primordials.js';
import { sourceHeader } from './source-header.js';
import type { LoadedUnit, UnitRegistry } from './units.js';

const LINK_ERROR =
  /^The requested module '(.*)' (?:does not provide an export named|contains conflicting star exports for name) '(.*)'/;
const DEFAULT_BINDING = /^import\s+([^\s,{*]+)/;
const givenHeader = new SafeWeakMap<object, true>();
const NativeRegExp = RegExp;
const IS_NAME = /^[\p{ID_Continue}$]+$/u;

/** Where one import or export statement asks for `name`. */
function rangeIn(clause: string, name: string): { at: number; length: number } | undefined {
  const byDefault = name === 'default' ? exec(DEFAULT_BINDING, clause) : null;
  if (byDefault)
    return { at: byDefault[0].length - byDefault[1].length, length: byDefault[1].length };
  if (!exec(IS_NAME, name)) return undefined;
  let pattern = '';
  for (let i = 0; i < name.length; i++) pattern += name[i] === '$' ? '\\$' : name[i];
  const alias = clause[0] === 'e' ? '(?:\\s+as\\s+[^\\s,}]+)?' : '';
  const named = exec(new NativeRegExp(`(?<=[{,]\\s*)${pattern}(?=[\\s,}])${alias}`), clause);
  return named ? { at: named.index, length: named[0].length } : undefined;
}

function headerIn(unit: LoadedUnit, specifier: string, name: string): string | undefined {
  const { script } = unit;
  for (let end = indexOf(script, specifier); end >= 0; end = indexOf(script, specifier, end + 1)) {
    if (script[end - 1] !== script[end + specifier.length]) continue;
    const start = max(lastIndexOf(script, 'import ', end), lastIndexOf(script, 'export ', end));
    const range = start < 0 ? undefined : rangeIn(slice(script, start, end), name);
    if (range && unit.hidesLineAt(start + range.at)) {
      return sourceHeader(unit, start + range.at, range.length);
    }
  }
  return undefined;
}

/** What belongs above this error's stack, if Node cannot put it there. */
export function linkErrorHeader(error: object, units: UnitRegistry): string | undefined {
  const message = isNativeError(error) ? ownValue(error, 'message') : undefined;
  const match = typeof message === 'string' ? exec(LINK_ERROR, message) : null;
  if (match === null || ownValue(error, 'code') !== undefined) return undefined;
  // Linking comes before any of the modules runs.
  units.catchUp?.();
  const header = units.firstFromLatest((unit) => headerIn(unit, match[1], match[2]));
  if (header !== undefined) givenHeader.set(error, true);
  return header;
}

export const hasLinkErrorHeader = (error: object): boolean => givenHeader.has(error);
