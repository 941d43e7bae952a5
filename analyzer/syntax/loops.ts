// The parts of a loop, and what its source says about its variables.

import type { Loop, Site, Variable } from '../program/types.js';
import { memoize } from './memoize.js';
import { isLineSite } from './sites.js';

const bodyStart = memoize((loop: Loop) => {
  const isInBody = (site: Site) => site.loop === loop && site !== loop.next && isLineSite(site);
  return loop.site.fn.sites.find(isInBody)?.start ?? loop.site.end;
});

/** Whether the site is in the third part of a `for` head, which runs with no step of its own. */
export function isLoopUpdate(site: Site): boolean {
  const { loop } = site;
  if (loop?.kind !== 'for' || site === loop.next) return false;
  const hasTest = loop.next.start !== loop.site.start;
  return site.start < bodyStart(loop) && (!hasTest || site.start >= loop.next.end);
}

export function isInside({ site: whole }: Loop, site: Site): boolean {
  return site.fn === whole.fn && site.start >= whole.start && site.start < whole.end;
}

export interface LoopVariables {
  loop: Loop;
  /** What a `for` loop's head sets for each iteration. */
  counters: Variable[];
  /** What its own statements assign, in order, without the variables of loops inside it. */
  assigned: Variable[];
  /** Those that cease to exist with the loop. */
  declared: Set<Variable>;
  /** Of those, the ones that cease to exist with each iteration. */
  inBody: Set<Variable>;
}

export function loopVariables(loop: Loop): LoopVariables {
  const sites = loop.site.fn.sites.filter((site) => isInside(loop, site));
  const writes = sites
    .flatMap((site) => (site.variable ? { site, variable: site.variable } : []))
    .sort((a, b) => a.site.start - b.site.start);

  const outside = new Set<unknown>();
  for (let scope: Variable['scope'] | undefined = loop.site.scope; scope; scope = scope.parent) {
    outside.add(scope);
  }
  const counters = new Set<Variable>();
  const assigned = new Set<Variable>();
  const declared = new Set<Variable>();
  const inBody = new Set<Variable>();
  const nested = new Set<Variable>();
  for (const { site, variable } of writes) {
    const inHead = loop.kind.startsWith('for') && site.start < bodyStart(loop);
    if (inHead && (loop.kind !== 'for' || site.loop === loop)) counters.add(variable);
    if (!outside.has(variable.scope) && variable.kind !== 'global' && !declared.has(variable)) {
      declared.add(variable);
      if (!inHead) inBody.add(variable);
      if (sites.some((inner) => inner.loop?.parent === loop && isInside(inner.loop, site))) {
        nested.add(variable);
      }
    }
    if (!nested.has(variable) && variable.kind !== 'function') assigned.add(variable);
  }
  return { loop, counters: [...counters], assigned: [...assigned], declared, inBody };
}
