// Sets up the probes in a thread, and logs the events that come from outside traced code.

import { keys, list, SafeWeakMap, slice } from '../base/primordials.js';
import { refillBudgets } from '../capture/budgets.js';
import { encode } from '../capture/encode.js';
import { identifyRealm } from '../capture/identity.js';
import { encodeName, forgetLiterals, openLiterals, writeString } from '../capture/literals.js';
import { cleanOutput } from '../capture/redaction.js';
import { Op } from '../format/events.js';
import { PREFIX } from '../instrument/generated-code.js';
import { mainRealm, type Realm } from '../realm/realm.js';
import { watchEnvironmentOf } from '../secrets/environment.js';
import type { RuntimeHost } from '../stream/host.js';
import { blockNumber, emit, emitAll, header, host, openStream } from '../stream/stream.js';
import { forgetBindings } from '../untraced/import-bindings.js';
import { dropWatches } from '../untraced/sharing.js';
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
  if (host.redact.length > 0) checkEveryWrite();
  identifyRealm(mainRealm);
  defineProbes(mainRealm);
  return {
    enterRealm,
    output,
    mark,
    uncaught: reachedEventLoop,
    errorFormatted,
    lastThrow,
    flushWhenIdle,
  };
}

const withProbes = new SafeWeakMap<Realm, true>();

/** Constants of a script are seen by all code in the realm, yet are not on the global object. */
function defineProbes(realm: Realm): void {
  withProbes.set(realm, true);
  const probes = createProbes(host.ring, realm);
  const names = keys(probes);
  let bindings = '';
  for (let i = 0; i < names.length; i++) bindings += `${names[i]}:${PREFIX}${names[i]},`;
  realm.evaluate<(value: object) => void>(`let ${PREFIX};(value)=>{${PREFIX}=value}`)(probes);
  realm.evaluate(`const{${bindings}}=${PREFIX};`);
}

/** Before traced code runs in a realm. Says whether that is the first there. */
function enterRealm(realm: Realm): boolean {
  if (withProbes.has(realm)) return false;
  dropWatches();
  forgetBindings();
  refillBudgets();
  identifyRealm(realm);
  watchEnvironmentOf(realm.global);
  defineProbes(realm);
  return true;
}

function output(fd: 1 | 2, written: string): void {
  const text = cleanOutput(fd, written);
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
