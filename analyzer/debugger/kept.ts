// Breakpoints and displays as data, to set again in another trace of the same program. They are
// kept in the user's own state folder, so no project or trace can bring any, and a breakpoint's
// commands are never among them.

import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { attempt } from '../base/cache-folder.js';
import { UserError } from '../base/user-error.js';
import type { SourceFile } from '../program/types.js';
import type { TraceStore } from '../replay/types.js';
import type { Debugger } from './debugger.js';

interface KeptBreakpoint {
  place: string;
  condition?: string | undefined;
  enabled: boolean;
  /** For a line: its text and that of its neighbours, to find it again after an edit. */
  around?: string[] | undefined;
}

type KeptItem = KeptBreakpoint | { display: string };

const linesAround = (file: SourceFile, line: number) =>
  [line - 1, line, line + 1].map((n) =>
    n < 1 || n > file.lineCount ? '' : file.line(n).slice(0, 200).trim(),
  );

/** Each with what removes it. */
function itemsOf(engine: Debugger): [KeptItem, () => void][] {
  const { breakpoints, displays } = engine;
  const lasting = breakpoints
    .list()
    .filter(({ kind, temporary }) => kind !== 'debugger' && !temporary);
  return [
    ...lasting.map(
      ({ number, kind, place, condition, enabled, sites: [site] }): [KeptItem, () => void] => {
        const around = kind === 'line' ? linesAround(site.file, site.line) : undefined;
        return [{ place, condition, enabled, around }, () => breakpoints.remove(number)];
      },
    ),
    ...displays.map(({ number, expression }): [KeptItem, () => void] => [
      { display: expression.text },
      () => engine.removeDisplay(number),
    ]),
  ];
}

/** The nearest line with the same text, or else between the same neighbours. */
function placeNow({ program }: TraceStore, { place, around }: KeptBreakpoint): string | undefined {
  const [, path, line] = /^(.*):(\d+)$/s.exec(place) ?? [];
  if (!around || !path) return place;
  const file = program.files.find((file) => file.path === path);
  let best = { line: 0, score: 1 };
  for (let at = 1; file && at <= file.lineCount; at++) {
    const [above, own, below] = linesAround(file, at).map((text, i) => Number(text === around[i]));
    const score =
      above + 3 * own + below - Math.abs(at - Number(line)) / (file.lineCount + Number(line));
    if (score > best.score) best = { line: at, score };
  }
  return best.line > 0 ? `${path}:${best.line}` : undefined;
}

/** Returns false if it means nothing in this trace. */
function setItem(engine: Debugger, item: KeptItem): boolean {
  try {
    if ('display' in item) return Boolean(engine.addDisplay(item.display));
    const place = placeNow(engine.store, item);
    if (place === undefined) return false;
    const query = item.condition ? `${place} if ${item.condition}` : place;
    engine.breakpoints.add(query).enabled = item.enabled;
    return true;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}

function isItem(item: Partial<KeptBreakpoint & { display: string }> | null): item is KeptItem {
  if (item?.display !== undefined) return typeof item.display === 'string';
  const { place, enabled, around = [] } = item ?? {};
  return typeof place === 'string' && typeof enabled === 'boolean' && Array.isArray(around);
}

/** Carries them from one debugger to the next, and when asked to a program's next recording. */
export class Keeper {
  readonly path: string;
  #engine: Debugger | undefined;
  /** Those that mean nothing to the present debugger. */
  #unplaced: KeptItem[];
  /** The file's text, if there is to be a file. */
  #saved: string | undefined;

  /** A program is a script, run in one folder. */
  constructor({ run: { cwd, argv } }: TraceStore) {
    const { XDG_STATE_HOME, LOCALAPPDATA } = process.env;
    const root = XDG_STATE_HOME || LOCALAPPDATA || join(homedir(), '.local', 'state');
    const name = createHash('sha256').update(`${cwd}\0${argv[1]}`).digest('hex').slice(0, 32);
    this.path = join(root, 'rtrace', 'kept', `${name}.json`);
    this.#saved = attempt(() => readFileSync(this.path, 'utf8'));
    this.#unplaced = attempt(() => JSON.parse(this.#saved ?? '').filter(isItem)) ?? [];
  }

  get isKeeping(): boolean {
    return this.#saved !== undefined;
  }

  get isAllPlaced(): boolean {
    return this.#unplaced.length === 0;
  }

  get #items(): KeptItem[] {
    return [
      ...(this.#engine ? itemsOf(this.#engine) : []).map(([item]) => item),
      ...this.#unplaced,
    ];
  }

  moveTo(engine: Debugger): void {
    const wanted = new Map(this.#items.map((item) => [JSON.stringify(item), item]));
    for (const [item, remove] of itemsOf(engine))
      if (!wanted.delete(JSON.stringify(item))) remove();
    this.#unplaced = [...wanted.values()].filter((item) => !setItem(engine, item));
    this.#engine = engine;
  }

  /** Writes them if they have changed, or else deletes the file. Returns whether it could. */
  save(keeps = this.isKeeping): boolean {
    const text = keeps ? JSON.stringify(this.#items) : undefined;
    if (text === this.#saved) return true;
    attempt(() => {
      mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
      if (text) writeFileSync(this.path, text, { mode: 0o600 });
      else rmSync(this.path, { force: true });
      this.#saved = text;
    });
    return text === this.#saved;
  }
}
