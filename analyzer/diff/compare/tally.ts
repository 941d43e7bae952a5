// Totals of the compared steps of one run.

import { createHash } from 'node:crypto';
import type { Program } from '../../program/types.js';
import type { Cursor, Output, StepKind } from '../../replay/types.js';

export class Tally {
  /** By site code. */
  readonly hits: Uint32Array;
  /** By the code of a function's call site: the most frames of it on the stack at once. */
  readonly maxDepths: Uint32Array;
  /** Steps before this one have been counted. */
  counted = 0;
  readonly #program: Program;
  readonly #active: Int32Array;
  /** By the code of a call or resume: that of the function's call site, or 0 until it is met. */
  readonly #callSites: Int32Array;
  /** By depth: the call site of the frame's function. */
  readonly #functions: number[] = [0];
  readonly #outputs = { stdout: createHash('sha1'), stderr: createHash('sha1') };

  constructor(program: Program) {
    this.#program = program;
    this.hits = new Uint32Array(program.siteLimit);
    this.maxDepths = new Uint32Array(program.siteLimit);
    this.#active = new Int32Array(program.siteLimit);
    this.#callSites = new Int32Array(program.siteLimit);
  }

  count(cursor: Cursor, kind: StepKind): void {
    if (cursor.step < this.counted) return;
    this.countEvent(cursor.code, cursor.depth, kind === 'call' || kind === 'resume', cursor.leaves);
  }

  countEvent(code: number, depth: number, enters: boolean, leaves: boolean): void {
    this.hits[code]++;
    if (enters) {
      this.#callSites[code] ||= this.#program.site(code).fn.site.code;
      const fn = this.#callSites[code];
      this.#functions[depth] = fn;
      if (++this.#active[fn] > this.maxDepths[fn]) this.maxDepths[fn]++;
    } else if (leaves) this.#active[this.#functions[depth]]--;
  }

  countOutput({ stream, text }: Output): void {
    this.#outputs[stream].update(text);
  }

  /** Stands for all that was written to a stream so far. */
  digest(stream: Output['stream']): string {
    return this.#outputs[stream].copy().digest('hex');
  }
}
