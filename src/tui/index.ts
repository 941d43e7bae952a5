// The terminal screens. Each resolves when the user quits.

import type { Comparison } from '../operations/diff.js';
import type { ReplayOptions } from './replay/run.js';

/** Ink and its libraries read these once, as they load. */
const INK_SETTINGS = {
  // Under CI it would draw only the last frame.
  CI: 'false',
  CONTINUOUS_INTEGRATION: 'false',
  DEV: 'false',
  // The theme decides on colour, and needs bold and reverse video even without it.
  FORCE_COLOR: '2',
};

async function loadApp() {
  const { env } = process;
  const before = Object.keys(INK_SETTINGS).map((name) => [name, env[name]] as const);
  Object.assign(env, INK_SETTINGS);
  const app = await import('./app/app.js');
  for (const [name, value] of before) {
    if (value === undefined) delete env[name];
    else env[name] = value;
  }
  return app;
}

export async function replayScreen(path: string, options: ReplayOptions): Promise<void> {
  await (await loadApp()).showReplay(path, options);
}

export async function comparisonScreen(comparison: Comparison): Promise<void> {
  await (await loadApp()).showDiff(comparison);
}
