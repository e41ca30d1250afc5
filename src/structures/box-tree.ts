/*
 * A static R-tree (a bounding volume hierarchy): it finds the boxes that contain a point, among boxes that never change.
 * A range is stored as (~low, high), so only upper bounds are compared. The ports 10 to 20 are the box (~10, 20), and
 * port 15 is the query (~15, 15). The box is found because it is at least as high on both axes.
 *
 * The whole tree is one array with siblings side by side, so that a search touches little memory.
 */

/** The highest coordinate: all are 32-bit integers. */
export const TOP = 0x7fffffff;

/** A node starts with where its children start and end; a leaf with its box's number, and 0. */
const HEAD = 2;
/** A node's boxes are halved this often among its children. */
const HALVINGS = 3;

const SAMPLE_SIZE = 16;

interface Numbered {
  readonly point: readonly number[];
  readonly number: number;
}

/** The axis along which a sample of the boxes differs most often. Ties are broken by the depth, so that axes take turns. */
function bestAxis(boxes: readonly Numbered[], depth: number): number {
  const axes = boxes[0].point.length;
  const stride = Math.ceil(boxes.length / SAMPLE_SIZE);
  let [best, bestDistinct] = [0, 0];
  for (let turn = 0; turn < axes; turn++) {
    const axis = (turn + 5 * depth) % axes;
    const seen: number[] = [];
    for (let at = 0; at < boxes.length; at += stride)
      if (!seen.includes(boxes[at].point[axis])) seen.push(boxes[at].point[axis]);
    if (seen.length > bestDistinct) [best, bestDistinct] = [axis, seen.length];
  }
  return best;
}

function split(boxes: Numbered[], halvings: number, depth: number): Numbered[][] {
  if (boxes.length <= 1 << halvings) return boxes.map((box) => [box]);
  if (halvings === 0) return [boxes];
  const axis = bestAxis(boxes, depth);
  boxes.sort((a, b) => a.point[axis] - b.point[axis]);
  const halves = [boxes.slice(0, boxes.length >> 1), boxes.slice(boxes.length >> 1)];
  return boxes.length <= 2 << HALVINGS ? halves : halves.flatMap((half) => split(half, halvings - 1, depth + 1));
}

export class BoxTree {
  /** The axes on which the boxes differ. */
  private readonly axes: readonly number[];
  /** The axes on which they all have the same bound, which is tested once. */
  private readonly commonAxes: readonly number[];
  private readonly sample: readonly number[];
  private readonly cells: Int32Array;
  private readonly wanted: Int32Array;
  private readonly rootEnd: number;
  private used = 0;

  constructor(boxes: readonly (readonly number[])[]) {
    const sample = boxes[0] ?? [];
    const differs = (axis: number): boolean => boxes.some((box) => box[axis] !== sample[axis]);
    this.sample = sample;
    this.axes = [...sample.keys()].filter(differs);
    this.commonAxes = [...sample.keys()].filter((axis) => sample[axis] !== TOP && !this.axes.includes(axis));
    this.cells = new Int32Array(2 * boxes.length * (HEAD + this.axes.length));
    this.wanted = new Int32Array(this.axes.length);
    this.rootEnd = this.addSiblings(
      boxes.map((point, number) => ({ point, number })),
      0,
    );
  }

  /** Visits the number of each box that is nowhere below `atLeast`. */
  search(atLeast: Int32Array, visit: (box: number) => void): void {
    const { axes, commonAxes, sample, wanted } = this;
    for (let at = 0; at < commonAxes.length; at++) if (sample[commonAxes[at]] < atLeast[commonAxes[at]]) return;
    for (let at = 0; at < axes.length; at++) wanted[at] = atLeast[axes[at]];
    this.searchSiblings(0, this.rootEnd, visit);
  }

  private searchSiblings(start: number, end: number, visit: (box: number) => void): void {
    const { cells, wanted } = this;
    const count = wanted.length;
    for (let node = start; node < end; node += HEAD + count) {
      let axis = 0;
      while (axis < count && cells[node + HEAD + axis] >= wanted[axis]) axis++;
      if (axis < count) continue;
      if (cells[node + 1] === 0) visit(cells[node]);
      else this.searchSiblings(cells[node], cells[node + 1], visit);
    }
  }

  /** Shares the boxes out among new nodes, and returns where those end. */
  private addSiblings(boxes: Numbered[], depth: number): number {
    const { axes, cells } = this;
    const groups = split(boxes, HALVINGS, depth);
    let node = this.used;
    this.used += groups.length * (HEAD + axes.length);
    for (const group of groups) {
      for (const [at, axis] of axes.entries())
        cells[node + HEAD + at] = group.reduce((most, { point }) => Math.max(most, point[axis]), ~TOP);
      cells[node] = group.length === 1 ? group[0].number : this.used;
      if (group.length > 1) cells[node + 1] = this.addSiblings(group, depth + HALVINGS);
      node += HEAD + axes.length;
    }
    return node;
  }
}
