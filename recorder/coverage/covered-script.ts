// Turns V8's coverage of instrumented code into what it would have been for the original.
//
// Moving the ranges back is not enough, since probes add blocks, and a range ends where the next
// begins. But each counter of the original has a twin in the instrumented code, which counts the
// same. So the twins are read, and the ranges are made anew.

import type { Profiler } from 'node:inspector';
import { type Program, parse } from 'acorn';
import { withoutOurNames } from '../instrument/generated-code.js';
import { OffsetMap } from '../instrument/offset-map.js';
import { type Body, bodiesOf, type Counter } from './counters.js';
import { InferredNames } from './inferred-names.js';
import { countAt, OPEN, type Range, reportedRanges } from './ranges.js';

/** One load of a traced file. */
export interface CoveredText {
  /** Its path or URL. */
  name: string;
  script: string;
  code: string;
  offsetMap: Uint8Array;
  /** The characters that V8 compiled before these. */
  wrapperLength: number;
}

type Reported = Profiler.FunctionCoverage;

const FIELDS = new Map([
  ['<instance_members_initializer>', 'instance'],
  ['<static_initializer>', 'static'],
]);

/** Counters that the instrumenter writes anew, at the place of the original's. */
const REWRITTEN = /link|loop/;

function parseEither(text: string): Program {
  const options = { ecmaVersion: 'latest', preserveParens: true } as const;
  try {
    return parse(text, { ...options, sourceType: 'module' });
  } catch {
    return parse(text, { ...options, sourceType: 'commonjs' });
  }
}

function analyse({ script, code }: CoveredText) {
  const [top, ...inCode] = bodiesOf(code, parseEither(code));
  const byEnd = new Map<number, Body>();
  for (const body of inCode) if (body.kind === 'function') byEnd.set(body.end, body);
  const program = parseEither(script);
  const [originalTop, ...others] = bodiesOf(script, program);
  const originals = new Map(others.map((body) => [`${body.kind} ${body.node.start}`, body]));
  return { top, inCode, byEnd, originalTop, originals, inferred: new InferredNames(program) };
}

export class CoveredScript {
  readonly text: CoveredText;
  readonly #map: OffsetMap;
  #parsed: ReturnType<typeof analyse> | undefined;

  constructor(text: CoveredText) {
    this.text = text;
    this.#map = new OffsetMap(text.offsetMap);
  }

  get #bodies() {
    this.#parsed ??= analyse(this.text);
    return this.#parsed;
  }

  /** Where the code ends in all that V8 compiled. */
  get end(): number {
    return this.text.wrapperLength + this.text.code.length;
  }

  #bodyInCode({ functionName, ranges: [range] }: Reported): Body | undefined {
    const [start, end] = [range.startOffset, range.endOffset].map(
      (offset) => offset - this.text.wrapperLength,
    );
    const kind = FIELDS.get(functionName);
    if (kind === undefined) return this.#bodies.byEnd.get(end);
    const around = this.#bodies.inCode.filter(
      (body) => body.kind === kind && body.node.start <= start && end <= body.node.end,
    );
    return around.sort((a, b) => a.node.start - b.node.start).at(-1);
  }

  /** Whether the function is the script itself, or part of a tool's wrapper. */
  #isOutside({ functionName, ranges: [{ startOffset, endOffset }] }: Reported): boolean {
    const { wrapperLength } = this.text;
    if (endOffset <= wrapperLength || startOffset >= this.end) return true;
    return !FIELDS.has(functionName) && startOffset <= wrapperLength && endOffset >= this.end;
  }

  /** Another text may have run under the same name. */
  fits(functions: Reported[]): boolean {
    return functions.every((fn) => this.#isOutside(fn) || this.#bodyInCode(fn));
  }

  #originalOffset(offset: number): number {
    const { wrapperLength, script } = this.text;
    if (offset <= wrapperLength) return offset;
    if (offset >= this.end) return offset - this.end + wrapperLength + script.length;
    return wrapperLength + this.#map.originalOffset(offset - wrapperLength);
  }

  #moved({ startOffset, endOffset, count }: Range): Range {
    const [start, end] = [startOffset, endOffset].map((offset) => this.#originalOffset(offset));
    return { startOffset: start, endOffset: end, count };
  }

  #counted(original: Body, inCode: Body, reported: Range[]): Range[] {
    const { wrapperLength } = this.text;
    const twins = new Map<string, Counter>();
    for (const counter of inCode.counters) {
      const { kind, anchor } = counter;
      const key = `${kind} ${this.#map.originalOffset(anchor)}`;
      if (!this.#map.isInserted(anchor) || (REWRITTEN.test(kind) && !twins.has(key)))
        twins.set(key, counter);
    }
    return original.counters.flatMap(({ kind, anchor, start, end, isDropped }) => {
      let twin = twins.get(`${kind} ${anchor}`);
      while (twin?.heir) twin = twin.heir;
      if (isDropped || (twin === undefined && kind !== 'jump')) return [];
      return {
        startOffset: wrapperLength + start,
        endOffset: end === undefined ? OPEN : wrapperLength + end,
        count: twin && kind !== 'jump' ? countAt(reported, wrapperLength + twin.start) : 0,
      };
    });
  }

  /** Undefined for a function of the instrumenter's. */
  #restoreFunction(fn: Reported): Reported | undefined {
    const inCode = this.#bodyInCode(fn);
    if (inCode === undefined || this.#map.isInserted(inCode.node.start)) return undefined;
    const start = this.#map.originalOffset(inCode.node.start);
    const original = this.#bodies.originals.get(`${inCode.kind} ${start}`);
    if (original === undefined) return undefined;
    const { wrapperLength } = this.text;
    const whole = this.#moved(fn.ranges[0]);
    const endsWithNode = fn.ranges[0].endOffset === wrapperLength + inCode.node.end;
    whole.endOffset = wrapperLength + (endsWithNode ? original.node : original).end;
    const { node } = original;
    const { inferred } = this.#bodies;
    const declared = node.type === 'FunctionDeclaration' ? node.id?.name : undefined;
    return {
      ...fn,
      functionName: declared ?? inferred.names.get(start) ?? withoutOurNames(fn.functionName),
      isBlockCoverage: fn.isBlockCoverage || inferred.compiledEarly.has(start),
      ranges: reportedRanges(
        whole,
        fn.isBlockCoverage ? this.#counted(original, inCode, fn.ranges) : [],
      ),
    };
  }

  /** The innermost function around the code, whose counters include the top level's. */
  #restoreTop(fn: Reported): Reported {
    const { top, originalTop } = this.#bodies;
    const [whole, ...inner] = fn.ranges;
    const wrappers = inner
      .filter(({ startOffset: at }) => at < this.text.wrapperLength || at >= this.end)
      .map((range) => this.#moved(range));
    const own = this.#counted(originalTop, top, fn.ranges);
    const counted = fn.isBlockCoverage ? [...own, ...wrappers] : [];
    return { ...fn, ranges: reportedRanges(this.#moved(whole), counted) };
  }

  restore(functions: Reported[]): Reported[] {
    const top = functions.findLast(
      (fn) =>
        this.#isOutside(fn) &&
        fn.ranges[0].startOffset < this.end &&
        fn.ranges[0].endOffset >= this.end,
    );
    const restored = functions.flatMap((fn) => {
      if (fn === top) return this.#restoreTop(fn);
      if (!this.#isOutside(fn)) return this.#restoreFunction(fn) ?? [];
      return { ...fn, ranges: fn.ranges.map((range) => this.#moved(range)) };
    });
    // V8 lists a function that did not run only if the one around it did.
    const around: Range[] = [];
    return restored.filter(({ ranges }) => {
      while (around.length > 0 && around[around.length - 1].endOffset <= ranges[0].startOffset)
        around.pop();
      const isListed = ranges.some(({ count }) => count > 0) || !!around.at(-1)?.count;
      return isListed && around.push(ranges[0]) > 0;
    });
  }
}
