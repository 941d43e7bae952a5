// The folder that keeps indexes. It only saves time, so callers ignore its failures.

import {
  closeSync,
  fstatSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, trimCache } from '../../recorder/format/cache.js';

const LIMITS = { names: /^[\w.-]+\.(index|checked)(\.\d+)?$/, bytes: 2 ** 30, entries: 128 };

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
  static find(): CacheFolder | undefined {
    const path = cacheFolder(process.env, 'index');
    return path === '' ? undefined : new CacheFolder(path);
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
          attempt(() => trimCache(this.#path, LIMITS));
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
}

/** The result of `work`, or undefined if it throws. */
export function attempt<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
