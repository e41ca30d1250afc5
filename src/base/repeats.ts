const SLOTS = 512;
const LONGEST = 64;

interface Remembered<Tag, Value> {
  readonly tag: Tag;
  readonly bytes: readonly number[];
  readonly value: Value;
}

function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = Math.imul(hash + bytes[at] + 1, 0x9e3779b1);
  return hash;
}

const slotOf = (hash: number): number => (hash >>> 16) % SLOTS;

/**
 * Remembers what short runs of bytes decoded to. UPDATEs in a burst repeat most of their parts, and sharing
 * one result also shares all that is later worked out from it. The tag is what the bytes were read as.
 */
export class Repeats<Tag, Value> {
  private readonly slots: (Remembered<Tag, Value> | undefined)[] = new Array(SLOTS).fill(undefined);
  /** A run is kept only on its second sighting, so that values which never recur cost no copy. */
  private readonly sighted = new Int32Array(SLOTS);

  find(tag: Tag, bytes: Buffer, start: number, end: number): Value | undefined {
    if (end - start > LONGEST) return undefined;
    const known = this.slots[slotOf(hashOf(bytes, start, end))];
    if (known === undefined || known.tag !== tag || known.bytes.length !== end - start) return undefined;
    for (let at = start; at < end; at++) if (known.bytes[at - start] !== bytes[at]) return undefined;
    return known.value;
  }

  offer(tag: Tag, bytes: Buffer, start: number, end: number, value: Value): void {
    if (end - start > LONGEST) return;
    const hash = hashOf(bytes, start, end);
    const slot = slotOf(hash);
    const isRepeat = this.sighted[slot] === hash;
    this.sighted[slot] = isRepeat ? 0 : hash;
    if (!isRepeat) return;
    const copy: number[] = new Array(end - start);
    for (let at = start; at < end; at++) copy[at - start] = bytes[at];
    this.slots[slot] = { tag, bytes: copy, value };
  }
}
