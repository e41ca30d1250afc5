import { NO_NUMBERS, withRoom } from './int-array.js';

const MOST_ROWS = 1 << 17;
/** Fewer rows are not worth the tables that sorting takes. */
const LEAST_TO_SORT = 256;
const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const SIGN = 1 << 31;

/** Sorts pairs of numbers by their first, a digit at a time, so equal ones keep their order. */
function sortPairs(pairs: Int32Array): Int32Array {
  const starts = new Int32Array(DIGITS);
  let from = pairs;
  let to: Int32Array = new Int32Array(pairs.length);
  for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
    countDigits(from, shift, starts);
    scatter(from, to, shift, starts);
    [from, to] = [to, from];
  }
  return from;
}

const digitOf = (key: number, shift: number): number => ((key ^ SIGN) >>> shift) & (DIGITS - 1);

function countDigits(pairs: Int32Array, shift: number, starts: Int32Array): void {
  starts.fill(0);
  for (let at = 0; at < pairs.length; at += 2) starts[digitOf(pairs[at], shift)] += 2;
  for (let digit = 0, sum = 0; digit < DIGITS; digit++) {
    sum += starts[digit];
    starts[digit] = sum - starts[digit];
  }
}

function scatter(from: Int32Array, to: Int32Array, shift: number, starts: Int32Array): void {
  for (let at = 0; at < from.length; at += 2) {
    const digit = digitOf(from[at], shift);
    to[starts[digit]] = from[at];
    to[starts[digit] + 1] = from[at + 1];
    starts[digit] += 2;
  }
}

/**
 * Collects rows of 32-bit integers, and gives many back sorted by their first. A large tree takes them several times
 * faster in that order than as they came, when nearly each one misses the processor's cache.
 */
export class RowBatch {
  private cells = NO_NUMBERS;
  private size = 0;

  constructor(private readonly width: number) {}

  get isFull(): boolean {
    return this.size === MOST_ROWS;
  }

  add(row: Int32Array): void {
    const { width } = this;
    const start = width * this.size++;
    const cells = withRoom(this.cells, start + width);
    for (let column = 0; column < width; column++) cells[start + column] = row[column];
    this.cells = cells;
  }

  /** Passes each row in `row`, and forgets them. Those with the same first number keep their order. */
  drain(row: Int32Array, take: (row: Int32Array) => void): void {
    const { cells, size, width } = this;
    if (size === 0) return;
    const order = size < LEAST_TO_SORT ? undefined : sortPairs(this.keysAndStarts());
    if (!this.isFull) this.cells = NO_NUMBERS;
    this.size = 0;
    for (let at = 0; at < size; at++) {
      const start = order ? order[2 * at + 1] : at * width;
      for (let column = 0; column < width; column++) row[column] = cells[start + column];
      take(row);
    }
  }

  private keysAndStarts(): Int32Array {
    const { cells, size, width } = this;
    const pairs = new Int32Array(2 * size);
    for (let at = 0; at < size; at++) {
      pairs[2 * at] = cells[at * width];
      pairs[2 * at + 1] = at * width;
    }
    return pairs;
  }
}
