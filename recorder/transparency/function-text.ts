// Makes `Function.prototype.toString` give the text that the author wrote.

import { defineHidden } from '../base/builtins.js';
import { apply } from '../base/primordials.js';
import { originals } from '../base/wrap.js';
import { markedSite } from '../instrument/generated-code.js';
import type { UnitRegistry } from './units.js';

const { toString: nativeToString } = Function.prototype;

export function restoreFunctionText(units: UnitRegistry): void {
  // A method, since like the built-in it must have no `prototype` and not be a constructor.
  const { toString: replacement } = {
    toString(this: unknown): string {
      const text: string = apply(nativeToString, originals.get(this as object) ?? this, []);
      const site = markedSite(text);
      return site === 0 ? text : (units.withSite(site)?.siteText(site) ?? text);
    },
  };
  originals.set(replacement, nativeToString);
  defineHidden(Function.prototype, 'toString', replacement);
}
