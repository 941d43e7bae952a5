// Tells someone whose import failed as it does in Node that `rtrace record` would find the file.

import { exec, fileURLToPath, isAbsolute, readBytes } from '../base/builtins.js';
import { runsProject } from '../base/node-features.js';
import { indexOf, isProxy, ownValue, slice, startsWith } from '../base/primordials.js';
import { type RunIdentity, reportProblem, shownPath } from '../base/run.js';
import type { ServiceClient } from '../service/client.js';
import { hasProjectName, hasTypeScriptName, textOf } from './source-file.js';
import { resolveAsTypeScript } from './typescript-paths.js';

const NOT_FOUND =
  /^(?:Cannot find (?:module|package)|Directory import|Invalid module|Package import specifier) ['"](.+?)['"][^\n]*?(?: imported from |\nRequire stack:\n- )(.+)/;
const NOT_COMPILED = /^Unknown file extension "\.[jt]sx"|^Module ".*\.json" needs an import attr/;
const SPECIFIER = /^[^'"\n]*/;

/** Node names only the package that a specifier such as `@app/lib/sum` starts with. */
function inFull(start: string, importer: string): string {
  const text = textOf(readBytes(importer));
  const single = indexOf(text, `'${start}`);
  const at = single < 0 ? indexOf(text, `"${start}`) : single;
  return at < 0 ? start : (exec(SPECIFIER, slice(text, at + 1))?.[0] ?? start);
}

function wouldBeFound(message: string, service: ServiceClient): boolean {
  const match = exec(NOT_FOUND, message);
  if (match === null) return false;
  const aliases = (importer: string, specifier: string) =>
    service.call('aliases', { importer, specifier }) ?? [];
  try {
    const importer = startsWith(match[2], 'file:') ? fileURLToPath(match[2]) : match[2];
    const specifier = isAbsolute(match[1]) ? match[1] : inFull(match[1], importer);
    return hasTypeScriptName(importer) && !!resolveAsTypeScript({ aliases }, specifier, importer);
  } catch {
    return false;
  }
}

/** For the uncaught error that ends the process. */
export function hintAtProject(error: unknown, run: RunIdentity, service: ServiceClient): void {
  // An error from the loader thread arrives as a plain object.
  const isReadable = typeof error === 'object' && error !== null && !isProxy(error);
  const message = isReadable ? ownValue(error, 'message') : undefined;
  const entry = `${process.argv[1]}`;
  if (runsProject || typeof message !== 'string' || !hasProjectName(entry)) return;
  if (!exec(NOT_COMPILED, message) && !wouldBeFound(message, service)) return;
  const command = `rtrace record ${shownPath(run, entry)}`;
  reportProblem(run, `Node does not load files as TypeScript does. This does: ${command}`);
}
