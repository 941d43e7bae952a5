// CallSite objects that give the places in the original text.

import { defineHidden, lastIndexOf } from '../base/builtins.js';
import type { Position } from '../base/lines.js';
import {
  apply,
  getOwnPropertyNames,
  getPrototypeOf,
  hasOwn,
  indexOf,
  slice,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { PREFIX, withoutOurNames } from '../instrument/generated-code.js';
import type { LoadedUnit, UnitRegistry } from './units.js';

export type StackFrame = NodeJS.CallSite;
type Methods = Record<string, (this: StackFrame) => unknown>;

function replaceLast(text: string, part: string, replacement: string): string {
  const at = lastIndexOf(text, part);
  return at < 0 ? text : `${slice(text, 0, at)}${replacement}${slice(text, at + part.length)}`;
}

function withPosition(text: string, from: Position, to: Position): string {
  return replaceLast(text, `:${from.line}:${from.column}`, `:${to.line}:${to.column}`);
}

/** `eval at f (file:1:2)`, perhaps nested: the innermost parentheses hold a place in a file. */
function restoreEvalOrigin(origin: string, units: UnitRegistry): string {
  let end = origin.length;
  while (origin[end - 1] === ')') end--;
  const columnAt = lastIndexOf(origin, ':', end);
  const lineAt = lastIndexOf(origin, ':', columnAt - 1);
  const from = {
    line: +slice(origin, lineAt + 1, columnAt),
    column: +slice(origin, columnAt + 1, end),
  };
  for (let open = lineAt; open > 0; ) {
    open = lastIndexOf(origin, '(', open - 1);
    const unit = units.named(slice(origin, open + 1, lineAt));
    if (unit === undefined) continue;
    return withPosition(origin, from, unit.originalPosition(from.line, from.column));
  }
  return origin;
}

function withoutTemporary(name: string | null): string | null {
  return name && (withoutOurNames(name) || null);
}

/** `Type.name [as method] (place)`, with the same change to its names. */
function withoutTemporaries(frame: string, functionName: string | null): string {
  const open = indexOf(frame, ' (');
  const ours = indexOf(frame, PREFIX);
  if (ours < 0 || ours > open) return frame;
  const at = lastIndexOf(frame, ' ', ours) + 1;
  const end = indexOf(frame, ' ', at);
  const name = withoutTemporary(slice(frame, at, end));
  if (name === null && at === 0 && end === open) return slice(frame, open + 2, -1);
  if (name !== null && withoutTemporary(functionName) === null) {
    // Only the type is left, which V8 follows with the method's name if it has one.
    const method = end < open ? slice(frame, end + ' [as '.length, open - 1) : '<anonymous>';
    return `${slice(frame, 0, at)}${name}.${method}${slice(frame, open)}`;
  }
  return `${slice(frame, 0, at)}${name ?? '<anonymous>'}${slice(frame, end)}`;
}

/** Stands in for a CallSite in traced code, or in code that traced code passed to `eval`. */
class CallSite {
  readonly #site: StackFrame;
  readonly #unit: LoadedUnit | undefined;
  readonly #units: UnitRegistry;
  /** V8 names a method after the property that holds it, and we have taken that property. */
  readonly #method: string | undefined;

  constructor(
    site: StackFrame,
    unit: LoadedUnit | undefined,
    units: UnitRegistry,
    method?: string,
  ) {
    this.#method = method;
    this.#site = site;
    this.#unit = unit;
    this.#units = units;
  }

  static isOne(value: object): boolean {
    return #site in value;
  }

  /** Passes on each method of V8's that is not replaced here, whichever this version has. */
  static inheritFrom(sample: StackFrame): void {
    const native = getPrototypeOf(sample) as Methods;
    const names = getOwnPropertyNames(native);
    for (let i = 0; i < names.length; i++) {
      const name = names[i];
      if (hasOwn(CallSite.prototype, name)) continue;
      const forward = function (this: CallSite) {
        return apply(native[name], this.#site, []);
      };
      defineHidden(CallSite.prototype, name, resembling(native[name], forward));
    }
  }

  #original(line: number | null, column: number | null): Position | undefined {
    if (this.#unit === undefined || line === null || column === null) return undefined;
    return this.#unit.originalPosition(line, column);
  }

  #position(): Position | undefined {
    return this.#original(this.#site.getLineNumber(), this.#site.getColumnNumber());
  }

  #enclosing(): Position | undefined {
    const site = this.#site;
    return this.#original(site.getEnclosingLineNumber(), site.getEnclosingColumnNumber());
  }

  getFunctionName(): string | null {
    return withoutTemporary(this.#site.getFunctionName());
  }

  getMethodName(): string | null {
    return this.#method ?? this.#site.getMethodName();
  }

  getTypeName(): string | null {
    return withoutTemporary(this.#site.getTypeName());
  }

  getLineNumber(): number | null {
    return this.#position()?.line ?? this.#site.getLineNumber();
  }

  getColumnNumber(): number | null {
    return this.#position()?.column ?? this.#site.getColumnNumber();
  }

  getEnclosingLineNumber(): number | null {
    return this.#enclosing()?.line ?? this.#site.getEnclosingLineNumber();
  }

  getEnclosingColumnNumber(): number | null {
    return this.#enclosing()?.column ?? this.#site.getEnclosingColumnNumber();
  }

  getPosition(): number {
    const at = this.#position();
    return at && this.#unit
      ? this.#unit.lines.offsetAt(at.line, at.column)
      : this.#site.getPosition();
  }

  getEvalOrigin(): string | undefined {
    const origin = this.#site.getEvalOrigin();
    return origin && restoreEvalOrigin(origin, this.#units);
  }

  toString(): string {
    const site = this.#site;
    const text = site.toString();
    if (this.#method !== undefined) return replaceLast(text, '<anonymous>', this.#method);
    const to = this.#position();
    if (to !== undefined) {
      const from = { line: site.getLineNumber() ?? 0, column: site.getColumnNumber() ?? 0 };
      return withoutTemporaries(withPosition(text, from, to), site.getFunctionName());
    }
    return replaceLast(text, site.getEvalOrigin() ?? '', this.getEvalOrigin() ?? '');
  }
}

let inherited = false;

export const isRestored = CallSite.isOne;

/** The site itself if instrumenting has not moved it. */
export function restoreSite(site: StackFrame, units: UnitRegistry, method?: string): StackFrame {
  const unit = units.named(site.getFileName());
  if (unit === undefined && method === undefined && !site.isEval()) return site;
  if (!inherited) CallSite.inheritFrom(site);
  inherited = true;
  return new CallSite(site, unit, units, method) as unknown as StackFrame;
}
