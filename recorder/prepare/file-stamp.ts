import { statSync } from '../base/builtins.js';

/** Changes whenever the file does. */
export function fileStamp(path: string): string {
  try {
    const { size, ctimeMs } = statSync(path);
    return `${size} ${ctimeMs}`;
  } catch {
    return 'missing';
  }
}
