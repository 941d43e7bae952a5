import type { Actions, PaneName, Sign } from '../key-table.js';
import {
  clip,
  fitted,
  type Line,
  plainText,
  restyle,
  sliceLine,
  span,
  wrap,
} from '../text/line.js';
import { theme } from '../text/theme.js';
import { Scroller } from '../widgets/scroller.js';

export const SIDEWAYS_CELLS = 20;

export interface Pane {
  readonly name: PaneName;
  readonly title: string;
  /** Shown at the right of the title, once drawn. */
  readonly note: string;
  actions(): Actions;
  /** Runs before a frame that shows the pane. */
  prepare?(): Promise<void>;
  /** At most `height` rows. */
  draw(width: number, height: number, focused: boolean): Line[];
  /** Moves to the nearest match, around the end if need be. */
  find(pattern: RegExp, sign: Sign): boolean;
}

/** A pane of rows, one of them chosen. Only rows in view are asked for. */
export abstract class ListPane implements Pane {
  abstract readonly name: PaneName;
  abstract readonly title: string;
  protected readonly scroller = new Scroller();
  #left = 0;

  protected abstract get count(): number;
  /** What to say when there are no rows. */
  protected abstract get empty(): string;
  protected abstract row(index: number, width: number): Line;

  get note(): string {
    return this.scroller.position(this.count);
  }

  protected select(index: number): void {
    this.scroller.index = Math.max(0, Math.min(this.count - 1, index));
  }

  actions(): Actions {
    const { scroller } = this;
    return {
      row: (sign, count = 1) => this.select(scroller.index + sign * count),
      page: (sign) => this.select(scroller.index + sign * scroller.height),
      extreme: (sign) => this.select(sign * this.count),
      sideways: (sign) => {
        this.#left = Math.max(0, this.#left + sign * SIDEWAYS_CELLS);
      },
    };
  }

  draw(width: number, height: number, focused: boolean): Line[] {
    if (this.count === 0) {
      return wrap([span(this.empty, theme.faint)], width - 1, height).map((row) => [
        span(' '),
        ...row,
      ]);
    }
    if (!focused) this.#left = 0;
    return this.scroller.window(this.count, height, 1).map((index) => {
      const row = clip(sliceLine(this.row(index, width + this.#left), this.#left), width);
      return focused && index === this.scroller.index
        ? restyle(fitted(row, width), theme.selected)
        : row;
    });
  }

  find(pattern: RegExp, sign: Sign): boolean {
    const { count } = this;
    for (let ahead = 1; ahead <= count; ahead++) {
      const index = (this.scroller.index + sign * ahead + count) % count;
      if (plainText(this.row(index, 500)).search(pattern) < 0) continue;
      this.select(index);
      return true;
    }
    return false;
  }
}
