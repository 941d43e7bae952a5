// The requests that move through the run.

import type { DebugProtocol as Dap } from '@vscode/debugprotocol';
import type {
  Direction,
  FramePosition,
  Motion,
  Stop,
  Task,
} from '../../analyzer/debugger/index.js';
import { stopRemarks } from '../repl/reply-text.js';
import { originLines } from '../text/answers.js';
import { UserError, usageError } from '../text/problems.js';
import type { Adapter } from './adapter.js';
import { errorText, type Handlers, Paused } from './connection.js';

/** An expression in a frame, or a row of the variables by its parent and name. */
type SubjectArguments = Partial<Dap.EvaluateArguments & Dap.DataBreakpointInfoArguments>;

interface Subject {
  expression?: string;
  at: FramePosition;
}

export function moveRequests(adapter: Adapter): Handlers {
  /** The one that the editor was last offered. */
  let target: { id: number; source: Dap.Source; line: number } | undefined;

  function subjectOf({ expression, frameId, variablesReference, name }: SubjectArguments): Subject {
    const row = variablesReference
      ? adapter.variables.locate(variablesReference, name ?? '')
      : undefined;
    if (variablesReference && !row && !expression)
      throw usageError('No expression names this value.');
    return row ?? { expression, at: adapter.frame(frameId) };
  }

  function motion(motion: Motion, direction: Direction) {
    adapter.frame();
    return move('step', adapter.engine.move(motion, direction), true);
  }

  /** The response goes first, and a `stopped` event follows whatever happens. */
  function move(reason: string, task: Task<Stop>, runsLogpoints = false) {
    const engine = adapter.engine;
    const from = engine.step;
    adapter.afterResponse(async () => {
      try {
        const stop = await adapter.perform('Searching', task);
        if (runsLogpoints)
          adapter.say(await adapter.perform('Logging', adapter.breakpoints.logs(engine, from)));
        // The editor itself shows which breakpoint was hit, but not what a watch saw.
        const breakpoints = stop.breakpoints.filter(({ findings }) => findings.length > 0);
        adapter.say(stopRemarks({ ...stop, breakpoints }).map((text) => ({ text })));
        adapter.stopped(reason, stop);
      } catch (error) {
        if (!(error instanceof Paused)) adapter.say([{ text: errorText(error) }], 'important');
        adapter.stopped('pause');
      }
    });
    return { allThreadsContinued: true };
  }

  function* jump(targetId: number): Task<Stop> {
    if (target?.id !== targetId)
      throw usageError('That place to jump to is out of date. Choose it again.');
    const { source, line } = target;
    const file = adapter.process.sources.find(source);
    const runTo = (direction: Direction) =>
      adapter.engine.runTo(String(line), direction, file, { breakpoints: false });
    try {
      return yield* runTo('forward');
    } catch (error) {
      if (!(error instanceof UserError && error.code === 'not-reached')) throw error;
      return yield* runTo('backward');
    }
  }

  function* followBack({ expression, at }: Subject): Task<Stop> {
    const origin = yield* adapter.engine.why(expression, at);
    adapter.say(originLines(origin));
    return adapter.engine.goto(origin.links[origin.links.length - 1].step.step);
  }

  return {
    continue: () => motion('continue', 'forward'),
    reverseContinue: () => motion('continue', 'backward'),
    next: () => motion('next', 'forward'),
    stepBack: () => motion('next', 'backward'),
    stepIn: () => motion('step', 'forward'),
    stepOut: () => motion('finish', 'forward'),
    reverseStepIn: () => motion('step', 'backward'),
    reverseStepOut: () => motion('finish', 'backward'),
    restartFrame: ({ frameId }: Dap.RestartFrameArguments) => {
      adapter.engine.goto(adapter.frame(frameId).frame.id);
      adapter.afterResponse(() => adapter.stopped('restart'));
    },
    gotoTargets: ({ source, line }: Dap.GotoTargetsArguments) => {
      adapter.process.sources.find(source);
      const id = (target?.id ?? 0) + 1;
      target = { id, source, line: line + adapter.lineShift };
      return {
        targets: [{ id, line, label: 'The next time that this line runs, or else the last' }],
      };
    },
    goto: ({ targetId }: Dap.GotoArguments) => move('goto', jump(targetId)),
    lastChange: (args: SubjectArguments) => {
      const { expression = '', at } = subjectOf(args);
      return move('goto', adapter.engine.runToChange(expression, 'backward', at));
    },
    why: (args: SubjectArguments) => move('goto', followBack(subjectOf(args))),
  };
}
