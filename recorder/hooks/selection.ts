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
import { leaveNote } from '../base/run.js';
import { withPlainBrackets } from '../format/globs.js';
import { DIST_FOLDER, RECORDER_FOLDER } from '../installation.js';
import type { ServiceAddress } from '../service/protocol.js';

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

let loaded: typeof picomatch | undefined;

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
  if (loaded) return loaded;
  const require = Module.createRequire(import.meta.url);
  const before = new Set(Object.keys(require.cache));
  loaded = require('picomatch') as typeof picomatch;
  for (const id of Object.keys(require.cache)) if (!before.has(id)) delete require.cache[id];
  return loaded;
}

class Pattern {
  readonly #glob: RegExp;

  constructor(
    readonly text: string,
    readonly root: string,
  ) {
    const glob = withSlashes(text).replace(/\/+$/, '');
    // As in .gitignore, a pattern without a slash holds at any depth.
    const anywhere = !glob.includes('/') && !glob.startsWith('.');
    const placed = glob.startsWith('..') ? withSlashes(resolve(root, glob)) : glob;
    const whole = withPlainBrackets(anywhere ? `**/${glob}` : placed || '/');
    this.#glob = loadPicomatch().makeRe(whole, { dot: true, nocase: sep !== '/' });
  }

  matches(path: string, owner: ReturnType<typeof packageOf>): boolean {
    if (owner?.name === this.text) return true;
    if (owner?.name[0] === '@' && exec(this.#glob, owner.name)) return true;
    // The file, or a folder around it. Naming a package does not name the packages inside it.
    const top = owner?.top ?? '';
    for (let at = path; at.length >= top.length && at !== dirname(at); at = dirname(at)) {
      const short = relative(this.root, at);
      if (short === '') break;
      if (exec(this.#glob, withSlashes(short)) || exec(this.#glob, withSlashes(at))) return true;
    }
    return false;
  }
}

export class Selection {
  readonly #address: Pick<ServiceAddress, 'run' | 'settings' | 'matched'>;
  /** Those that include, and then those that exclude. */
  readonly #patterns: Pattern[] = [];
  /**
   * In Jest, and in Vitest's first process, the tests come through the runner's own loader. What
   * Node loads there is its set-up. Undefined until a runner or a file of the project has loaded.
   */
  #isSetUp: boolean | undefined;

  constructor(address: Pick<ServiceAddress, 'run' | 'settings' | 'matched'>, loader?: 'runner') {
    const { run, settings } = address;
    if (loader === 'runner') this.#isSetUp = false;
    else if (exec(VITEST_COMMAND, process.argv[1] ?? '')) this.#isSetUp = true;
    this.#address = address;
    for (const text of [...settings.include, ...settings.exclude])
      this.#patterns.push(new Pattern(text, run.root));
  }

  /** Tries every pattern, so that one which matches nothing can be reported. */
  #match(path: string, owner: ReturnType<typeof packageOf>): 'include' | 'exclude' | undefined {
    const { run, settings, matched } = this.#address;
    let found: 'include' | 'exclude' | undefined;
    for (let i = 0; i < this.#patterns.length; i++) {
      if (!this.#patterns[i].matches(path, owner)) continue;
      found = i < settings.include.length ? 'include' : 'exclude';
      if (!matched[i]) leaveNote(run, { kind: 'matched', text: this.#patterns[i].text });
      matched[i] = 1;
    }
    return found;
  }

  /** `ours` is rtrace's own code, which is not worth a mention. */
  decide(path: string): 'trace' | 'ours' | LeftOut {
    if (startsWith(path, RECORDER_FOLDER)) return 'ours';
    if (!isAbsolute(path)) return { path, reason: 'it is not a file' };
    const owner = packageOf(path);
    if (owner === undefined && !startsWith(path, DIST_FOLDER)) this.#isSetUp ??= false;
    if (owner?.name === 'jest-config' || owner?.name === 'jest-runtime') this.#isSetUp ??= true;
    const match = this.#match(path, owner);
    if (match === 'exclude') return { path, reason: 'RTRACE_EXCLUDE matches it' };
    if (match === 'include') return 'trace';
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
