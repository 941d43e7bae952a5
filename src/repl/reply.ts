// What debugger commands answer. reply-text.ts turns it into lines, and reply-json.ts into JSON.

import type {
  Breakpoint,
  Match,
  Named,
  Origin,
  Output,
  SourceFile,
  StackEntry,
  Step,
  Stop,
  ValueChange,
} from '../../analyzer/debugger/index.js';

export interface FrameLine extends StackEntry {
  parameters: Named[];
}

export type Reply =
  | ({ type: 'stop' } & Stop)
  | { type: 'frame'; entry: FrameLine }
  | { type: 'stack'; entries: FrameLine[]; selected: number; cut: boolean }
  /** With `depth`, the values are laid out over several lines. */
  | { type: 'values'; values: Named[]; depth?: number }
  | {
      type: 'source';
      file: SourceFile;
      from: number;
      to: number;
      current?: number;
      marked: number[];
    }
  | { type: 'breakpoints'; breakpoints: Breakpoint[] }
  | { type: 'matches'; query: string; matches: Match[]; cut: boolean }
  | { type: 'history'; expression: string; changes: ValueChange[]; cut: boolean }
  | { type: 'origin'; origin: Origin }
  | { type: 'output'; writes: Output[]; cut: boolean }
  | { type: 'bookmarks'; bookmarks: { name: string; step: Step }[] }
  | { type: 'lines'; lines: string[] }
  | { type: 'message'; text: string }
  /** Bad input. The debugger is as it was. */
  | { type: 'error'; text: string }
  | { type: 'quit' };
