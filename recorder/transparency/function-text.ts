// Makes `Function.prototype.toString` give the text that the author wrote.

import { defineHidden } from '../base/builtins.js';
import { apply, SafeWeakMap } from '../base/primordials.js';
import { markedSite } from '../instrument/generated-code.js';
import type { UnitRegistry } from './units.js';

const { toString: nativeToString } = Function.prototype;
const lenders = new SafeWeakMap<object, object>();

/** From now on `wrapper` shows the source text of `original`. */
export function lendText(original: object, wrapper: object): void {
  lenders.set(wrapper, original);
}

export function restoreFunctionText(units: UnitRegistry): void {
  // A method, since like the built-in it must have no `prototype` and not be a constructor.
  const { toString: replacement } = {
    toString(this: unknown): string {
      const text: string = apply(nativeToString, lenders.get(this as object) ?? this, []);
      const site = markedSite(text);
      return site === 0 ? text : (units.withSite(site)?.siteText(site) ?? text);
    },
  };
  lendText(nativeToString, replacement);
  defineHidden(Function.prototype, 'toString', replacement);
}
