/** Bad input, as opposed to a fault of ours. The message gives the cause and the remedy. */
export class UserError extends Error {
  override name = 'UserError';
}

/** The `code` of an error from the operating system, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  const code = error instanceof Error && 'code' in error ? error.code : undefined;
  return typeof code === 'string' ? code : undefined;
}
