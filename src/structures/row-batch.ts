/*
 * A write buffer for a tree: it collects rows of 32-bit integers, and hands them on sorted by their first column. Rows
 * that start with 9, 2 and 5 come out as 2, 5, 9, unless they are too few to be worth sorting.
 *
 * A large tree takes sorted rows several times faster, since in any other order nearly each one misses the processor's
 * cache. The sort stays in the cache too: each run is split by its top digit as it fills, and each digit is sorted alone.
 */
import { NO_NUMBERS, withRoom } from './int-array.js';
import { DIGITS, RowSorter, Run } from './row-order.js';

/** Fewer rows are not worth the tables that sorting takes. */
const LEAST_TO_SORT = 2048;
/** So many fit in the processor's cache. */
const RUN_ROWS = 16_384;

export interface RowTaker {
  /** The row starts at `at`, and must not be kept. */
  take(cells: Int32Array, at: number): void;
}

export class RowBatch {
  private cells = NO_NUMBERS;
  /** Those in `cells`, which are in no run yet. */
  private rows = 0;
  private runs: Run[] = [];

  constructor(private readonly width: number) {}

  get size(): number {
    return RUN_ROWS * this.runs.length + this.rows;
  }

  add(row: Int32Array): void {
    const { width } = this;
    if (this.rows === RUN_ROWS) this.endRun();
    const start = width * this.rows++;
    const cells = withRoom(this.cells, start + width);
    for (let column = 0; column < width; column++) cells[start + column] = row[column];
    this.cells = cells;
  }

  /** Passes on each row, and forgets them. Those with the same first number keep their order. */
  drain(taker: RowTaker): void {
    if (this.size === 0) return;
    if (this.size >= LEAST_TO_SORT) this.drainSorted(taker);
    else for (let row = 0; row < this.rows; row++) taker.take(this.cells, row * this.width);
    this.cells = NO_NUMBERS;
    this.rows = 0;
  }

  private endRun(): void {
    this.runs.push(new Run(this.cells, this.rows * this.width, this.width));
    this.rows = 0;
  }

  private drainSorted(taker: RowTaker): void {
    this.endRun();
    const sorter = new RowSorter();
    for (let digit = 0; digit < DIGITS; digit++) {
      const size = this.gather(digit);
      if (size > 0) this.passOn(sorter.order(this.cells, size, this.width), size, taker);
    }
    this.runs = [];
  }

  /** Puts the rows with this top digit in `cells`, and returns how many they are. */
  private gather(digit: number): number {
    let length = 0;
    for (const run of this.runs) {
      const rows = run.rowsOf(digit);
      this.cells = withRoom(this.cells, length + rows.length);
      this.cells.set(rows, length);
      length += rows.length;
    }
    return length / this.width;
  }

  private passOn(order: Int32Array, size: number, taker: RowTaker): void {
    for (let at = 0; at < size; at++) taker.take(this.cells, order[2 * at + 1]);
  }
}
