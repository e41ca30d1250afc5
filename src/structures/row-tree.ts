/*
 * A B+ tree of rows of 32-bit integers, in typed arrays, sorted by their leading `keyWidth` columns. With the keys 10, 20
 * and 30, `findAtMost(25)` finds 20, and a `scan` from 15 to 30 visits 20 and 30. A full routing table takes a few dozen
 * bytes a route, and gives the garbage collector nothing to do.
 *
 * Each row has a tag, and each branch knows the tag that all rows below it share, if they do. So a scan for "any tag but
 * 7" skips whole subtrees.
 */
import { NO_NUMBERS } from './int-array.js';

const ROWS = 32;
/** Nodes live in pages, so that growing copies nothing. The first page starts small, for the many tiny tables. */
const PAGE_BITS = 8;
const IN_PAGE = (1 << PAGE_BITS) - 1;
/** A branch's row has the lowest key that its child may hold, then these. */
const CHILD = 0;
const TAG = 1;
const LOWEST = 1 << 31;
const HIGHEST = ~LOWEST;

/** The tag of rows that differ in theirs. No row may have it for its own. */
export const MIXED = -1;

export interface Tagger {
  tagOf(cells: Int32Array, at: number): number;
}

/** A row where it lies. It is valid until the tree changes. */
export class RowCursor {
  cells = NO_NUMBERS;
  at = 0;
}

export class RowTree {
  size = 0;
  /** Where the last search ended. */
  readonly found = new RowCursor();
  /** A node is its number of rows, then the rows. */
  private readonly pages: Int32Array[] = [];
  private readonly nodeCells: number;
  private nodes = 0;
  private readonly free: number[] = [];
  private root: number;
  private height = 0;
  /** By level above the leaves: the node and the row of the last descent. */
  private readonly trail = new Int32Array(32);
  /** A row with this tag, whose first number lies strictly between these, has the same trail above the leaves. */
  private readonly shortcut = { tag: 0, low: 0, high: 0 };

  /** A row has at least two columns after its key. */
  constructor(
    private readonly keyWidth: number,
    private readonly width: number,
    private readonly tagger: Tagger,
  ) {
    this.nodeCells = 1 + ROWS * width;
    this.root = this.allocate();
  }

  /** Adds the row that starts at `from`, or replaces the one with its key. */
  set(row: Int32Array, from: number): void {
    const { trail, keyWidth, width, shortcut } = this;
    const tag = this.tagger.tagOf(row, from);
    const lead = row[from];
    const isNear = lead > shortcut.low && lead < shortcut.high && (tag === shortcut.tag || shortcut.tag === MIXED);
    if (!isNear) this.descend(row, from, tag);
    const cells = this.pageOf(trail[0]);
    const start = this.startOf(trail[0]);
    if (isNear) trail[1] = this.lastAtMost(cells, start, row, from, trail[1] + 1);
    const at = start + trail[1] * width;
    if (trail[1] >= 0 && this.compare(cells, at, row, from) === 0) {
      for (let column = keyWidth; column < width; column++) cells[at + column] = row[from + column];
      return;
    }
    this.size++;
    if (cells[start - 1] < ROWS) this.putIn(cells, start, trail[1] + 1, row, from);
    else this.insert(0, trail[1] + 1, row, from);
  }

  delete(key: Int32Array, from: number): void {
    const { trail, width } = this;
    this.descend(key, from, undefined);
    if (trail[1] < 0 || this.compare(this.pageOf(trail[0]), this.startOf(trail[0]) + trail[1] * width, key, from) !== 0)
      return;
    this.size--;
    for (let level = 0; level <= this.height; level++) {
      const node = trail[2 * level];
      const cells = this.pageOf(node);
      const start = this.startOf(node);
      const at = start + trail[2 * level + 1] * width;
      cells.copyWithin(at, at + width, start + cells[start - 1] * width);
      if (--cells[start - 1] > 0) return;
      if (node === this.root) this.height = 0;
      else this.free.push(node);
    }
  }

  /** Moves `found` to the last row whose key is at most `key`, and returns whether there is one. */
  findAtMost(key: Int32Array): boolean {
    const { trail, found, width, keyWidth } = this;
    this.descend(key, 0, undefined);
    let level = 0;
    let row = trail[1];
    // A leaf may have lost the rows that led here; then the row is the last one of the subtree before.
    while (row < 0) {
      if (++level > this.height) return false;
      row = trail[2 * level + 1] - 1;
    }
    for (let node = trail[2 * level]; ; level--) {
      found.cells = this.pageOf(node);
      found.at = this.startOf(node) + row * width;
      if (level === 0) return true;
      node = found.cells[found.at + keyWidth + CHILD];
      row = this.pageOf(node)[this.startOf(node) - 1] - 1;
    }
  }

  /** Visits the rows with keys from `low` to `high` in order, except those tagged `skipped`, until `visit` returns true. */
  scan(low: Int32Array, high: Int32Array, skipped: number | undefined, visit: (row: RowCursor) => boolean): boolean {
    this.shortcut.high = LOWEST;
    return this.scanNode(this.root, this.height, low, high, skipped, visit);
  }

  private scanNode(
    node: number,
    level: number,
    low: Int32Array,
    high: Int32Array,
    skipped: number | undefined,
    visit: (row: RowCursor) => boolean,
  ): boolean {
    const { keyWidth, width, found } = this;
    const cells = this.pageOf(node);
    const start = this.startOf(node);
    const first = Math.max(0, this.lastAtMost(cells, start, low, 0, 0));
    for (let row = first, at = start + first * width; row < cells[start - 1]; row++, at += width) {
      if ((level === 0 || row > 0) && this.compare(cells, at, high, 0) > 0) break;
      if (level === 0) {
        if (this.compare(cells, at, low, 0) < 0 || this.tagger.tagOf(cells, at) === skipped) continue;
        found.cells = cells;
        found.at = at;
        if (visit(found)) return true;
      } else if (cells[at + keyWidth + TAG] !== skipped) {
        const child = cells[at + keyWidth + CHILD];
        if (this.scanNode(child, level - 1, low, high, skipped, visit)) return true;
        // Removing a row leaves its branches mixed.
        cells[at + keyWidth + TAG] = this.sharedTag(child, level - 1);
      }
    }
    return false;
  }

  /** Fills `trail`. A `tag` is that of a row about to be added. */
  private descend(key: Int32Array, from: number, tag: number | undefined): void {
    const { trail, keyWidth, width, shortcut } = this;
    shortcut.low = key[from];
    shortcut.high = tag === undefined ? LOWEST : HIGHEST;
    shortcut.tag = MIXED;
    for (let level = this.height, node = this.root; ; level--) {
      const cells = this.pageOf(node);
      const start = this.startOf(node);
      const row = this.lastAtMost(cells, start, key, from, trail[2 * level] === node ? trail[2 * level + 1] : 0);
      trail[2 * level] = node;
      trail[2 * level + 1] = level > 0 && row < 0 ? 0 : row;
      if (level === 0) return;
      const at = start + trail[2 * level + 1] * width;
      if (tag !== undefined) {
        if (row < 0) for (let column = 0; column < keyWidth; column++) cells[at + column] = key[from + column];
        if (cells[at + keyWidth + TAG] !== tag) cells[at + keyWidth + TAG] = MIXED;
        else shortcut.tag = tag;
        if (trail[2 * level + 1] + 1 < cells[start - 1]) shortcut.high = Math.min(shortcut.high, cells[at + width]);
      }
      node = cells[at + keyWidth + CHILD];
    }
  }

  /** -1 if every row is above the key. `guess` is tried first: keys often come in order. */
  private lastAtMost(cells: Int32Array, start: number, key: Int32Array, from: number, guess: number): number {
    const { width } = this;
    const lead = key[from];
    const size = cells[start - 1];
    let below = guess > 0 && guess < size && cells[start + guess * width] < lead ? guess + 1 : 0;
    while (below < size && cells[start + below * width] < lead) below++;
    while (
      below < size &&
      cells[start + below * width] === lead &&
      this.compare(cells, start + below * width, key, from) <= 0
    )
      below++;
    return below - 1;
  }

  private compare(cells: Int32Array, at: number, key: Int32Array, from: number): number {
    for (let column = 0; column < this.keyWidth; column++)
      if (cells[at + column] !== key[from + column]) return cells[at + column] < key[from + column] ? -1 : 1;
    return 0;
  }

  private insert(level: number, place: number, row: Int32Array, from: number): void {
    const node = this.trail[2 * level];
    if (this.pageOf(node)[this.startOf(node) - 1] < ROWS) {
      this.put(node, place, row, from);
      return;
    }
    this.shortcut.high = LOWEST;
    // Rows that arrive in order leave full nodes behind.
    const kept = place === ROWS ? ROWS - 2 : ROWS / 2;
    const sibling = this.allocate();
    const cells = this.pageOf(node);
    const start = this.startOf(node);
    for (let moved = kept; moved < ROWS; moved++) this.put(sibling, moved - kept, cells, start + moved * this.width);
    cells[start - 1] = kept;
    if (place <= kept) this.put(node, place, row, from);
    else this.put(sibling, place - kept, row, from);
    if (level === this.height) {
      this.root = this.allocate();
      this.put(this.root, 0, this.branchRow(node, level), 0);
      this.trail.set([this.root, 0], 2 * ++this.height);
    }
    this.insert(level + 1, this.trail[2 * level + 3] + 1, this.branchRow(sibling, level), 0);
  }

  private put(node: number, place: number, row: Int32Array, from: number): void {
    this.putIn(this.pageOf(node), this.startOf(node), place, row, from);
  }

  private putIn(cells: Int32Array, start: number, place: number, row: Int32Array, from: number): void {
    const { width } = this;
    const at = start + place * width;
    const end = start + cells[start - 1]++ * width;
    if (end - at > 4 * width) cells.copyWithin(at + width, at, end);
    else for (let cell = end - 1; cell >= at; cell--) cells[cell + width] = cells[cell];
    for (let column = 0; column < width; column++) cells[at + column] = row[from + column];
  }

  private branchRow(child: number, level: number): Int32Array {
    const row = new Int32Array(this.width);
    for (let column = 0; column < this.keyWidth; column++)
      row[column] = this.pageOf(child)[this.startOf(child) + column];
    row[this.keyWidth + CHILD] = child;
    row[this.keyWidth + TAG] = this.sharedTag(child, level);
    return row;
  }

  private sharedTag(node: number, level: number): number {
    const { width } = this;
    const cells = this.pageOf(node);
    const start = this.startOf(node);
    let shared = MIXED;
    for (let at = start; at < start + cells[start - 1] * width; at += width) {
      const tag = level === 0 ? this.tagger.tagOf(cells, at) : cells[at + this.keyWidth + TAG];
      if (at > start && tag !== shared) return MIXED;
      shared = tag;
    }
    return shared;
  }

  private pageOf(node: number): Int32Array {
    return this.pages[node >> PAGE_BITS];
  }

  /** Where the node's first row is in its page. */
  private startOf(node: number): number {
    return (node & IN_PAGE) * this.nodeCells + 1;
  }

  private allocate(): number {
    const node = this.free.pop() ?? this.nodes++;
    const old = this.pages[node >> PAGE_BITS] ?? NO_NUMBERS;
    if (this.startOf(node) > old.length) {
      const page = new Int32Array(this.nodeCells * Math.min(IN_PAGE + 1, Math.max(1, 2 * node)));
      page.set(old);
      this.pages[node >> PAGE_BITS] = page;
    }
    return node;
  }
}
