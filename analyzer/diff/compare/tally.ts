// Totals of the compared steps of one run.

import { createHash } from 'node:crypto';
import type { Program } from '../../store/program-types.js';
import type { Cursor, Output, StepKind } from '../../store/types.js';

export class Tally {
  /** By site code. */
  readonly hits: Uint32Array;
  /** By the code of a function's call site: the most frames of it on the stack at once. */
  readonly maxDepths: Uint32Array;
  readonly #active: Int32Array;
  /** By depth: the call site of the frame's function. */
  readonly #functions: number[] = [];
  readonly #outputs = { stdout: createHash('sha1'), stderr: createHash('sha1') };

  constructor({ siteLimit }: Program) {
    this.hits = new Uint32Array(siteLimit);
    this.maxDepths = new Uint32Array(siteLimit);
    this.#active = new Int32Array(siteLimit);
  }

  count(cursor: Cursor, kind: StepKind): void {
    const { code, depth } = cursor;
    this.hits[code]++;
    if (kind === 'call' || kind === 'resume') {
      const fn = kind === 'call' ? code : cursor.fn.site.code;
      this.#functions[depth] = fn;
      if (++this.#active[fn] > this.maxDepths[fn]) this.maxDepths[fn]++;
    } else if (cursor.leaves) this.#active[this.#functions[depth]]--;
  }

  countOutput({ stream, text }: Output): void {
    this.#outputs[stream].update(text);
  }

  /** Stands for all that was written to a stream so far. */
  digest(stream: Output['stream']): string {
    return this.#outputs[stream].copy().digest('hex');
  }
}
