// `import` in a program whose TypeScript runs as its tsconfig.json says, in whichever thread the
// loader hooks run.

import type { LoadFnOutput, LoadHookContext, ResolveHookContext } from 'node:module';
import { exec, fileURLToPath, NativeUrl, parseJson, readBytes, toJson } from '../base/builtins.js';
import { endsWith, ownKeys, startsWith } from '../base/primordials.js';
import { THROUGH_COMPILE } from './load-result.js';
import type { Format, Loader } from './loader.js';
import { declaredFormat, isCompiledInProject, isTextOnDisk, textOf } from './source-file.js';
import { resolveAfterFailure, resolveAsTypeScript } from './typescript-paths.js';

const { pathToFileURL } = process.getBuiltinModule('node:url');
/** Ends the URL under which a CommonJS file is loaded, behind the module that names its exports. */
const BEHIND = '#rtrace-commonjs';
const PARTS = /^(.[^?#]*)(.*)$/s;
// As SWC writes exports.
const ONE_EXPORT = /^Object\.defineProperty\(exports, (".*"), \{$/gm;
const EXPORT_LIST = /^_export\(exports, \{$[\s\S]*?^\}\);/m;
const LISTED_EXPORT = /^ {4}get (.*) \(\) \{$/gm;
const EXPORT_ALL = /\b_export_star\(require\((".*?")\), exports\)/g;

/** An import's specifier is a URL, in which some characters are escaped. */
function asPath(specifier: string, parent: string): string {
  if (specifier[0] !== '.' && !startsWith(specifier, 'file:')) return specifier;
  try {
    return fileURLToPath(new NativeUrl(specifier, parent));
  } catch {
    return specifier;
  }
}

function allMatches(pattern: RegExp, text: string, found: string[] = []): string[] {
  for (let match = exec(pattern, text); match; match = exec(pattern, text)) {
    found[found.length] = match[1];
  }
  return found;
}

/** A module that exports the properties of `all`, each under a name that is quoted or plain. */
function exporting(head: string, names: string[]): LoadFnOutput {
  let source = head;
  for (let i = 0; i < names.length; i++) {
    const name = names[i];
    if (name === 'default' || name === '"default"' || name === '"__esModule"') continue;
    source += `const { ${name}: _${i} } = all; export { _${i} as ${name} };`;
  }
  return { format: 'module', source, shortCircuit: true };
}

/** TypeScript imports JSON without an attribute, and by its keys too. */
function jsonModule(url: string): LoadFnOutput {
  const names: string[] = [];
  try {
    const value = parseJson(textOf(readBytes(fileURLToPath(url))));
    const keys = typeof value === 'object' && !('length' in value) ? ownKeys(value) : [];
    for (let i = 0; i < keys.length; i++) names[i] = toJson(keys[i]);
  } catch {
    // Node reports it.
  }
  const head = `import all from ${toJson(url)} with { type: 'json' }; export default all;`;
  return exporting(head, names);
}

export class ProjectModules {
  readonly #loader: Loader;
  #entry: string | undefined;
  /** An entry point that never comes here was CommonJS. */
  #format: Format = 'commonjs';

  constructor(loader: Loader) {
    this.#loader = loader;
  }

  /** What Node is to resolve in the specifier's place. */
  specifierFor(specifier: string, { parentURL }: ResolveHookContext): string {
    if (parentURL === undefined) this.#entry ??= specifier;
    const parts = exec(PARTS, specifier);
    if (!parts || !parentURL || !startsWith(parentURL, 'file:')) return specifier;
    const path = resolveAsTypeScript(
      this.#loader,
      asPath(parts[1], parentURL),
      fileURLToPath(parentURL),
    );
    return path === undefined ? specifier : pathToFileURL(path).href + parts[2];
  }

  /** What to try once Node has found nothing. Throws the error again if there is no such thing. */
  specifierAfter(error: unknown): string {
    const path = resolveAfterFailure(error);
    if (path === undefined) throw error;
    return pathToFileURL(path).href;
  }

  /** The result for a file that the other hooks need not load. */
  shortCut(url: string, { importAttributes }: LoadHookContext): LoadFnOutput | undefined {
    if (endsWith(url, BEHIND)) return THROUGH_COMPILE;
    const isBareJson =
      importAttributes?.type === undefined && endsWith(fileURLToPath(url), '.json');
    return isBareJson ? jsonModule(url) : undefined;
  }

  /** Such a file is to be loaded as a `module`, so that Node hands over its text unread. */
  compiles(url: string): boolean {
    return isCompiledInProject(fileURLToPath(url));
  }

  /** Undefined if another hook has compiled the file already. */
  compile(url: string, { source }: LoadFnOutput): LoadFnOutput | undefined {
    const path = fileURLToPath(url);
    const text = textOf(source ?? '');
    if (!isTextOnDisk(path, text)) return undefined;
    const format = declaredFormat(path) ?? 'detect';
    const file = { path, name: url, text, format, typescript: true, project: this.#format };
    const replacement = this.#loader.replace(file);
    if (replacement === undefined) return undefined;
    if (url === this.#entry) this.#format = replacement.format;
    if (replacement.format === 'module') {
      return { format: 'module', source: replacement.take(), shortCircuit: true };
    }
    return url === this.#entry ? THROUGH_COMPILE : this.#imported(url, replacement.script);
  }

  /** Node would look for the names of the exports in the text on disk, where they are `export`s. */
  #imported(url: string, script: string): LoadFnOutput {
    const names = allMatches(ONE_EXPORT, script);
    if (names[0] !== '"__esModule"') return THROUGH_COMPILE;
    allMatches(LISTED_EXPORT, exec(EXPORT_LIST, script)?.[0] ?? '', names);
    // To a module, the default is `module.exports`. To `import()` in CommonJS, tsc gives the file's own.
    const main = this.#format === 'module' ? 'all' : "'default' in all ? all.default : all";
    let head = `import all from ${toJson(url + BEHIND)}; export default ${main};`;
    const others = allMatches(EXPORT_ALL, script);
    for (let i = 0; i < others.length; i++) head += `export * from ${others[i]};`;
    return exporting(head, names);
  }
}
