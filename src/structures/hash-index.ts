/*
 * A hash table with open addressing and linear probing, in one typed array. It stores whole numbers and their hashes,
 * and leaves the keys to the caller: after `add(hashText('a'), 7)`, `get(hashText('a'), 'a')` is 7 if `hasKey(7, 'a')`.
 *
 * With hundreds of thousands of entries, the built-in Map follows several pointers for a lookup, each a cache miss.
 */

export const ABSENT = -1;

function place(slots: Int32Array, hash: number, stored: number): void {
  const mask = slots.length - 1;
  let at = (hash << 1) & mask;
  while (slots[at + 1] !== 0) at = (at + 2) & mask;
  slots[at] = hash;
  slots[at + 1] = stored;
}

function grown(old: Int32Array): Int32Array {
  // A fresh page that is read before it is written faults twice.
  const slots = new Int32Array(Math.max(16, 2 * old.length)).fill(0);
  for (let from = 0; from < old.length; from += 2) if (old[from + 1] !== 0) place(slots, old[from], old[from + 1]);
  return slots;
}

export class HashIndex<Key> {
  /** Two numbers a slot: the hash, and the value counted from 1. Linear probing. */
  private slots: Int32Array = new Int32Array(2);
  private size = 0;

  /** `hasKey` is asked only about values with the key's hash. */
  constructor(private readonly hasKey: (value: number, key: Key) => boolean) {}

  get(hash: number, key: Key): number {
    const { slots } = this;
    const mask = slots.length - 1;
    for (let at = (hash << 1) & mask; slots[at + 1] !== 0; at = (at + 2) & mask)
      if (slots[at] === hash && this.hasKey(slots[at + 1] - 1, key)) return slots[at + 1] - 1;
    return ABSENT;
  }

  add(hash: number, value: number): void {
    if (++this.size * 3 > this.slots.length) this.slots = grown(this.slots);
    place(this.slots, hash, value + 1);
  }

  /** The value must be there. */
  remove(hash: number, value: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let hole = (hash << 1) & mask;
    while (slots[hole + 1] !== value + 1) {
      if (slots[hole + 1] === 0) throw new RangeError(`${value} is not in the index`);
      hole = (hole + 2) & mask;
    }
    this.size--;
    // Later slots of the same run move back, unless that would put them before their home.
    for (let at = (hole + 2) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (((at - (slots[at] << 1)) & mask) < ((at - hole) & mask)) continue;
      slots[hole] = slots[at];
      slots[hole + 1] = slots[at + 1];
      hole = at;
    }
    slots[hole + 1] = 0;
  }
}
