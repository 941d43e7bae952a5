// What our `load` hook makes of the next hook's result, in whichever thread it runs.

import type { LoadFnOutput } from 'node:module';
import { errorCode, fileURLToPath, readBytes } from '../base/builtins.js';
import type { Loader } from './loader.js';
import { packageOf } from './selection.js';
import { declaredFormat, parseFormat, textOf } from './source-file.js';

/** Given no source, Node loads the file through `_compile`, which gives it the real `require`. */
export const THROUGH_COMPILE: LoadFnOutput = { format: 'commonjs', shortCircuit: true };

/** `skipsCompile` says whether Node will run this CommonJS text without calling `_compile`. */
export function afterLoad(
  loader: Loader,
  url: string,
  result: LoadFnOutput,
  skipsCompile: (path: string, text: string) => boolean,
): LoadFnOutput {
  const kind = parseFormat(result.format);
  if (kind === undefined || kind.format === 'detect' || result.source == null) return result;
  if (kind.format === 'commonjs' && kind.typescript) return THROUGH_COMPILE;
  const path = fileURLToPath(url);
  if (!kind.typescript && !loader.selects(path)) return result;

  const text = textOf(result.source);
  if (kind.format === 'commonjs' && !skipsCompile(path, text)) return result;
  const name = kind.format === 'module' ? url : path;
  const replacement = loader.replace({ path, name, text, ...kind });
  if (replacement === undefined) return result;
  return { ...result, format: replacement.format, source: replacement.take() };
}

/** For a TypeScript file that Node does not know, or in which it found more than types. */
export function afterFailedLoad(loader: Loader, url: string, error: unknown): LoadFnOutput {
  const code = errorCode(error);
  const path = fileURLToPath(url);
  const isOurs =
    code === 'ERR_UNKNOWN_FILE_EXTENSION' || code === 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX';
  if (!isOurs || packageOf(path)) throw error;

  const format = declaredFormat(path) ?? 'detect';
  const text = textOf(readBytes(path));
  const replacement = loader.replace({ path, name: url, text, format, typescript: true });
  if ((replacement?.format ?? format) === 'commonjs') return THROUGH_COMPILE;
  // Text that is not TypeScript either gets V8's syntax error.
  return { format: 'module', source: replacement?.take() ?? text, shortCircuit: true };
}
