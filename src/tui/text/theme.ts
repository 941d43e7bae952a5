// Styles are SGR parameters. Only the terminal's own eight colours appear, so its theme decides
// the contrast, and nothing is told by colour alone.

import { useColour } from '../../cli/colour.js';

export type Style = string;

const coloured = (style: Style, otherwise: Style = '') => (useColour ? style : otherwise);

export const theme = {
  plain: '',
  strong: '1',
  faint: '2',
  selected: '7',
  bar: '7',
  focus: coloured('1;36', '1'),
  key: coloured('1;36', '1'),
  error: coloured('1;31', '1'),
  warning: coloured('1;35', '1'),
  good: coloured('1;32', '1'),
  position: coloured('1;32', '1'),
  statement: coloured('30;42', '7'),
  callSite: coloured('30;46', '7'),
  changed: coloured('30;43', '1;4'),
  match: '1;4',
  breakpoint: coloured('31'),
  note: coloured('2;3', '2'),
  keyword: coloured('35'),
  string: coloured('32'),
  number: coloured('36'),
  call: coloured('34'),
  comment: '2',
} as const;

const RAINBOW = ['31', '33', '32', '36', '34', '35'];

export function depthStyle(depth: number): Style {
  return coloured(RAINBOW[(Math.max(1, depth) - 1) % RAINBOW.length]);
}
