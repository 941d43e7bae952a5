// Questions that a site's kind or first words answer, without parsing its file.

import { SiteKind } from '../../recorder/format/unit.js';
import type { Site } from '../program/types.js';

/** Whether its steps are of the kind `line`. */
export const isLineSite = ({ kind }: Site) =>
  kind >= SiteKind.Statement && kind <= SiteKind.LoopNext;

/** The start of its text, which may be a whole function or a minified line. */
export const leadingText = ({ file, start, end }: Site, length = 200) =>
  file.text.slice(start, Math.min(end, start + length));

export const firstLine = (site: Site) =>
  leadingText(site)
    .split(/[\n\r\u2028\u2029]/, 1)[0]
    .trimEnd();

export const isThrowStatement = ({ text }: Site) => /^throw\b/.test(text);
export const isJump = ({ text }: Site) => /^(return|break|continue|throw)\b/.test(text);
export const isAwait = ({ text }: Site) => /^await\b/.test(text);
export const isYieldStar = ({ text }: Site) => /^yield\s*\*/.test(text);
