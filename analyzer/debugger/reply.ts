// What debugger commands answer. src/cli/reply-text.ts turns it into lines.

import type { SourceFile } from '../program/types.js';
import type { Origin } from '../query/origin/why.js';
import type { Match } from '../query/search.js';
import type { Named, StepDetails } from '../query/step-details.js';
import type { ValueChange } from '../query/watch/watch.js';
import type { Frame, Output, Step } from '../replay/types.js';
import type { Breakpoint, Finding } from './breakpoints.js';
import type { FramePosition } from './movement.js';

/** A frame of the stack, or of what led to it. Seek to `step` to read its variables at `level`. */
export interface StackEntry extends FramePosition {
  /** 0 is the top. */
  index: number;
  frame: Frame;
  /** On the first frame of each earlier stack: how it led to the frames above. */
  link?: 'async' | 'scheduled';
  inferred?: boolean;
}

export interface Stop extends StepDetails {
  /**
   * `arrived`: where the movement was bound. `start` and `end`: the run has no more steps that way.
   * `error`: the exception that ended the run.
   */
  reason: 'arrived' | 'breakpoint' | 'error' | 'start' | 'end';
  lastStep: number;
  /** False when the run went on past the last step, or may have. */
  isWhole: boolean;
  breakpoints: { breakpoint: Breakpoint; findings: Finding[] }[];
  /** The change that the movement was looking for. */
  change?: ValueChange;
  displays: (Named & { number: number; changed: boolean })[];
  /** Sentences that the user must see, such as conditions that could not be evaluated. */
  notes: string[];
}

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
