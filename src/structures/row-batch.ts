import { NO_NUMBERS, withRoom } from './int-array.js';

/** Fewer rows are not worth the tables that sorting takes. */
const LEAST_TO_SORT = 256;
/** Room that is never written costs no memory, and copying does. */
const GROWTH = 4;
const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const SIGN = 1 << 31;
const RUN_ROWS = 64;

function keysAndStarts(cells: Int32Array, size: number, width: number): Int32Array {
  const pairs = new Int32Array(2 * size);
  for (let at = 0; at < size; at++) {
    pairs[2 * at] = cells[at * width];
    pairs[2 * at + 1] = at * width;
  }
  return pairs;
}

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
  size = 0;
  private cells = NO_NUMBERS;

  constructor(private readonly width: number) {}

  add(row: Int32Array): void {
    const { width } = this;
    const start = width * this.size++;
    const cells = withRoom(this.cells, start + width, GROWTH);
    for (let column = 0; column < width; column++) cells[start + column] = row[column];
    this.cells = cells;
  }

  /** Passes each row in `row`, and forgets them. Those with the same first number keep their order. */
  drain(row: Int32Array, take: (row: Int32Array) => void): void {
    if (this.size === 0) return;
    const pairs = keysAndStarts(this.cells, this.size, this.width);
    const order = this.size < LEAST_TO_SORT ? pairs : sortPairs(pairs);
    const { cells } = this;
    this.cells = NO_NUMBERS;
    this.size = 0;
    for (let from = 0; from < order.length; from += 2 * RUN_ROWS)
      this.takeRun(cells, order, from, Math.min(order.length, from + 2 * RUN_ROWS), row, take);
  }

  private takeRun(
    cells: Int32Array,
    order: Int32Array,
    from: number,
    to: number,
    row: Int32Array,
    take: (row: Int32Array) => void,
  ): void {
    const { width } = this;
    // Reading ahead lets the processor wait for many scattered rows at once. The store keeps V8 from dropping it.
    let ends = 0;
    for (let at = from; at < to; at += 2) ends ^= cells[order[at + 1]] ^ cells[order[at + 1] + width - 1];
    order[from] = ends;
    for (let at = from; at < to; at += 2) {
      const start = order[at + 1];
      for (let column = 0; column < width; column++) row[column] = cells[start + column];
      take(row);
    }
  }
}
