// The terminal screens. Each resolves when the user quits.

import type { Comparison } from '../operations/diff.js';
import type { ReplayOptions } from './replay-screen.js';

// React picks its build when it is first loaded, and the development one leaks on every render.
process.env.NODE_ENV = 'production';
// With DEV set, Ink looks for React's developer tools.
delete process.env.DEV;

export async function replayScreen(path: string, options: ReplayOptions): Promise<void> {
  await (await import('./replay-screen.js')).showReplay(path, options);
}

export async function comparisonScreen(comparison: Comparison): Promise<void> {
  await (await import('./diff-view.js')).showDiff(comparison);
}
