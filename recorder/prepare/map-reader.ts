// Finds and reads a file's source map, as ECMA-426 describes it, and the sources that it names.

import { readFileSync, statSync } from 'node:fs';
import { dirname, join, posix, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings, type TraceMap } from '@jridgewell/trace-mapping';
import jsTokens from 'js-tokens';
import { errorMessage } from '../base/builtins.js';
import { Lines } from '../base/lines.js';
import type { SourceEntry } from '../format/unit.js';
import { MapFit } from './map-fit.js';
import type { SourceFile } from './prepared.js';

export interface SourceMap {
  /** An index map has been flattened. */
  trace: TraceMap;
  /** By the segments' source index. Undefined where the text that was compiled is not to be had. */
  sources: (SourceEntry | undefined)[];
  /** By source index: the map says that this is not the author's code. */
  ignored: boolean[];
}

export interface MapReading {
  map?: SourceMap;
  /** Why the map, or a part of it, is not used as it stands. Each completes "FILE: ". */
  problems: string[];
  /** The other files that the result depends on. */
  inputs: string[];
}

/** A source as the map spells it. */
interface Listed {
  name: string | undefined;
  root: string;
  content: string | undefined;
  ignored: boolean;
}

const LARGEST_INPUT = 128 * 2 ** 20;
const MOST_PROBLEMS = 20;
/** Copying a project, or checking it out, gives its files times that are a little apart. */
const COPYING_MS = 2000;
const MAP_COMMENT = /^\/[/*][#@]\s*sourceMappingURL=(.*?)\s*(?:\*\/)?$/;
/** Two letters at least, since `C:` is a drive. */
const SCHEME = /^[a-z][a-z\d+.-]+:/i;

const withoutMark = (text: string): string => text.replace(/^\uFEFF/, '');
const sameText = (a: string, b: string): boolean =>
  a === b || a.replaceAll('\r\n', '\n') === b.replaceAll('\r\n', '\n');
const stringOr = (value: unknown) => (typeof value === 'string' ? value : undefined);

/** tsc reads UTF-16 too, if it is marked. */
function decoded(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  return new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8').decode(bytes);
}

/** The URL in the last `sourceMappingURL` comment. */
function referenceIn(text: string): string | undefined {
  const at = text.lastIndexOf('sourceMappingURL=');
  if (at < 0) return undefined;
  // With no quote after it, a comment that starts its line cannot be inside a string.
  const tail = text.slice(text.lastIndexOf('\n', at) + 1).trim();
  let reference = /['"`*]/.test(tail) ? undefined : MAP_COMMENT.exec(tail)?.[1];
  if (reference !== undefined) return reference;
  for (const { type, value } of jsTokens(text)) {
    if (type.endsWith('LineComment')) reference = MAP_COMMENT.exec(value)?.[1] ?? reference;
  }
  return reference;
}

/** Leaves a `%` that starts no escape as it is. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  );
}

function dataOf(url: string): string {
  const comma = url.indexOf(',');
  const data = unescaped(url.slice(comma + 1));
  return /;base64$/i.test(url.slice(0, comma)) ? Buffer.from(data, 'base64').toString() : data;
}

/** The paths that a URL may stand for: tools differ in whether they escape a file's name. */
function pathsOf(url: string, folder: string): string[] {
  if (!SCHEME.test(url)) return [resolve(folder, url), resolve(folder, unescaped(url))];
  if (!/^file:/i.test(url)) return [];
  try {
    return [fileURLToPath(new URL(url.replace(/%(?![\da-f]{2})/gi, '%25'), pathToFileURL(folder)))];
  } catch {
    return [];
  }
}

/** Lists the sources in `listed`, and leaves only their numbers in the map, for it to keep apart. */
function numbered(json: unknown, listed: Listed[]): object {
  const map = (json ?? {}) as Record<string, unknown>;
  if (Array.isArray(map.sections)) {
    const sections = map.sections.map((part) => ({ ...part, map: numbered(part?.map, listed) }));
    return { version: 3, sections };
  }
  if (typeof map.mappings !== 'string') throw new Error('it has no "mappings"');
  if (/[^A-Za-z\d+/,;]/.test(map.mappings)) throw new Error('its "mappings" are damaged');
  if (!Array.isArray(map.sources)) throw new Error('it has no "sources"');
  const list = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  const ignored = new Set(list(map.ignoreList ?? map.x_google_ignoreList));
  const sources = map.sources.map((name, index) => {
    const content = stringOr(list(map.sourcesContent)[index]);
    const root = stringOr(map.sourceRoot) ?? '';
    return `${listed.push({ name: stringOr(name), root, content, ignored: ignored.has(index) })}`;
  });
  const names = list(map.names).map((name) => stringOr(name) ?? '');
  return { version: 3, mappings: map.mappings, sources, names };
}

function parse(json: string): { trace: TraceMap; listed: Listed[] } {
  const listed: Listed[] = [];
  // A server may put a line before a map, to keep it from running as a script.
  const map = JSON.parse(withoutMark(json).replace(/^\)\]\}'.*/, ''));
  return { trace: new AnyMap(numbered(map, listed) as never), listed };
}

class Reader {
  readonly problems: string[] = [];
  readonly inputs = new Set<string>();
  readonly #file: SourceFile;
  /** The map's own file, or the one that holds it. */
  #home: string;

  constructor(file: SourceFile) {
    this.#file = file;
    this.#home = file.path;
  }

  #read(path: string): { path: string; text: string; time: number } | undefined {
    this.inputs.add(path);
    try {
      const stats = statSync(path);
      if (!stats.isFile() || stats.size > LARGEST_INPUT) return undefined;
      return { path, text: decoded(readFileSync(path)), time: stats.mtimeMs };
    } catch {
      return undefined;
    }
  }

  #json(): string | undefined {
    const url = referenceIn(this.#file.text);
    if (!url) return undefined;
    if (/^data:/i.test(url)) return dataOf(url);
    const folder = dirname(this.#file.path);
    const paths = [url, url.replace(/[?#].*/, '')].flatMap((name) => pathsOf(name, folder));
    for (const path of new Set(paths)) {
      const found = this.#read(path);
      if (found === undefined) continue;
      this.#home = path;
      return found.text;
    }
    const fault = paths.length === 0 ? 'is not a file on this machine' : 'is missing or unreadable';
    this.problems.push(`its source map ${unescaped(url)} ${fault}`);
    return undefined;
  }

  /** Where a source is by the map's word, and where else it is likely to be. */
  #places(name: string, root: string): { label: string; stated: string[]; guessed: string[] } {
    const folder = dirname(this.#home);
    const url = root === '' || SCHEME.test(name) ? name : `${root.replace(/\/$/, '')}/${name}`;
    const stated = pathsOf(url, folder);
    if (root !== '' && name.startsWith('/')) stated.unshift(name);
    // A root or a scheme tells a browser where to look, and hides the project's folder.
    const inner = posix.normalize(name.replace(/^[a-z][a-z\d+.-]+:\/\/[^/]*\//i, ''));
    const guessed: string[] = [];
    const isElsewhere = root !== '' || stated.length === 0 || name.startsWith('/');
    for (let at = folder; isElsewhere && at !== dirname(at); at = dirname(at)) {
      guessed.push(join(at, inner), join(at, 'src', inner));
      if (statSync(join(at, 'package.json'), { throwIfNoEntry: false })) break;
    }
    return { label: stated[0] ?? url, stated: [...new Set(stated)], guessed };
  }

  #source({ name, root, content }: Listed, index: number, fit: MapFit): SourceEntry | undefined {
    const { label, stated, guessed } = this.#places(name ?? `source ${index + 1}`, root);
    const note = (problem: string) =>
      this.problems.push(`its source ${name ?? index + 1} ${problem}`);
    const first = (paths: string[], accepts = (_text: string) => true) => {
      for (const path of name === undefined ? [] : paths) {
        const found = this.#read(path);
        if (found && accepts(found.text)) return found;
      }
      return undefined;
    };

    if (content !== undefined) {
      const text = withoutMark(content);
      const found = first(stated) ?? first(guessed, (other) => sameText(other, text));
      // A file that was compiled in place is not its own source.
      if (found && !sameText(found.text, text) && found.text !== this.#file.text) {
        note('has changed since the build, and is shown as it was then');
      }
      return { path: found?.path ?? label, text };
    }

    const found = first(stated) ?? first(guessed, (text) => fit.holds(index, text, false));
    if (found === undefined) {
      note('is neither on disk nor in the map');
      return undefined;
    }
    // Code that was compiled in memory has its source's path, and so its time.
    const age = found.time - (statSync(this.#home, { throwIfNoEntry: false })?.mtimeMs ?? Infinity);
    if (!fit.holds(index, found.text, age > 0)) {
      note('has changed since the build, so the compiled code is shown. Build again');
      return undefined;
    }
    if (age > COPYING_MS) note('is newer than the build. It is shown, since the map still fits it');
    return { path: found.path, text: found.text };
  }

  map(): SourceMap | undefined {
    const json = this.#file.map ?? this.#json();
    if (json === undefined) return undefined;
    const { trace, listed } = parse(json);
    const fit = new MapFit(decodedMappings(trace), trace.names, new Lines(this.#file.text));
    if (!fit.fitsCode()) {
      this.problems.push('its source map was made for other code. Build again');
      return undefined;
    }
    const sources = listed.map((source, index) =>
      fit.uses(index) ? this.#source(source, index, fit) : undefined,
    );
    if (sources.some(Boolean)) return { trace, sources, ignored: listed.map((one) => one.ignored) };
    if (this.problems.length === 0) this.problems.push('its source map maps nothing');
    return undefined;
  }
}

/** Never throws: Node runs a file whose map is broken. */
export function readSourceMap(file: SourceFile): MapReading {
  const reader = new Reader(file);
  let map: SourceMap | undefined;
  try {
    map = reader.map();
  } catch (error) {
    const cause = error instanceof SyntaxError ? 'it is not JSON' : errorMessage(error);
    reader.problems.push(`its source map cannot be read: ${cause}`);
  }
  const problems = reader.problems.slice(0, MOST_PROBLEMS);
  const more = reader.problems.length - problems.length;
  if (more > 0) problems.push(`${more} more of its sources are missing or have changed`);
  return { map, problems, inputs: [...reader.inputs] };
}

/** The map of our own compilation of `file`. */
export function compiledMap(json: string, { path, text }: SourceFile): SourceMap {
  return { trace: new AnyMap(json), sources: [{ path, text }], ignored: [false] };
}
