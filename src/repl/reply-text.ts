// The debugger's replies as lines of text, for `rtrace replay -x` and for the screen.

import {
  type Breakpoint,
  describeFrame,
  type Step,
  type Stop,
} from '../../analyzer/debugger/index.js';
import {
  brief,
  changeLine,
  changeText,
  location,
  matchLine,
  named,
  noteText,
  originLines,
  parameterText,
  resultText,
  sourceText,
  type TextLine,
} from '../text/answers.js';
import { functionName, moduleEdge } from '../text/labels.js';
import { escapeControl, escapeLines, plural } from '../text/strings.js';
import { inspectValue } from '../text/values.js';
import { describeBreakpoint } from './commands/stopping.js';
import type { FrameLine, Reply } from './reply.js';

export const plain = (text: string): TextLine[] =>
  escapeLines(text)
    .split('\n')
    .map((line) => ({ text: line }));

const REASONS: Partial<Record<Stop['reason'], string>> = {
  start: 'This is the start of the run.',
  end: 'This is the end of the run.',
  error: 'This exception ended the run.',
};

/** Why the debugger stopped, and what it met on the way. */
export function stopRemarks({ reason, isWhole, breakpoints, change, notes }: Stop): string[] {
  const isCut = reason === 'end' && !isWhole;
  return [
    ...breakpoints.flatMap(({ breakpoint, findings }) => [
      `${escapeControl(describeBreakpoint(breakpoint))} (hit ${breakpoint.hits})`,
      ...findings.flatMap(({ change, output }) => {
        if (change) return [`  ${changeText(change)}`];
        return output ? [`  writes ${brief(output.text)} to ${output.stream}`] : [];
      }),
    ]),
    ...(change ? [changeText(change)] : []),
    ...notes.map((note) => escapeControl(noteText(note))),
    ...[
      isCut ? 'The recording was cut here, before the run ended.' : (REASONS[reason] ?? []),
    ].flat(),
  ];
}

function statementLines(step: Step, source: string): TextLine[] {
  return moduleEdge(step) ? [] : [{ text: `  ${step.line} | ${sourceText(source, step.column)}` }];
}

function stopLines(stop: Stop): TextLine[] {
  const { step, lastStep, source, parameters, result, displays } = stop;
  const name = functionName(step);
  const action = parameters ? `call ${name}${parameterText(parameters)}` : `in ${name}`;
  const outcome = result ? `: ${resultText(step, result.value)}` : '';
  const edge = moduleEdge(step);
  return [
    ...stopRemarks(stop).map((text) => ({ text })),
    {
      text: `step ${step.step}/${lastStep}  ${location(step)}  ${edge ? `${name} ${edge}` : action + outcome}`,
      step: step.step,
    },
    ...statementLines(step, source),
    ...displays.map(({ number, name, value, changed }) => ({
      text: `  ${number}: ${named(name, value)}${changed ? '  (changed)' : ''}`,
    })),
  ];
}

function frameLine({ index, frame, parameters }: FrameLine, mark = ''): TextLine {
  const call =
    functionName(frame.fn) + (frame.fn.kind === 'module' ? '' : parameterText(parameters));
  const place = location(describeFrame(frame));
  return { text: `${mark}#${index} ${call} at ${place}, step ${frame.step}`, step: frame.step };
}

function stackLines(entry: FrameLine, selected: number): TextLine[] {
  const { link, inferred, index } = entry;
  const heading = link === 'async' ? 'async call from' : 'scheduled by';
  const divider = link ? plain(`  -- ${heading}${inferred ? ' (inferred)' : ''} --`) : [];
  return [...divider, frameLine(entry, index === selected ? '> ' : '  ')];
}

function breakpointLines(breakpoint: Breakpoint): TextLine[] {
  const { enabled, hits, ignore, commands } = breakpoint;
  const facts = [
    enabled ? 'enabled' : 'disabled',
    `hit ${plural(hits, 'time')}`,
    ...(ignore > 0 ? [`ignoring the next ${ignore}`] : []),
    ...(commands.length > 0 ? [`runs ${commands.join(' ;; ')}`] : []),
  ];
  return plain(`${describeBreakpoint(breakpoint)} (${facts.join(', ')})`);
}

function listed(lines: TextLine[], cut: boolean, none: string, remedy: string): TextLine[] {
  if (lines.length === 0) return plain(none);
  return cut ? [...lines, ...plain(`The list was cut. ${remedy}`)] : lines;
}

export function replyLines(reply: Reply, width = 80): TextLine[] {
  switch (reply.type) {
    case 'stop':
      return stopLines(reply);
    case 'frame': {
      const { frame } = reply.entry;
      const source = frame.site.file.line(frame.site.line);
      return [frameLine(reply.entry), ...statementLines(describeFrame(frame), source)];
    }
    case 'stack': {
      const lines = reply.entries.flatMap((entry) => stackLines(entry, reply.selected));
      return listed(lines, reply.cut, 'No frames.', '`backtrace all` shows every frame.');
    }
    case 'values':
      return reply.values.flatMap(({ name, value }) => {
        const { depth } = reply;
        if (depth === undefined) return [{ text: named(name, value, 2 * width) }];
        const text = `${escapeControl(name)} = ${inspectValue(value, { depth, width })}`;
        return text.split('\n').map((line) => ({ text: line }));
      });
    case 'breakpoints':
      return listed(reply.breakpoints.flatMap(breakpointLines), false, 'No breakpoints.', '');
    case 'matches': {
      const lines = reply.matches.map((match) => matchLine(match));
      return listed(lines, reply.cut, 'No step matches.', '`rtrace query` can give them all.');
    }
    case 'history': {
      const lines = reply.changes.map(changeLine);
      return listed(lines, reply.cut, 'It never changes.', '`rtrace history` can give them all.');
    }
    case 'origin':
      return originLines(reply.origin);
    case 'lines':
      return reply.lines.map((line) => ({ ...line, text: escapeControl(line.text) }));
    case 'message':
    case 'error':
      return plain(reply.text);
    case 'quit':
      return [];
  }
}
