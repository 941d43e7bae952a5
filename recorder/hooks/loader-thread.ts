// The hook that runs in Node 20's loader thread.

import type { InitializeHook, LoadFnOutput, LoadHook } from 'node:module';
import { errorCode, fileURLToPath, readBytes } from '../session/builtins.js';
import type { Loader } from '../session/loader.js';
import type { LoaderThreadData } from './loader-thread-client.js';
import { connect, shared } from './loader-thread-state.js';
import { declaredFormat, hasTypeScriptName, parseFormat, textOf } from './source-file.js';

export const initialize: InitializeHook<LoaderThreadData | undefined> = (data) => {
  if (data) connect(data);
  shared.latest = import.meta.url;
};

function loadTypeScript(loader: Loader, url: string, path: string): LoadFnOutput {
  const format = declaredFormat(path) ?? 'detect';
  const text = textOf(readBytes(path));
  const replacement = loader.replace({ path, name: url, text, format, typescript: true });
  // Without a source, CommonJS goes on to `_compile`. Invalid text gets V8's syntax error.
  if ((replacement?.format ?? format) === 'commonjs') return { format: 'commonjs' };
  return { format: 'module', source: replacement?.take() ?? text };
}

export const load: LoadHook = async (url, context, nextLoad) => {
  const { loader, latest } = shared;
  if (loader === undefined || latest !== import.meta.url || !url.startsWith('file:')) {
    return nextLoad(url, context);
  }
  const path = fileURLToPath(url);
  let result: LoadFnOutput;
  try {
    result = await nextLoad(url, context);
  } catch (error) {
    if (errorCode(error) !== 'ERR_UNKNOWN_FILE_EXTENSION' || !hasTypeScriptName(path)) throw error;
    return { ...loadTypeScript(loader, url, path), shortCircuit: true };
  }
  const kind = parseFormat(result.format);
  if (kind === undefined || result.source == null) return result;
  const name = kind.format === 'module' ? url : path;
  const replacement = loader.replace({ path, name, text: textOf(result.source), ...kind });
  return replacement ? { ...result, source: replacement.take() } : result;
};
