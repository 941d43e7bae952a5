import type { Loop, Site } from '../program/types.js';
import { isLineSite } from '../query/place.js';

const bodyStarts = new WeakMap<Loop, number>();

/** Whether the site is in the third part of a `for` head, which runs with no step of its own. */
export function isLoopUpdate(site: Site): boolean {
  const { loop } = site;
  if (loop?.kind !== 'for' || site === loop.next) return false;
  let bodyStart = bodyStarts.get(loop);
  if (bodyStart === undefined) {
    const body = site.fn.sites.find((s) => s.loop === loop && s !== loop.next && isLineSite(s));
    bodyStart = body?.start ?? loop.site.end;
    bodyStarts.set(loop, bodyStart);
  }
  const hasTest = loop.next.start !== loop.site.start;
  return site.start < bodyStart && (!hasTest || site.start >= loop.next.end);
}
