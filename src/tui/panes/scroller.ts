const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(high, value));

/** The chosen row of a list, and the part of the list that is in view. */
export class Scroller {
  index = 0;
  top = 0;
  /** Rows in view when last drawn. */
  height = 1;
  /** The wheel may leave the chosen row out of view, for as long as it is this one. */
  #leftBehind: number | undefined;

  move(rows: number, count: number): void {
    this.index = clamp(this.index + rows, 0, count - 1);
  }

  scroll(rows: number): void {
    this.top += rows;
    this.#leftBehind = this.index;
  }

  /** The rows to show: the view moves no more than keeps `margin` rows around the chosen one. */
  window(count: number, height: number, margin = 0): number[] {
    this.height = height;
    this.move(0, count);
    if (this.#leftBehind !== this.index) {
      const around = Math.min(margin, Math.floor((height - 1) / 2));
      this.top = clamp(this.top, this.index + around + 1 - height, this.index - around);
      this.#leftBehind = undefined;
    }
    this.top = clamp(this.top, 0, count - height);
    return Array.from({ length: Math.min(height, count) }, (_, row) => this.top + row);
  }

  /** Chooses a row, and puts it in the middle if it is out of view. */
  jumpTo(index: number): void {
    this.index = index;
    this.#leftBehind = undefined;
    if (index < this.top || index >= this.top + this.height) this.top = index - (this.height >> 1);
  }
}
