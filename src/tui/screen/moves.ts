// The keys that move through a run, for the replay and for the leading side of the diff.

import type { Debugger, Direction, Motion, Stop, Task } from '../../../analyzer/debugger/index.js';
import { stopRemarks } from '../../repl/reply-text.js';
import { plural } from '../../text/strings.js';
import { runEditor } from '../app/editor.js';
import type { Actions, Sign } from '../key-table.js';
import type { SourceModel } from '../panes/source.js';
import { theme } from '../text/theme.js';
import type { ScreenModel } from './model.js';

export const directionOf = (sign: Sign): Direction => (sign > 0 ? 'forward' : 'backward');

export function sayStop(screen: ScreenModel, stop: Stop): void {
  // The step's own description says more about an error than the remark does.
  const remarks = stopRemarks(stop.reason === 'error' ? { ...stop, reason: 'arrived' } : stop);
  for (const remark of remarks) screen.remark(remark);
}

export async function travel(screen: ScreenModel, task: Task<Stop>): Promise<void> {
  sayStop(screen, await screen.app.perform('Searching', task));
}

export function moveActions(screen: ScreenModel, engine: Debugger, source: SourceModel): Actions {
  const { store } = engine;
  const moving = (motion: Motion) => (sign: Sign, count?: number) =>
    travel(screen, engine.move(motion, directionOf(sign), { count }));
  const { file, line } = source.cursor;
  const runningTo = (breakpoints: boolean) => (sign: Sign) =>
    travel(screen, engine.runTo(String(line), directionOf(sign), file, { breakpoints }));
  return {
    step: moving('step'),
    next: moving('next'),
    finish: moving('finish'),
    continue: moving('continue'),
    edge: (sign, step) => engine.goto(step ?? (sign > 0 ? 'end' : 'start')),
    error: store.failure && (() => engine.goto('error')),
    undo: engine.canUndo ? () => engine.undo() : undefined,
    runTo: runningTo(true),
    pass: runningTo(false),
    frame: (sign, count = 1) => {
      const { index } = engine.selected;
      if (engine.select(index + sign * count).index !== index) return;
      screen.say(`This is the ${sign > 0 ? 'outermost' : 'innermost'} frame.`);
    },
    edit: () => {
      screen.app.lendTerminal(() => runEditor(file.absolutePath, line));
      screen.say('The screen shows the source as it was recorded. Record again to see an edit.');
    },
    break: () => {
      const set = engine.breakpoints.toggle(file, line);
      if (!set) return screen.say('Breakpoint cleared.');
      const hits = set.sites.reduce((sum, site) => sum + store.hits(site), 0);
      if (hits === 0)
        return screen.say(`Breakpoint ${set.number} is on a line that never ran.`, theme.warning);
      return screen.say(
        `Breakpoint ${set.number} has ${plural(hits, 'hit')} in this run. c goes to the next, C to the previous.`,
      );
    },
  };
}
