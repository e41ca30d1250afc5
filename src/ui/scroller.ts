export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** A selection in a list, and the part of the list that is on screen. */
export class Scroller {
  index = 0;
  top = 0;
  /** As last drawn; it is what a page key moves by. */
  height = 1;

  move(steps: number, length: number): void {
    this.index = clamp(this.index + steps, 0, length - 1);
  }

  /** As `window`, but after a jump the line is put in the middle, to show what is around it. */
  windowAround(length: number, height: number, index: number): number[] {
    if (index < this.top - 1 || index > this.top + height) this.top = index - (height >> 1);
    return this.window(length, height, index);
  }

  /** The indexes to draw, scrolled as little as will show the lines from `first` to `last`. */
  window(length: number, height: number, first = this.index, last = first): number[] {
    this.height = height;
    this.top = clamp(Math.min(Math.max(this.top, last - height + 1), first), 0, length - height);
    return Array.from({ length: clamp(length - this.top, 0, height) }, (_, at) => this.top + at);
  }
}
