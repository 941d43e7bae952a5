// The folder that keeps indexes. It only saves time, so callers ignore its failures.

import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join, resolve } from 'node:path';

const MAX_BYTES = 2 ** 30;
const MAX_ENTRIES = 128;
const OFF = ['off', '0', 'false', 'no'];
const ENTRY_NAME = /^[\w.-]+\.(index|checked)(\.\d+)?$/;

/** An entry that is being written, under another name until it is kept. */
export interface Draft {
  fd: number;
  keep(): void;
  /** Does nothing to one that was kept. */
  drop(): void;
}

export class CacheFolder {
  readonly #path: string;

  private constructor(path: string) {
    this.#path = path;
  }

  /** Undefined when caching is off or there is no home folder. */
  static find(
    { RTRACE_CACHE, XDG_CACHE_HOME, LOCALAPPDATA, HOME } = process.env,
  ): CacheFolder | undefined {
    if (RTRACE_CACHE) {
      return OFF.includes(RTRACE_CACHE)
        ? undefined
        : new CacheFolder(resolve(RTRACE_CACHE, 'index'));
    }
    const root = XDG_CACHE_HOME || LOCALAPPDATA || (HOME && join(HOME, '.cache'));
    return root ? new CacheFolder(resolve(root, 'rtrace', 'index')) : undefined;
  }

  /** A descriptor for an entry that this user wrote, if there is one. */
  open(name: string): number | undefined {
    const path = join(this.#path, name);
    const fd = attempt(() => openSync(path, 'r'));
    if (fd === undefined) return undefined;
    if (process.getuid && fstatSync(fd).uid !== process.getuid()) {
      closeSync(fd);
      return undefined;
    }
    attempt(() => utimesSync(path, new Date(), new Date()));
    return fd;
  }

  readText(name: string): string | undefined {
    const fd = this.open(name);
    if (fd === undefined) return undefined;
    const text = attempt(() => readFileSync(fd, 'utf8'));
    closeSync(fd);
    return text;
  }

  /** Undefined if the folder takes no new entry. */
  draft(name: string): Draft | undefined {
    const path = join(this.#path, name);
    const draft = `${path}.${process.pid}`;
    return attempt(() => {
      mkdirSync(this.#path, { recursive: true, mode: 0o700 });
      return {
        fd: openSync(draft, 'wx+', 0o600),
        keep: () => {
          attempt(() => renameSync(draft, path));
          attempt(() => this.#trim());
        },
        drop: () => attempt(() => rmSync(draft, { force: true })),
      };
    });
  }

  writeText(name: string, text: string): void {
    const draft = this.draft(name);
    if (!draft) return;
    attempt(() => {
      writeFileSync(draft.fd, text);
      draft.keep();
    });
    closeSync(draft.fd);
    draft.drop();
  }

  /** Removes the entries that were used longest ago, until the rest are within the limits. */
  #trim(): void {
    const entries = readdirSync(this.#path)
      .filter((name) => ENTRY_NAME.test(name))
      .map((name) => join(this.#path, name))
      .map((path) => ({ path, stats: statSync(path) }))
      .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs);
    let bytes = 0;
    for (const [rank, { path, stats }] of entries.entries()) {
      bytes += stats.size;
      if (bytes > MAX_BYTES || rank >= MAX_ENTRIES) rmSync(path, { force: true });
    }
  }
}

/** The result of `work`, or undefined if it throws. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
