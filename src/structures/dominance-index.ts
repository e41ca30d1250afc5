/** One rule's box holds another's exactly when its point is nowhere lower. */
export interface Located {
  readonly point: readonly number[];
}

export interface Ranked extends Located {
  readonly rank: string;
  removed: boolean;
}

/** Bounds on the items wanted; each is optional. Ranks are compared strictly. */
export interface Query {
  readonly atLeast?: readonly number[];
  readonly atMost?: readonly number[];
  readonly before?: string;
  readonly after?: string;
  /** Counts down for each node and item looked at; the search gives up at zero. */
  steps: number;
}

class Branch<T extends Ranked> {
  readonly lowest: number[];
  readonly highest: number[];
  firstRank: string;
  lastRank: string;
  size = 0;
  axis = 0;
  split = 0;
  left: Node<T> = [];
  right: Node<T> = [];

  constructor({ point, rank }: T) {
    this.lowest = [...point];
    this.highest = [...point];
    this.firstRank = rank;
    this.lastRank = rank;
  }

  include(
    lowest: readonly number[],
    highest: readonly number[],
    firstRank: string,
    lastRank: string,
    size: number,
  ): void {
    for (let axis = 0; axis < lowest.length; axis++) {
      if (lowest[axis] < this.lowest[axis]) this.lowest[axis] = lowest[axis];
      if (highest[axis] > this.highest[axis]) this.highest[axis] = highest[axis];
    }
    if (firstRank < this.firstRank) this.firstRank = firstRank;
    if (lastRank > this.lastRank) this.lastRank = lastRank;
    this.size += size;
  }

  includeNode(node: Node<T>): void {
    if (node instanceof Branch) this.include(node.lowest, node.highest, node.firstRank, node.lastRank, node.size);
    else for (const { point, rank } of node) this.include(point, point, rank, rank, 1);
  }
}

type Node<T extends Ranked> = Branch<T> | T[];

const LEAF_SIZE = 8;
const SAMPLE_SIZE = 16;

const sizeOf = <T extends Ranked>(node: Node<T>): number => (node instanceof Branch ? node.size : node.length);

function dominates(high: readonly number[], low: readonly number[], axes: readonly number[]): boolean {
  for (let at = 0; at < axes.length; at++) if (high[axes[at]] < low[axes[at]]) return false;
  return true;
}

/** The axis along which a sample of the items differs most often; `poor` ones count half. Ties go round with the depth. */
export function bestAxis(items: readonly Located[], depth: number, poor: readonly number[] = []): number {
  const axes = items[0].point.length;
  const stride = Math.ceil(items.length / SAMPLE_SIZE);
  let [best, bestDistinct] = [0, 0];
  for (let turn = 0; turn < axes; turn++) {
    const axis = (turn + 5 * depth) % axes;
    const seen: number[] = [];
    for (let at = 0; at < items.length; at += stride)
      if (!seen.includes(items[at].point[axis])) seen.push(items[at].point[axis]);
    const distinct = poor.includes(axis) ? (seen.length + 1) / 2 : seen.length;
    if (distinct > bestDistinct) [best, bestDistinct] = [axis, distinct];
  }
  return best;
}

function build<T extends Ranked>(items: T[], depth: number, poor: readonly number[]): Node<T> {
  if (items.length <= LEAF_SIZE) return items;
  const branch = new Branch(items[0]);
  const axis = bestAxis(items, depth, poor);
  const middle = items.length >> 1;
  items.sort((a, b) => a.point[axis] - b.point[axis]);
  branch.axis = axis;
  branch.split = items[middle].point[axis];
  branch.left = build(items.slice(0, middle), depth + 1, poor);
  branch.right = build(items.slice(middle), depth + 1, poor);
  branch.includeNode(branch.left);
  branch.includeNode(branch.right);
  return branch;
}

function collect<T extends Ranked>(node: Node<T>, into: T[]): T[] {
  if (node instanceof Branch) return collect(node.right, collect(node.left, into));
  for (const item of node) if (!item.removed) into.push(item);
  return into;
}

function insert<T extends Ranked>(node: Node<T>, item: T, depth: number, poor: readonly number[]): Node<T> {
  if (!(node instanceof Branch)) return node.push(item) > 2 * LEAF_SIZE ? build(collect(node, []), depth, poor) : node;
  const goesLeft = item.point[node.axis] < node.split;
  // Rules often arrive sorted. Rebuilding a lopsided subtree keeps the depth logarithmic.
  if (sizeOf(goesLeft ? node.left : node.right) > 0.85 * node.size + 2 * LEAF_SIZE)
    return build(collect(node, [item]), depth, poor);
  node.include(item.point, item.point, item.rank, item.rank, 1);
  if (goesLeft) node.left = insert(node.left, item, depth + 1, poor);
  else node.right = insert(node.right, item, depth + 1, poor);
  return node;
}

function mayHold(
  query: Query,
  axes: readonly number[],
  lowest: readonly number[],
  highest: readonly number[],
): boolean {
  query.steps--;
  return (
    (query.atLeast === undefined || dominates(highest, query.atLeast, axes)) &&
    (query.atMost === undefined || dominates(query.atMost, lowest, axes))
  );
}

function mayRank({ before, after }: Query, firstRank: string, lastRank: string): boolean {
  return (before === undefined || firstRank < before) && (after === undefined || lastRank > after);
}

function search<T extends Ranked>(
  node: Node<T>,
  query: Query,
  axes: readonly number[],
  visit: (item: T) => boolean,
): boolean {
  if (query.steps <= 0) return true;
  if (node instanceof Branch) {
    if (!mayHold(query, axes, node.lowest, node.highest) || !mayRank(query, node.firstRank, node.lastRank))
      return false;
    // The split rules one side out without a look at it.
    const { atLeast, atMost } = query;
    if ((atLeast === undefined || atLeast[node.axis] <= node.split) && search(node.left, query, axes, visit))
      return true;
    return (atMost === undefined || atMost[node.axis] >= node.split) && search(node.right, query, axes, visit);
  }
  for (const item of node) {
    if (
      mayHold(query, axes, item.point, item.point) &&
      !item.removed &&
      mayRank(query, item.rank, item.rank) &&
      visit(item)
    )
      return true;
  }
  return false;
}

/** A k-d tree that finds the rules whose bounding box holds, or lies in, a given box. */
export class DominanceIndex<T extends Ranked> {
  size: number;
  private root: Node<T>;
  private removals = 0;
  /** Rules differ in few fields. On all other axes every point is like the first, so one test settles those. */
  private readonly sample: readonly number[];
  private varying: readonly number[] = [];
  private constant: readonly number[];

  /** There must be at least one item. The tree prefers other axes to `poorAxes` for its splits. */
  constructor(
    items: T[],
    private readonly poorAxes: readonly number[] = [],
  ) {
    this.size = items.length;
    this.sample = items[0].point;
    this.constant = axesOf(this.sample.length);
    for (const item of items) this.noteVariation(item);
    this.root = build(items, 0, poorAxes);
  }

  add(item: T): void {
    this.noteVariation(item);
    this.root = insert(this.root, item, 0, this.poorAxes);
    this.size++;
  }

  remove(item: T): void {
    item.removed = true;
    if (++this.removals <= --this.size) return;
    this.root = build(collect(this.root, []), 0, this.poorAxes);
    this.removals = 0;
  }

  /** Calls `visit` for each item within the query's bounds, until it returns true. */
  search(query: Query, visit: (item: T) => boolean): void {
    if (mayHold(query, this.constant, this.sample, this.sample)) search(this.root, query, this.varying, visit);
  }

  private noteVariation({ point }: T): void {
    const differs = (axis: number): boolean => point[axis] !== this.sample[axis];
    if (!this.constant.some(differs)) return;
    this.varying = this.varying.concat(this.constant.filter(differs));
    this.constant = this.constant.filter((axis) => !differs(axis));
  }
}

const allAxes: (readonly number[])[] = [];

function axesOf(dimensions: number): readonly number[] {
  allAxes[dimensions] ??= Array.from({ length: dimensions }, (_, axis) => axis);
  return allAxes[dimensions];
}
