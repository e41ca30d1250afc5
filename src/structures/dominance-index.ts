import { mixHash } from './hash.js';
import { NO_NUMBERS, withRoom } from './int-array.js';

/*
 * A box is a point with two coordinates for each field, (~low, high), so one box holds another exactly when its
 * point is nowhere lower. Items are known by number.
 */

const LEAF_SIZE = 16;
const SAMPLE_SIZE = 32;
/** A branch with this share on one side is rebuilt, once it has doubled. Items often arrive sorted. */
const LOPSIDED = 0.8;
const CELLS = 4;
const NO_AXIS = -1;

/** A leaf has items; a branch has an axis and two children. */
class Node {
  /** Four numbers an item: itself, its sketch, and its coordinates in the field that the parent splits on. These rule most out. */
  cells: number[] = [];
  axis = NO_AXIS;
  split = 0;
  left: Node = this;
  right: Node = this;
  /** How many items were ever put here. */
  size = 0;
  /** The size from which it is worth looking at the node's shape again. */
  reviewAt = LEAF_SIZE + 1;
  /** The lowest and the highest coordinate on each axis in turn. The root has none. */
  bounds: Int32Array | undefined = undefined;
  /** The bits that all sketches below have, and those that any has. */
  allBits = -1;
  anyBits = 0;
  firstRank = '';
  lastRank = '';

  constructor(readonly parent: Node | undefined) {}
}

/** The items that are searched together. */
export class DominanceTree {
  size = 0;
  readonly root = new Node(undefined);
}

/** What a search wants of the items' boxes: to hold a given one, to be the same, or to lie in it. */
export const RELATION = { holds: 1, same: 0, inside: -1 } as const;

export interface Query {
  readonly point: Int32Array;
  readonly relation: (typeof RELATION)[keyof typeof RELATION];
  /** Items that hold the box must rank before this, and those inside it after. */
  readonly rank: string;
  /** Counts down for each node and item looked at; the search gives up at zero. */
  steps: number;
  /** Returns true to end the search. */
  visit(item: number): boolean;
}

/** K-d trees over one store of ranked points. */
export class DominanceIndex {
  private points = NO_NUMBERS;
  private readonly ranks: string[] = [];
  private readonly leaves: (Node | undefined)[] = [];
  private spareBounds = NO_NUMBERS;

  private sketch = 0;

  /** `fields` are the first axes of those fields whose low is never above their high. */
  constructor(
    private readonly axes: number,
    private readonly fields: readonly number[],
  ) {}

  add(tree: DominanceTree, item: number, point: Int32Array, rank: string): void {
    const { axes, ranks, leaves } = this;
    this.points = withRoom(this.points, (item + 1) * axes);
    this.points.set(point, item * axes);
    while (ranks.length <= item) {
      ranks.push('');
      leaves.push(undefined);
    }
    ranks[item] = rank;
    tree.size++;
    const sketch = this.sketchOf(point, 0);
    let node = tree.root;
    let due: Node | undefined;
    for (; ; node = point[node.axis] <= node.split ? node.left : node.right) {
      node.allBits &= sketch;
      node.anyBits |= sketch;
      if (++node.size >= node.reviewAt && !due && isMisshapen(node)) due = node;
      if (node.axis === NO_AXIS) break;
    }
    this.put(node, item);
    while (node.parent && this.widen(node, item)) node = node.parent;
    if (due) this.build(due, itemsOf(due, []));
  }

  remove(tree: DominanceTree, item: number): void {
    const cells = this.leaves[item]?.cells ?? [];
    let at = 0;
    while (at < cells.length && cells[at] !== item) at += CELLS;
    for (; at + CELLS < cells.length; at++) cells[at] = cells[at + CELLS];
    for (let left = CELLS; left > 0; left--) cells.pop();
    this.leaves[item] = undefined;
    this.ranks[item] = '';
    // Bounds do not shrink by themselves.
    if (3 * --tree.size < tree.root.size) this.build(tree.root, itemsOf(tree.root, []));
  }

  search(tree: DominanceTree, query: Query): void {
    this.sketch = this.sketchOf(query.point, 0);
    this.searchFrom(tree.root, query);
  }

  /** Two bits for each field that has a single value. A box has no bit that one inside it lacks. */
  private sketchOf(points: Int32Array, start: number): number {
    const { fields } = this;
    let sketch = 0;
    for (let at = 0; at < fields.length; at++) {
      const high = points[start + fields[at] + 1];
      if (~points[start + fields[at]] !== high) continue;
      const hash = mixHash(mixHash(at, high), 0);
      sketch |= (1 << hash) | (1 << (hash >>> 5));
    }
    return sketch;
  }

  private searchFrom(start: Node, query: Query): boolean {
    const { point, relation } = query;
    const { sketch } = this;
    let node = start;
    while (node.axis !== NO_AXIS) {
      if (--query.steps <= 0) return true;
      if (isRuledOut(node, sketch, relation)) return false;
      const { left, right, axis } = node;
      const isLow = point[axis] <= node.split;
      const near = isLow ? left : right;
      const far = isLow ? right : left;
      const isFarPossible =
        relation === (isLow ? RELATION.holds : RELATION.inside) &&
        !isRuledOut(far, sketch, relation) &&
        reaches(far, query, axis ^ 1);
      if (isFarPossible && this.mayHold(far, query)) {
        if (!isRuledOut(near, sketch, relation) && this.mayHold(near, query) && this.searchFrom(near, query))
          return true;
        node = far;
      } else {
        node = near;
      }
    }
    if (isRuledOut(node, sketch, relation)) return false;
    const { cells } = node;
    const axis = fieldAxisOf(node);
    const compared = relation === RELATION.same ? -1 : relation === RELATION.holds ? ~sketch : sketch;
    for (let at = 0; at < cells.length; at += CELLS) {
      if (--query.steps <= 0) return true;
      if ((cells[at + 1] ^ sketch) & compared) continue;
      if (!stands(cells[at + 2], point[axis], relation) || !stands(cells[at + 3], point[axis + 1], relation)) continue;
      if (this.fits(cells[at], query) && query.visit(cells[at])) return true;
    }
    return false;
  }

  private mayHold(node: Node, query: Query): boolean {
    for (let axis = 0; axis < this.axes; axis++) if (!reaches(node, query, axis)) return false;
    return query.relation === RELATION.holds ? node.firstRank < query.rank : node.lastRank > query.rank;
  }

  private put(leaf: Node, item: number): void {
    const at = item * this.axes + fieldAxisOf(leaf);
    const sketch = this.sketchOf(this.points, item * this.axes);
    leaf.allBits &= sketch;
    leaf.anyBits |= sketch;
    leaf.cells.push(item, sketch, this.points[at], this.points[at + 1]);
    this.leaves[item] = leaf;
  }

  private fits(item: number, { point, relation, rank }: Query): boolean {
    const { points, axes } = this;
    for (let axis = axes - 1; axis >= 0; axis--)
      if (!stands(points[item * axes + axis], point[axis], relation)) return false;
    if (relation === RELATION.same) return true;
    return relation === RELATION.holds ? this.ranks[item] < rank : this.ranks[item] > rank;
  }

  /** Returns whether the bounds changed. */
  private widen(node: Node, item: number): boolean {
    const { points, axes } = this;
    const rank = this.ranks[item];
    const isFirst = node.bounds === undefined;
    node.bounds ??= this.newBounds();
    const { bounds } = node;
    let changed = isFirst;
    for (let axis = 0; axis < axes; axis++) {
      const value = points[item * axes + axis];
      if (isFirst || value < bounds[2 * axis]) {
        bounds[2 * axis] = value;
        changed = true;
      }
      if (isFirst || value > bounds[2 * axis + 1]) {
        bounds[2 * axis + 1] = value;
        changed = true;
      }
    }
    if (isFirst || rank < node.firstRank) {
      node.firstRank = rank;
      changed = true;
    }
    if (isFirst || rank > node.lastRank) {
      node.lastRank = rank;
      changed = true;
    }
    return changed;
  }

  /** Cut from a larger array, since each typed array of its own is a call to the allocator. */
  private newBounds(): Int32Array {
    const length = 2 * this.axes;
    if (this.spareBounds.length < length) this.spareBounds = new Int32Array(16 * length);
    const bounds = this.spareBounds.subarray(0, length);
    this.spareBounds = this.spareBounds.subarray(length);
    return bounds;
  }

  private build(node: Node, items: number[]): void {
    node.size = items.length;
    node.reviewAt = Math.max(LEAF_SIZE + 1, 2 * items.length);
    node.axis = NO_AXIS;
    node.left = node.right = node;
    if (items.length > LEAF_SIZE) this.chooseSplit(node, items);
    node.cells = [];
    if (node.axis === NO_AXIS) {
      for (const item of items) this.put(node, item);
      return;
    }
    const { points, axes } = this;
    const [low, high]: number[][] = [[], []];
    for (const item of items) (points[item * axes + node.axis] <= node.split ? low : high).push(item);
    node.left = this.child(node, low);
    node.right = this.child(node, high);
    node.allBits = node.left.allBits & node.right.allBits;
    node.anyBits = node.left.anyBits | node.right.anyBits;
  }

  private child(parent: Node, items: number[]): Node {
    const node = new Node(parent);
    this.build(node, items);
    if (node.axis === NO_AXIS) for (const item of items) this.widen(node, item);
    else this.joinBounds(node);
    return node;
  }

  private joinBounds(node: Node): void {
    const { left, right } = node;
    const [a = NO_NUMBERS, b = NO_NUMBERS] = [left.bounds, right.bounds];
    node.bounds = this.newBounds();
    for (let at = 0; at < a.length; at++) node.bounds[at] = at & 1 ? Math.max(a[at], b[at]) : Math.min(a[at], b[at]);
    node.firstRank = (left.firstRank < right.firstRank ? left : right).firstRank;
    node.lastRank = (left.lastRank > right.lastRank ? left : right).lastRank;
  }

  /** Splits at an axis's mean. Best is an even split of a field whose ranges are short, so that few cross it. */
  private chooseSplit(node: Node, items: readonly number[]): void {
    const { points, axes } = this;
    const stride = Math.ceil(items.length / SAMPLE_SIZE);
    const sampled = Math.ceil(items.length / stride);
    let bestScore = 0;
    for (let turn = 0; turn < axes; turn++) {
      // Ties go round, so that both ends of long ranges get their splits.
      const axis = (turn + 1 + (node.parent?.axis ?? 0)) % axes;
      if (node.bounds && node.bounds[2 * axis] === node.bounds[2 * axis + 1]) continue;
      let sum = 0;
      for (let at = 0; at < items.length; at += stride) sum += points[items[at] * axes + axis];
      const split = Math.floor(sum / sampled) | 0;
      let above = 0;
      let crossing = 0;
      for (let at = 0; at < items.length; at += stride) {
        const base = items[at] * axes;
        if (points[base + axis] <= split) continue;
        above++;
        if (~points[base + (axis ^ 1)] <= split) crossing++;
      }
      if (above === 0) continue;
      const evenness = Math.min(above, sampled - above, sampled / 4);
      const score = evenness * (3 - (2 * crossing) / above);
      if (score <= bestScore) continue;
      bestScore = score;
      node.axis = axis;
      node.split = split;
    }
  }
}

function isRuledOut({ allBits, anyBits }: Node, sketch: number, relation: Query['relation']): boolean {
  return (
    (relation !== RELATION.inside && (allBits & ~sketch) !== 0) ||
    (relation !== RELATION.holds && (sketch & ~anyBits) !== 0)
  );
}

/** Whether some item below the node may be as high, or as low, on this axis as the query needs. */
function reaches({ bounds = NO_NUMBERS }: Node, { point, relation }: Query, axis: number): boolean {
  return relation === RELATION.holds ? bounds[2 * axis + 1] >= point[axis] : bounds[2 * axis] <= point[axis];
}

const fieldAxisOf = ({ parent }: Node): number => (parent ? parent.axis & ~1 : 0);

const stands = (own: number, wanted: number, relation: Query['relation']): boolean =>
  own === wanted || (own > wanted ? RELATION.holds : RELATION.inside) === relation;

function isMisshapen(node: Node): boolean {
  if (node.axis === NO_AXIS || Math.max(node.left.size, node.right.size) > LOPSIDED * node.size) return true;
  node.reviewAt = node.size + (node.size >> 2);
  return false;
}

function itemsOf(node: Node, into: number[]): number[] {
  if (node.axis !== NO_AXIS) return itemsOf(node.right, itemsOf(node.left, into));
  for (let at = 0; at < node.cells.length; at += CELLS) into.push(node.cells[at]);
  return into;
}
