// Numbers that the hot probes read, in a typed array so that V8 can load them without checks.

export const state = new Int32Array(8);

/** Traced frames on the stack. */
export const DEPTH = 0;
/** The depth whose frame is inside a call to untraced code; 0 stands for the event loop. */
export const UNTRACED_DEPTH = 1;
/** The stack is known to have room for probes down to this depth. */
export const CHECKED_DEPTH = 2;
/** The token of the innermost call that is being followed, or 0. */
export const CALL_TOKEN = 3;
/** Bits of a stamp that send a write down the slow path, in strict and in sloppy code. */
export const STRICT_MASK = 4;
export const SLOPPY_MASK = 5;
/** The last id given out, as a value word. */
export const LAST_WORD = 6;
/** A copy of the stream's `blockNumber`. */
export const BLOCK_NUMBER = 7;
