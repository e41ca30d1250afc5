import { clamp, type Size } from '../lines.js';
import type { Store } from '../store.js';

/** The state of a pane: its size, and which of its lines are in view. Only those are ever made into text. */
export abstract class Pane {
  width = 0;
  /** With its heading. A pane of height 0 is hidden. */
  height = 0;
  /** How many lines it has in all, and the first that is in view. */
  length = 0;
  top = 0;
  private lineShown = 0;

  /** `place` is its turn as Tab goes through the panes of its view. */
  constructor(
    protected readonly store: Store,
    private readonly place: number,
  ) {}

  get isFocused(): boolean {
    return this.store.showsHelp || this.store.focus === this.place;
  }

  get rows(): number {
    return Math.max(0, this.height - 1);
  }

  get visible(): number[] {
    return Array.from({ length: clamp(this.length - this.top, 0, this.rows) }, (_, at) => this.top + at);
  }

  /** For the heading: which way there are more lines. */
  get more(): string {
    const arrows = (this.top > 0 ? '↑' : '') + (this.top + this.rows < this.length ? '↓' : '');
    return arrows && `more ${arrows}`;
  }

  focus(): void {
    if (!this.store.showsHelp) this.store.focus = this.place;
  }

  /** Up or down. */
  abstract move(steps: number): void;

  click(_line: number, _column: number): void {}

  /** Takes the size that the view has for it, unless the pane with the keys is zoomed to the whole `body`. */
  protected resize(size: Size, body: Size): void {
    const zoomed = { width: body.width, height: this.isFocused ? body.height : 0 };
    ({ width: this.width, height: this.height } = this.store.isZoomed ? zoomed : size);
  }

  /** Scrolls as little as will show the lines from `first` to `last`. If they do not fit, it shows only such lines. */
  protected scrollTo(first: number, last = first): void {
    if (this.rows === 0) return;
    const endsAtLast = last - this.rows + 1;
    const top = clamp(this.top, Math.min(first, endsAtLast), Math.max(first, endsAtLast));
    this.top = clamp(top, 0, this.length - this.rows);
  }

  /** After a jump out of view the line is put in the middle, to show what is around it. */
  protected scrollAround(line: number): void {
    if (this.rows === 0) return;
    const isInView = line >= this.top && line < this.top + this.rows;
    // A step of two is one that skips a heading.
    if (!isInView && Math.abs(line - this.lineShown) > 2) this.top = line - (this.rows >> 1);
    this.lineShown = line;
    this.scrollTo(line);
  }
}
