// What the user has asked to set aside: by name, or by showing a second good run.

import { fileMatcher } from '../../base/file-glob.js';
import { UserError } from '../../base/user-error.js';
import type { Program, Site, SourceFile } from '../../program/types.js';
import { SIDES } from '../both.js';
import { keysOf } from '../compare/values.js';
import type { Both } from '../types.js';
import type { Finding } from './roots.js';

/** The names in a finding: its variable, and the properties on the way to its leaf. */
function namesOf({ detail }: Finding): string[] {
  if (detail.type !== 'values') return [];
  return [...detail.label.split(/[^\p{ID_Continue}$#]+/u), ...keysOf(detail.leaf)];
}

const filesMatching = (pattern: string, files: readonly SourceFile[]) =>
  pattern === '' ? [] : files.filter(fileMatcher(pattern));

/** Whether a pattern names one of these files, or something in them. */
export function isIgnorable(pattern: string, files: readonly SourceFile[]): boolean {
  if (filesMatching(pattern, files).length > 0) return true;
  const word = pattern.split('.').at(-1) ?? '';
  const isName = /^[\p{ID_Continue}$#.]+$/u.test(pattern) && !/^[cm]?[jt]sx?$/.test(word);
  return isName && files.some(({ text }) => text.includes(word));
}

export class Ignored {
  readonly #names: string[];
  readonly #files: Set<SourceFile>;

  constructor(patterns: readonly string[], programs: Both<Program>) {
    const files = SIDES.flatMap((side) => programs[side].files);
    this.#names = [...patterns];
    this.#files = new Set();
    for (const pattern of patterns) {
      for (const file of filesMatching(pattern, files)) this.#files.add(file);
      if (!isIgnorable(pattern, files)) throw new UserError('nothing-to-ignore', { pattern });
    }
  }

  /** The `--ignore` word that covers a finding. */
  covers(finding: Finding): string | undefined {
    if (this.#names.length === 0) return undefined;
    const { file, fn } = (finding.place.bad ?? finding.place.good) as Site;
    if (this.#files.has(file)) return file.path;
    const path = `.${namesOf(finding).join('.')}.`;
    return this.#names.find(
      (name) => path.includes(`.${name}.`) || `.${fn.name}`.endsWith(`.${name}`),
    );
  }
}

/** Names a difference in terms of the good run alone, so that two comparisons with it agree. */
export function baselineKey(finding: Finding): string {
  const names = namesOf(finding).filter((name) => !/\d/.test(name));
  return `${finding.place.good?.code} ${finding.kind} ${names.join('.')}`;
}
