// More built-ins taken before the program can replace them: those that the probes do not need,
// such as Node's file functions. See also primordials.ts.
//
// Node's modules come through getBuiltinModule. An `import` would run all their lazy getters,
// which is slow, and would fix the named exports that the program later sees.

import { apply, defineProperty, getter, indexOf, min, uncurry, wait } from './primordials.js';

export const { deleteProperty, set: setProperty } = Reflect;
export const { parse: parseJson, stringify: toJson } = JSON;
export const { add, compareExchange, notify } = Atomics;
export const { ceil } = Math;
export const { now } = Date;
export const NativeError = Error;
export const NativeUrl = URL;
export const Bytes = Uint8Array;
export const Words = Int32Array;
export const Shared = SharedArrayBuffer;

export const lastIndexOf = uncurry(String.prototype.lastIndexOf);
export const includes = (text: string, part: string): boolean => indexOf(text, part) >= 0;
export const lowerCase = uncurry(String.prototype.toLowerCase);
export const trim = uncurry(String.prototype.trim);
export const exec = uncurry(RegExp.prototype.exec);
export const copyInto: (target: Uint8Array, source: Uint8Array, at: number) => void = uncurry(
  Uint8Array.prototype.set,
);

export const { Buffer } = process.getBuiltinModule('node:buffer');
export const { allocUnsafeSlow, from: bufferFrom } = Buffer;
export const utf8Of: (bytes: Uint8Array, start?: number, end?: number) => string = uncurry(
  (Buffer.prototype as unknown as { utf8Slice(): string }).utf8Slice,
);
export const { isNativeError, isUint8Array } = process.getBuiltinModule('node:util').types;
export const { fileURLToPath } = process.getBuiltinModule('node:url');
export const { crc32 } = process.getBuiltinModule('node:zlib');
export const { basename, dirname, extname, isAbsolute, relative, resolve, sep } =
  process.getBuiltinModule('node:path');
export const {
  closeSync,
  constants: fileFlags,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  readSync,
  renameSync,
  rmdirSync,
  statSync,
  unlinkSync,
  writeSync,
} = process.getBuiltinModule('node:fs');
export const threads = { ...process.getBuiltinModule('node:worker_threads') };
export const { pid } = process;

/** For an absolute first part. `path.join` calls `Array.prototype.push`. */
export const join = (...parts: [string, ...string[]]): string => apply(resolve, undefined, parts);

const nanoseconds = process.hrtime.bigint;
const toNumber = Number;

/** A steady clock that all threads share. */
export const microseconds = (): number => toNumber(nanoseconds() / 1000n);

/** A map from strings that no change to `Map.prototype` or `Object.prototype` can reach. */
export function table<Value>(): Record<string, Value | undefined> {
  return { __proto__: null } as unknown as Record<string, never>;
}

const dataProperty = (value: unknown) =>
  ({ __proto__: null, value, writable: true, configurable: true }) as PropertyDescriptor;

/** Adds or replaces a property without making it enumerable. */
export function defineHidden(owner: object, key: PropertyKey, value: unknown): void {
  defineProperty(owner, key, dataProperty(value));
}

/** What an assignment would do, had it not met a setter of ours on the prototype. */
export function assignOwn(owner: object, key: PropertyKey, value: unknown): void {
  const descriptor = dataProperty(value);
  descriptor.enumerable = true;
  defineProperty(owner, key, descriptor);
}

/** The code of a system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function errorMessage(error: unknown): string {
  return isNativeError(error) ? error.message : `${error}`;
}

/** Reads up to `limit` bytes. Unlike `readFileSync`, it calls nothing that a program can stub. */
export function readBytes(path: string, limit = 2 ** 30): Uint8Array {
  const fd = openSync(path, 'r');
  try {
    return readRange(fd, 0, min(fstatSync(fd).size, limit));
  } finally {
    closeSync(fd);
  }
}

export function readRange(fd: number, start: number, size: number): Uint8Array {
  return fillFrom(fd, start, allocUnsafeSlow(size));
}

/** Returns the part that the file had bytes for. `bytes` must be the whole of their buffer. */
export function fillFrom(fd: number, start: number, bytes: Uint8Array): Uint8Array {
  let filled = 0;
  for (let got = 1; got > 0 && filled < bytes.length; filled += got) {
    got = readSync(fd, bytes, filled, bytes.length - filled, start + filled);
  }
  return new Bytes(bytes.buffer, 0, filled);
}

const Memory = ArrayBuffer;
const resize = uncurry(ArrayBuffer.prototype.resize);
const isResizable = getter<boolean>(ArrayBuffer.prototype, 'resizable');
const WORTH_FREEING = 2 ** 20;

/** Bytes whose memory `freeScratch` returns at once, rather than at some later collection. */
export function scratchBytes(size: number): Uint8Array {
  if (size < WORTH_FREEING) return allocUnsafeSlow(size);
  const options = { __proto__: null, maxByteLength: size };
  return new Bytes(new Memory(size, options), 0, size);
}

export function freeScratch({ buffer }: Uint8Array): void {
  if (isResizable(buffer)) resize(buffer as ArrayBuffer, 0);
}

const neverNotified = new Words(new Shared(4));

export function sleep(milliseconds: number): void {
  wait(neverNotified, 0, 0, milliseconds);
}
