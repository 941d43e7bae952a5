import { Op } from '../../recorder/format/events.js';
import { THROW_CLASS } from '../events/machine.js';
import type { TraceContext } from './trace-context.js';
import type { TimelineSpan } from './types.js';

/** Past this many blocks, one that lies across two spans counts for both, and is not read. */
const EXACT_BLOCKS = 128;

export function timeline(context: TraceContext, wanted: number): TimelineSpan[] {
  const { steps, index, blocks } = context;
  const count = Math.max(0, Math.min(Math.floor(wanted), steps));
  const spans = Array.from({ length: count }, (_, i) => ({
    from: Math.ceil((i * steps) / count),
    to: Math.ceil(((i + 1) * steps) / count) - 1,
    maxDepth: 0,
    throws: false,
  }));
  const note = (span: TimelineSpan, depth: number, throws: boolean) => {
    if (depth > span.maxDepth) span.maxDepth = depth;
    if (throws) span.throws = true;
  };
  const spanOf = (step: number) => Math.floor((step * count) / steps);
  const hasThrow = context.blocksWith([Op.Throw]);
  const machine = context.newMachine();
  for (let block = 0; count > 0 && block < blocks.count; block++) {
    if (index.firstSteps[block] === index.firstSteps[block + 1]) continue;
    const first = spanOf(index.firstSteps[block]);
    const last = spanOf(index.firstSteps[block + 1] - 1);
    if (first === last || blocks.count > EXACT_BLOCKS) {
      for (let i = first; i <= last; i++) note(spans[i], index.maxDepths[block], hasThrow(block));
      continue;
    }
    for (context.startBlock(machine, block); machine.advance(); ) {
      note(spans[spanOf(machine.step)], machine.depth, machine.eventClass === THROW_CLASS);
    }
  }
  return spans;
}
