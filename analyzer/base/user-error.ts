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
    this.code = code;
    this.data = data;
  }
}

/** The `code` of an error from the operating system, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  if (error instanceof UserError) return undefined;
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}
