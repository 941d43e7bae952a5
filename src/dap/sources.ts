// The trace's files as the editor knows them. One on disk stands for a recorded file only while
// their texts are equal; otherwise the editor is served the trace's copy.

import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { DebugProtocol } from '@vscode/debugprotocol';
import type { SourceFile, TraceStore } from '../../analyzer/debugger/index.js';
import { usageError } from '../text/problems.js';
import { escapeControl } from '../text/strings.js';

const BOM = /^\ufeff/;
const MOST_BYTES_A_CHARACTER = 4;
/** Merely looking at such a path would connect to the host that a stranger's trace names. */
const NETWORK_PATH = /^[\\/]{2}/;

function real(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

export class Sources {
  /** By path, what a file held when it had this time and size. */
  readonly #texts = new Map<string, { stamp: string; text: string }>();

  /** `base` keeps the references of different processes apart. */
  constructor(
    private readonly store: TraceStore,
    private readonly folders: string[],
    private readonly base: number,
  ) {}

  /** Where the file was, and where it would be in a project that has moved. */
  #places({ absolutePath, path }: SourceFile): string[] {
    if (NETWORK_PATH.test(absolutePath) || NETWORK_PATH.test(path)) return [];
    const folders = [...this.folders, dirname(this.store.path)];
    return [...new Set([...folders.map((folder) => resolve(folder, path)), absolutePath])];
  }

  #holds(path: string, { text }: SourceFile): boolean {
    try {
      const stats = statSync(path);
      if (!stats.isFile() || stats.size > MOST_BYTES_A_CHARACTER * (text.length + 1)) return false;
      const stamp = `${stats.ctimeMs} ${stats.size}`;
      if (this.#texts.get(path)?.stamp !== stamp)
        this.#texts.set(path, { stamp, text: readFileSync(path, 'utf8').replace(BOM, '') });
      return this.#texts.get(path)?.text === text.replace(BOM, '');
    } catch {
      return false;
    }
  }

  describe(file: SourceFile): DebugProtocol.Source {
    const name = escapeControl(basename(file.path));
    const path = this.#places(file).find((place) => this.#holds(place, file));
    if (path) return { name, path };
    const sourceReference = this.base + this.store.program.files.indexOf(file);
    return { name, sourceReference, origin: 'as it was recorded' };
  }

  /** Throws a `UserError` that says why no recorded file is this one. */
  find({ path = '', sourceReference }: DebugProtocol.Source): SourceFile {
    const { files } = this.store.program;
    const served = sourceReference ? files[sourceReference - this.base] : undefined;
    if (served) return served;
    const wanted = real(path) ?? path;
    const isThere = (file: SourceFile) =>
      basename(file.path).toLowerCase() === basename(wanted).toLowerCase() &&
      this.#places(file).some((place) => (real(place) ?? place) === wanted);
    const versions = files.filter(isThere);
    const same = versions.find((file) => this.#holds(wanted, file));
    if (same) return same;
    throw usageError(
      versions.length > 0
        ? 'This file has changed since it was recorded. Record again, or use the recorded copy.'
        : 'This process did not trace this file. `process` in the debug console lists the others.',
    );
  }
}
