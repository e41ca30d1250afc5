/** The leading `length` bits of a key that is held in 32-bit words. */
export interface BitPrefix {
  readonly address: readonly number[];
  readonly length: number;
}

const bitAt = (words: readonly number[], position: number): number =>
  (words[position >> 5] >>> (31 - (position & 31))) & 1;

const NO_TAG = 0;
const MIXED = -1;

/* A node is a run of numbers, known by where it starts: its two children, then these. 0 stands for "none". */
const TAG = 2;
const PLACE = 3;
const LENGTH = 4;
const ADDRESS = 5;

export interface Found<T> {
  readonly prefix: BitPrefix;
  readonly value: T;
}

const merge = (a: number, b: number): number => (a === NO_TAG || a === b ? b : b === NO_TAG ? a : MIXED);

/** The nodes along the last walk. Shared, since no walk outlives a call. */
const trail = new Int32Array(129);

/**
 * A binary trie in a typed array, with nodes only where a prefix ends or two part. Each node also records the one
 * tag that all values below it share, if they do, so that "is any more specific route different?" needs no scan.
 */
export class PrefixTrie<T> {
  size = 0;
  private readonly stride: number;
  private readonly root: number;
  private nodes: Int32Array;
  private used: number;
  private readonly values: (T | undefined)[] = [undefined];
  private readonly free: number[] = [];
  private readonly freePlaces: number[] = [];

  /** `tagOf` returns a 32-bit integer other than 0; -1 means that the value itself is mixed. */
  constructor(
    private readonly words: number,
    private readonly tagOf: (value: T) => number = () => 1,
  ) {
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
    for (; depth >= 0; depth--) {
      const node = trail[depth];
      const own = this.valueAt(node);
      const below = merge(nodes[nodes[node] + TAG], nodes[nodes[node + 1] + TAG]);
      const tag = own === undefined ? below : merge(this.tagOf(own), below);
      if (tag === nodes[node + TAG]) break;
      nodes[node + TAG] = tag;
    }
  }

  /** The longest prefix that covers `prefix`, with its length. */
  longestMatch(prefix: BitPrefix): { readonly length: number; readonly value: T } | undefined {
    for (let depth = this.descend(prefix); depth >= 0; depth--) {
      const value = this.valueAt(trail[depth]);
      if (value !== undefined) return { length: this.nodes[trail[depth] + LENGTH], value };
    }
    return undefined;
  }

  /** A prefix strictly inside `prefix` whose tag is not `tag`. */
  findOtherInside(prefix: BitPrefix, tag: number): Found<T> | undefined {
    const { nodes } = this;
    const differs = (other: number): boolean => other !== NO_TAG && other !== tag;
    let node = this.topInside(trail[this.descend(prefix)], prefix);
    while (differs(nodes[node + TAG])) {
      const value = this.valueAt(node);
      if (value !== undefined && nodes[node + LENGTH] > prefix.length && differs(this.tagOf(value)))
        return { prefix: this.prefixAt(node), value };
      node = differs(nodes[nodes[node] + TAG]) ? nodes[node] : nodes[node + 1];
    }
    return undefined;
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

  /** The entry last given may be replaced or removed meanwhile. */
  *entries(): Generator<Found<T>> {
    const pending = [this.root];
    for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
      for (let bit = 1; bit >= 0; bit--) if (this.nodes[node + bit] !== 0) pending.push(this.nodes[node + bit]);
      const value = this.valueAt(node);
      if (value !== undefined) yield { prefix: this.prefixAt(node), value };
    }
  }

  private eachFrom(node: number, visit: (value: T) => void): void {
    const value = this.valueAt(node);
    if (value !== undefined) visit(value);
    for (let bit = 0; bit < 2; bit++) if (this.nodes[node + bit] !== 0) this.eachFrom(this.nodes[node + bit], visit);
  }

  private valueAt(node: number): T | undefined {
    return this.values[this.nodes[node + PLACE]];
  }

  private prefixAt(node: number): BitPrefix {
    const length = this.nodes[node + LENGTH];
    const kept = (word: number, at: number): number =>
      length <= 32 * at ? 0 : word & (-1 << Math.max(0, 32 * (at + 1) - length));
    return { address: Array.from(this.nodes.subarray(node + ADDRESS, node + this.stride), kept), length };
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
    nodes[node + TAG] = nodes[child + TAG];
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
    if (this.used === this.nodes.length) {
      const grown = new Int32Array(2 * this.used);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    this.used += this.stride;
    return this.used - this.stride;
  }
}
