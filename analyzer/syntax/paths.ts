// Paths such as `cart.items[2]`: how they are written, and which ones a statement mentions.

import { GLOBAL_ID } from '../../recorder/format/events.js';
import type { Site } from '../program/types.js';
import type { Cursor } from '../replay/types.js';
import {
  type Absent,
  arrayIndex,
  type Datum,
  isObject,
  type Key,
  keyText,
} from '../values/datum.js';
import { leadingText } from './sites.js';

const NAME = String.raw`[\p{ID_Start}$_][\p{ID_Continue}$]*`;
const ACCESSOR = String.raw`\??\.(#?${NAME})|\[(${NAME}|\d+)\]`;
const PATHS = new RegExp(`(${NAME})((?:${ACCESSOR})*)`, 'gu');
const ACCESSORS = new RegExp(ACCESSOR, 'gu');
const PLAIN_KEY = new RegExp(`^#?${NAME}$`, 'u');
/** `total`, `this.#items` or `cart.items`, and whether a call follows. */
const DOTTED_PATHS = new RegExp(
  String.raw`(?<![\p{ID_Continue}$.#])${NAME}(?:\.#?${NAME})*(\()?`,
  'gu',
);

/** How a key is written after its object: `.price`, `[2]` or `["a b"]`; `[?]` if it is not known. */
export function accessorFor(key: Key | undefined): string {
  if (typeof key !== 'string') return `[${key ? keyText(key) : '?'}]`;
  if (PLAIN_KEY.test(key)) return `.${key}`;
  return `[${arrayIndex(key) >= 0 ? key : JSON.stringify(key)}]`;
}

/** A path that the source at `site` uses and that leads to object `id` at the cursor's step. */
export function pathToObject(cursor: Cursor, site: Site, id: number): string | undefined {
  for (const [, name, accessors] of leadingText(site).matchAll(PATHS)) {
    let path = name;
    let value: Datum | Absent = cursor.lookup(name);
    for (const [, property, subscript] of accessors.matchAll(ACCESSORS)) {
      if (!isObject(value) || value.id === id) break;
      const key = property ?? (/^\d/.test(subscript) ? subscript : cursor.lookup(subscript));
      if (typeof key !== 'string' && typeof key !== 'number') break;
      value = property?.startsWith('#') ? value.privateField(property) : value.own(String(key));
      path += accessorFor(String(key));
    }
    if (isObject(value) && value.id === id) return path;
  }
  return id === GLOBAL_ID ? 'globalThis' : undefined;
}

/** The first dotted paths in a site's text, less a final method, `length` or `size`. */
export function mentionedPaths(site: Site, limit: number): Set<string> {
  const paths = new Set<string>();
  for (const [text, call] of site.text.matchAll(DOTTED_PATHS)) {
    const path = call ? text.replace(/(\.[^.]*)?\($/, '') : text;
    if (paths.size < limit) paths.add(path.replace(/\.(length|size)$/, ''));
  }
  return paths;
}
