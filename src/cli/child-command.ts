// Runs a command as a child that shares our streams, gets our signals and sets our exit status.

import { type StdioOptions, spawn } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { basename, resolve } from 'node:path';
import { isatty } from 'node:tty';
import { PROJECT_FLAG, STACK_FLAG } from '../../recorder/base/settings.js';
import { REQUIRE_PRELOAD } from '../../recorder/installation.js';
import { errorCode, usageError } from '../text/problems.js';

export interface Outcome {
  pid: number;
  code: number | null;
  signal: NodeJS.Signals | null;
}

const SCRIPT_NAME = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const COMPILED_NAME = /\.(?:[cm]?ts|[jt]sx)$/;
const OWN_COMPILER = /\b(?:tsx|ts-node|swc-node|jiti|esbuild-register|babel\/register)\b/;
const KEYBOARD_SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
const OTHER_SIGNALS: NodeJS.Signals[] = ['SIGTERM', 'SIGHUP', 'SIGUSR2'];
const EXECUTABLE = 0o111;
const LEAST_STACK_BYTES = 4 * 2 ** 20;

/** Whether `node WORD` would find something to run. */
function isScript(word: string): boolean {
  try {
    const path = createRequire(import.meta.url).resolve(resolve(word));
    return SCRIPT_NAME.test(path) || (statSync(path).mode & EXECUTABLE) === 0;
  } catch {
    return false;
  }
}

/** Past the real stack's end, an overflow would be a crash and not a RangeError. */
function hasRoomForDeeperStack(): boolean {
  if (process.platform === 'darwin') return true;
  try {
    const limit = /^Max stack size +(\w+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1];
    return limit === 'unlimited' || Number(limit) >= LEAST_STACK_BYTES;
  } catch {
    return false;
  }
}

const nodeFlags = (): string[] => (hasRoomForDeeperStack() ? [STACK_FLAG] : []);

/** The preload is named again so that a fork with an environment of its own can run too. */
function projectFlags(script: string): string[] {
  const isOurs = COMPILED_NAME.test(script) && !OWN_COMPILER.test(process.env.NODE_OPTIONS ?? '');
  return isOurs ? [PROJECT_FLAG, `--require=${REQUIRE_PRELOAD}`] : [];
}

/** Puts Node before a script or Node's own flags, and leaves any other command as it is. */
export function commandLineOf(words: string[]): string[] {
  const [first] = words;
  if (first.startsWith('-')) return [process.execPath, ...nodeFlags(), ...words];
  const namedAsScript = SCRIPT_NAME.test(first);
  // After `--`, a bare `mocha` is the command even beside a mocha.js.
  const isCommand = !namedAsScript && process.argv.at(-words.length - 1) === '--';
  if (!isCommand && first !== 'node' && isScript(first))
    return [process.execPath, ...nodeFlags(), ...projectFlags(first), ...words];
  if (namedAsScript) throw usageError(`There is no file ${first}. Check the path.`);
  return basename(first) === 'node' ? [first, ...nodeFlags(), ...words.slice(1)] : words;
}

export function runCommand(
  [file, ...args]: string[],
  env: NodeJS.ProcessEnv,
  stdio: StdioOptions = 'inherit',
): Promise<Outcome> {
  return new Promise((done, fail) => {
    // Windows finds npm.cmd and its kind only through a shell.
    const shell = process.platform === 'win32' && file !== process.execPath;
    const child = spawn(file, args, { env, stdio, shell });
    // A terminal signals the whole foreground group, so passing that on would signal twice.
    const onTerminal = [0, 1, 2].some(isatty);
    const passOn = (signal: NodeJS.Signals) => {
      if (!onTerminal || !KEYBOARD_SIGNALS.includes(signal)) child.kill(signal);
    };
    const signals = [...KEYBOARD_SIGNALS, ...OTHER_SIGNALS];
    for (const signal of signals) process.on(signal, passOn);

    child.on('error', (error) => {
      const cause =
        errorCode(error) === 'ENOENT'
          ? `There is no script or command named ${file}`
          : `Cannot run ${file} (${errorCode(error)})`;
      fail(usageError(`${cause}. Give a script, or a command after --.`));
    });
    child.on('exit', (code, signal) => {
      for (const name of signals) process.off(name, passOn);
      done({ pid: child.pid ?? 0, code, signal });
    });
  });
}

export function endLike({ code, signal }: Outcome): void {
  // The shell's convention serves for a signal that Node ignores, such as SIGPIPE.
  process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 0);
  if (signal) process.kill(process.pid, signal);
}
