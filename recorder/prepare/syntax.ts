// Asks V8 whether code is valid. SWC's opinion differs from Node's in both directions.

import vm from 'node:vm';
import type { SourceFile } from './prepared.js';

type Format = 'module' | 'commonjs';

const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname'];

export function syntaxErrorIn(code: string, format: Format): string | undefined {
  try {
    if (format === 'module') new vm.SourceTextModule(code);
    else vm.compileFunction(code, COMMONJS_PARAMETERS);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** The format in which Node will run the code, or why it will not. */
export function validFormat(
  code: string,
  declared: SourceFile['format'],
): { format: Format } | { error: string } {
  const format = declared === 'detect' ? 'commonjs' : declared;
  const error = syntaxErrorIn(code, format);
  if (error === undefined) return { format };
  if (declared === 'detect' && syntaxErrorIn(code, 'module') === undefined) {
    return { format: 'module' };
  }
  return { error };
}
