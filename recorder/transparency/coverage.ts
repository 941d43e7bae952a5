// V8 counts coverage by offsets in the text that ran. Jest and Vitest ask for it through the
// inspector, so its answer is moved to the offsets of the text that they compiled. That is close
// but not exact, since probes add blocks and V8 counts less finely inside their `try`.

import type { Profiler } from 'node:inspector';
import { exec, fileURLToPath } from '../base/builtins.js';
import { apply, slice, startsWith } from '../base/primordials.js';
import { wrapMethod } from '../base/wrap.js';
import type { LoadedUnit, UnitRegistry } from './units.js';

type Range = Profiler.CoverageRange;

const NO_CODE = /^(?:[\s;]|\/\/.*(?:\n|$)|\/\*(?:[^*]|\*(?!\/))*\*\/)*$/;

/** V8 lists a range before those inside it. Like V8, this leaves out what repeats a count. */
function simplified(ranges: Range[]): Range[] {
  const kept: Range[] = [];
  const open: Range[] = [];
  for (let i = 0; i < ranges.length; i++) {
    const range = ranges[i];
    let before: Range | undefined;
    while (open.length > 1 && open[open.length - 1].endOffset <= range.startOffset) {
      before = open[open.length - 1];
      open.length--;
    }
    if (before?.endOffset === range.startOffset && before.count === range.count) {
      before.endOffset = range.endOffset;
      open[open.length] = before;
    } else if (open[open.length - 1]?.count !== range.count) {
      kept[kept.length] = range;
      open[open.length] = range;
    }
  }
  return kept;
}

function restoreScript(script: Profiler.ScriptCoverage, unit: LoadedUnit): void {
  const functions: Profiler.FunctionCoverage[] = [];
  for (let i = 0; i < script.functions.length; i++) {
    const fn = script.functions[i];
    const ranges: Range[] = [];
    for (let k = 0; k < fn.ranges.length; k++) {
      const { count } = fn.ranges[k];
      // Code that a probe replaced, such as `continue`, is not called missed for what follows it.
      const startOffset = unit.originalOffset(
        fn.ranges[k].startOffset,
        count === 0 && k > 0 ? 'end' : 'start',
      );
      const endOffset = unit.originalOffset(fn.ranges[k].endOffset, 'start');
      const text = slice(
        unit.script,
        startOffset - unit.wrapperLength,
        endOffset - unit.wrapperLength,
      );
      // What holds none of the file's code is a probe's.
      const isProbe =
        startOffset >= unit.wrapperLength && (endOffset <= startOffset || exec(NO_CODE, text));
      if (!isProbe) ranges[ranges.length] = { startOffset, endOffset, count };
      else if (k === 0) break;
    }
    if (ranges.length > 0) functions[functions.length] = { ...fn, ranges: simplified(ranges) };
  }
  script.functions = functions;
}

export function restoreCoverage(units: UnitRegistry, warn: () => void): void {
  if (!process.features.inspector) return;
  const { Session } = process.getBuiltinModule('node:inspector');

  function restore({ result }: Profiler.TakePreciseCoverageReturnType): void {
    for (let i = 0; i < result.length; i++) {
      const { url } = result[i];
      const unit =
        units.named(url) ??
        (startsWith(url, 'file:///') ? units.named(fileURLToPath(url)) : undefined);
      if (unit === undefined) continue;
      restoreScript(result[i], unit);
      warn();
    }
  }

  wrapMethod(Session.prototype, 'post', (original) => {
    return function post(this: unknown, ...args: unknown[]) {
      const callback = args[args.length - 1];
      if (args[0] === 'Profiler.takePreciseCoverage' && typeof callback === 'function') {
        args[args.length - 1] = (
          error: unknown,
          answer?: Profiler.TakePreciseCoverageReturnType,
        ) => {
          if (answer) restore(answer);
          callback(error, answer);
        };
      }
      return apply(original, this, args);
    };
  });
}
