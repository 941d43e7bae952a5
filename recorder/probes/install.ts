// Sets up the probes in a thread, and logs the events that come from outside traced code.

import { runInThisContext } from 'node:vm';
import { list, slice } from '../base/primordials.js';
import { encode } from '../capture/encode.js';
import { encodeName, forgetLiterals, openLiterals, writeString } from '../capture/literals.js';
import { redacting, redactNames, withoutSecrets } from '../capture/redaction.js';
import { Op } from '../format/events.js';
import { PREFIX } from '../instrument/generated-code.js';
import type { RuntimeHost } from '../stream/host.js';
import { blockNumber, emit, emitAll, header, openStream } from '../stream/stream.js';
import { checkEveryWrite } from '../untraced/writes.js';
import { errorFormatted, lastThrow, reachedEventLoop } from './exceptions.js';
import { flushWhenIdle, forgetStackRoom } from './frames.js';
import { createProbes } from './probes.js';

/** Characters of output in one event. */
const OUTPUT_PIECE = 8192;

/** What the rest of the recorder can log and ask, once the probes are installed. */
export type Runtime = ReturnType<typeof installRuntime>;

/** Defines the probes for this thread. Call it once, before the program's code runs. */
export function installRuntime(host: RuntimeHost) {
  openStream(host, () => {
    forgetLiterals();
    forgetStackRoom();
  });
  openLiterals();
  forgetStackRoom();
  redactNames(host.redact);
  if (redacting) checkEveryWrite();
  defineConstants(createProbes(host.ring));
  return { output, mark, uncaught: reachedEventLoop, errorFormatted, lastThrow, flushWhenIdle };
}

/** Constants of a script are seen by all code in the realm, yet are not on the global object. */
function defineConstants(values: object): void {
  Object.defineProperty(globalThis, PREFIX, { value: values, configurable: true });
  const bindings = Object.keys(values).map((name) => `${name}:${PREFIX}${name}`);
  runInThisContext(`const{${bindings}}=${PREFIX};`, { filename: import.meta.url });
  Reflect.deleteProperty(globalThis, PREFIX);
}

function output(fd: 1 | 2, written: string): void {
  const text = redacting ? withoutSecrets(written) : written;
  for (let at = 0; at < text.length; at += OUTPUT_PIECE) {
    const continues = at + OUTPUT_PIECE < text.length ? 1 : 0;
    emit(header(Op.Output, 3), fd, continues, writeString(slice(text, at, at + OUTPUT_PIECE)));
  }
}

function mark(name: string, ...values: unknown[]): void {
  const operands = list<number>();
  for (let block = -1; block !== blockNumber; ) {
    block = blockNumber;
    operands[0] = encodeName(name);
    for (let i = 0; i < values.length; i++) operands[i + 1] = encode(values[i]);
  }
  emitAll(Op.Mark, operands, operands.length);
}
