// Reads a git repository. Nothing here writes to its working tree, index, stash or branches.

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { errorCode, usageError } from '../../text/problems.js';

/** With these on, git writes beside the real index even while it fills another. */
const QUIET = ['--no-optional-locks', '-c', 'core.splitIndex=false', '-c', 'core.fsmonitor=false'];
const SOURCE_FILE = /\.[cm]?[jt]sx?$/;
const SUBMODULE = /^160000 commit (\w+)\t(.*)$/s;

function git(cwd: string, args: string[], env?: NodeJS.ProcessEnv) {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 2 ** 30 };
  const { error, status, stdout, stderr } = spawnSync('git', [...QUIET, ...args], options);
  if (errorCode(error) === 'ENOENT') {
    throw usageError(
      'compare needs git, which is not on the PATH. Install it, or record both runs and use `rtrace diff`.',
    );
  }
  if (error) throw error;
  return {
    output: status === 0 ? String(stdout) : undefined,
    problem: String(stderr).split('\n')[0],
  };
}

export class Repository {
  private constructor(readonly root: string) {}

  static around(folder: string): Repository {
    const { output, problem } = git(folder, ['rev-parse', '--show-toplevel'], { LC_ALL: 'C' });
    if (output) return new Repository(realpathSync(output.replace(/\r?\n$/, '')));
    const cause = /not a git repository/.test(problem)
      ? 'This folder is not in a git repository'
      : `git cannot read this folder (${problem})`;
    throw usageError(`${cause}. Run compare in one, or record both runs and use \`rtrace diff\`.`);
  }

  /** The NUL-separated records that a command prints. */
  #list(args: string[], env?: NodeJS.ProcessEnv): string[] {
    const { output, problem } = git(this.root, args, env);
    if (output === undefined)
      throw usageError(`git ${args[0]} failed (${problem}). Mend that, and try again.`);
    return output.split('\0').filter(Boolean);
  }

  commitOf(revision: string): string | undefined {
    const args = ['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`];
    return git(this.root, args).output?.trim();
  }

  #untrackedFiles(): string[] {
    return this.#list([
      'ls-files',
      '-z',
      '--others',
      '--exclude-standard',
      '--exclude=node_modules',
    ]);
  }

  /** A new source file counts. Other new files, such as traces and notes, do not. */
  hasChanges(): boolean {
    const edited = this.#list(['status', '-z', '--untracked-files=no']);
    return edited.length > 0 || this.#untrackedFiles().some((path) => SOURCE_FILE.test(path));
  }

  /** Those of the working tree that are not ignored, relative to the root. */
  files(): string[] {
    const all = [...this.#list(['ls-files', '-z']), ...this.#untrackedFiles()];
    return all.filter((path) => existsSync(join(this.root, path)));
  }

  /** Writes a commit's files into `folder`, with those of the submodules that are checked out. */
  export(commit: string, folder: string): void {
    mkdirSync(folder, { recursive: true });
    const env = { GIT_INDEX_FILE: `${folder}.rtrace-index` };
    this.#list(['-c', 'core.sparseCheckout=false', 'read-tree', commit], env);
    this.#list(['checkout-index', '--all', `--prefix=${folder}${sep}`], env);
    rmSync(env.GIT_INDEX_FILE);
    for (const entry of this.#list(['ls-tree', '-r', '-z', commit])) {
      const [, pinned, path] = SUBMODULE.exec(entry) ?? [];
      if (path && existsSync(join(this.root, path, '.git')))
        new Repository(join(this.root, path)).export(pinned, join(folder, path));
    }
  }
}
