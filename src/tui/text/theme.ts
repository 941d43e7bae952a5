// A style is the props of an Ink `Text`. Nothing is told by colour alone.

import type { TextProps } from 'ink';
import { HUES, has256Colours, useColour } from '../../text/colour.js';

export type Style = Readonly<TextProps>;

type Hue = keyof typeof HUES;

const coloured = (style: Style, otherwise: Style) => (useColour ? style : otherwise);

function hue(name: Hue, rest: Style = {}): Style {
  const color = has256Colours ? `ansi256(${HUES[name].split(';')[2]})` : name;
  return coloured({ color, ...rest }, rest);
}

const blackOn = (basic: Hue, light: number): Style =>
  has256Colours
    ? { color: 'ansi256(16)', backgroundColor: `ansi256(${light})` }
    : { color: 'black', backgroundColor: basic };

const bold = true;

export const theme = {
  plain: {},
  strong: { bold },
  faint: { dimColor: true },
  selected: { inverse: true },
  key: hue('cyan', { bold }),
  error: hue('red', { bold }),
  warning: hue('magenta', { bold }),
  good: hue('green', { bold }),
  statement: coloured(blackOn('green', 114), { inverse: true }),
  throwing: coloured(blackOn('red', 217), { inverse: true }),
  callSite: coloured(blackOn('cyan', 116), { inverse: true }),
  changed: coloured(blackOn('yellow', 222), { bold, underline: true }),
  match: { bold, underline: true },
  breakpoint: hue('red'),
  note: { dimColor: true, italic: useColour },
  keyword: hue('magenta'),
  string: hue('green'),
  number: hue('cyan'),
  call: hue('blue'),
} satisfies Record<string, Style>;

/** Red is kept for errors. */
const RAINBOW = (Object.keys(HUES) as Hue[]).flatMap((name) => (name === 'red' ? [] : hue(name)));

export const depthStyle = (depth: number) => RAINBOW[(Math.max(1, depth) - 1) % RAINBOW.length];
