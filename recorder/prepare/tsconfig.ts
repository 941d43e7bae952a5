// The tsconfig.json that governs a file. The service thread loads this only for TypeScript.

import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import {
  createFilesMatcher,
  createPathsMatcher,
  parseTsconfig,
  type TsConfigJsonResolved,
} from 'get-tsconfig';
import { errorMessage } from '../base/builtins.js';
import { fileStamp } from './file-stamp.js';

export type CompilerOptions = NonNullable<TsConfigJsonResolved['compilerOptions']>;

interface Tsconfig {
  options: CompilerOptions;
  references: string[];
  includes(path: string): unknown;
  aliases: ((specifier: string) => string[]) | null;
  /** This file and those that it extends, and their `fileStamp`s. */
  files: string[];
  stamps: string;
}

const NAME = 'tsconfig.json';
/** How the library notes, in its cache, that it has read a file. */
const READ_KEY = /^readFileSync:(.*):utf8$/s;
const known = new Map<string, Tsconfig>();

function parse(path: string): Tsconfig {
  const reads = new Map<string, string>();
  const config = parseTsconfig(path, reads);
  const files = [...reads.keys()].flatMap((key) => READ_KEY.exec(key)?.[1] ?? []);
  // The library would read no options at all from it.
  const wide = files.find((file) => reads.get(`readFileSync:${file}:utf8`)?.includes('\0'));
  if (wide) throw new Error(`${basename(wide)} is in UTF-16. Save it as UTF-8`);
  return {
    options: config.compilerOptions ?? {},
    references: (config.references ?? []).flatMap((reference) => {
      const target = resolve(dirname(path), reference.path);
      const file = target.endsWith('.json') ? target : join(target, NAME);
      return existsSync(file) ? file : [];
    }),
    // Left to find out whether names heed case, the library may write a file.
    includes: createFilesMatcher({ path, config }, process.platform === 'linux'),
    aliases: createPathsMatcher({ path, config }),
    files,
    stamps: files.map(fileStamp).join(),
  };
}

function load(path: string): Tsconfig {
  let config = known.get(path);
  try {
    if (!config || config.stamps !== config.files.map(fileStamp).join()) config = parse(path);
  } catch (error) {
    throw new Error(`${path} cannot be used: ${errorMessage(error).replace(/\.$/, '')}`);
  }
  known.set(path, config);
  return config;
}

/**
 * The nearest one, or the one among its `references` that includes the file. `inputs` are the files
 * that could change the answer. Throws if one of them is broken.
 */
function find(path: string): { config?: Tsconfig; inputs: string[] } {
  const inputs: string[] = [];
  // A package's own may extend one that was not installed with it.
  if (path.includes(`${sep}node_modules${sep}`)) return { inputs };
  for (let at = path; at !== dirname(at); at = dirname(at)) {
    const candidate = join(dirname(at), NAME);
    inputs.push(candidate);
    if (!statSync(candidate, { throwIfNoEntry: false })?.isFile()) continue;
    const nearest = load(candidate);
    const others = nearest.includes(path) ? [] : nearest.references.map(load);
    inputs.push(...[nearest, ...others].flatMap(({ files }) => files));
    return { config: others.find((other) => other.includes(path)) ?? nearest, inputs };
  }
  return { inputs };
}

/** A broken one counts as none, since Node would run the file without it. */
export function tsconfigOf(path: string): { config?: Tsconfig; inputs: string[]; fault?: string } {
  try {
    return find(path);
  } catch (error) {
    return { inputs: [], fault: errorMessage(error) };
  }
}

export const faultInTsconfig = (path: string): string | undefined => tsconfigOf(path).fault;

/** The paths that `paths` and `baseUrl` make of a specifier. */
export function aliasesOf(importer: string, specifier: string): string[] {
  return tsconfigOf(importer).config?.aliases?.(specifier) ?? [];
}
