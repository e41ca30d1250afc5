/** A map from 32-bit hashes to whole numbers, all in one typed array. It only grows. */
export class NumberMap {
  private size = 0;
  /** Two numbers a slot: the key, and the value counted from 1. Linear probing. */
  private slots = new Int32Array(2 * 2048);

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
    if (++this.size * 3 > this.slots.length) this.grow();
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

  private grow(): void {
    const old = this.slots;
    // A fresh page that is read before it is written faults twice.
    this.slots = new Int32Array(4 * old.length).fill(0);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const at = this.find(old[from]);
      this.slots[at] = old[from];
      this.slots[at + 1] = old[from + 1];
    }
  }
}
