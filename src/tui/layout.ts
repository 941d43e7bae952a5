// Panes with their title rules, beside and above each other.

import type { Pane } from './panes/pane.js';
import { clipStart, fitted, type Line, lineWidth, type Span, span } from './text/line.js';
import { theme } from './text/theme.js';

/**
 * Draws exactly `height` rows of at most `width` cells. `lent` rows have gone to a long message.
 * They are taken from the lowest panes, so that the others do not move.
 */
export type Area = (width: number, height: number, lent?: number) => Line[];

const RULE = span('─', theme.faint);

export function rule(left: Line, note: string, width: number): Line {
  const right = note ? [span(` ${note} `, theme.faint), RULE] : [];
  const fits = lineWidth(left) + lineWidth(right) < width;
  return fits
    ? [...fitted([RULE, ...left], width - lineWidth(right), RULE), ...right]
    : fitted([RULE, ...left], width, RULE);
}

export function padRows(rows: Line[], height: number): Line[] {
  return Array.from({ length: height }, (_, y) => rows[y] ?? []);
}

/** `tabs` are the panes that share this place. */
export function paneArea(pane: Pane, focus: Pane | undefined, tabs: Pane[] = [pane]): Area {
  return (width, height) => {
    const body = pane.draw(width, height - 1, pane === focus);
    const titles = tabs.map((tab): Span => {
      const title = clipStart(tab.title, width - 4);
      if (tab === focus) return span(`[${title}]`, theme.focus);
      return span(` ${title} `, tab === pane ? theme.strong : theme.faint);
    });
    return padRows([rule(titles, pane.note, width), ...body], height);
  };
}

/** `share` of the height goes to the upper area. */
export function above(upper: Area, lower: Area, share: number): Area {
  return (width, height, lent = 0) => {
    // Each keeps its title and one row, if there is room for that.
    const least = Math.min(2, height - 1);
    const rows = Math.max(least, Math.min(height - 2, Math.round((height + lent) * share)));
    return [...upper(width, rows), ...lower(width, height - rows, lent)];
  };
}

const isRule = (row: Line) => row[0] === RULE;

export function beside(left: Area, right: Area, share: number): Area {
  return (width, height, lent) => {
    const columns = Math.floor((width - 1) * share);
    const rightRows = right(width - columns - 1, height, lent);
    return left(columns, height, lent).map((row, y) => {
      const joint = y === 0 ? '┬' : '│┤├┼'[Number(isRule(row)) + 2 * Number(isRule(rightRows[y]))];
      return [...fitted(row, columns), span(joint, theme.faint), ...rightRows[y]];
    });
  };
}
