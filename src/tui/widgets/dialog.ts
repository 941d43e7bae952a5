import type { Line } from '../text/line.js';

/** Takes every key while it is open. */
export interface Dialog {
  /** Returns false to close, or what to do once it is closed. */
  press(key: string): true | false | (() => unknown);
  /** Its keys for the footer, as pairs of key and word. */
  readonly hints: [key: string, hint: string][];
  /** Rows in place of the panes. */
  cover?(width: number, height: number): Line[];
  /** Rows in place of the message. */
  input?(width: number): Line[];
}
