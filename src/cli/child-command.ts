// Runs a command as a child that shares our streams, gets our signals and sets our exit status.

import type { StdioOptions } from 'node:child_process';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { basename, resolve } from 'node:path';
import spawn from 'cross-spawn';
import { PROJECT_FLAG, STACK_FLAG } from '../../recorder/base/settings.js';
import { REQUIRE_PRELOAD } from '../../recorder/installation.js';
import { errorCode, usageError } from '../text/problems.js';
import { passSignals } from './signals.js';

export interface Outcome {
  pid: number;
  code: number | null;
  signal: NodeJS.Signals | null;
}

const SCRIPT_NAME = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const COMPILED_NAME = /\.(?:[cm]?ts|[jt]sx)$/;
const OWN_COMPILER = /\b(?:tsx|ts-node|swc-node|jiti|esbuild-register|babel\/register)\b/;
const IS_WINDOWS = process.platform === 'win32';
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

function stackLimit(): string | number | undefined {
  try {
    return /^Max stack size +(\w+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1];
  } catch {
    // The report has it on any Unix, but takes some milliseconds.
    const report = process.report.getReport() as {
      userLimits?: Record<string, { soft: string | number }>;
    };
    return report.userLimits?.stack_size_bytes?.soft;
  }
}

/** Past the real stack's end, an overflow would be a crash and not a RangeError. */
function hasRoomForDeeperStack(): boolean {
  // There the size is fixed in node.exe, at 8 MB.
  if (IS_WINDOWS) return true;
  const limit = stackLimit();
  return limit === 'unlimited' || Number(limit) >= LEAST_STACK_BYTES;
}

/** On Windows, a line for cmd.exe, which must get it as it is. One word can be such a line. */
function shellLineOf([first, ...rest]: string[]): string | undefined {
  if (!IS_WINDOWS) return undefined;
  if (rest.length === 0 && /[\s&|<>]/.test(first) && !existsSync(first)) return first;
  const isForCmd = /^cmd(?:\.exe)?( \/[ds])* \/c$/i.test([first, ...rest.slice(0, -1)].join(' '));
  return isForCmd ? rest.at(-1) : undefined;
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
  if (shellLineOf(words)) return words;
  const namedAsScript = SCRIPT_NAME.test(first);
  // After `--`, a bare `mocha` is the command even beside a mocha.js.
  const isCommand = !namedAsScript && process.argv.at(-words.length - 1) === '--';
  if (!isCommand && first !== 'node' && isScript(first))
    return [process.execPath, ...nodeFlags(), ...projectFlags(first), ...words];
  if (namedAsScript) throw usageError(`There is no file ${first}. Check the path.`);
  return /^node(?:\.exe)?$/.test(basename(first))
    ? [first, ...nodeFlags(), ...words.slice(1)]
    : words;
}

export function runCommand(
  [file, ...args]: string[],
  env: NodeJS.ProcessEnv,
  stdio: StdioOptions = 'inherit',
): Promise<Outcome> {
  return new Promise((done, fail) => {
    const line = shellLineOf([file, ...args]);
    const child = spawn(line ?? file, line ? [] : args, { env, stdio, shell: !!line });
    const stopPassing = child.pid === undefined ? () => {} : passSignals(child);
    child.on('error', (error) => {
      stopPassing();
      const cause =
        errorCode(error) === 'ENOENT'
          ? `There is no script or command named ${file}`
          : `Cannot run ${file} (${errorCode(error)})`;
      fail(usageError(`${cause}. Give a script, or a command after --.`));
    });
    child.on('exit', (code, signal) => {
      stopPassing();
      done({ pid: child.pid ?? 0, code, signal });
    });
  });
}

export function endLike({ code, signal }: Outcome): void {
  // The shell's convention serves for a signal that Node ignores, such as SIGPIPE.
  process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 0);
  if (signal) process.kill(process.pid, signal);
}
