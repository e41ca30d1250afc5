/*
 * A stable radix sort of rows of 32-bit integers by their first column, 8 bits at a time. The rows (9, 1), (2, 7) and
 * (9, 0) become (2, 7), (9, 1), (9, 0). `Run` does the pass on the top digit, and `RowSorter` those on the other three.
 */
import { NO_NUMBERS, withRoom } from './int-array.js';

const SIGN = 1 << 31;
const DIGIT_BITS = 8;
export const DIGITS = 1 << DIGIT_BITS;
const TOP_SHIFT = 32 - DIGIT_BITS;

const digitOf = (key: number, shift: number): number => ((key ^ SIGN) >>> shift) & (DIGITS - 1);

/** Fills `starts` with where the rows of each digit will start. */
function findStarts(cells: Int32Array, length: number, width: number, shift: number, starts: Int32Array): void {
  starts.fill(0);
  for (let at = 0; at < length; at += width) starts[digitOf(cells[at], shift)] += width;
  for (let digit = 0, sum = 0; digit < DIGITS; digit++) {
    sum += starts[digit];
    starts[digit] = sum - starts[digit];
  }
}

/** Copies the rows in the order of one digit. It leaves in `ends` where those of each digit end. */
function scatter(
  from: Int32Array,
  to: Int32Array,
  length: number,
  width: number,
  shift: number,
  ends: Int32Array,
): void {
  findStarts(from, length, width, shift, ends);
  for (let at = 0; at < length; at += width) {
    const digit = digitOf(from[at], shift);
    const place = ends[digit];
    ends[digit] = place + width;
    for (let column = 0; column < width; column++) to[place + column] = from[at + column];
  }
}

/** Rows in the order of their top digit. */
export class Run {
  private readonly cells: Int32Array;
  private readonly ends = new Int32Array(DIGITS);

  constructor(cells: Int32Array, length: number, width: number) {
    this.cells = new Int32Array(length);
    scatter(cells, this.cells, length, width, TOP_SHIFT, this.ends);
  }

  rowsOf(digit: number): Int32Array {
    return this.cells.subarray(digit === 0 ? 0 : this.ends[digit - 1], this.ends[digit]);
  }
}

/** Sorts rows that share their top digit. It keeps its arrays from one call to the next. */
export class RowSorter {
  private pairs = NO_NUMBERS;
  private spare = NO_NUMBERS;
  private readonly ends = new Int32Array(DIGITS);

  /** Returns two numbers a row: its first, and where it starts. */
  order(cells: Int32Array, size: number, width: number): Int32Array {
    this.pairs = withRoom(this.pairs, 2 * size);
    this.spare = withRoom(this.spare, 2 * size);
    const { pairs } = this;
    for (let at = 0; at < size; at++) {
      pairs[2 * at] = cells[at * width];
      pairs[2 * at + 1] = at * width;
    }
    for (let shift = 0; shift < TOP_SHIFT; shift += DIGIT_BITS) {
      scatter(this.pairs, this.spare, 2 * size, 2, shift, this.ends);
      [this.pairs, this.spare] = [this.spare, this.pairs];
    }
    return this.pairs;
  }
}
