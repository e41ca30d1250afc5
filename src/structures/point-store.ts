/*
 * A pool of points, each a numbered row of one typed array, with a free list. A point stands for a box, with the two
 * coordinates (~low, high) for each field. So "protocol 6, ports 10 to 20" is the row ~6, 6, ~10, 20.
 */
import { mixHash } from './hash.js';
import { NO_NUMBERS, withRoom } from './int-array.js';

const SAMPLE_SIZE = 32;

/** A row is the coordinates, then these. The first is the row's own number, which tells equal points apart. */
export const ROW = { self: 0, item: 1, signature: 2, tree: 3, leaf: 4 } as const;
const EXTRA_CELLS = 5;

export interface Split {
  readonly axis: number;
  /** The highest coordinate on the low side. */
  readonly value: number;
}

export class PointStore {
  cells = NO_NUMBERS;
  /** Empty until asked for: few points ever lie so that their rank matters. */
  private readonly ranks: string[] = [];
  readonly width: number;
  private readonly free: number[] = [];

  /** `fields` are the first axes of those fields whose low is never above their high. */
  constructor(
    readonly axes: number,
    private readonly fields: readonly number[],
    private readonly rankOfItem: (item: number) => string,
  ) {
    this.width = axes + EXTRA_CELLS;
  }

  /** Returns the row. */
  add(point: Int32Array, item: number): number {
    const { axes, width, ranks } = this;
    const row = this.free.pop() ?? ranks.length;
    const cells = withRoom(this.cells, (row + 1) * width);
    for (let axis = 0; axis < axes; axis++) cells[row * width + axis] = point[axis];
    this.cells = cells;
    this.set(row, ROW.self, row);
    this.set(row, ROW.signature, this.signatureOf(point));
    this.set(row, ROW.item, item);
    ranks[row] = '';
    return row;
  }

  rank(row: number): string {
    this.ranks[row] ||= this.rankOfItem(this.get(row, ROW.item));
    return this.ranks[row];
  }

  remove(row: number): void {
    this.ranks[row] = '';
    this.free.push(row);
  }

  get(row: number, column: number): number {
    return this.cells[row * this.width + this.axes + column];
  }

  set(row: number, column: number, value: number): void {
    this.cells[row * this.width + this.axes + column] = value;
  }

  coordinate(row: number, axis: number): number {
    return this.cells[row * this.width + axis];
  }

  /** A Bloom filter of the fields that have a single value. A box has no bit that one inside it lacks. */
  signatureOf(point: Int32Array): number {
    const { fields } = this;
    let signature = 0;
    for (let at = 0; at < fields.length; at++) {
      const high = point[fields[at] + 1];
      if (~point[fields[at]] !== high) continue;
      const hash = mixHash(mixHash(at, high), 0);
      signature |= (1 << hash) | (1 << (hash >>> 5));
    }
    return signature;
  }

  /**
   * Splits at an axis's mean. Best is an even split of a field whose ranges are short, so that few cross it.
   * Equal points are split by their row, as the axis after the last.
   */
  chooseSplit(rows: readonly number[], lastAxis: number): Split {
    const { cells, axes, width } = this;
    const stride = Math.ceil(rows.length / SAMPLE_SIZE);
    const sampled = Math.ceil(rows.length / stride);
    let best = { axis: axes, value: this.meanOf(rows, stride, axes) };
    let bestScore = 0;
    for (let turn = 1; turn <= axes; turn++) {
      // Axes take turns on a tie, so that both ends of long ranges get their splits.
      const axis = (turn + lastAxis) % axes;
      const value = this.meanOf(rows, stride, axis);
      let above = 0;
      let crossing = 0;
      for (let at = 0; at < rows.length; at += stride) {
        const base = rows[at] * width;
        if (cells[base + axis] <= value) continue;
        above++;
        if (~cells[base + (axis ^ 1)] <= value) crossing++;
      }
      if (above === 0) continue;
      const score = Math.min(above, sampled - above, sampled / 4) * (3 - (2 * crossing) / above);
      if (score <= bestScore) continue;
      bestScore = score;
      best = { axis, value };
    }
    return best;
  }

  private meanOf(rows: readonly number[], stride: number, axis: number): number {
    let sum = 0;
    for (let at = 0; at < rows.length; at += stride) sum += this.coordinate(rows[at], axis);
    return Math.floor(sum / Math.ceil(rows.length / stride)) | 0;
  }
}
