// A read can get another value with no edit and no other input: because it changed places with a
// write, or because two writes did.

import { otherSide, sided } from '../both.js';
import type { Walk } from '../compare/walk.js';
import type { DiffContext } from '../context.js';
import type { Race } from '../result/types.js';
import type { Both, Side } from '../types.js';
import { readUntil, type Source } from './sources.js';

/** The parties, if the last write before the read in the run `side` came too late in the other. */
export function raceOf(
  { alignment }: DiffContext,
  walk: Walk,
  side: Side,
  reads: Both<Source>,
  writes: Both<Source | undefined>,
): Pick<Race, 'reads' | 'writes' | 'seenIn' | 'rivals'> | undefined {
  const other = otherSide(side);
  const [write, rival] = [writes[side], writes[other]];
  if (!write || write.target.type === 'parameter') return undefined;
  const { step } = write.at;
  const race = { reads: { good: reads.good.at.step, bad: reads.bad.at.step }, seenIn: side };
  const there = alignment.partner(side, step);
  if (there < 0) {
    // The other run ended while the write was still to come.
    const isPending = walk.findingOf(side, step)?.kind === 'order';
    return isPending ? { ...race, writes: sided(side, step, null), rivals: undefined } : undefined;
  }
  const rivalHere = rival ? alignment.partner(other, rival.at.step) : -1;
  const isOverwritten = rival && rivalHere >= 0 && rivalHere < step && there < rival.at.step;
  if (there <= readUntil(reads[other]) && !isOverwritten) return undefined;
  const rivals = isOverwritten ? sided(side, rivalHere, rival.at.step) : undefined;
  return { ...race, writes: sided(side, step, there), rivals };
}
