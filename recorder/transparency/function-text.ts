// Makes `Function.prototype.toString` give the text that the author wrote.

import { defineHidden, exec } from '../base/builtins.js';
import { apply, slice } from '../base/primordials.js';
import { originals } from '../base/wrap.js';
import { markedSite } from '../instrument/generated-code.js';
import { mainRealm } from '../realm/realm.js';
import type { UnitRegistry } from './units.js';

/** The text of a static method leaves this out. */
const STATIC = /^static(?![\p{ID_Continue}$\\])(?:\s|\/\*[\s\S]*?\*\/|\/\/.*\s)*(?![\s/(=])/u;
/** V8 leaves out the name of a method that is called so, too. */
const NAMED_STATIC = /^static\s*(?=\()/;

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
    const original = site === 0 ? undefined : units.withSite(site)?.siteText(site);
    if (original === undefined) return text;
    const omitted = exec(text[0] === '(' ? NAMED_STATIC : STATIC, original);
    return slice(original, omitted?.[0].length ?? 0);
  });
  originals.set(replacement, nativeToString);
  defineHidden(realm.FunctionPrototype, 'toString', replacement);
}
