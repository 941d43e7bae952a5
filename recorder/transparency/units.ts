// The traced files of this thread, for turning places in instrumented code back into the original.

import { includes, table } from '../base/builtins.js';
import { Lines, lastAtMost, type Position } from '../base/lines.js';
import { max, slice } from '../base/primordials.js';
import type { CoveredText } from '../coverage/covered-script.js';
import { HIDE_LINE_COMMENT } from '../instrument/generated-code.js';
import { OffsetMap } from '../instrument/offset-map.js';
import type { Unit } from '../prepare/prepared.js';
import type { ModuleBody } from '../stream/host.js';

export class LoadedUnit {
  /** The script's name in V8. */
  readonly name: string;
  readonly shownName: string;
  readonly path: string;
  readonly base: number;
  body: ModuleBody | undefined;
  /** What V8 adds to columns on the first line, where a test runner puts its wrapper. */
  firstColumn = 0;
  /** The characters of that wrapper, before the file's own. */
  wrapperLength = 0;
  /** The JavaScript that was instrumented. */
  readonly script: string;
  readonly #text: string;
  readonly #code: string;
  readonly #offsetMap: OffsetMap;
  readonly #scriptMap: Int32Array;
  readonly #ranges: Int32Array;
  #linesBefore = 0;
  #codeLines: Lines | undefined;
  #textLines: Lines | undefined;

  /** A file that is loaded again and again must not keep a copy of its text for each time. */
  constructor({ file, base, code, prepared }: Unit, earlier: LoadedUnit | undefined) {
    this.name = file.name;
    this.shownName = file.shownName ?? file.name;
    this.path = file.path;
    this.base = base;
    const script = file.typescript ? prepared.script : file.text;
    // Where types were only blanked out, Node too shows the blanked text.
    const text = prepared.scriptMap.length > 0 ? file.text : script;
    const same = earlier !== undefined && earlier.#text === text && earlier.script === script;
    this.script = same ? earlier.script : script;
    this.#text = same ? earlier.#text : text;
    // Only the site numbers differ, and they move no column.
    this.#code = same ? earlier.#code : code;
    this.#offsetMap = same ? earlier.#offsetMap : new OffsetMap(prepared.offsetMap);
    this.#scriptMap = same ? earlier.#scriptMap : prepared.scriptMap;
    this.#ranges = same ? earlier.#ranges : prepared.ranges;
  }

  /** The lines of the file as its loader gave it. */
  get lines(): Lines {
    this.#textLines ??= new Lines(this.#text);
    return this.#textLines;
  }

  get #instrumented(): Lines {
    this.#codeLines ??= new Lines(this.#code);
    return this.#codeLines;
  }

  /** Notes the start of a wrapper that Node compiles with the file. */
  follow(before: string): void {
    const { line, column } = new Lines(before).positionAt(before.length);
    this.wrapperLength = before.length;
    this.#linesBefore = line - 1;
    this.firstColumn = column - 1;
  }

  hasSite(site: number): boolean {
    return site >= this.base && (site - this.base) * 2 < this.#ranges.length;
  }

  siteStart(site: number): number {
    return this.#ranges[(site - this.base) * 2];
  }

  siteText(site: number): string {
    return slice(this.script, this.siteStart(site), this.#ranges[(site - this.base) * 2 + 1]);
  }

  /** The offset in `script` for a place in the instrumented code. */
  scriptOffset(compiledLine: number, column: number): number {
    const line = max(1, compiledLine - this.#linesBefore);
    const inCode = line === 1 ? max(1, column - this.firstColumn) : column;
    return this.#offsetMap.originalOffset(this.#instrumented.offsetAt(line, inCode));
  }

  /** The place in the file for an offset in `script`. */
  positionAt(offset: number): Position {
    const map = this.#scriptMap;
    return this.lines.positionAt(map.length === 0 ? offset : map[lastAtMost(map, offset, 2) + 1]);
  }

  /** The place that V8 would have given without probes. */
  originalPosition(line: number, column: number): Position {
    const own = line - this.#linesBefore;
    const isInWrapper = own === 1 ? column <= this.firstColumn : own > this.#instrumented.count;
    if (isInWrapper || own < 1) return { line, column };
    const position = this.positionAt(this.scriptOffset(line, column));
    if (position.line === 1) position.column += this.firstColumn;
    position.line += this.#linesBefore;
    return position;
  }

  get covered(): CoveredText {
    const { name, script, wrapperLength } = this;
    return { name, script, code: this.#code, offsetMap: this.#offsetMap.bytes, wrapperLength };
  }

  /** Whether Node leaves this line of the instrumented code out of an uncaught error's report. */
  hidesLine(line: number): boolean {
    return includes(
      this.#instrumented.lineText(max(1, line - this.#linesBefore)),
      HIDE_LINE_COMMENT,
    );
  }

  /** As `hidesLine`, for an offset in `script`. */
  hidesLineAt(offset: number): boolean {
    return this.hidesLine(new Lines(this.script).positionAt(offset).line);
  }
}

export class UnitRegistry {
  readonly #byName = table<LoadedUnit>();
  readonly #all: LoadedUnit[] = [];
  /** Adds the units that Node's loader thread has loaded since a module last ran. */
  catchUp: (() => void) | undefined;

  add(unit: Unit): void {
    const loaded = new LoadedUnit(unit, this.#byName[unit.file.name]);
    this.#byName[loaded.name] = loaded;
    this.#all[this.#all.length] = loaded;
  }

  /** The latest load of the file with this path or URL. */
  named(name: string | null | undefined): LoadedUnit | undefined {
    return typeof name === 'string' ? this.#byName[name] : undefined;
  }

  textsFrom(first: number): CoveredText[] {
    const texts: CoveredText[] = [];
    for (let i = first; i < this.#all.length; i++) texts[i - first] = this.#all[i].covered;
    return texts;
  }

  withSite(site: number): LoadedUnit | undefined {
    return this.firstFromLatest((unit) => (unit.hasSite(site) ? unit : undefined));
  }

  /** The first answer that is not undefined, asking the latest unit first. */
  firstFromLatest<Answer>(ask: (unit: LoadedUnit) => Answer | undefined): Answer | undefined {
    for (let i = this.#all.length - 1; i >= 0; i--) {
      const answer = ask(this.#all[i]);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }
}
