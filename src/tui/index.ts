// The terminal screens. Each resolves when the user quits.

import type { Comparison } from '../operations/diff.js';
import type { ReplayOptions } from './replay/run.js';

async function loadApp() {
  const { env } = process;
  // Ink reads these once, as it loads. Under CI it would draw only the last frame. And the theme
  // decides on colour, and needs bold and reverse video even without it.
  process.env = { ...env, CI: '0', CONTINUOUS_INTEGRATION: '0', DEV: '0', FORCE_COLOR: '2' };
  const app = await import('./app/app.js');
  process.env = env;
  return app;
}

export async function replayScreen(path: string, options: ReplayOptions): Promise<void> {
  await (await loadApp()).showReplay(path, options);
}

export async function comparisonScreen(comparison: Comparison): Promise<void> {
  await (await loadApp()).showDiff(comparison);
}
