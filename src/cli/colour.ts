import { isatty } from 'node:tty';

/** Whether stdout takes colour. */
export const useColour = isatty(1) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';

const style = (open: number, close: number) => (text: string) =>
  useColour ? `\x1b[${open}m${text}\x1b[${close}m` : text;

/** Each returns its text unchanged when colour is off. */
export const colour = {
  bold: style(1, 22),
  dim: style(2, 22),
  red: style(31, 39),
  green: style(32, 39),
  yellow: style(33, 39),
  blue: style(34, 39),
  magenta: style(35, 39),
  cyan: style(36, 39),
};
