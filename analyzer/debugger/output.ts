// What the program had written by the present step.

import { programOutput } from '../replay/program-output.js';
import type { Output } from '../replay/types.js';
import type { Debugger } from './debugger.js';

export interface OutputLine {
  /** The statement that began the line. */
  step: number;
  parts: Pick<Output, 'stream' | 'text'>[];
}

function toLines(writes: Output[]): OutputLine[] {
  const lines: OutputLine[] = [];
  let isOpen = false;
  for (const { step, stream, text } of writes) {
    for (const [piece] of text.matchAll(/[^\n]*\n|[^\n]+/g)) {
      if (!isOpen) lines.push({ step, parts: [] });
      lines[lines.length - 1].parts.push({ text: piece.replace(/\r?\n$/, ''), stream });
      isOpen = !piece.endsWith('\n');
    }
  }
  return lines;
}

/** About the last `wanted` lines. They are the same at every step from `from` to `to`. */
export function outputSoFar({ store, step }: Debugger, wanted: number) {
  const last = store.steps - 1;
  // The last step also shows what was written after it.
  const end = step === last ? last : step - 1;
  const writes: Output[] = [];
  let breaks = 0;
  let hasEarlier = false;
  for (const write of programOutput(store, { to: end, reverse: true })) {
    hasEarlier = breaks > wanted || writes.length > 100 * wanted;
    if (hasEarlier) break;
    writes.push(write);
    breaks += write.text.split('\n').length - 1;
  }
  const [next] = programOutput(store, { from: end + 1 });
  const from = Math.min(last, (writes[0]?.after ?? -1) + 1);
  const lines = toLines(writes.reverse());
  // The oldest line may have begun in a write that was not read.
  if (hasEarlier && lines.length > 1) lines.shift();
  return { lines, hasEarlier, from, to: next ? Math.min(next.after, last - 1) : last };
}

/** The last `limit` writes, oldest first, and whether there were more. */
export function lastWrites({ store, step }: Debugger, limit: number) {
  const writes: Output[] = [];
  for (const write of programOutput(store, { to: step, reverse: true })) {
    if (write.after < step && writes.push(write) > limit) break;
  }
  return { writes: writes.slice(0, limit).reverse(), cut: writes.length > limit };
}
