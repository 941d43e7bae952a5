// ES modules where Node has no sound loader hooks for the program's thread, as on Node 20.
//
// `module.register` costs 70 ms and changes how loading errors read. So by default the text is
// swapped as Node's loader reads it, which it does through the public `fs` functions. The loader
// thread is used only where that cannot work: for TypeScript, beside other tools' hooks, and on
// later versions, which read in other ways.

import {
  Buffer,
  Bytes,
  bufferFrom,
  copyInto,
  exec,
  fileURLToPath,
  NativeUrl,
  readBytes,
} from '../base/builtins.js';
import { type AnyFunction, apply, min } from '../base/primordials.js';
import { resembling, wrapMethod } from '../base/wrap.js';
import type { SourceFile } from '../prepare/prepared.js';
import { sitesBelow } from '../transparency/stack-traces.js';
import type { CompileWatcher } from './commonjs.js';
import type { HookHost, Loader } from './loader.js';
import { declaredFormat, hasTypeScriptName, textOf } from './source-file.js';

const fs = process.getBuiltinModule('node:fs');
const NODE_LOADER = 'node:internal/modules/esm/load';
const NULL_DEVICE = process.platform === 'win32' ? '\\\\.\\nul' : '/dev/null';
const IMPORTS_TYPESCRIPT = /\b(?:from|import)\s*\(?\s*['"`][^'"`\n]*\.[cm]?ts['"`]/;

/** With no frames to look at, a URL as the only argument is evidence enough. */
function isCalledByLoader(fn: AnyFunction, depth: number): boolean {
  const sites = sitesBelow(fn, depth + 1);
  return sites.length === 0 || sites[depth]?.getFileName() === NODE_LOADER;
}

export function hookModuleReads(
  loader: Loader,
  recording: HookHost,
  needsLoaderThread: () => void,
): CompileWatcher {
  function noticeTypeScript(file: SourceFile): void {
    if (file.typescript || exec(IMPORTS_TYPESCRIPT, file.text)) needsLoaderThread();
  }

  /** The bytes that Node should take for the file, unless those are the file's own. */
  function substitute(url: URL, read: () => Uint8Array): Uint8Array | undefined {
    const path = fileURLToPath(url);
    const format = declaredFormat(path);
    if (format === undefined || format === 'commonjs' || hasTypeScriptName(path)) return undefined;
    if (!loader.selects(path)) return undefined;
    const file = { path, name: url.href, text: textOf(read()), format, typescript: false };
    noticeTypeScript(file);
    const replacement = loader.replace(file);
    if (replacement?.format !== 'module') return undefined;
    return apply(bufferFrom, Buffer, [replacement.take()]);
  }

  wrapMethod(fs.promises, 'readFile', (original) => {
    async function readModule(url: URL): Promise<Uint8Array> {
      const bytes: Uint8Array = await original(url);
      return substitute(url, () => bytes) ?? bytes;
    }
    return function readFile(this: unknown, ...args: unknown[]) {
      const url = args[0];
      const forLoader =
        args.length === 1 && url instanceof NativeUrl && isCalledByLoader(readFile, 0);
      return forLoader ? readModule(url) : apply(original, this, args);
    };
  });

  /**
   * Modules below a `require(esm)` are read with `readFileSync`, before any of them runs. It opens
   * through `fs.openSync`, and reads a device through `fs.readSync` until that gives nothing.
   */
  function interceptSyncReads(): () => void {
    const { openSync, readSync } = fs;
    let serving: { fd: number; bytes: Uint8Array; at: number } | undefined;

    function open(this: unknown, ...args: unknown[]): number {
      const url = args[0];
      if (!(url instanceof NativeUrl) || !isCalledByLoader(open, 1))
        return apply(openSync, this, args);
      const bytes = substitute(url, () => readBytes(fileURLToPath(url)));
      if (bytes === undefined) return apply(openSync, this, args);
      serving = { fd: openSync(NULL_DEVICE, 'r'), bytes, at: 0 };
      return serving.fd;
    }

    function read(this: unknown, ...args: unknown[]): number {
      if (serving === undefined || args[0] !== serving.fd) return apply(readSync, this, args);
      const { bytes, at } = serving;
      const size = min(args[3] as number, bytes.length - at);
      const part = new Bytes(bytes.buffer, bytes.byteOffset + at, size);
      copyInto(args[1] as Uint8Array, part, args[2] as number);
      serving.at += size;
      if (size === 0) serving = undefined;
      return size;
    }

    fs.openSync = resembling(openSync, open);
    fs.readSync = resembling(readSync, read);
    return () => {
      if (fs.openSync === open) fs.openSync = openSync;
      if (fs.readSync === read) fs.readSync = readSync;
    };
  }

  let stopIntercepting: (() => void) | undefined;
  function stop(): void {
    stopIntercepting?.();
    stopIntercepting = undefined;
  }
  recording.moduleWatchers.push(stop);

  return (file, isModule) => {
    if (loader.selects(file.path)) noticeTypeScript(file);
    stop();
    if (!isModule) return undefined;
    stopIntercepting = interceptSyncReads();
    return stop;
  };
}
