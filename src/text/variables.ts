// A frame's variables as `rtrace state` prints them.

import { escapeControl, formatCount } from '../../analyzer/base/text.js';
import type { Frame, NamedValue } from '../../analyzer/replay/types.js';
import { shownProperties } from '../../analyzer/values/contents.js';
import { type Datum, isObject } from '../../analyzer/values/datum.js';
import { formatValue, inspectValue } from '../../analyzer/values/format.js';
import { outputWidth, print } from '../cli/output.js';
import { colour } from './colour.js';

/** Text lists this many variables of each outer scope. */
const OUTER_VARIABLES = 30;
const MAX_WIDTH = 100;
const MIN_BRIEF_WIDTH = 40;
const HEADINGS = { local: 'Local', closure: 'Closure', module: 'Module', global: 'Global' };

export type Shown = Pick<NamedValue, 'name' | 'value' | 'origin'> &
  Partial<Pick<NamedValue, 'variable'>>;

interface Options {
  depth?: number;
  maxValues?: number;
}

function valueText(value: Datum, room: number, brief: boolean, options: Options): string {
  const width = Math.min(outputWidth(), MAX_WIDTH) - 4;
  if (brief) return formatValue(value, { width: Math.max(MIN_BRIEF_WIDTH, room) });
  const layout = { depth: options.depth, items: options.maxValues, width };
  return inspectValue(value, layout).replaceAll('\n', '\n  ');
}

/** Unless more is asked for, what is not the frame's own gets a line each, to keep the screen clear. */
export function printVariables(variables: Shown[], frame: Frame, options: Options): void {
  const inFull = options.depth !== undefined || options.maxValues !== undefined;
  for (const [origin, heading] of Object.entries(HEADINGS)) {
    const group = variables.filter((variable) => variable.origin === origin);
    if (group.length === 0) continue;
    const isOwn = origin === 'local' || (origin === 'module' && frame.fn.kind === 'module');
    const shown = inFull || origin === 'local' ? group : mostRelevant(group, frame);
    print(`\n${colour.bold(heading)}`);
    for (const { name, value, variable } of shown) {
      const brief = !inFull && (!isOwn || variable?.kind === 'import' || isModuleObject(value));
      const room = outputWidth() - name.length - 5;
      print(`  ${escapeControl(name)} = ${valueText(value, room, brief, options)}`);
    }
    const hidden = group.length - shown.length;
    if (hidden > 0) print(`  … ${formatCount(hidden)} more; --depth 2 shows all in full`);
  }
}

/** Such as `require('node:fs')` gives: an object that is mostly functions. */
function isModuleObject(value: Datum): boolean {
  const first = isObject(value) ? shownProperties(value, OUTER_VARIABLES) : [];
  const functions = first.filter(
    (property) => isObject(property.value) && property.value.kind === 'function',
  );
  return functions.length > OUTER_VARIABLES / 2;
}

/** Of many variables, those that the frame's function mentions come first. */
function mostRelevant(group: Shown[], { fn, site }: Frame): Shown[] {
  if (group.length <= OUTER_VARIABLES + 1) return group;
  const words = new Set(
    (fn.kind === 'module' ? site : fn.site).text.match(/[\p{ID_Continue}$]+/gu),
  );
  const rank = ({ name, variable }: Shown) => {
    if (words.has(name)) return 0;
    return variable?.kind === 'function' || variable?.kind === 'class' ? 2 : 1;
  };
  const kept = new Set(group.toSorted((a, b) => rank(a) - rank(b)).slice(0, OUTER_VARIABLES));
  return group.filter((variable) => kept.has(variable));
}
