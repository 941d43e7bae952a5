// Which reads of a property are worth a probe. Generated code tests its site's flag, and calls the
// probe only until that has found plain data under a name that no getter is known to have.

import { type List, list, SafeMap } from '../base/primordials.js';

/** By a site's code: 1 once it needs no probe. A site past the end always has one. */
export const quietSites = new Uint8Array(1 << 22);

/** By name, its quiet sites; or null if it is some getter's. */
const sitesByName = new SafeMap<string, List<number> | null>().set('stack', null);

export function noteAccessor(name: PropertyKey): void {
  const sites = typeof name === 'string' ? sitesByName.get(name) : null;
  if (sites === null) return;
  for (let i = 0; sites && i < sites.length; i++) quietSites[sites[i]] = 0;
  sitesByName.set(name as string, null);
}

/** The site has read plain data. */
export function quieten(code: number, name: string): void {
  let sites = sitesByName.get(name);
  if (sites === null || code >= 1 << 22) return;
  sites ??= list();
  sitesByName.set(name, sites);
  sites[sites.length] = code;
  quietSites[code] = 1;
}
