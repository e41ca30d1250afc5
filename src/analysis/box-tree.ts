import { bestAxis, type Located } from './dominance-index.js';

const BRANCH = -1;
/** Where to go on when the node fails, and the item's number. */
const HEAD = 2;

/**
 * Finds the boxes that hold a point, among boxes that never change. The whole tree is one array in the
 * order of the walk, so that it fits the processor's cache.
 */
export class BoxTree<T extends Located> {
  private readonly items: T[] = [];
  /** An axis on which all boxes are alike is not tested, so the caller must check what is found. */
  private readonly axes: readonly number[];
  private readonly cells: Int32Array;
  private readonly wanted: Int32Array;
  private used = 0;

  constructor(items: T[]) {
    const sample = items[0]?.point ?? [];
    this.axes = [...sample.keys()].filter((axis) => items.some(({ point }) => point[axis] !== sample[axis]));
    this.cells = new Int32Array(2 * items.length * (HEAD + this.axes.length));
    this.wanted = new Int32Array(this.axes.length);
    if (items.length > 0) this.build(items, 0);
  }

  /** Visits each item whose point is nowhere below `atLeast`. */
  search(atLeast: readonly number[], visit: (item: T) => void): void {
    const { axes, cells, wanted, used } = this;
    const count = axes.length;
    for (let axis = 0; axis < count; axis++) wanted[axis] = atLeast[axes[axis]];
    for (let at = 0; at < used; ) {
      let axis = 0;
      while (axis < count && cells[at + HEAD + axis] >= wanted[axis]) axis++;
      if (axis < count) {
        at = cells[at];
        continue;
      }
      if (cells[at + 1] !== BRANCH) visit(this.items[cells[at + 1]]);
      at += HEAD + count;
    }
  }

  /** Returns where the node starts. */
  private build(items: T[], depth: number): number {
    const { axes, cells } = this;
    const start = this.used;
    this.used += HEAD + axes.length;
    if (items.length === 1) {
      cells[start + 1] = this.items.push(items[0]) - 1;
      for (const [at, axis] of axes.entries()) cells[start + HEAD + at] = items[0].point[axis];
    } else {
      const axis = items.length > 2 ? bestAxis(items, depth) : 0;
      items.sort((a, b) => a.point[axis] - b.point[axis]);
      const left = this.build(items.slice(0, items.length >> 1), depth + 1);
      const right = this.build(items.slice(items.length >> 1), depth + 1);
      cells[start + 1] = BRANCH;
      for (let at = HEAD; at < HEAD + axes.length; at++)
        cells[start + at] = Math.max(cells[left + at], cells[right + at]);
    }
    cells[start] = this.used;
    return start;
  }
}
