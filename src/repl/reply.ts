// What debugger commands answer. reply-text.ts turns it into lines, and reply-json.ts into JSON.

import type {
  Breakpoint,
  Match,
  Named,
  Origin,
  StackEntry,
  Stop,
  ValueChange,
} from '../../analyzer/debugger/index.js';
import type { TextLine } from '../text/answers.js';

export interface FrameLine extends StackEntry {
  parameters: Named[];
}

export type Reply =
  | ({ type: 'stop' } & Stop)
  | { type: 'frame'; entry: FrameLine }
  | { type: 'stack'; entries: FrameLine[]; selected: number; cut: boolean }
  /** With `depth`, the values are laid out over several lines. */
  | { type: 'values'; values: Named[]; depth?: number }
  | { type: 'breakpoints'; breakpoints: Breakpoint[] }
  | { type: 'matches'; matches: Match[]; cut: boolean }
  | { type: 'history'; changes: ValueChange[]; cut: boolean }
  | { type: 'origin'; origin: Origin }
  | { type: 'lines'; lines: TextLine[] }
  | { type: 'message'; text: string }
  /** Bad input. The debugger is as it was. */
  | { type: 'error'; text: string }
  | { type: 'quit' };
