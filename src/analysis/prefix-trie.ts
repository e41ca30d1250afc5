import { addressBit, type Prefix } from '../net/address.js';

const NO_TAG = 0;
const MIXED = -1;
const ROOT = 1;

export interface Found<T> {
  readonly prefix: Prefix;
  readonly value: T;
}

const merge = (a: number, b: number): number => (a === NO_TAG || a === b ? b : b === NO_TAG ? a : MIXED);

/** The nodes along the last walk. Shared, since no walk outlives a call. */
const trail = new Int32Array(129);

/**
 * A binary trie in typed arrays, compact enough for a full table. Each node also records the one tag
 * that all values below it share, if they do, so that "is any more specific route different?" needs no scan.
 */
export class PrefixTrie<T> {
  size = 0;
  /** Four numbers a node: the two children, the subtree's tag, and the value's place. 0 stands for "none". */
  private nodes = new Int32Array(4 * 16);
  private nodeCount = ROOT + 1;
  private readonly values: (T | undefined)[] = [undefined];
  private readonly free: number[] = [];
  private readonly freePlaces: number[] = [];

  /** `tagOf` returns a 32-bit integer other than 0; -1 means that the value itself is mixed. */
  constructor(
    private readonly words: number,
    private readonly tagOf: (value: T) => number = () => 1,
  ) {}

  get(prefix: Prefix): T | undefined {
    return this.descend(prefix) === prefix.length ? this.valueAt(trail[prefix.length]) : undefined;
  }

  /** `undefined` removes the prefix. */
  set(prefix: Prefix, value: T | undefined): void {
    let depth = this.descend(prefix);
    if (depth < prefix.length && value === undefined) return;
    for (; depth < prefix.length; depth++) {
      trail[depth + 1] = this.allocate();
      this.nodes[4 * trail[depth] + addressBit(prefix.address, depth)] = trail[depth + 1];
    }
    this.store(trail[depth], value);
    const { nodes } = this;
    for (; depth >= 0; depth--) {
      const node = trail[depth];
      const own = this.valueAt(node);
      const tag = merge(
        own === undefined ? NO_TAG : this.tagOf(own),
        merge(this.tagBelow(node, 0), this.tagBelow(node, 1)),
      );
      if (tag === nodes[4 * node + 2]) break;
      nodes[4 * node + 2] = tag;
      if (tag !== NO_TAG || depth === 0) continue;
      nodes[4 * trail[depth - 1] + addressBit(prefix.address, depth - 1)] = 0;
      this.free.push(node);
    }
  }

  /** The longest prefix that covers `prefix`, with its length. */
  longestMatch(prefix: Prefix): { readonly length: number; readonly value: T } | undefined {
    for (let length = this.descend(prefix); length >= 0; length--) {
      const value = this.valueAt(trail[length]);
      if (value !== undefined) return { length, value };
    }
    return undefined;
  }

  /** A prefix strictly inside `prefix` whose tag is not `tag`. */
  findOtherInside(prefix: Prefix, tag: number): Found<T> | undefined {
    if (this.descend(prefix) < prefix.length) return undefined;
    const address = [...prefix.address];
    const differs = (other: number): boolean => other !== NO_TAG && other !== tag;
    for (let length = prefix.length, node = trail[length]; ; ) {
      const bit = differs(this.tagBelow(node, 0)) ? 0 : 1;
      if (!differs(this.tagBelow(node, bit))) return undefined;
      address[length >> 5] |= bit << (31 - (length & 31));
      node = this.nodes[4 * node + bit];
      length++;
      const value = this.valueAt(node);
      if (value !== undefined && differs(this.tagOf(value))) return { prefix: { address, length, offset: 0 }, value };
    }
  }

  /** The values of the prefixes that cover `prefix`, equal it or lie inside it. */
  eachRelated(prefix: Prefix, visit: (value: T) => void): void {
    const reached = this.descend(prefix);
    for (let depth = 0; depth <= reached; depth++) {
      const value = this.valueAt(trail[depth]);
      if (value !== undefined) visit(value);
    }
    if (reached < prefix.length) return;
    for (const pending = [trail[reached]]; pending.length > 0; ) {
      const parent = pending.pop() ?? 0;
      for (let bit = 0; bit < 2; bit++) {
        const child = this.nodes[4 * parent + bit];
        const value = this.valueAt(child);
        if (value !== undefined) visit(value);
        if (child !== 0) pending.push(child);
      }
    }
  }

  *entries(node = ROOT, address: number[] = new Array(this.words).fill(0), length = 0): Generator<Found<T>> {
    const value = this.valueAt(node);
    if (value !== undefined) yield { prefix: { address, length, offset: 0 }, value };
    const [zero, one] = this.nodes.subarray(4 * node, 4 * node + 2);
    if (zero !== 0) yield* this.entries(zero, address, length + 1);
    if (one !== 0)
      yield* this.entries(
        one,
        address.with(length >> 5, address[length >> 5] | (1 << (31 - (length & 31)))),
        length + 1,
      );
  }

  private valueAt(node: number): T | undefined {
    return this.values[this.nodes[4 * node + 3]];
  }

  private store(node: number, value: T | undefined): void {
    const place = this.nodes[4 * node + 3] || (this.freePlaces.pop() ?? this.values.length);
    this.size += Number(value !== undefined) - Number(this.valueAt(node) !== undefined);
    this.values[place] = value;
    this.nodes[4 * node + 3] = value === undefined ? 0 : place;
    if (value === undefined) this.freePlaces.push(place);
  }

  private tagBelow(node: number, bit: number): number {
    return this.nodes[4 * this.nodes[4 * node + bit] + 2];
  }

  /** Fills `trail` along the prefix and returns the depth reached. */
  private descend({ address, length }: Prefix): number {
    const { nodes } = this;
    let node = ROOT;
    trail[0] = node;
    for (let depth = 0; depth < length; depth++) {
      node = nodes[4 * node + addressBit(address, depth)];
      if (node === 0) return depth;
      trail[depth + 1] = node;
    }
    return length;
  }

  private allocate(): number {
    const node = this.free.pop() ?? this.nodeCount++;
    if (4 * node >= this.nodes.length) {
      const grown = new Int32Array(2 * this.nodes.length);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    return node;
  }
}
