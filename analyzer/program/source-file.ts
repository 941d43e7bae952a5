import { lowerBound } from '../base/number-list.js';
import type { Site, SourceFile } from './types.js';
import type { Unit } from './unit.js';

/** JavaScript's line terminators, which are what stack traces count. */
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;

/** `path` relative to `cwd` when it is under it. Either may come from another kind of system. */
export function shownPath(path: string, cwd: string): string {
  const folder = cwd.replace(/[/\\]$/, '');
  const under = cwd !== '' && path.startsWith(folder) && /[/\\]/.test(path.charAt(folder.length));
  if (!under) return path;
  // With slashes, a file has the same name in traces from all systems.
  const inside = path.slice(folder.length + 1);
  return path[folder.length] === '\\' ? inside.replaceAll('\\', '/') : inside;
}

export class EmbeddedFile implements SourceFile {
  readonly path: string;
  readonly absolutePath: string;
  readonly text: string;
  /** Those with sites in it. */
  readonly units: Unit[] = [];
  #sites: Site[] | undefined;
  #starts: number[] | undefined;

  constructor(path: string, cwd: string, text: string) {
    this.path = shownPath(path, cwd);
    this.absolutePath = path;
    this.text = text;
  }

  get isCompiled(): boolean {
    return this.units.some(({ table }) => table.compiled);
  }

  get sites(): Site[] {
    this.#sites ??= this.units.flatMap((unit) => unit.sitesInFile(this));
    return this.#sites;
  }

  sitesOfKind(kind: number): Site[] {
    return this.units.flatMap((unit) => unit.sitesInFile(this, kind));
  }

  sitesStartingIn(start: number, end: number): Site[] {
    return this.units
      .flatMap((unit) => unit.sitesStartingIn(this, start, end))
      .sort((a, b) => a.start - b.start);
  }

  get #lineStarts(): number[] {
    if (this.#starts) return this.#starts;
    const starts = [0];
    for (LINE_BREAK.lastIndex = 0; LINE_BREAK.test(this.text); ) starts.push(LINE_BREAK.lastIndex);
    this.#starts = starts;
    return starts;
  }

  get lineCount(): number {
    const starts = this.#lineStarts;
    return starts.length > 1 && starts.at(-1) === this.text.length
      ? starts.length - 1
      : starts.length;
  }

  lineStart(line: number): number {
    return this.#lineStarts[Math.max(0, line - 1)] ?? this.text.length + 1;
  }

  line(line: number): string {
    const starts = this.#lineStarts;
    if (!(line >= 1 && line <= starts.length)) return '';
    if (line === starts.length) return this.text.slice(starts[line - 1]);
    const next = starts[line];
    const ending = this.text.startsWith('\r\n', next - 2) && next >= 2 ? 2 : 1;
    return this.text.slice(starts[line - 1], next - ending);
  }

  locate(offset: number): { line: number; column: number } {
    const line = lowerBound(this.#lineStarts, offset + 1);
    return { line, column: offset - this.#lineStarts[line - 1] + 1 };
  }
}
