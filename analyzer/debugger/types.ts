// What the debugger answers with.

import type { QueryNote } from '../query/notes.js';
import type { Named, StepDetails } from '../query/step-details.js';
import type { ValueChange } from '../query/watch/watch.js';
import type { Frame, NamedValue } from '../replay/types.js';
import type { Breakpoint, Finding } from './breakpoints.js';
import type { FramePosition } from './movement.js';
import type { RecentWrite } from './recent-writes.js';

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
   * `arrived`: at the place that was asked for. `start` and `end`: the run has no more steps that way.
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
  /** What the user must be told, such as conditions that could not be evaluated. */
  notes: QueryNote[];
}

/** The chosen frame at one step. The debugger gives the same object until the user moves. */
export interface FrameState {
  step: number;
  entry: StackEntry;
  variables: NamedValue[];
  writes: RecentWrite[];
  /** `$return` or `$error`, at a step that has one. */
  result: Named | undefined;
}
