import { grownSlots } from './slots.js';

/** A map from 32-bit hashes to whole numbers, all in one typed array. It only grows. */
export class NumberMap {
  private size = 0;
  /** Two numbers a slot: the key, and the value counted from 1. Linear probing. */
  private slots: Int32Array = new Int32Array(2 * 2048);

  get(key: number): number | undefined {
    const stored = this.slots[this.find(key) + 1];
    return stored === 0 ? undefined : stored - 1;
  }

  /** Returns false, and changes nothing, if the key is there already. */
  add(key: number, value: number): boolean {
    const at = this.find(key);
    if (this.slots[at + 1] !== 0) return false;
    this.slots[at] = key;
    this.slots[at + 1] = value + 1;
    if (++this.size * 3 > this.slots.length) this.slots = grownSlots(this.slots, 4);
    return true;
  }

  /** The key's slot, or the empty one where it would go. */
  private find(key: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let at = (key << 1) & mask;
    while (slots[at + 1] !== 0 && slots[at] !== key) at = (at + 2) & mask;
    return at;
  }
}
