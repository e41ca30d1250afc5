import { PagedList } from './paged-list.js';
import { grownSlots } from './slots.js';

/** The slots are split by the hash's top bits. Doubling a million at once would keep a key press waiting. */
const SHARD_BITS = 4;
const SHARDS = 1 << SHARD_BITS;
/** One empty slot, which stands in for each shard until its first entry. */
const UNUSED = new Int32Array(2);

const shardOf = (hash: number): number => hash >>> (32 - SHARD_BITS);

/**
 * A map with the hashes in typed arrays. With hundreds of thousands of entries the built-in Map follows
 * several pointers a lookup, each a cache miss, and that was a fifth of the time in an UPDATE storm.
 */
export class HashTable<Key, Value> {
  size = 0;
  /** Two numbers a slot: the hash, and the place in `entries` counted from 1. Linear probing. */
  private readonly shards: Int32Array[] = new Array(SHARDS).fill(UNUSED);
  private readonly shardSizes: number[] = new Array(SHARDS).fill(0);
  private readonly entries = new PagedList<Value | undefined>();
  private readonly free: number[] = [];

  /** `hasKey` is asked only about values with the key's hash. */
  constructor(
    private readonly hashOf: (key: Key) => number,
    private readonly hasKey: (value: Value, key: Key) => boolean,
  ) {
    this.entries.push(undefined);
  }

  get(key: Key): Value | undefined {
    const hash = this.hashOf(key);
    const slots = this.shards[shardOf(hash)];
    return this.entries.get(slots[this.find(slots, key, hash) + 1]);
  }

  /** Returns the value that it replaces. */
  set(key: Key, value: Value, hash = this.hashOf(key)): Value | undefined {
    const { shards, shardSizes, entries } = this;
    const shard = shardOf(hash);
    if ((shardSizes[shard] + 1) * 3 > shards[shard].length) shards[shard] = grownSlots(shards[shard], 2);
    const slots = shards[shard];
    const at = this.find(slots, key, hash);
    const previous = entries.get(slots[at + 1]);
    if (previous === undefined) {
      slots[at] = hash;
      slots[at + 1] = this.free.pop() ?? entries.push(undefined);
      shardSizes[shard]++;
      this.size++;
    }
    entries.set(slots[at + 1], value);
    return previous;
  }

  delete(key: Key, hash = this.hashOf(key)): Value | undefined {
    const { entries } = this;
    const slots = this.shards[shardOf(hash)];
    const mask = slots.length - 1;
    let hole = this.find(slots, key, hash);
    const removed = entries.get(slots[hole + 1]);
    if (removed === undefined) return undefined;
    entries.set(slots[hole + 1], undefined);
    this.free.push(slots[hole + 1]);
    this.shardSizes[shardOf(hash)]--;
    this.size--;
    // Later slots of the same run move back, unless that would put them before their home.
    for (let at = (hole + 2) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (((at - (slots[at] << 1)) & mask) < ((at - hole) & mask)) continue;
      slots[hole] = slots[at];
      slots[hole + 1] = slots[at + 1];
      hole = at;
    }
    slots[hole + 1] = 0;
    return removed;
  }

  /** Entries may be deleted meanwhile. */
  *values(): Generator<Value> {
    for (let place = 1; place < this.entries.length; place++) {
      const value = this.entries.get(place);
      if (value !== undefined) yield value;
    }
  }

  /** The key's slot, or the empty one where it would go. */
  private find(slots: Int32Array, key: Key, hash: number): number {
    const mask = slots.length - 1;
    for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
      if (slots[at + 1] === 0 || (slots[at] === hash && this.hasKey(this.entries.get(slots[at + 1]) as Value, key)))
        return at;
    }
  }
}
