// The run as a flame chart, in the file formats of speedscope and Perfetto.

import { basename } from 'node:path';
import type { Stream, Task } from '../base/task.js';
import { safeJson } from '../base/text.js';
import type { TracedFunction } from '../program/types.js';
import type { TraceStore } from '../replay/types.js';

const STEPS_A_SLICE = 16_384;

export interface ExportOptions {
  unit: 'time' | 'steps';
  /** A span, which is a frame's time on the stack, is left out if it took fewer steps than this. */
  leastSteps: number;
}

interface FrameSpan {
  fn: TracedFunction;
  step: number;
  at: number;
}

interface Edge extends FrameSpan {
  opens: boolean;
}

/**
 * The least `leastSteps`, among the powers of two, that keeps at most `limit` spans. The shortest
 * go first, so that what is kept still nests.
 */
export function* fitExport(
  store: TraceStore,
  limit: number,
): Task<{ leastSteps: number; kept: number; dropped: number }> {
  const byMagnitude = new Array<number>(54).fill(0);
  const starts: number[] = [];
  const cursor = store.cursor();
  const count = (start: number) => byMagnitude[Math.floor(Math.log2(cursor.step - start + 1))]++;
  while (cursor.next()) {
    if (cursor.step % STEPS_A_SLICE === 0) yield cursor.step / store.steps;
    if (cursor.kind === 'call' || cursor.kind === 'resume') starts.push(cursor.step);
    if (cursor.leaves) count(starts.pop() ?? cursor.step);
  }
  starts.forEach(count);

  const all = byMagnitude.reduce((sum, spans) => sum + spans);
  let kept = all;
  let magnitude = 0;
  while (kept > limit) kept -= byMagnitude[magnitude++];
  return { leastSteps: 2 ** magnitude, kept, dropped: all - kept };
}

/** In order of time. A span is opened only once it is known to be long enough. */
function* edgesOf(store: TraceStore, { unit, leastSteps }: ExportOptions): Stream<Edge> {
  const cursor = store.cursor();
  const stack: FrameSpan[] = [];
  let opened = 0;
  let latest = 0;
  const now = (stepsAhead: number) => {
    latest = Math.max(
      latest,
      unit === 'steps' ? cursor.step + stepsAhead : Math.round(cursor.time * 1e6) / 1e6,
    );
    return latest;
  };
  const isLong = () => cursor.step - stack[stack.length - 1].step + 1 >= leastSteps;

  function* closeTop(): Generator<Edge> {
    for (; opened < stack.length; opened++) yield { ...stack[opened], opens: true };
    yield { fn: stack[--opened].fn, step: cursor.step, at: now(1), opens: false };
  }

  while (cursor.next()) {
    if (cursor.step % STEPS_A_SLICE === 0) yield cursor.step / store.steps;
    const { kind, fn, step } = cursor;
    if (kind === 'call' || kind === 'resume') stack.push({ fn, step, at: now(0) });
    if (!cursor.leaves || stack.length === 0) continue;
    if (isLong()) yield* closeTop();
    stack.pop();
  }
  for (; stack.length > 0; stack.pop()) if (isLong()) yield* closeTop();
}

function nameOf({ name, kind, site }: TracedFunction): string {
  if (kind === 'module') return `${name} ${site.file.path}`;
  return name === '<anonymous>' ? `${name} ${basename(site.file.path)}:${site.line}` : name;
}

const titleOf = ({ run }: TraceStore) => basename(run.argv[1] ?? 'node');

/** The file's text, in pieces. */
export function* speedscopeFile(store: TraceStore, options: ExportOptions): Stream<string> {
  const name = safeJson(titleOf(store));
  const unit = options.unit === 'steps' ? 'none' : 'milliseconds';
  yield '{"$schema":"https://www.speedscope.app/file-format-schema.json","exporter":"rtrace",';
  yield `"name":${name},"activeProfileIndex":0,`;
  yield `"profiles":[{"type":"evented","name":${name},"unit":"${unit}","events":[`;
  const frames = new Map<TracedFunction, number>();
  let first: number | undefined;
  let last = 0;
  for (const edge of edgesOf(store, options)) {
    if (typeof edge === 'number') {
      yield edge;
      continue;
    }
    const { fn, at, opens } = edge;
    if (!frames.has(fn)) frames.set(fn, frames.size);
    const comma = first === undefined ? '' : ',';
    yield `${comma}\n{"type":"${opens ? 'O' : 'C'}","frame":${frames.get(fn)},"at":${at}}`;
    first ??= at;
    last = at;
  }
  const described = [...frames.keys()].map((fn) => {
    const { file, line, column } = fn.site;
    return { name: nameOf(fn), file: file.path, line, col: column };
  });
  yield `\n],"startValue":${first ?? 0},"endValue":${last}}],"shared":${safeJson({ frames: described })}}\n`;
}

/** The Trace Event format. It counts microseconds, so a step is shown as one. */
export function* perfettoFile(store: TraceStore, options: ExportOptions): Stream<string> {
  const { pid, thread } = store.run;
  const where = `"pid":${Number(pid) || 1},"tid":${(Number(thread) || 0) + 1}`;
  const title = safeJson({ name: titleOf(store) });
  yield `{"displayTimeUnit":"ms","traceEvents":[\n{"ph":"M","name":"process_name",${where},"args":${title}}`;
  const texts = new Map<TracedFunction, { name: string; place: string }>();
  for (const edge of edgesOf(store, options)) {
    if (typeof edge === 'number') {
      yield edge;
      continue;
    }
    const { fn, step, at, opens } = edge;
    const { file, line } = fn.site;
    const text = texts.get(fn) ?? {
      name: safeJson(nameOf(fn)),
      place: safeJson(`${file.path}:${line}`),
    };
    texts.set(fn, text);
    const time = options.unit === 'steps' ? at : Math.round(at * 1e6) / 1e3;
    const args = opens ? `,"args":{"step":${step},"source":${text.place}}` : '';
    yield `,\n{"ph":"${opens ? 'B' : 'E'}","name":${text.name},"cat":"js","ts":${time},${where}${args}}`;
  }
  yield '\n]}\n';
}
