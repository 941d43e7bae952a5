// Mends V8's coverage for the threads of a process. This runs in the service thread, which outlives
// a worker, and whose built-ins the program cannot have replaced.

import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CoveredScript, type CoveredText } from './covered-script.js';

export interface CoverageRequest {
  thread: number;
  /** What the thread has loaded since its last request. */
  texts: CoveredText[];
  /** An answer of the inspector, which is mended and sent back. */
  result?: Profiler.ScriptCoverage[];
  /** The folder of NODE_V8_COVERAGE, where the thread's new files are mended. */
  folder?: string;
  /** The thread is gone. */
  isLast?: boolean;
}

interface CoverageFile {
  result: Profiler.ScriptCoverage[];
  'source-map-cache'?: Record<string, { lineLengths?: number[] }>;
}

/**
 * Node writes one more file as it exits, with the line lengths of the instrumented code. Tools let
 * the later name win, so a mended file is dated ahead.
 */
const AHEAD_MS = 3_600_000;

/** By thread and path, the latest first. */
const threads = new Map<number, Map<string, CoveredScript[]>>();
const mendedFiles = new Set<string>();

function pathOf(name: string): string {
  try {
    return name.startsWith('file:') ? fileURLToPath(name) : resolve(name.replace(/\?.*/, ''));
  } catch {
    return name;
  }
}

function mend(result: Profiler.ScriptCoverage[], scripts: Map<string, CoveredScript[]>): void {
  for (const entry of result) {
    const fitting = scripts.get(pathOf(entry.url))?.filter((one) => one.fits(entry.functions));
    const script = fitting?.sort((a, b) => b.end - a.end)[0];
    if (script) entry.functions = script.restore(entry.functions);
  }
}

function mendFiles(folder: string, thread: number, scripts: Map<string, CoveredScript[]>): void {
  for (const name of readdirSync(folder)) {
    const time = new RegExp(`^coverage-${process.pid}-(\\d+)-${thread}\\.json$`).exec(name)?.[1];
    if (time === undefined || mendedFiles.has(name) || +time < performance.timeOrigin - 1) continue;
    const file: CoverageFile = JSON.parse(readFileSync(join(folder, name), 'utf8'));
    mend(file.result, scripts);
    for (const [url, entry] of Object.entries(file['source-map-cache'] ?? {})) {
      const lines = scripts.get(pathOf(url))?.[0].text.script.split(/[\n\u2028\u2029]/);
      if (lines) entry.lineLengths = lines.map((line) => line.length);
    }
    let later = '';
    for (let at = +time + AHEAD_MS; later === '' || mendedFiles.has(later); at++)
      later = `coverage-${process.pid}-${at}-${thread}.json`;
    mendedFiles.add(later);
    writeFileSync(join(folder, later), JSON.stringify(file));
    rmSync(join(folder, name));
  }
}

export function restoreCoverage({ thread, texts, result, folder, isLast }: CoverageRequest) {
  const scripts = threads.get(thread) ?? new Map<string, CoveredScript[]>();
  threads.set(thread, scripts);
  for (const text of texts) {
    const path = pathOf(text.name);
    const isOther = ({ text: known }: CoveredScript) =>
      known.script !== text.script || known.wrapperLength !== text.wrapperLength;
    scripts.set(path, [new CoveredScript(text), ...(scripts.get(path) ?? []).filter(isOther)]);
  }
  if (result) mend(result, scripts);
  if (folder && scripts.size > 0) mendFiles(folder, thread, scripts);
  if (isLast) threads.delete(thread);
  return result;
}
