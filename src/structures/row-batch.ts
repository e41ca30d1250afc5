import { NO_NUMBERS, withRoom } from './int-array.js';

const PLACE_BITS = 17;
const MOST_ROWS = 1 << PLACE_BITS;

/**
 * Collects rows of 32-bit integers, and gives them back sorted by their first. A large tree takes them several times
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
    const order = new Float64Array(size);
    for (let at = 0; at < size; at++) order[at] = (cells[at * width] + 2 ** 31) * MOST_ROWS + at;
    order.sort();
    if (!this.isFull) this.cells = NO_NUMBERS;
    this.size = 0;
    for (let at = 0; at < size; at++) {
      const start = width * (order[at] - MOST_ROWS * Math.floor(order[at] / MOST_ROWS));
      for (let column = 0; column < width; column++) row[column] = cells[start + column];
      take(row);
    }
  }
}
