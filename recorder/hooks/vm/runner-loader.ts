// Turns a module as a test runner compiles it into the text to compile in its place.

import { exec, isAbsolute, resolve, table } from '../../base/builtins.js';
import {
  deref,
  endsWith,
  indexOf,
  list,
  OriginalWeakRef,
  slice,
  theGlobal,
} from '../../base/primordials.js';
import type { SourceFile } from '../../prepare/prepared.js';
import type { UnitRegistry } from '../../transparency/units.js';
import type { Loader } from '../loader.js';

const { Script, compileFunction } = process.getBuiltinModule('node:vm');

/** What the runner tells `vm` about the text. */
export interface RunnerOptions {
  filename?: unknown;
  lineOffset?: number;
  columnOffset?: number;
  params?: unknown;
}

/** A runner also turns data, styles and images into modules. */
const CODE = /\.(?:[cm]?[jt]sx?|vue|svelte|astro|coffee)$/;

/** The functions that runners put around a module. */
const WRAPPERS = [
  {
    start: /^\(\{"Object\.<anonymous>":function\([^)]*\)\{/,
    end: '\n}});',
    format: 'commonjs',
  },
  { start: /^\(function \([^)]*\) \{ /, end: '\n});', format: 'commonjs' },
  // An async function can hold what an ES module can, once its imports are calls.
  { start: /^'use strict';async \([^)]*\)=>\{\{/, end: '\n}}', format: 'module' },
] as const;

interface Parts {
  start: string;
  body: string;
  end: string;
  format: SourceFile['format'];
}

function unwrap(text: string): Parts | undefined {
  for (let i = 0; i < WRAPPERS.length; i++) {
    const { end, format } = WRAPPERS[i];
    const start = exec(WRAPPERS[i].start, text)?.[0];
    if (start !== undefined && endsWith(text, end))
      return { start, body: slice(text, start.length, -end.length), end, format };
  }
  return undefined;
}

/** Probes put the body in a block, where `const jest` would no longer clash with a parameter. */
function compiles(text: string, { start, format }: Parts, params: unknown): boolean {
  try {
    if (start !== '') new Script(text);
    else if (format === 'commonjs') compileFunction(text, params as string[]);
    return true;
  } catch {
    return false;
  }
}

interface VitestWorker {
  evaluatedModules?: { getModuleById?(id: string): { meta?: { sourceMap?: unknown } } | undefined };
}

/** Vitest keeps its worker's state on the global object of the tests. The newest is last. */
const globals = list<WeakRef<object>>();
globals[0] = new OriginalWeakRef(theGlobal);

export function noteGlobal(global: object): void {
  let kept = 0;
  for (let i = 0; i < globals.length; i++) if (deref(globals[i])) globals[kept++] = globals[i];
  globals.length = kept;
  globals[kept] = new OriginalWeakRef(global);
}

/** From version 5, Vitest does not put the map in the text. */
function mapFromVitest(id: string): string | undefined {
  for (let i = globals.length - 1; i >= 0; i--) {
    const global = deref(globals[i]) as { __vitest_worker__?: VitestWorker } | undefined;
    const modules = global?.__vitest_worker__?.evaluatedModules;
    if (modules === undefined) continue;
    // A module that is spied on is loaded under another id.
    const module = modules.getModuleById?.(id) ?? modules.getModuleById?.(`mock:${id}`);
    const map = module?.meta?.sourceMap;
    return typeof map === 'string' ? map : undefined;
  }
  return undefined;
}

export class RunnerLoader {
  /** By name. A runner compiles a file again for each test file, and all of them share one unit. */
  readonly #latest = table<{ text: string; code: string }>();

  constructor(
    readonly loader: Loader,
    readonly units: UnitRegistry,
    readonly unknownWrapper: (path: string) => void,
  ) {}

  replace(
    text: string,
    { filename: name, lineOffset = 0, columnOffset = 0, params }: RunnerOptions,
    kind: 'wrapped' | 'commonjs' | 'module',
  ): string | undefined {
    if (typeof name !== 'string') return undefined;
    const latest = this.#latest[name];
    if (latest?.text === text) return latest.code;
    const query = indexOf(name, '?');
    const given = query < 0 ? name : slice(name, 0, query);
    // On Windows, Vitest writes paths with slashes.
    const path = isAbsolute(given) ? resolve(given) : given;
    if (!exec(CODE, path) || !this.loader.selects(path)) return undefined;
    const parts =
      kind === 'wrapped' ? unwrap(text) : { start: '', body: text, end: '', format: kind };
    if (parts === undefined || lineOffset !== 0) {
      this.unknownWrapper(path);
      return undefined;
    }
    if (!compiles(text, parts, params)) return undefined;
    const { start, body, end, format } = parts;
    const map = mapFromVitest(name);
    const variant = kind === 'module' ? 'vm-module' : 'function-body';
    const file = { path, name, text: body, format, typescript: false, map, variant };
    const code = this.loader.replace(file)?.take();
    const unit = this.units.named(name);
    if (code === undefined || unit === undefined) return undefined;
    unit.wrapperLength = start.length;
    unit.firstColumn = start.length + columnOffset;
    const whole = start + code + end;
    // A real ES module has one set of variables for each unit.
    if (kind !== 'module') this.#latest[name] = { text, code: whole };
    return whole;
  }
}
