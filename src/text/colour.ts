import { isatty, WriteStream } from 'node:tty';

/** Whether stdout takes colour. */
export const useColour = isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

const { TERM = '', COLORTERM, TERM_PROGRAM } = process.env;

/** Node 20 does not know `tmux-256color`, and given `CI` it denies any terminal its colours. */
export const has256Colours =
  TERM.includes('256') ||
  WriteStream.prototype.getColorDepth({ TERM, COLORTERM, TERM_PROGRAM }) >= 8;

const hue = (basic: number, mid: number) => (has256Colours ? `38;5;${mid}` : `${basic}`);

/**
 * SGR parameters. In common themes the basic blue is lost on black, and yellow and cyan on white.
 * So where there is a choice, each hue is one of middle brightness, which reads on both.
 */
export const HUES = {
  red: hue(31, 167),
  yellow: hue(33, 136),
  green: hue(32, 64),
  cyan: hue(36, 30),
  blue: hue(34, 32),
  magenta: hue(35, 133),
};

const RAINBOW = Object.values(HUES);

/** The hue for a level of calls, counted from 0. */
export const rainbow = (level: number) => RAINBOW[level % RAINBOW.length];

const style = (open: string, close: number) => (text: string) =>
  useColour ? `\x1b[${open}m${text}\x1b[${close}m` : text;

/** Each returns its text unchanged when colour is off. */
export const colour = {
  bold: style('1', 22),
  dim: style('2', 22),
  red: style(HUES.red, 39),
  green: style(HUES.green, 39),
  cyan: style(HUES.cyan, 39),
  level: (level: number, text: string) => style(rainbow(level), 39)(text),
};
