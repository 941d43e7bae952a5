// The debugger's replies for `rtrace replay --json`.

import { type Breakpoint, describeFrame } from '../../analyzer/debugger/index.js';
import { changeJson, matchJson, originJson, toValue, toValues } from '../operations/answer-json.js';
import { noteText } from '../text/answers.js';
import type { FrameLine, Reply } from './reply.js';
import { replyLines } from './reply-text.js';

function breakpointJson({
  number,
  place,
  condition,
  enabled,
  temporary,
  ignore,
  hits,
}: Breakpoint) {
  return { number, where: place, condition: condition ?? null, enabled, temporary, ignore, hits };
}

function frameJson({ index, frame, parameters, link, inferred }: FrameLine) {
  const args = toValues(parameters, { depth: 1, maxValues: 1000 });
  return { ...describeFrame(frame), index, args, link, inferred: inferred || undefined };
}

export function replyJson(reply: Reply): object {
  const { type } = reply;
  switch (type) {
    case 'stop':
      return {
        type,
        ...reply.step,
        reason: reply.reason,
        breakpoints: reply.breakpoints.map(({ breakpoint }) => breakpoint.number),
        value: reply.result && toValue(reply.result.value),
        displays: toValues(reply.displays),
        notes: reply.notes.map((note) => noteText(note)),
      };
    case 'frame':
      return { type, ...frameJson(reply.entry) };
    case 'stack':
      return { type, frames: reply.entries.map(frameJson), cut: reply.cut };
    case 'values':
      return { type, values: toValues(reply.values, { depth: Math.max(reply.depth ?? 0, 3) }) };
    case 'breakpoints':
      return { type, breakpoints: reply.breakpoints.map(breakpointJson) };
    case 'matches':
      return { type, matches: reply.matches.map((match) => matchJson(match)), cut: reply.cut };
    case 'history':
      return { type, changes: reply.changes.map((change) => changeJson(change)), cut: reply.cut };
    case 'origin':
      return { type, ...originJson(reply.origin) };
    default: {
      const text = replyLines(reply).map((line) => line.text);
      return { type: type === 'error' ? type : 'text', text: text.join('\n') };
    }
  }
}
