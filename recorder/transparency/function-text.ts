// Makes `Function.prototype.toString` give the text that the author wrote.

import { defineHidden } from '../base/builtins.js';
import { apply } from '../base/primordials.js';
import { originals } from '../base/wrap.js';
import { markedSite } from '../instrument/generated-code.js';
import { mainRealm } from '../realm/realm.js';
import type { UnitRegistry } from './units.js';

/** A method, since like the built-in it must have no `prototype` and not be a constructor. */
const asMethod = (textOf: (target: unknown) => string) =>
  ({
    toString(this: unknown): string {
      return textOf(this);
    },
  }).toString;

export function restoreFunctionText(units: UnitRegistry, realm = mainRealm): void {
  const nativeToString = realm.FunctionPrototype.toString;
  const replacement = realm.copyOf(asMethod)((target) => {
    const text: string = apply(nativeToString, originals.get(target as object) ?? target, []);
    const site = markedSite(text);
    return site === 0 ? text : (units.withSite(site)?.siteText(site) ?? text);
  });
  originals.set(replacement, nativeToString);
  defineHidden(realm.FunctionPrototype, 'toString', replacement);
}
