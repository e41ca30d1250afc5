/*
 * Dominance search over k-d trees: it finds the boxes that contain a given box, equal it or lie inside it, while boxes
 * come and go. A range is stored as the point (~low, high), so a box contains another exactly when its point dominates
 * the other's, being at least as high on every axis. Ports 10 to 20 are (~10, 20), which dominates (~12, 15).
 *
 * Each item also has a rank, a string. A search for containing boxes takes only those that rank before the query.
 */
import { NO_NUMBERS } from './int-array.js';
import { KdForest, LEAF_CELLS, NO_AXIS, NODE } from './kd-forest.js';
import { PointStore, ROW } from './point-store.js';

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

/** The ranks of a node cost more to keep up to date than they save in a short search. */
const STEPS_BEFORE_RANKING = 100;

const stands = (own: number, wanted: number, relation: Query['relation']): boolean =>
  own === wanted || (own > wanted ? RELATION.holds : RELATION.inside) === relation;

/** Items are numbers. A search covers one tree. */
export class DominanceIndex {
  private readonly points: PointStore;
  private readonly forest: KdForest;
  /* Of the search under way: the signature bits that an item must have, and those that it must lack. */
  private needed = 0;
  private barred = 0;
  private heads = NO_NUMBERS;
  private ranksNodesFrom = 0;

  /** `fields` are the first axes of those fields whose low is never above their high. */
  constructor(axes: number, fields: readonly number[], rankOf: (item: number) => string) {
    this.points = new PointStore(axes, fields, rankOf);
    this.forest = new KdForest(this.points);
  }

  newTree(): number {
    return this.forest.newTree();
  }

  /** Returns the entry, by which it is removed. */
  add(tree: number, item: number, point: Int32Array): number {
    const entry = this.points.add(point, item);
    this.forest.add(tree, entry);
    return entry;
  }

  /** Returns the entry's tree if that has ended with it. */
  remove(entry: number): number | undefined {
    const wasLast = this.forest.remove(entry);
    this.points.remove(entry);
    return wasLast ? this.points.get(entry, ROW.tree) : undefined;
  }

  search(tree: number, query: Query): void {
    const signature = this.points.signatureOf(query.point);
    this.needed = query.relation === RELATION.holds ? 0 : signature;
    this.barred = query.relation === RELATION.inside ? 0 : ~signature;
    this.heads = this.forest.heads;
    this.ranksNodesFrom = query.steps - STEPS_BEFORE_RANKING;
    this.searchFrom(tree, query);
  }

  private searchFrom(start: number, query: Query): boolean {
    const { point, relation } = query;
    const { heads } = this;
    for (let node = start; !this.isRuledOut(node); ) {
      const axis = heads[node + NODE.axis];
      if (axis === NO_AXIS) return this.searchLeaf(node, query);
      if (--query.steps <= 0) return true;
      const isTie = axis === point.length;
      const isLow = isTie || point[axis] <= heads[node + NODE.split];
      const near = heads[node + (isLow ? NODE.left : NODE.right)];
      const far = heads[node + (isLow ? NODE.right : NODE.left)];
      const isFarPossible = isTie || relation === (isLow ? RELATION.holds : RELATION.inside);
      if (isFarPossible && this.mayHold(far, query, isTie ? 0 : axis ^ 1)) {
        if (this.mayHold(near, query, 0) && this.searchFrom(near, query)) return true;
        node = far;
      } else {
        node = near;
      }
    }
    return false;
  }

  private searchLeaf(leaf: number, query: Query): boolean {
    const { point, relation } = query;
    const { heads, needed, barred, forest } = this;
    const { leaves } = forest;
    const axis = heads[leaf + NODE.split];
    const count = heads[leaf + NODE.left];
    for (let at = forest.leafStart(leaf), left = count; left > 0; at += LEAF_CELLS, left--) {
      if (((leaves[at + 1] & barred) | (~leaves[at + 1] & needed)) !== 0) continue;
      if (!stands(leaves[at + 2], point[axis], relation) || !stands(leaves[at + 3], point[axis + 1], relation))
        continue;
      if (this.fits(leaves[at], query) && query.visit(this.points.get(leaves[at], ROW.item))) return true;
      if (query.steps <= 0) return true;
    }
    query.steps -= count;
    return query.steps <= 0;
  }

  private isRuledOut(node: number): boolean {
    const { heads } = this;
    return ((heads[node + NODE.allBits] & this.barred) | (~heads[node + NODE.anyBits] & this.needed)) !== 0;
  }

  /** Whether the node's bounds leave room for what is sought. `likeliest` is the axis to try first. */
  private mayHold(node: number, query: Query, likeliest: number): boolean {
    const { point, relation } = query;
    if (this.isRuledOut(node)) return false;
    const { forest } = this;
    const { bounds } = forest;
    const start = forest.boundsStart(node);
    if (!reaches(bounds, start + 2 * likeliest, point[likeliest], relation)) return false;
    for (let axis = point.length - 1; axis >= 0; axis--)
      if (!reaches(bounds, start + 2 * axis, point[axis], relation)) return false;
    if (relation === RELATION.same || query.steps > this.ranksNodesFrom) return true;
    return relation === RELATION.holds ? forest.firstRank(node) < query.rank : forest.lastRank(node) > query.rank;
  }

  private fits(row: number, query: Query): boolean {
    const { point, relation } = query;
    const { cells, width } = this.points;
    for (let axis = point.length - 1; axis >= 0; axis--)
      if (!stands(cells[row * width + axis], point[axis], relation)) return false;
    if (relation === RELATION.same) return true;
    const rank = this.points.rank(row);
    return relation === RELATION.holds ? rank < query.rank : rank > query.rank;
  }
}

/** Whether something between the bounds at `at` may be as high, or as low, as the query needs. */
function reaches(bounds: Int32Array, at: number, wanted: number, relation: Query['relation']): boolean {
  return (
    (relation === RELATION.inside || bounds[at + 1] >= wanted) && (relation === RELATION.holds || bounds[at] <= wanted)
  );
}
