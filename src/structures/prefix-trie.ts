/*
 * A path-compressed binary trie (a Patricia trie) of prefixes, in one typed array. It has a node only where a prefix
 * ends or where two prefixes part:
 *
 *     10.0.0.0/8 ── (10.0.0.0/14) ─┬─ 10.1.0.0/16
 *                                  └─ 10.2.0.0/16
 *
 * Each prefix also has a rank, and each node knows a lower bound of the ranks below it. So a search for the prefixes
 * of low rank inside 10.0.0.0/8 skips every subtree that has none.
 */
import { withRoom } from './int-array.js';

/** The leading `length` bits of a key that is held in 32-bit words. */
export interface BitPrefix {
  readonly address: readonly number[];
  readonly length: number;
}

/** Nodes are numbered from 1, so that a caller can keep their values in an array. */
export const NO_NODE = 0;
const ROOT = 1;

/* The cells of a node are its two children, and then these. */
const LENGTH = 2;
const RANK = 3;
const LOWEST_RANK = 4;
const ADDRESS = 5;

/** The rank of a node where no prefix ends. */
const NO_RANK = 0x7fffffff;

const bitOf = (word: number, position: number): number => (word >>> (31 - (position & 31))) & 1;

export class PrefixTrie {
  size = 0;
  private readonly width: number;
  private cells: Int32Array;
  private nodes = ROOT;
  private readonly free: number[] = [];

  constructor(private readonly words: number) {
    this.width = ADDRESS + words;
    this.cells = new Int32Array(4 * this.width);
    this.allocate([0, 0, 0, 0], 0);
  }

  lengthAt(node: number): number {
    return this.cells[node * this.width + LENGTH];
  }

  rankAt(node: number): number {
    return this.cells[node * this.width + RANK];
  }

  /** The address may have bits set beyond the length. */
  prefixAt(node: number): BitPrefix {
    const start = node * this.width + ADDRESS;
    const address = this.words === 1 ? [0] : [0, 0, 0, 0];
    for (let word = 0; word < address.length; word++) address[word] = this.cells[start + word];
    return { address, length: this.lengthAt(node) };
  }

  /** The node of the longest prefix that covers `prefix` or equals it. */
  longestMatch(prefix: BitPrefix): number {
    let found = NO_NODE;
    for (let node = ROOT; node !== NO_NODE; node = this.childCovering(node, prefix))
      if (this.rankAt(node) !== NO_RANK) found = node;
    return found;
  }

  /** Adds the prefix, or changes its rank. Returns its node, which stays the same until the prefix is removed. */
  set(prefix: BitPrefix, rank: number): number {
    let node = ROOT;
    for (;;) {
      const at = node * this.width + LOWEST_RANK;
      if (rank < this.cells[at]) this.cells[at] = rank;
      if (this.lengthAt(node) === prefix.length) break;
      node = this.childCovering(node, prefix) || this.addBelow(node, prefix);
    }
    if (this.rankAt(node) === NO_RANK) this.size++;
    this.cells[node * this.width + RANK] = rank;
    return node;
  }

  /** The new rank must not be lower than the old. The bounds above it catch up in the next search. */
  raiseRank(node: number, rank: number): void {
    this.cells[node * this.width + RANK] = rank;
  }

  remove(node: number): void {
    this.size--;
    this.raiseRank(node, NO_RANK);
    const { address } = this.prefixAt(node);
    let [grandparent, parent] = [NO_NODE, NO_NODE];
    for (let next = ROOT; next !== node; next = this.cells[this.linkTowards(next, address)]) {
      grandparent = parent;
      parent = next;
    }
    this.unlinkIfNeedless(parent, node, address);
    this.unlinkIfNeedless(grandparent, parent, address);
  }

  /**
   * Visits the prefixes that are shorter than `prefix` and cover it, shortest first. Then it visits those that equal it
   * or lie inside it, and whose rank is at most `highestRank`. A visitor may raise ranks, but not add or remove.
   */
  eachRelated(
    prefix: BitPrefix,
    highestRank: number,
    visitCovering: ((node: number) => void) | undefined,
    visitInside: (node: number) => void,
  ): void {
    let node = ROOT;
    while (this.lengthAt(node) < prefix.length) {
      if (this.rankAt(node) !== NO_RANK) visitCovering?.(node);
      node = this.cells[this.linkTowards(node, prefix.address)];
      if (node === NO_NODE || this.sharedBits(node, prefix) < Math.min(this.lengthAt(node), prefix.length)) return;
    }
    this.visitFrom(node, highestRank, visitInside);
  }

  /** Returns the lower bound of the subtree's ranks. */
  private visitFrom(node: number, highestRank: number, visit: (node: number) => void): number {
    if (node === NO_NODE) return NO_RANK;
    const { cells } = this;
    const at = node * this.width;
    if (cells[at + LOWEST_RANK] > highestRank) return cells[at + LOWEST_RANK];
    if (cells[at + RANK] <= highestRank) visit(node);
    const below = Math.min(
      this.visitFrom(cells[at], highestRank, visit),
      this.visitFrom(cells[at + 1], highestRank, visit),
    );
    cells[at + LOWEST_RANK] = Math.min(cells[at + RANK], below);
    return cells[at + LOWEST_RANK];
  }

  /** The child that covers the prefix, of a node that covers it. */
  private childCovering(node: number, prefix: BitPrefix): number {
    if (this.lengthAt(node) === prefix.length) return NO_NODE;
    const child = this.cells[this.linkTowards(node, prefix.address)];
    return child !== NO_NODE && this.sharedBits(child, prefix) === this.lengthAt(child) ? child : NO_NODE;
  }

  /** The cell that holds the node's child on the address's side. */
  private linkTowards(node: number, address: readonly number[]): number {
    const length = this.lengthAt(node);
    return node * this.width + bitOf(address[length >> 5], length);
  }

  /** How many leading bits the node's prefix and another have in common. */
  private sharedBits(node: number, { address, length }: BitPrefix): number {
    const { cells } = this;
    const at = node * this.width;
    let word = 0;
    while (word < this.words - 1 && cells[at + ADDRESS + word] === address[word]) word++;
    return Math.min(32 * word + Math.clz32(cells[at + ADDRESS + word] ^ address[word]), length, cells[at + LENGTH]);
  }

  /** Adds the next node on the way to the prefix: where it parts from the child on that side, or else its own. */
  private addBelow(parent: number, prefix: BitPrefix): number {
    const link = this.linkTowards(parent, prefix.address);
    const child = this.cells[link];
    const length = child === NO_NODE ? prefix.length : this.sharedBits(child, prefix);
    const node = this.allocate(prefix.address, length);
    const { cells, width } = this;
    cells[link] = node;
    if (child === NO_NODE) return node;
    cells[node * width + bitOf(cells[child * width + ADDRESS + (length >> 5)], length)] = child;
    cells[node * width + LOWEST_RANK] = cells[child * width + LOWEST_RANK];
    return node;
  }

  private unlinkIfNeedless(parent: number, node: number, address: readonly number[]): void {
    const { cells } = this;
    const at = node * this.width;
    if (parent === NO_NODE || cells[at + RANK] !== NO_RANK || (cells[at] && cells[at + 1])) return;
    cells[this.linkTowards(parent, address)] = cells[at] || cells[at + 1];
    this.free.push(node);
  }

  private allocate(address: readonly number[], length: number): number {
    const node = this.free.pop() ?? this.nodes++;
    const at = node * this.width;
    const cells = withRoom(this.cells, at + this.width);
    cells[at] = cells[at + 1] = NO_NODE;
    cells[at + LENGTH] = length;
    cells[at + RANK] = cells[at + LOWEST_RANK] = NO_RANK;
    for (let word = 0; word < this.words; word++) cells[at + ADDRESS + word] = address[word];
    this.cells = cells;
    return node;
  }
}
