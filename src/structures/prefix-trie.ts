import { withRoom } from './int-array.js';

/** The leading `length` bits of a key that is held in 32-bit words. */
export interface BitPrefix {
  readonly address: readonly number[];
  readonly length: number;
}

const bitAt = (words: readonly number[], position: number): number =>
  (words[position >> 5] >>> (31 - (position & 31))) & 1;

/* A node is a run of numbers, known by where it starts: its two children, then these. 0 stands for "none". */
const PLACE = 2;
const LENGTH = 3;
const ADDRESS = 4;

/** The nodes along the last walk. Shared, since no walk outlives a call. */
const trail = new Int32Array(129);

/** A binary trie in a typed array, with nodes only where a prefix ends or two part. */
export class PrefixTrie<T> {
  size = 0;
  private readonly stride: number;
  private readonly root: number;
  private nodes: Int32Array;
  private used: number;
  private readonly values: (T | undefined)[] = [undefined];
  private readonly free: number[] = [];
  private readonly freePlaces: number[] = [];

  constructor(private readonly words: number) {
    this.stride = ADDRESS + words;
    this.root = this.stride;
    this.used = 2 * this.stride;
    this.nodes = new Int32Array(4 * this.stride);
  }

  get(prefix: BitPrefix): T | undefined {
    const node = trail[this.descend(prefix)];
    return this.nodes[node + LENGTH] === prefix.length ? this.valueAt(node) : undefined;
  }

  /** `undefined` removes the prefix. */
  set(prefix: BitPrefix, value: T | undefined): void {
    let depth = this.descend(prefix);
    for (; this.nodes[trail[depth] + LENGTH] < prefix.length; depth++) {
      if (value === undefined) return;
      trail[depth + 1] = this.addBelow(trail[depth], prefix);
    }
    this.store(trail[depth], value);
    const { nodes } = this;
    for (; depth > 0 && this.isNeedless(trail[depth]); depth--) {
      const node = trail[depth];
      nodes[this.linkTowards(trail[depth - 1], prefix.address)] = nodes[node] || nodes[node + 1];
      this.free.push(node);
    }
  }

  /** The values of the prefixes that cover `prefix`, equal it or lie inside it. */
  eachRelated(prefix: BitPrefix, visit: (value: T) => void): void {
    const reached = this.descend(prefix);
    const top = this.topInside(trail[reached], prefix);
    for (let depth = 0; depth <= reached && trail[depth] !== top; depth++) {
      const value = this.valueAt(trail[depth]);
      if (value !== undefined) visit(value);
    }
    if (top !== 0) this.eachFrom(top, visit);
  }

  each(visit: (value: T) => void): void {
    this.eachFrom(this.root, visit);
  }

  private eachFrom(node: number, visit: (value: T) => void): void {
    const value = this.valueAt(node);
    if (value !== undefined) visit(value);
    for (let bit = 0; bit < 2; bit++) if (this.nodes[node + bit] !== 0) this.eachFrom(this.nodes[node + bit], visit);
  }

  private valueAt(node: number): T | undefined {
    return this.values[this.nodes[node + PLACE]];
  }

  private isNeedless(node: number): boolean {
    return this.nodes[node + PLACE] === 0 && (this.nodes[node] === 0 || this.nodes[node + 1] === 0);
  }

  /** Where the node keeps the child on the address's side. */
  private linkTowards(node: number, address: readonly number[]): number {
    return node + bitAt(address, this.nodes[node + LENGTH]);
  }

  /** How many leading bits the node's prefix and another have in common. */
  private sharedBits(node: number, { address, length }: BitPrefix): number {
    const { nodes } = this;
    let word = 0;
    while (word < this.words - 1 && nodes[node + ADDRESS + word] === address[word]) word++;
    return Math.min(32 * word + Math.clz32(nodes[node + ADDRESS + word] ^ address[word]), length, nodes[node + LENGTH]);
  }

  /** Fills `trail` with the nodes that cover the prefix, and returns the place of the last. */
  private descend(prefix: BitPrefix): number {
    const { nodes } = this;
    let depth = 0;
    for (let node = this.root; ; depth++) {
      trail[depth] = node;
      if (nodes[node + LENGTH] === prefix.length) return depth;
      node = nodes[this.linkTowards(node, prefix.address)];
      if (node === 0 || this.sharedBits(node, prefix) < nodes[node + LENGTH]) return depth;
    }
  }

  /** The highest node that equals the prefix or lies inside it, given the last that covers it. */
  private topInside(covering: number, prefix: BitPrefix): number {
    if (this.nodes[covering + LENGTH] === prefix.length) return covering;
    const child = this.nodes[this.linkTowards(covering, prefix.address)];
    return child !== 0 && this.sharedBits(child, prefix) === prefix.length ? child : 0;
  }

  /** Adds the next node on the way to the prefix: where it parts from the child on that side, or else its own. */
  private addBelow(parent: number, prefix: BitPrefix): number {
    const node = this.allocate();
    const { nodes } = this;
    const link = this.linkTowards(parent, prefix.address);
    const child = nodes[link];
    const length = child === 0 ? prefix.length : this.sharedBits(child, prefix);
    nodes[link] = node;
    nodes[node] = nodes[node + 1] = 0;
    nodes[node + LENGTH] = length;
    for (let word = 0; word < this.words; word++) nodes[node + ADDRESS + word] = prefix.address[word];
    if (child !== 0) nodes[node + ((nodes[child + ADDRESS + (length >> 5)] >>> (31 - (length & 31))) & 1)] = child;
    return node;
  }

  private store(node: number, value: T | undefined): void {
    const place = this.nodes[node + PLACE] || (this.freePlaces.pop() ?? this.values.length);
    this.size += Number(value !== undefined) - Number(this.valueAt(node) !== undefined);
    this.values[place] = value;
    this.nodes[node + PLACE] = value === undefined ? 0 : place;
    if (value === undefined) this.freePlaces.push(place);
  }

  private allocate(): number {
    const reused = this.free.pop();
    if (reused !== undefined) return reused;
    this.nodes = withRoom(this.nodes, this.used + this.stride);
    this.used += this.stride;
    return this.used - this.stride;
  }
}
