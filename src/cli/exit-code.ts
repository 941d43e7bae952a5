export const ExitCode = {
  Done: 0,
  /** The runs differ, or nothing matched. */
  Negative: 1,
  Trouble: 2,
} as const;
