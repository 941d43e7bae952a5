// The hook that runs in Node's loader thread.

import type { InitializeHook, LoadFnOutput, LoadHook } from 'node:module';
import { fileURLToPath } from '../base/builtins.js';
import { afterFailedLoad, afterLoad } from './load-result.js';
import type { LoaderThreadData } from './loader-thread-client.js';
import { connect, shared } from './loader-thread-state.js';
import { hasTypeScriptName } from './source-file.js';

export const initialize: InitializeHook<LoaderThreadData | undefined> = (data) => {
  if (data) connect(data);
  shared.latest = import.meta.url;
};

export const load: LoadHook = async (url, context, nextLoad) => {
  const { loader, latest } = shared;
  if (loader === undefined || latest !== import.meta.url || !url.startsWith('file:')) {
    return nextLoad(url, context);
  }
  let result: LoadFnOutput;
  try {
    result = await nextLoad(url, context);
  } catch (error) {
    if (!hasTypeScriptName(fileURLToPath(url))) throw error;
    return afterFailedLoad(loader, url, error);
  }
  return afterLoad(loader, url, result, () => true);
};
