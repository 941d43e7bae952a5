// The file that TypeScript means by a specifier which Node would not find.

import {
  dirname,
  exec,
  extname,
  isAbsolute,
  join,
  parseJson,
  readBytes,
  statSync,
  table,
} from '../base/builtins.js';
import { Module } from '../base/node-features.js';
import { slice } from '../base/primordials.js';
import type { Loader } from './loader.js';
import { packageOf } from './selection.js';
import { hasProjectName, textOf } from './source-file.js';

const { isBuiltin } = Module;
const RELATIVE = /^\.\.?(?:[/\\]|$)/;
const FOLDER = /(?:^|[/\\])\.{0,2}$/;
const EXTENSIONS = ['.ts', '.tsx', '.js', '.jsx', '.json'];
/** An import may name the file that tsc would write. */
const SOURCES = table<string[]>();
SOURCES['.js'] = ['.ts', '.tsx', '.js', '.jsx'];
SOURCES['.jsx'] = ['.tsx', '.ts', '.jsx'];
SOURCES['.mjs'] = ['.mts'];
SOURCES['.cjs'] = ['.cts'];

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
  } catch {
    return false;
  }
}

function withExtension(stem: string, extensions: string[] = []): string | undefined {
  for (let i = 0; i < extensions.length; i++) {
    if (isFile(stem + extensions[i])) return stem + extensions[i];
  }
  return undefined;
}

function inFolder(path: string): string | undefined {
  const index = () => withExtension(join(path, 'index'), EXTENSIONS);
  if (!isFile(join(path, 'package.json'))) return index();
  try {
    const { main } = parseJson(textOf(readBytes(join(path, 'package.json'))));
    return (join(path, main) !== path && fileAt(join(path, main))) || index();
  } catch {
    return index();
  }
}

/** For a path that may lack its extension, have that of the compiled file, or be a folder. */
export function fileAt(path: string): string | undefined {
  const extension = extname(path);
  return (
    withExtension(slice(path, 0, path.length - extension.length), SOURCES[extension]) ??
    (isFile(path) ? path : undefined) ??
    withExtension(path, EXTENSIONS) ??
    inFolder(path)
  );
}

/** Undefined leaves the specifier to Node. */
export function resolveAsTypeScript(
  loader: Pick<Loader, 'aliases'>,
  specifier: string,
  importer: string,
): string | undefined {
  const isCompiled = hasProjectName(importer);
  if (isBuiltin(specifier) || (!isCompiled && packageOf(importer))) return undefined;
  if (exec(RELATIVE, specifier) || isAbsolute(specifier)) {
    const path = join(dirname(importer), specifier);
    if (exec(FOLDER, specifier)) return inFolder(path);
    return !isCompiled && isFile(path) ? undefined : fileAt(path);
  }
  const aliases = loader.aliases(importer, specifier);
  for (let i = 0; i < aliases.length; i++) {
    const path = fileAt(aliases[i]);
    if (path !== undefined) return path;
  }
  return undefined;
}

const NOT_FOUND = /^(?:Cannot find module|Directory import) '([^\n]+?)'(?: i[ms]|$)/m;

/** A package's `exports` or `imports`, or a path into it, can also lead near such a file. */
export function resolveAfterFailure(error: unknown): string | undefined {
  const path = exec(NOT_FOUND, `${(error as Error | undefined)?.message}`)?.[1];
  return path !== undefined && isAbsolute(path) ? fileAt(path) : undefined;
}
