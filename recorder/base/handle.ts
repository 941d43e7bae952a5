// How code inside a recorded process reaches the recorder, even from another copy of the package.
// This module must stay free of side effects, and the handle's shape must stay as it is.

export interface RecorderHandle {
  /** Whether values are recorded. */
  readonly values: boolean;
  /** Writes every event so far. Returns the trace's path, or undefined if there is none. */
  flush(): string | undefined;
  /** Adds a `Mark` event. Does nothing until a traced file has loaded. */
  mark(name: string, ...values: unknown[]): void;
  /** The calls of `capture` so far, which it counts itself. */
  captures?: number;
}

const KEY = Symbol.for('rtrace.recorder.v1');

/** A holder that programs do not list, and that test runners do not copy or reset. */
const holder = process.getBuiltinModule('node:module').Module.prototype as unknown as {
  [KEY]?: RecorderHandle;
};

/** The recorder of this thread, if the preload is loaded. */
export function findRecorder(): RecorderHandle | undefined {
  return holder[KEY];
}

export function publishRecorder(handle: RecorderHandle): void {
  Object.defineProperty(holder, KEY, { value: handle });
}
