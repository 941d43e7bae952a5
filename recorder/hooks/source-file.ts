// What the hooks know about a file from its name and bytes.

import {
  Bytes,
  basename,
  dirname,
  exec,
  extname,
  join,
  parseJson,
  readBytes,
  table,
  utf8Of,
} from '../base/builtins.js';
import { slice } from '../base/primordials.js';
import type { SourceFile } from '../prepare/prepared.js';
import { packageOf } from './selection.js';

const { isView } = ArrayBuffer;
const MODULE_SYNTAX = /^\uFEFF?(?:import\s*[\s{*'"]|export\s*[\s{*])(?!\s*[(=.])/m;
const BYTE_ORDER_MARK = '\uFEFF';

export function hasTypeScriptName(path: string): boolean {
  const extension = extname(path);
  return extension === '.ts' || extension === '.mts' || extension === '.cts';
}

export const PROJECT_EXTENSIONS = ['.ts', '.tsx', '.mts', '.cts', '.jsx'];

/** Whether the file is compiled in a program that runs as its tsconfig.json says. */
export function hasProjectName(path: string): boolean {
  return hasTypeScriptName(path) || extname(path) === '.tsx' || extname(path) === '.jsx';
}

/** As `hasProjectName`, and also for JavaScript that says `import` outside a package of modules. */
export function isCompiledInProject(path: string): boolean {
  if (hasProjectName(path)) return true;
  if (extname(path) !== '.js' || packageOf(path) || declaredFormat(path) === 'module') return false;
  try {
    return exec(MODULE_SYNTAX, utf8Of(readBytes(path))) !== null;
  } catch {
    return false;
  }
}

/** The text of a module as Node decodes it. */
export function textOf(source: string | ArrayBufferLike | ArrayBufferView): string {
  if (typeof source === 'string') return source;
  const bytes = isView(source)
    ? new Bytes(source.buffer, source.byteOffset, source.byteLength)
    : new Bytes(source);
  const text = utf8Of(bytes);
  return text[0] === BYTE_ORDER_MARK ? slice(text, 1) : text;
}

/** False when some tool has compiled the file on its way to us. */
export function isTextOnDisk(path: string, text: string): boolean {
  try {
    const bytes = readBytes(path);
    return textOf(bytes) === text || utf8Of(bytes) === text;
  } catch {
    return false;
  }
}

const packageTypes = table<SourceFile['format']>();

function packageType(folder: string): SourceFile['format'] {
  if (basename(folder) === 'node_modules') return 'detect';
  try {
    const { type } = parseJson(textOf(readBytes(join(folder, 'package.json'))));
    return type === 'module' || type === 'commonjs' ? type : 'detect';
  } catch {
    return dirname(folder) === folder ? 'detect' : cachedPackageType(dirname(folder));
  }
}

function cachedPackageType(folder: string): SourceFile['format'] {
  const type = packageTypes[folder] ?? packageType(folder);
  packageTypes[folder] = type;
  return type;
}

/** The format that the extension or the nearest package.json gives. Undefined if it is not code. */
export function declaredFormat(path: string): SourceFile['format'] | undefined {
  const extension = extname(path);
  if (extension === '.mjs' || extension === '.mts') return 'module';
  if (extension === '.cjs' || extension === '.cts') return 'commonjs';
  if (extension !== '.js' && extension !== '' && !hasProjectName(path)) return undefined;
  return cachedPackageType(dirname(path));
}

/** From the name that Node's loaders use for a format. Undefined if it is not code. */
export function parseFormat(
  format: string | null | undefined,
): Pick<SourceFile, 'format' | 'typescript'> | undefined {
  switch (format ?? 'javascript') {
    case 'module':
    case 'commonjs':
      return { format: format as SourceFile['format'], typescript: false };
    case 'module-typescript':
      return { format: 'module', typescript: true };
    case 'commonjs-typescript':
      return { format: 'commonjs', typescript: true };
    case 'typescript':
      return { format: 'detect', typescript: true };
    case 'javascript':
      return { format: 'detect', typescript: false };
    default:
      return undefined;
  }
}
