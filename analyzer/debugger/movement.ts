// Where step, next, finish and until lead, in both directions, if no breakpoint is in the way.

import { SiteKind } from '../../recorder/format/unit.js';
import { fileMatcher } from '../base/file-glob.js';
import type { Task } from '../base/task.js';
import { UserError } from '../base/user-error.js';
import type { SourceFile } from '../program/types.js';
import type { Cursor, Frame, StepFilter, TraceStore } from '../replay/types.js';
import { isLineSite } from '../syntax/sites.js';
import { type Direction, findStep } from './scan.js';

/** A frame at a step: `level` 0 is the top of the stack. */
export interface FramePosition {
  step: number;
  level: number;
}

/** A step, or undefined when the run has none to go to. */
type Destination = Task<number | undefined>;

export class Movement {
  skips: readonly string[] = [];
  private readonly cursor: Cursor;
  private readonly depthFilters = new Map<number, StepFilter>();
  private skipped = new Set<SourceFile>();
  private unskipped: StepFilter | undefined;

  constructor(private readonly store: TraceStore) {
    this.cursor = store.cursor();
  }

  skip(patterns: readonly string[]): void {
    const all = this.store.program.files;
    const matching = (pattern: string) => {
      const found = all.filter(fileMatcher(pattern));
      if (found.length > 0) return found;
      throw new UserError('nothing-to-skip', { pattern, paths: all.map(({ path }) => path) });
    };
    this.skipped = new Set(patterns.flatMap(matching));
    this.skips = patterns;
    const files = all.filter((file) => !this.skipped.has(file));
    const sites = () => files.flatMap((file) => file.sites);
    this.unskipped = this.skipped.size > 0 ? { sites: sites(), throws: true } : undefined;
  }

  private route(direction: Direction, from: number, to?: number) {
    return {
      direction,
      from,
      to: to ?? (direction === 'forward' ? this.store.steps - 1 : this.store.firstStep),
    };
  }

  private atMost(maxDepth: number): StepFilter {
    const filter = this.depthFilters.get(maxDepth) ?? { maxDepth };
    // Only a few are kept, since a stack can be many thousands deep.
    if (this.depthFilters.size > 64) this.depthFilters.clear();
    this.depthFilters.set(maxDepth, filter);
    return filter;
  }

  /** The step that is `count` away, not counting those in skipped files. */
  *step(from: number, direction: Direction, count = 1): Destination {
    const { store, cursor, unskipped } = this;
    if (!unskipped || count === 0) {
      const step = direction === 'forward' ? from + count : from - count;
      return step >= store.firstStep && step < store.steps ? step : undefined;
    }
    const isShown = () => !this.skipped.has(cursor.site.file);
    return yield* findStep(store, cursor, unskipped, this.route(direction, from), isShown, count);
  }

  private *outsideSkipped(step: number | undefined, direction: Direction): Destination {
    if (step === undefined || !this.unskipped) return step;
    this.cursor.seek(step);
    return this.skipped.has(this.cursor.site.file) ? yield* this.step(step, direction) : step;
  }

  /** Moves the cursor to the frame's adjacent step, across `await` and `yield`, if it has one. */
  private stepInFrame(level: number, direction: Direction): boolean {
    const { cursor } = this;
    let step: number | undefined;
    if (direction === 'forward') {
      if (level > 0 || !cursor.leaves) return cursor.findNext(this.atMost(cursor.depth - level));
      step = cursor.kind === 'suspend' ? cursor.nextResume() : undefined;
    } else if (level > 0) step = cursor.frame(level).step;
    else if (cursor.kind === 'resume') step = cursor.previousSuspend();
    else return cursor.kind !== 'call' && cursor.findPrevious(this.atMost(cursor.depth));
    if (step !== undefined) cursor.seek(step);
    return step !== undefined;
  }

  /** The step at which a frame of an earlier stack was suspended, if it still is at step `now`. */
  suspendOf({ step, level }: FramePosition, now: number): number | undefined {
    const { cursor } = this;
    cursor.seek(step);
    for (let leave = cursor.leaveStep(level); leave !== undefined && leave < now; ) {
      cursor.seek(leave);
      const resume = cursor.kind === 'suspend' ? cursor.nextResume() : undefined;
      if (resume === undefined) return undefined;
      if (resume > now) return leave;
      cursor.seek(resume);
      leave = cursor.leaveStep();
    }
    return undefined;
  }

  /** The frame's adjacent statement, or its start or end. From there, its caller's. */
  *next({ step, level }: FramePosition, direction: Direction): Destination {
    const { cursor } = this;
    cursor.seek(step);
    return yield* this.outsideSkipped(yield* this.nextFromHere(level, direction), direction);
  }

  private *nextFromHere(level: number, direction: Direction): Destination {
    const { cursor } = this;
    const start = cursor.step;
    for (let at = level; this.stepInFrame(at, direction); at = 0) {
      if (cursor.kind !== 'suspend' && cursor.kind !== 'resume') return cursor.step;
      yield cursor.step / this.store.steps;
    }
    // A frame that is never resumed ends at its suspend step.
    if (cursor.step !== start) return cursor.step;
    if (direction === 'forward' && (level > 0 || !cursor.leaves)) return undefined;
    if (direction === 'forward' && (yield* this.seekAwaiter())) {
      return (yield* this.nextFromHere(0, direction)) ?? cursor.step;
    }
    cursor.seek(start);
    if (cursor.depth > 1) return yield* this.nextFromHere(1, direction);
    return yield* this.step(start, direction);
  }

  /** From the end of an async function that had been resumed: to where its caller resumes. */
  private *seekAwaiter(): Task<boolean> {
    const { cursor, store } = this;
    const { step } = cursor;
    const { fn, id, enteredAt } = cursor.frame();
    if (!fn.async || enteredAt === id) return false;
    cursor.seek(id);
    if (cursor.depth < 2) return false;
    const caller = cursor.frame(1);
    const sites = caller.fn.sites.filter(({ kind }) => kind === SiteKind.Resume);
    const isCaller = () => cursor.frameId === caller.id;
    const resume = yield* findStep(store, cursor, { sites }, this.route('forward', step), isCaller);
    if (resume !== undefined) cursor.seek(resume);
    return resume !== undefined;
  }

  /** The frame's last step, or backward its call. From there, its caller's. */
  *finish({ step, level }: FramePosition, direction: Direction): Destination {
    const { cursor } = this;
    cursor.seek(step);
    if (direction === 'backward') {
      const { id } = cursor.frame(level);
      if (id !== step) return id;
      return cursor.depth > 1 ? cursor.frame(1).id : undefined;
    }
    const end = yield* this.endOf(level);
    if (end !== step) return end;
    if (yield* this.seekAwaiter()) return yield* this.endOf(0);
    cursor.seek(step);
    return cursor.depth > 1 ? yield* this.endOf(1) : undefined;
  }

  private *endOf(level: number): Destination {
    const { cursor } = this;
    for (let at = level; ; at = 0) {
      const leave = at === 0 && cursor.leaves ? cursor.step : cursor.leaveStep(at);
      if (leave === undefined) return undefined;
      cursor.seek(leave);
      if (cursor.kind !== 'suspend' || !this.stepInFrame(0, 'forward')) return leave;
      yield cursor.step / this.store.steps;
    }
  }

  /** The frame's next statement on `line` or past it; by default, past the present line. */
  *until(position: FramePosition, direction: Direction, line?: number): Destination {
    const { cursor, store } = this;
    cursor.seek(position.step);
    const frame: Frame = cursor.frame(position.level);
    const sign = direction === 'forward' ? 1 : -1;
    const goal = line ?? frame.site.line + sign;
    const end = sign > 0 ? yield* this.endOf(position.level) : frame.id;
    if (end === position.step) return yield* this.next(position, direction);
    const sites = frame.fn.sites.filter(
      (site) => isLineSite(site) && sign * site.line >= sign * goal,
    );
    const route = this.route(direction, position.step, end);
    const isInFrame = () => cursor.frameId === frame.id;
    return (yield* findStep(store, cursor, { sites }, route, isInFrame)) ?? end;
  }
}
