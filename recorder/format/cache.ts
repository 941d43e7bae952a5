// Where the caches are, and how they are kept small: the recorder's of code, and the analyzer's of
// indexes. Node's modules are taken when needed, since importing them slows a recording's start.

/** Values that switch a setting off. */
export const OFF = ['off', '0', 'false', 'no'];

/** '' when caching is off or there is no home folder. */
export function cacheFolder(env: NodeJS.ProcessEnv, part: 'code' | 'index'): string {
  const { join, resolve } = process.getBuiltinModule('node:path');
  if (env.RTRACE_CACHE)
    return OFF.includes(env.RTRACE_CACHE) ? '' : resolve(env.RTRACE_CACHE, part);
  const root = env.XDG_CACHE_HOME || env.LOCALAPPDATA || (env.HOME && join(env.HOME, '.cache'));
  return root ? resolve(root, 'rtrace', part) : '';
}

/** Removes the entries that were used longest ago. Files with other names are not ours, and stay. */
export function trimCache(
  folder: string,
  limits: { names: RegExp; bytes: number; entries: number },
): void {
  const { readdirSync, rmSync, statSync } = process.getBuiltinModule('node:fs');
  const entries = readdirSync(folder)
    .filter((name) => limits.names.test(name))
    .flatMap((name) => {
      const path = `${folder}/${name}`;
      const stats = statSync(path, { throwIfNoEntry: false });
      return stats ? { path, size: stats.size, used: Math.max(stats.atimeMs, stats.mtimeMs) } : [];
    })
    .sort((a, b) => b.used - a.used);
  let bytes = 0;
  entries.forEach(({ path, size }, rank) => {
    bytes += size;
    if (bytes > limits.bytes || rank >= limits.entries) rmSync(path, { force: true });
  });
}
