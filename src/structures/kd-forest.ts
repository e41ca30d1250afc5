/*
 * Many k-d trees over one store of points, in typed arrays. Each branch splits its points on one axis: with the split
 * "axis 0 is at most 5", the point (3, 9) goes left and (7, 1) goes right. A leaf holds up to 16 points. A subtree that
 * becomes lopsided is rebuilt, as in a scapegoat tree.
 */
import { NO_NUMBERS, withRoom } from './int-array.js';
import { type PointStore, ROW } from './point-store.js';

const LEAF_SIZE = 16;
/** A branch with this share on one side is rebuilt, once it has doubled. Points often arrive sorted. */
const LOPSIDED = 0.8;

/** The axis of a leaf. */
export const NO_AXIS = -1;

/** A node is known by where its head starts, which is these numbers. */
export const NODE = {
  axis: 0,
  /** In a branch, the highest coordinate on the left. In a leaf, the first axis of the field that its parent splits on. */
  split: 1,
  /** In a branch, the left child. In a leaf, its number of points. */
  left: 2,
  right: 3,
  /** How many points were ever put here. */
  size: 4,
  /** The size from which it is worth looking at the node's shape again. */
  reviewAt: 5,
  /** The bits that all signatures below have, and those that any has. */
  allBits: 6,
  anyBits: 7,
} as const;
const HEAD_BITS = 3;

/** A leaf has for each point its row, its signature, and its coordinates in the leaf's field. Most points fail on these. */
export const LEAF_CELLS = 4;

/** Sorts after every rank. */
const NO_RANK = '\uffff';

/** The nodes along the last descent. */
const trail: number[] = [];

/** A tree is known by its root. */
export class KdForest {
  heads = NO_NUMBERS;
  leaves = NO_NUMBERS;
  /** The lowest and the highest coordinate on each axis in turn. Those of a root are not kept. */
  bounds = NO_NUMBERS;
  /** The first and the last rank of each node in turn, as of its size in `rankedSizes`. Filled on demand. */
  private readonly ranks: string[] = [];
  private rankedSizes = NO_NUMBERS;
  /** Of a root: how many points it has. */
  private counts = NO_NUMBERS;
  private readonly free: number[] = [];

  constructor(private readonly points: PointStore) {}

  leafStart(node: number): number {
    return (node >> HEAD_BITS) * LEAF_SIZE * LEAF_CELLS;
  }

  boundsStart(node: number): number {
    return (node >> HEAD_BITS) * 2 * this.points.axes;
  }

  firstRank(node: number): string {
    return this.ranks[this.rank(node)];
  }

  lastRank(node: number): string {
    return this.ranks[this.rank(node) + 1];
  }

  newTree(): number {
    const tree = this.allocate();
    this.counts = withRoom(this.counts, (tree >> HEAD_BITS) + 1);
    this.counts[tree >> HEAD_BITS] = 0;
    this.build(tree, [], 0);
    return tree;
  }

  add(tree: number, row: number): void {
    const { heads, points } = this;
    const signature = points.get(row, ROW.signature);
    points.set(row, ROW.tree, tree);
    this.counts[tree >> HEAD_BITS]++;
    let depth = 0;
    let isDue = false;
    for (let node = tree; ; depth++) {
      trail[depth] = node;
      heads[node + NODE.allBits] &= signature;
      heads[node + NODE.anyBits] |= signature;
      const axis = heads[node + NODE.axis];
      const isReviewed = ++heads[node + NODE.size] >= heads[node + NODE.reviewAt];
      isDue = axis === NO_AXIS ? heads[node + NODE.left] === LEAF_SIZE : isReviewed && this.isLopsided(node);
      if (isDue || axis === NO_AXIS) break;
      node = heads[node + (points.coordinate(row, axis) <= heads[node + NODE.split] ? NODE.left : NODE.right)];
    }
    const last = trail[depth];
    for (let level = depth; level > 0 && this.widen(trail[level], row); ) level--;
    if (isDue) this.build(last, this.takeRows(last, [row]), depth > 0 ? heads[trail[depth - 1] + NODE.axis] : 0);
    else this.put(last, row);
  }

  /** Returns whether that was its tree's last point, which ends the tree. */
  remove(row: number): boolean {
    const { heads, leaves, points } = this;
    const tree = points.get(row, ROW.tree);
    const leaf = points.get(row, ROW.leaf);
    let at = this.leafStart(leaf);
    const end = at + --heads[leaf + NODE.left] * LEAF_CELLS;
    while (at < end && leaves[at] !== row) at += LEAF_CELLS;
    for (; at < end; at++) leaves[at] = leaves[at + LEAF_CELLS];
    const count = --this.counts[tree >> HEAD_BITS];
    // Bounds do not shrink by themselves.
    if (3 * count < heads[tree + NODE.size]) this.build(tree, this.takeRows(tree, []), 0);
    if (count === 0) this.free.push(tree);
    return count === 0;
  }

  private isLopsided(node: number): boolean {
    const { heads } = this;
    const size = heads[node + NODE.size];
    const larger = Math.max(heads[heads[node + NODE.left] + NODE.size], heads[heads[node + NODE.right] + NODE.size]);
    heads[node + NODE.reviewAt] = size + (size >> 2);
    return larger > LOPSIDED * size;
  }

  private put(leaf: number, row: number): void {
    const { heads, leaves, points } = this;
    const at = this.leafStart(leaf) + heads[leaf + NODE.left]++ * LEAF_CELLS;
    const axis = heads[leaf + NODE.split];
    leaves[at] = row;
    leaves[at + 1] = points.get(row, ROW.signature);
    leaves[at + 2] = points.coordinate(row, axis);
    leaves[at + 3] = points.coordinate(row, axis + 1);
    points.set(row, ROW.leaf, leaf);
  }

  /** Returns whether the bounds changed. */
  private widen(node: number, row: number): boolean {
    const { cells, axes, width } = this.points;
    const { bounds } = this;
    let changed = false;
    for (let axis = 0, at = this.boundsStart(node); axis < axes; axis++, at += 2) {
      const value = cells[row * width + axis];
      if (value >= bounds[at] && value <= bounds[at + 1]) continue;
      bounds[value < bounds[at] ? at : at + 1] = value;
      changed = true;
    }
    return changed;
  }

  /** Brings the node's ranks up to date, and returns where they are. */
  private rank(node: number): number {
    const { heads, ranks, rankedSizes } = this;
    const place = node >> HEAD_BITS;
    if (rankedSizes[place] === heads[node + NODE.size]) return 2 * place;
    rankedSizes[place] = heads[node + NODE.size];
    const left = heads[node + NODE.left];
    let first = NO_RANK;
    let last = '';
    if (heads[node + NODE.axis] === NO_AXIS) {
      for (let at = 0; at < left; at++) {
        const rank = this.points.rank(this.leaves[this.leafStart(node) + at * LEAF_CELLS]);
        if (rank < first) first = rank;
        if (rank > last) last = rank;
      }
    } else {
      const low = this.rank(left);
      const high = this.rank(heads[node + NODE.right]);
      first = ranks[ranks[low] < ranks[high] ? low : high];
      last = ranks[1 + (ranks[low + 1] > ranks[high + 1] ? low : high)];
    }
    ranks[2 * place] = first;
    ranks[2 * place + 1] = last;
    return 2 * place;
  }

  /** Frees all below the node, and adds its rows to those given, in front of them. */
  private takeRows(node: number, later: readonly number[]): number[] {
    const { heads, leaves } = this;
    const rows: number[] = [];
    for (const waiting = [node]; waiting.length > 0; ) {
      const next = waiting.pop() ?? node;
      const left = heads[next + NODE.left];
      if (next !== node) this.free.push(next);
      if (heads[next + NODE.axis] !== NO_AXIS) waiting.push(heads[next + NODE.right], left);
      else for (let at = 0; at < left; at++) rows.push(leaves[this.leafStart(next) + at * LEAF_CELLS]);
    }
    rows.push(...later);
    return rows;
  }

  private build(node: number, rows: readonly number[], parentAxis: number): void {
    const { points } = this;
    let allBits = -1;
    let anyBits = 0;
    for (let at = 0; at < rows.length; at++) {
      allBits &= points.get(rows[at], ROW.signature);
      anyBits |= points.get(rows[at], ROW.signature);
    }
    this.heads[node + NODE.allBits] = allBits;
    this.heads[node + NODE.anyBits] = anyBits;
    this.heads[node + NODE.size] = rows.length;
    this.heads[node + NODE.reviewAt] = 2 * rows.length;
    this.rankedSizes[node >> HEAD_BITS] = -1;
    if (rows.length <= LEAF_SIZE) {
      this.shape(node, NO_AXIS, (parentAxis % points.axes) & ~1, 0, 0);
      for (let at = 0; at < rows.length; at++) this.put(node, rows[at]);
      return;
    }
    const { axis, value } = points.chooseSplit(rows, parentAxis);
    const low: number[] = [];
    const high: number[] = [];
    for (let at = 0; at < rows.length; at++) (points.coordinate(rows[at], axis) <= value ? low : high).push(rows[at]);
    this.shape(node, axis, value, this.child(low, axis), this.child(high, axis));
  }

  private shape(node: number, axis: number, split: number, left: number, right: number): void {
    const { heads } = this;
    heads[node + NODE.axis] = axis;
    heads[node + NODE.split] = split;
    heads[node + NODE.left] = left;
    heads[node + NODE.right] = right;
  }

  private child(rows: readonly number[], parentAxis: number): number {
    const node = this.allocate();
    this.build(node, rows, parentAxis);
    const { heads, bounds, points } = this;
    const start = this.boundsStart(node);
    for (let at = 0; at < 2 * points.axes; at++) bounds[start + at] = points.coordinate(rows[0], at >> 1);
    if (heads[node + NODE.axis] === NO_AXIS) {
      for (let at = 1; at < rows.length; at++) this.widen(node, rows[at]);
    } else {
      this.enclose(node, heads[node + NODE.left]);
      this.enclose(node, heads[node + NODE.right]);
    }
    return node;
  }

  private enclose(node: number, child: number): void {
    const { bounds } = this;
    const to = this.boundsStart(node);
    const from = this.boundsStart(child);
    for (let at = 0; at < 2 * this.points.axes; at += 2) {
      bounds[to + at] = Math.min(bounds[to + at], bounds[from + at]);
      bounds[to + at + 1] = Math.max(bounds[to + at + 1], bounds[from + at + 1]);
    }
  }

  private allocate(): number {
    const reused = this.free.pop();
    if (reused !== undefined) return reused;
    const end = (this.ranks.push('', '') / 2) << HEAD_BITS;
    this.heads = withRoom(this.heads, end);
    this.rankedSizes = withRoom(this.rankedSizes, end >> HEAD_BITS);
    this.leaves = withRoom(this.leaves, this.leafStart(end));
    this.bounds = withRoom(this.bounds, this.boundsStart(end));
    return end - (1 << HEAD_BITS);
  }
}
