// A copy of an old revision, made to run like the working tree.

import fs from 'node:fs';
import { basename, delimiter, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Repository } from './repository.js';

const LOCK_FILES = [
  'package-lock.json',
  'npm-shrinkwrap.json',
  'yarn.lock',
  'pnpm-lock.yaml',
  'bun.lock',
  'bun.lockb',
];
const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies'];
/** Tools write into these, and must not do so in the working tree. */
const CACHES = /^\.(cache|tmp|vite.*)$/;
const TEST_FILE =
  /(^|\/)(tests?|specs?|__(tests|mocks|snapshots|fixtures)__)\/|[./_-](test|spec)\.[^/]+$|(^|\/)test(-[^/]*)?\.[cm]?[jt]sx?$/;
const DOTENV_FILE = /^\.env(\.|$)/;

function textOf(path: string): string | undefined {
  return fs.existsSync(path) ? fs.readFileSync(path, 'latin1').replaceAll('\r\n', '\n') : undefined;
}

function dependenciesOf(manifest: string): unknown {
  const text = textOf(manifest);
  try {
    const fields = JSON.parse(text ?? '{}');
    return DEPENDENCY_FIELDS.map((name) => fields[name] ?? {});
  } catch {
    return text;
  }
}

export class Checkout {
  readonly #root: string;
  readonly #files: string[];
  /** The root and each package of the working tree, relative to the root. */
  readonly #packages: string[];

  constructor(
    repository: Repository,
    commit: string,
    readonly folder: string,
  ) {
    this.#root = repository.root;
    this.#files = repository.files();
    const manifests = this.#files.filter((path) => basename(path) === 'package.json');
    this.#packages = [...new Set(['.', ...manifests.map(dirname)])];
    repository.export(commit, folder);
  }

  /** The counterpart of a path in the working tree. Any other text stays as it is. */
  counterpart(path: string): string {
    const inside = isAbsolute(path) ? relative(this.#root, path) : '..';
    const isOutside = inside.split(sep)[0] === '..' || isAbsolute(inside);
    return isOutside ? path : join(this.folder, inside);
  }

  /** npm and the shell leave the working tree's paths in some variables. */
  environment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
    const moved = Object.entries(env)
      .filter(([name]) =>
        /^(PATH|NODE_PATH|PWD|INIT_CWD|npm_config_local_prefix|npm_package_json)$/i.test(name),
      )
      .map(([name, value = '']) => [
        name,
        value
          .split(delimiter)
          .map((path) => this.counterpart(path))
          .join(delimiter),
      ]);
    return { ...env, ...Object.fromEntries(moved) };
  }

  /** Copies in what the revision lacks: tests, the scripts in `words`, and dotenv files. Gives the first two. */
  carryOver(words: string[]): string[] {
    const named = new Set(words.map((word) => resolve(word)));
    const isWanted = (path: string) => TEST_FILE.test(path) || named.has(join(this.#root, path));
    const settings = this.#packages.flatMap((folder) =>
      fs
        .readdirSync(join(this.#root, folder))
        .filter((name) => DOTENV_FILE.test(name))
        .map((name) => join(folder, name)),
    );
    for (const path of settings) this.#copyIfLacking(path);
    return this.#files.filter((path) => isWanted(path) && this.#copyIfLacking(path));
  }

  #copyIfLacking(path: string): boolean {
    const [from, to] = [join(this.#root, path), join(this.folder, path)];
    const isFile = fs.statSync(from, { throwIfNoEntry: false })?.isFile();
    if (!isFile || fs.lstatSync(to, { throwIfNoEntry: false })) return false;
    fs.cpSync(from, to, { dereference: true });
    return true;
  }

  /** Those that the revision has too. */
  get #installed(): string[] {
    return this.#packages.filter(
      (folder) =>
        fs.existsSync(join(this.#root, folder, 'node_modules')) &&
        fs.existsSync(join(this.folder, folder)),
    );
  }

  /** The file by which the revision needs other packages than those installed, if it does. */
  changedDependencies(): string | undefined {
    const differs = (path: string, read: (path: string) => unknown) =>
      !isDeepStrictEqual(read(join(this.#root, path)), read(join(this.folder, path)));
    const installed = this.#installed;
    const locks = installed
      .flatMap((folder) => LOCK_FILES.map((name) => join(folder, name)))
      .filter((path) => fs.existsSync(join(this.folder, path)));
    if (locks.length > 0) return locks.find((path) => differs(path, textOf));
    // The project keeps no lock file in git.
    const manifests = installed.map((folder) => join(folder, 'package.json'));
    return manifests.find(
      (path) => fs.existsSync(join(this.folder, path)) && differs(path, dependenciesOf),
    );
  }

  /** Links each installed package. A link to one of the project's own leads to its old version. */
  linkPackages(): void {
    for (const folder of this.#installed) this.#linkEntries(join(folder, 'node_modules'));
  }

  #linkEntries(folder: string): void {
    fs.mkdirSync(join(this.folder, folder), { recursive: true });
    for (const name of fs.readdirSync(join(this.#root, folder))) {
      const path = join(folder, name);
      const [from, to] = [join(this.#root, path), join(this.folder, path)];
      if (name.startsWith('@') || name === '.bin') this.#linkEntries(path);
      else if (fs.existsSync(from) && !CACHES.test(name) && !fs.existsSync(to)) {
        const real = fs.realpathSync(from);
        const isInstalled = relative(this.#root, real).split(sep).includes('node_modules');
        const target = isInstalled ? real : this.counterpart(real);
        if (fs.statSync(real).isDirectory()) fs.symlinkSync(target, to, 'junction');
        // A launcher that is a plain file, as pnpm and Windows have, finds its package by its own place.
        else if (fs.lstatSync(from).isFile()) fs.copyFileSync(from, to);
        else fs.symlinkSync(target, to);
      }
    }
  }
}
