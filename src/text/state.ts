// The variables and the stack at a step, as lines.

import { describeFrame } from '../../analyzer/replay/frames.js';
import type { Cursor, Frame, NamedValue, TraceStore } from '../../analyzer/replay/types.js';
import { shownProperties } from '../../analyzer/values/contents.js';
import { type Datum, isObject } from '../../analyzer/values/datum.js';
import { formatValue, inspectValue } from '../../analyzer/values/format.js';
import { sourceText } from './answers.js';
import { colour } from './colour.js';
import { functionName, moduleEdge } from './labels.js';
import { escapeControl, formatCount, plural, shorten } from './strings.js';
import type { Terms } from './terms.js';

/** Text lists this many variables of each outer scope. */
const OUTER_VARIABLES = 30;
/** Of a deeper stack, text shows this many frames from the top and from the bottom. */
const TOP_FRAMES = 20;
const BOTTOM_FRAMES = 5;
const MAX_WIDTH = 100;
const MIN_BRIEF_WIDTH = 40;
const HEADINGS = { local: 'Local', closure: 'Closure', module: 'Module', global: 'Global' };

export type Shown = Pick<NamedValue, 'name' | 'value' | 'origin'> &
  Partial<Pick<NamedValue, 'variable'>>;

interface Options {
  frame: number;
  width: number;
  terms: Terms;
  depth?: number;
  maxValues?: number;
}

function valueText(value: Datum, room: number, brief: boolean, options: Options): string {
  const width = Math.min(options.width, MAX_WIDTH) - 4;
  if (brief) return formatValue(value, { width: Math.max(MIN_BRIEF_WIDTH, room) });
  const layout = { depth: options.depth, items: options.maxValues, width };
  return inspectValue(value, layout).replaceAll('\n', '\n  ');
}

/** Unless more is asked for, what is not the frame's own gets a line each, to keep the screen clear. */
function* variableLines(variables: Shown[], frame: Frame, options: Options): Generator<string> {
  const inFull = options.depth !== undefined || options.maxValues !== undefined;
  for (const [origin, heading] of Object.entries(HEADINGS)) {
    const group = variables.filter((variable) => variable.origin === origin);
    if (group.length === 0) continue;
    const isOwn = origin === 'local' || (origin === 'module' && frame.fn.kind === 'module');
    const shown = inFull || origin === 'local' ? group : mostRelevant(group, frame);
    yield* ['', colour.bold(heading)];
    for (const { name, value, variable } of shown) {
      const brief = !inFull && (!isOwn || variable?.kind === 'import' || isModuleObject(value));
      const room = options.width - name.length - 5;
      yield `  ${escapeControl(name)} = ${valueText(value, room, brief, options)}`;
    }
    const hidden = group.length - shown.length;
    if (hidden > 0)
      yield `  … ${formatCount(hidden)} more; ${options.terms.option('depth', 2)} shows all in full`;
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

function place({ fn, site }: Frame): string {
  return `${colour.cyan(functionName(fn))} at ${escapeControl(site.file.path)}:${site.line}:${site.column}`;
}

function* frameLines(frames: Frame[], label: (level: number) => string, { terms }: Options) {
  const hidden = frames.length - TOP_FRAMES - BOTTOM_FRAMES;
  for (const [level, frame] of frames.entries()) {
    if (hidden <= 1 || level < TOP_FRAMES || level >= TOP_FRAMES + hidden) {
      yield `  ${label(level)}${place(frame)}${colour.dim(`, step ${frame.step}`)}`;
    } else if (level === TOP_FRAMES)
      yield `  … ${plural(hidden, 'more frame')}; ${terms.option('json')} lists them`;
  }
}

export function* stateLines(
  store: TraceStore,
  cursor: Cursor,
  variables: Shown[],
  options: Options,
): Generator<string> {
  const frame = cursor.frame(options.frame);
  const kind = options.frame > 0 ? `frame ${options.frame},` : `${cursor.kind} in`;
  yield `${colour.bold(`step ${cursor.step}/${store.steps - 1}`)}: ${kind} ${place(frame)}`;
  const { site } = frame;
  const edge = moduleEdge(describeFrame(frame));
  const source = shorten(sourceText(site.file.line(site.line), site.column), options.width - 10);
  yield edge ? `  The file ${edge}.` : `  ${colour.dim(`${site.line} |`)} ${source}`;

  // A file's end has no result worth showing.
  const shown = edge ? cursor.variables(options.frame) : variables;
  if (store.run.values) yield* variableLines(shown, frame, options);
  else yield* ['', 'This trace was recorded without values.'];

  yield* ['', colour.bold('Stack')];
  yield* frameLines(cursor.stack(), (level) => `#${level} `, options);
  for (const { link, inferred, frames } of cursor.asyncStack()) {
    const heading = link === 'async' ? 'called, before it was suspended, by' : 'scheduled by';
    yield colour.dim(`  ${heading}${inferred ? ' (inferred)' : ''}`);
    yield* frameLines(frames, () => '   ', options);
  }
}
