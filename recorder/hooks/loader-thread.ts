// The hook that runs in Node's loader thread.

import type { InitializeHook, LoadFnOutput, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from '../base/builtins.js';
import { runsProject } from '../base/node-features.js';
import { afterFailedLoad, afterLoad } from './load-result.js';
import type { LoaderThreadData } from './loader-thread-client.js';
import { connect, shared } from './loader-thread-state.js';
import { hasTypeScriptName } from './source-file.js';

export const initialize: InitializeHook<LoaderThreadData | undefined> = (data) => {
  if (data) connect(data);
  shared.latest = import.meta.url;
};

const isInCharge = () => shared.latest === import.meta.url && shared.hasLeft?.[0] === 0;

const resolveInProject: ResolveHook = async (specifier, context, nextResolve) => {
  const { project } = shared;
  if (project === undefined || !isInCharge()) return nextResolve(specifier, context);
  try {
    return await nextResolve(project.specifierFor(specifier, context), context);
  } catch (error) {
    return nextResolve(project.specifierAfter(error), context);
  }
};

export const resolve = runsProject ? resolveInProject : undefined;

export const load: LoadHook = async (url, context, nextLoad) => {
  const { loader, project } = shared;
  if (loader === undefined || !isInCharge() || !url.startsWith('file:')) {
    return nextLoad(url, context);
  }
  const ready = project?.shortCut(url, context);
  if (ready) return ready;
  if (project?.compiles(url)) {
    const result = await nextLoad(url, { ...context, format: 'module' });
    return project.compile(url, result) ?? afterLoad(loader, url, result, () => true);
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
