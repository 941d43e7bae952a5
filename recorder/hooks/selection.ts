// Which files are traced: all outside node_modules, plus RTRACE_INCLUDE, less RTRACE_EXCLUDE.

import type picomatch from 'picomatch';
import {
  dirname,
  exec,
  isAbsolute,
  lastIndexOf,
  relative,
  resolve,
  sep,
} from '../base/builtins.js';
import { Module } from '../base/node-features.js';
import { indexOf, slice, startsWith } from '../base/primordials.js';
import { DIST_FOLDER, RECORDER_FOLDER } from '../installation.js';

/** A file that is left out. `path` is the folder of its package, if it has one. */
export interface LeftOut {
  path: string;
  reason: string;
  package?: string;
  /** It was selected, but cannot be instrumented. */
  refused?: boolean;
  /** It is part of a test runner, or of its set-up. */
  isSetUp?: boolean;
}

const NODE_MODULES = `${sep}node_modules${sep}`;
const VITEST_COMMAND = /[\\/]node_modules[\\/](?:\.bin[\\/]vitest|vitest[\\/]vitest\.mjs)$/;
const PACKAGE_NAME = /^(@[\w.-]+\/)?[\w-][\w.-]*$/;

/** The innermost package around a file, and the node_modules folder that holds it. */
export function packageOf(path: string): { name: string; folder: string; top: string } | undefined {
  const at = lastIndexOf(path, NODE_MODULES);
  if (at < 0) return undefined;
  const start = at + NODE_MODULES.length;
  let end = indexOf(path, sep, start);
  if (path[start] === '@' && end >= 0) end = indexOf(path, sep, end + 1);
  if (end < 0) end = path.length;
  return {
    name: withSlashes(slice(path, start, end)),
    folder: slice(path, 0, end),
    top: slice(path, 0, start - 1),
  };
}

function withSlashes(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

/** Loads picomatch without leaving it in `require.cache`, where the program would find it. */
function loadPicomatch(): typeof picomatch {
  const require = Module.createRequire(import.meta.url);
  const before = new Set(Object.keys(require.cache));
  const loaded = require('picomatch');
  for (const id of Object.keys(require.cache)) if (!before.has(id)) delete require.cache[id];
  return loaded;
}

class Patterns {
  readonly #names: string[];
  readonly #globs: RegExp[] = [];
  readonly #root: string;

  constructor(patterns: string[], root: string) {
    this.#root = root;
    this.#names = patterns.filter((pattern) => PACKAGE_NAME.test(pattern));
    if (patterns.length === 0) return;
    const { makeRe } = loadPicomatch();
    for (const pattern of patterns) {
      const glob = withSlashes(pattern).replace(/\/+$/, '');
      // As in .gitignore, a pattern without a slash holds at any depth.
      const anywhere = !glob.includes('/') && !glob.startsWith('.');
      const placed = glob.startsWith('..') ? withSlashes(resolve(root, glob)) : glob;
      this.#globs.push(makeRe(anywhere ? `**/${glob}` : placed || '/', { dot: true }));
    }
  }

  namesPackage(name: string): boolean {
    for (let i = 0; i < this.#names.length; i++) if (this.#names[i] === name) return true;
    return false;
  }

  matchesText(text: string): boolean {
    for (let i = 0; i < this.#globs.length; i++) if (exec(this.#globs[i], text)) return true;
    return false;
  }

  /** Whether a glob matches the file, or a folder around it that lies below `top`. */
  matches(path: string, top: string): boolean {
    if (this.#globs.length === 0) return false;
    for (let at = path; at.length >= top.length && at !== dirname(at); at = dirname(at)) {
      const short = relative(this.#root, at);
      if (short === '') break;
      if (this.matchesText(withSlashes(short)) || this.matchesText(withSlashes(at))) return true;
    }
    return false;
  }
}

export class Selection {
  readonly #include: Patterns;
  readonly #exclude: Patterns;
  /**
   * In Jest, and in Vitest's first process, the tests come through the runner's own loader. What
   * Node loads there is its set-up. Undefined until a runner or a file of the project has loaded.
   */
  #isSetUp: boolean | undefined;

  constructor(include: string[], exclude: string[], root: string, loader?: 'runner') {
    if (loader === 'runner') this.#isSetUp = false;
    else if (exec(VITEST_COMMAND, process.argv[1] ?? '')) this.#isSetUp = true;
    this.#include = new Patterns(include, root);
    this.#exclude = new Patterns(exclude, root);
  }

  /** `ours` is rtrace's own code, which is not worth a mention. */
  decide(path: string): 'trace' | 'ours' | LeftOut {
    if (startsWith(path, RECORDER_FOLDER)) return 'ours';
    if (!isAbsolute(path)) return { path, reason: 'it is not a file' };
    const owner = packageOf(path);
    if (owner === undefined && !startsWith(path, DIST_FOLDER)) this.#isSetUp ??= false;
    if (owner?.name === 'jest-config' || owner?.name === 'jest-runtime') this.#isSetUp ??= true;
    const selects = (patterns: Patterns): boolean =>
      (owner !== undefined &&
        (patterns.namesPackage(owner.name) ||
          (owner.name[0] === '@' && patterns.matchesText(owner.name)))) ||
      // Naming a package does not name the packages inside it.
      patterns.matches(path, owner?.top ?? '');

    if (selects(this.#exclude)) return { path, reason: 'RTRACE_EXCLUDE matches it' };
    if (selects(this.#include)) return 'trace';
    if (startsWith(path, DIST_FOLDER)) return 'ours';
    if (owner === undefined && !this.#isSetUp) return 'trace';
    if (owner === undefined)
      return {
        path,
        reason: 'it sets up the test runner; RTRACE_INCLUDE can name it',
        isSetUp: true,
      };
    return {
      path: owner.folder,
      reason: `it is in node_modules; RTRACE_INCLUDE=${owner.name} traces it`,
      package: owner.name,
      isSetUp: this.#isSetUp,
    };
  }
}
