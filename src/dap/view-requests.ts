// The requests that show the present step: its stack, its variables and the debug console.

import { TerminatedEvent } from '@vscode/debugadapter';
import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import { currentRange } from '../../analyzer/debugger/index.js';
import { replyLines } from '../repl/reply-text.js';
import { functionName } from '../text/labels.js';
import { usageError } from '../text/problems.js';
import { escapeControl } from '../text/strings.js';
import type { Adapter } from './adapter.js';
import { type Handlers, ID_RANGE } from './connection.js';
import { asCommand, completions } from './console.js';

const WHOLE_VALUE_WIDTH = 10_000;

export function viewRequests(adapter: Adapter): Handlers {
  function stackTrace({ startFrame = 0, levels }: Dap.StackTraceArguments) {
    const end = levels ? startFrame + levels : Number.POSITIVE_INFINITY;
    const entries = adapter.engine.stack(end + 1);
    const rows = entries.flatMap((entry) =>
      entry.link ? [{ entry, isLabel: true }, { entry }] : [{ entry }],
    );
    const stackFrames = rows.slice(startFrame, end).map(({ entry, isLabel }): Dap.StackFrame => {
      const { index, frame, link, inferred } = entry;
      if (isLabel) {
        const name = `${link === 'async' ? 'async call from' : 'scheduled by'}${inferred ? ' (inferred)' : ''}`;
        return { id: ID_RANGE + index + 1, name, line: 0, column: 0, presentationHint: 'label' };
      }
      const range = currentRange(frame.site);
      const last = range && frame.site.file.locate(range.end);
      return {
        id: index + 1,
        name: escapeControl(functionName(frame.fn)),
        ...adapter.place(frame.site),
        ...(last && {
          endLine: last.line - adapter.lineShift,
          endColumn: last.column - adapter.columnShift,
        }),
      };
    });
    // Until the end is reached, the protocol lets the total be a guess that is too low.
    return { stackFrames, totalFrames: Math.max(rows.length, adapter.engine.cursor.depth) };
  }

  async function evaluate({ expression, frameId, context }: Dap.EvaluateArguments) {
    const frame = adapter.frame(frameId);
    const { session, engine } = adapter.process;
    const command = context === 'repl' ? asCommand(session, expression) : undefined;
    if (command === undefined) {
      const shown = {
        label: '',
        value: engine.evaluate(expression),
        expression: `(${expression})`.replace(/^\(([\w$.#]+)\)$/, '$1'),
      };
      const width = context === 'clipboard' || context === 'repl' ? WHOLE_VALUE_WIDTH : undefined;
      const { value, type, variablesReference, indexedVariables, presentationHint } =
        adapter.variables.describe(shown, frame, width);
      return { result: value, type, variablesReference, indexedVariables, presentationHint };
    }
    const [, chosen] = /^process(?:es)?\b\s*(.*)$/.exec(command) ?? [];
    const lines =
      chosen === undefined ? await execute(command) : await adapter.chooseProcess(chosen);
    return { result: lines.join('\n'), variablesReference: 0 };
  }

  async function execute(command: string): Promise<string[]> {
    const { session, engine } = adapter.process;
    const from = engine.step;
    // A `stopped` event is what makes an editor follow, and a line of commands can fail halfway.
    adapter.afterResponse(() => engine.step !== from && adapter.stopped('goto'));
    const replies = await adapter.perform('Searching', session.execute(command));
    if (replies.some(({ type }) => type === 'quit'))
      adapter.afterResponse(() => adapter.sendEvent(new TerminatedEvent()));
    const lines = replies.flatMap((reply) => replyLines(reply)).map(({ text }) => text);
    if (replies.at(-1)?.type === 'error') throw usageError(lines.join('\n'));
    return lines;
  }

  return {
    stackTrace,
    evaluate,
    scopes: ({ frameId }: Dap.ScopesArguments) => {
      adapter.frame(frameId);
      return { scopes: adapter.variables.scopes(adapter.engine) };
    },
    variables: (args: Dap.VariablesArguments) => ({ variables: adapter.variables.children(args) }),
    exceptionInfo: () => {
      const { store, step } = adapter.engine;
      const isFailure = store.failure?.step === step;
      const text = adapter.errorText() ?? 'No exception is thrown here';
      const [, exceptionId = 'Exception', description = text] = /^([\w$.]+): (.*)/.exec(text) ?? [];
      return { exceptionId, description, breakMode: isFailure ? 'unhandled' : 'always' };
    },
    completions: ({ text, column, frameId }: Dap.CompletionsArguments) => {
      adapter.frame(frameId);
      const found = completions(
        adapter.process.session,
        text.slice(0, column + adapter.columnShift - 1),
      );
      return {
        targets: found.map((target) => ({
          ...target,
          start: target.start + 1 - adapter.columnShift,
        })),
      };
    },
  };
}
