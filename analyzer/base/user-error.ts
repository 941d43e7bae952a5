/**
 * The data of each kind of bad input, by its code. src/text/problems declares each one beside its
 * wording, so that a code with no wording does not compile.
 */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled in by declaration merging.
export interface Problems {}

/** Bad input, as opposed to a fault of ours. Each front end words it, with `problemText`. */
export class UserError<Code extends keyof Problems = keyof Problems> extends Error {
  override name = 'UserError';
  readonly code: Code;
  readonly data: Problems[Code];

  constructor(code: Code, data: Problems[Code]) {
    super();
    if (code === 'usage') this.message = (data as { text: string }).text;
    this.code = code;
    this.data = data;
  }
}

/** For a mistake that only one front end can meet, and so is worded where it is found. */
export function usageError(text: string): UserError {
  return new UserError('usage', { text });
}

/** The `code` of an error from the operating system, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}
