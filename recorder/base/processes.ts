// What the system tells of another process. Windows has no quick way to ask, so callers must manage
// without.

export interface ProcessFacts {
  id: number;
  argv: string[];
  parent: number;
  /** Tells it from an earlier process with the same id. */
  startTime: string;
}

function fromProc(id: number): ProcessFacts {
  const { readFileSync } = process.getBuiltinModule('node:fs');
  const status = readFileSync(`/proc/${id}/stat`, 'utf8');
  const fields = status.slice(status.lastIndexOf(')')).split(' ');
  const argv = readFileSync(`/proc/${id}/cmdline`, 'utf8').split('\0');
  return { id, argv, parent: Number(fields[2]), startTime: fields[20] };
}

/** For macOS and the BSDs. An argument with a space comes as two. */
export function fromPs(id: number): ProcessFacts {
  const { execFileSync } = process.getBuiltinModule('node:child_process');
  const columns = ['ppid=', 'lstart=', 'args='].flatMap((name) => ['-o', name]);
  const [parent, ...words] = execFileSync('/bin/ps', ['-ww', ...columns, '-p', `${id}`], {
    encoding: 'utf8',
    env: { LC_ALL: 'C' },
    stdio: ['ignore', 'pipe', 'ignore'],
  })
    .trim()
    .split(/\s+/);
  // The time is five words.
  return {
    id,
    argv: words.slice(5),
    parent: Number(parent),
    startTime: words.slice(1, 4).join(''),
  };
}

export function describeProcess(id: number): ProcessFacts | undefined {
  try {
    if (process.platform === 'win32') return undefined;
    return process.platform === 'linux' ? fromProc(id) : fromPs(id);
  } catch {
    return undefined;
  }
}
