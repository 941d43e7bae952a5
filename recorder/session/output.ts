// Records what the program writes to stdout and stderr, at the step that writes it.

import {
  Buffer,
  Bytes,
  bufferFrom,
  defineHidden,
  isUint8Array,
  writeSync as nodeWriteSync,
  setProperty,
} from '../base/builtins.js';
import {
  type AnyFunction,
  apply,
  defineProperty,
  getOwnPropertyDescriptor,
  getPrototypeOf,
} from '../base/primordials.js';
import { resembling } from '../base/wrap.js';
import { callUnseen } from '../transparency/stack-traces.js';
import type { Recording } from './recording.js';

type Fd = 1 | 2;

const fs = process.getBuiltinModule('node:fs');
const { StringDecoder } = process.getBuiltinModule('node:string_decoder');
const { write: decode } = StringDecoder.prototype;
const { isEncoding } = Buffer;

class OutputRecorder {
  readonly #recording: Recording;
  /** Each keeps the start of a character that is split between two writes. */
  readonly #decoders = { 1: new StringDecoder(), 2: new StringDecoder() };
  /** Inside a write that is recorded, which may itself use `fs.writeSync`. */
  inWrite = false;
  /** Above 0, a test runner's adapter records what is written to the streams. */
  muted = 0;
  /** Our wrapper. */
  writeSync: unknown;

  constructor(recording: Recording) {
    this.#recording = recording;
  }

  record(fd: Fd, data: unknown, encoding?: unknown): void {
    const runtime = this.#recording.runtime;
    if (runtime === undefined) return;
    const isText = typeof encoding !== 'string' || encoding === 'utf8' || !isEncoding(encoding);
    let text = '';
    if (typeof data === 'string' && isText) text = data;
    else if (typeof data === 'string') this.record(fd, apply(bufferFrom, Buffer, [data, encoding]));
    else if (isUint8Array(data)) text = apply(decode, this.#decoders[fd], [data]);
    if (text !== '') runtime.output(fd, text);
    this.#recording.saveEarlyEvents();
  }
}

function wrapWrite(stream: NodeJS.WriteStream, fd: Fd, output: OutputRecorder): void {
  const own = getOwnPropertyDescriptor(stream, 'write')?.value;
  function write(this: unknown, ...args: unknown[]): unknown {
    const outer = output.inWrite;
    if (this === stream && output.muted === 0) output.record(fd, args[0], args[1]);
    output.inWrite = true;
    try {
      // Looked up now, as it would be without us: the program may have patched the prototype.
      return apply(own ?? (getPrototypeOf(stream) as typeof stream).write, this, args);
    } finally {
      output.inWrite = outer;
    }
  }
  defineHidden(stream, 'write', resembling(stream.write, write));
}

/** Node makes each stream on first use, and making it early would change the descriptor's mode. */
function wrapStream(name: 'stdout' | 'stderr', fd: Fd, output: OutputRecorder): void {
  const descriptor = getOwnPropertyDescriptor(process, name);
  const original = descriptor?.get;
  if (original === undefined) return;
  let wrapped = false;
  function get(this: unknown): unknown {
    if (wrapped) return apply(original as AnyFunction, this, []);
    // A stream to a file keeps the `fs.writeSync` that it finds. With ours it would record twice.
    const found = fs.writeSync;
    if (found === output.writeSync) setProperty(fs, 'writeSync', nodeWriteSync);
    try {
      const stream: NodeJS.WriteStream = apply(original as AnyFunction, this, []);
      wrapWrite(stream, fd, output);
      wrapped = true;
      return stream;
    } finally {
      setProperty(fs, 'writeSync', found);
    }
  }
  defineProperty(process, name, { ...descriptor, get: resembling(original, get) });
}

function wrapWriteSync(output: OutputRecorder): void {
  function writeSync(this: unknown, ...args: unknown[]): number {
    const written: number = callUnseen(nodeWriteSync, this, args);
    const { 0: fd, 1: data, 2: from } = args;
    if ((fd !== 1 && fd !== 2) || output.inWrite) return written;
    if (isUint8Array(data)) {
      const offset = typeof from === 'number' ? from : ((from as { offset?: number })?.offset ?? 0);
      output.record(fd, new Bytes(data.buffer, data.byteOffset + offset, written));
    } else {
      output.record(fd, data, args[3]);
    }
    return written;
  }
  fs.writeSync = resembling(nodeWriteSync, writeSync);
  output.writeSync = writeSync;
}

function wrapWriteFileSync(output: OutputRecorder): void {
  const original = fs.writeFileSync;
  function writeFileSync(this: unknown, ...args: unknown[]): void {
    const { 0: fd, 1: data, 2: options } = args;
    const outer = output.inWrite;
    const isOutput = (fd === 1 || fd === 2) && !outer;
    if (isOutput) output.inWrite = true;
    try {
      callUnseen(original, this, args);
    } finally {
      output.inWrite = outer;
    }
    if (isOutput) output.record(fd, data, options);
  }
  fs.writeFileSync = resembling(original, writeFileSync);
}

/** Returns a function that mutes the streams, or unmutes them. */
export function recordOutput(recording: Recording): (change: 1 | -1) => void {
  const output = new OutputRecorder(recording);
  wrapStream('stdout', 1, output);
  wrapStream('stderr', 2, output);
  wrapWriteSync(output);
  wrapWriteFileSync(output);
  return (change) => {
    output.muted += change;
  };
}
