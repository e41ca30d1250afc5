/**
 * A map with the hashes in a typed array. With hundreds of thousands of entries the built-in Map follows
 * several pointers a lookup, each a cache miss, and that was a fifth of the time in an UPDATE storm.
 */
export class HashTable<Key, Value> {
  size = 0;
  /** Two numbers a slot: the hash, and the place in `entries` counted from 1. Linear probing. */
  private slots = new Int32Array(2 * 16);
  private readonly entries: (Value | undefined)[] = [undefined];
  private readonly free: number[] = [];

  /** `hasKey` is asked only about values with the key's hash. */
  constructor(
    private readonly hashOf: (key: Key) => number,
    private readonly hasKey: (value: Value, key: Key) => boolean,
  ) {}

  get(key: Key): Value | undefined {
    return this.entries[this.slots[this.find(key, this.hashOf(key)) + 1]];
  }

  /** Returns the value that it replaces. */
  set(key: Key, value: Value, hash = this.hashOf(key)): Value | undefined {
    const at = this.find(key, hash);
    const { slots, entries } = this;
    const previous = entries[slots[at + 1]];
    if (previous !== undefined) {
      entries[slots[at + 1]] = value;
      return previous;
    }
    slots[at] = hash;
    slots[at + 1] = this.free.pop() ?? entries.length;
    entries[slots[at + 1]] = value;
    if (++this.size * 3 > slots.length) this.grow();
    return undefined;
  }

  delete(key: Key, hash = this.hashOf(key)): Value | undefined {
    const { slots, entries } = this;
    const mask = slots.length - 1;
    let hole = this.find(key, hash);
    const removed = entries[slots[hole + 1]];
    if (removed === undefined) return undefined;
    entries[slots[hole + 1]] = undefined;
    this.free.push(slots[hole + 1]);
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
    for (const value of this.entries) if (value !== undefined) yield value;
  }

  /** The key's slot, or the empty one where it would go. */
  private find(key: Key, hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
      if (slots[at + 1] === 0 || (slots[at] === hash && this.hasKey(this.entries[slots[at + 1]] as Value, key)))
        return at;
    }
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = (old[from] << 1) & mask;
      while (slots[at + 1] !== 0) at = (at + 2) & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.slots = slots;
  }
}
