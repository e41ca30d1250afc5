/*
 * A binary min-heap from which any item can be removed. After adding items with the keys 30, 10 and 20, `first` is the
 * one with 10. Items with equal keys come first in the order in which they were added.
 */

interface Entry<T> {
  readonly item: T;
  readonly key: number;
  readonly serial: number;
  place: number;
}

const isBefore = <T>(a: Entry<T>, b: Entry<T>): boolean => (a.key === b.key ? a.serial < b.serial : a.key < b.key);

export class Heap<T> {
  private readonly entries: Entry<T>[] = [];
  private readonly entryOf = new Map<T, Entry<T>>();
  private added = 0;

  constructor(private readonly keyOf: (item: T) => number) {}

  get first(): T | undefined {
    return this.entries.at(0)?.item;
  }

  /** The item must not be in the heap. */
  add(item: T): void {
    const entry = { item, key: this.keyOf(item), serial: this.added++, place: this.entries.length };
    this.entryOf.set(item, entry);
    this.entries.push(entry);
    this.sift(entry);
  }

  /** Does nothing if the item is not in the heap. */
  remove(item: T): void {
    const entry = this.entryOf.get(item);
    if (!entry) return;
    const last = this.entries[this.entries.length - 1];
    this.entryOf.delete(item);
    this.swap(entry, last);
    this.entries.pop();
    if (last !== entry) this.sift(last);
  }

  /** Moves the entry up or down to where it belongs. */
  private sift(entry: Entry<T>): void {
    const { entries } = this;
    while (entry.place > 0 && isBefore(entry, entries[(entry.place - 1) >> 1]))
      this.swap(entry, entries[(entry.place - 1) >> 1]);
    for (let left = 2 * entry.place + 1; left < entries.length; left = 2 * entry.place + 1) {
      const isRightFirst = left + 1 < entries.length && isBefore(entries[left + 1], entries[left]);
      const child = entries[isRightFirst ? left + 1 : left];
      if (!isBefore(child, entry)) return;
      this.swap(entry, child);
    }
  }

  private swap(a: Entry<T>, b: Entry<T>): void {
    [a.place, b.place] = [b.place, a.place];
    this.entries[a.place] = a;
    this.entries[b.place] = b;
  }
}
