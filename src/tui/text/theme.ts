// Styles are SGR parameters. Nothing is told by colour alone.

import { HUES, has256Colours, rainbow, useColour } from '../../text/colour.js';

export type Style = string;

const coloured = (style: Style, otherwise: Style = '') => (useColour ? style : otherwise);

const blackOn = (basic: number, light: number) =>
  has256Colours ? `38;5;16;48;5;${light}` : `30;${basic}`;

export const theme = {
  plain: '',
  strong: '1',
  faint: '2',
  selected: '7',
  bar: '7',
  focus: coloured(`1;${HUES.cyan}`, '1'),
  key: coloured(`1;${HUES.cyan}`, '1'),
  error: coloured(`1;${HUES.red}`, '1'),
  warning: coloured(`1;${HUES.magenta}`, '1'),
  good: coloured(`1;${HUES.green}`, '1'),
  position: coloured(`1;${HUES.green}`, '1'),
  statement: coloured(blackOn(42, 114), '7'),
  callSite: coloured(blackOn(46, 116), '7'),
  changed: coloured(blackOn(43, 222), '1;4'),
  match: '1;4',
  breakpoint: coloured(HUES.red),
  note: coloured('2;3', '2'),
  keyword: coloured(HUES.magenta),
  string: coloured(HUES.green),
  number: coloured(HUES.cyan),
  call: coloured(HUES.blue),
  comment: '2',
} as const;

export function depthStyle(depth: number): Style {
  return coloured(rainbow(Math.max(1, depth) - 1));
}
