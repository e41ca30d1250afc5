/** A table for linear probing, `factor` times as large. Each slot is a hash, then a number that is 0 only if it is empty. */
export function grownSlots(old: Int32Array, factor: number): Int32Array {
  // A fresh page that is read before it is written faults twice.
  const slots = new Int32Array(factor * old.length).fill(0);
  const mask = slots.length - 1;
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let at = (old[from] << 1) & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = old[from];
    slots[at + 1] = old[from + 1];
  }
  return slots;
}
