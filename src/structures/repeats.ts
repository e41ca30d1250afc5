import { int32 } from '../base/reader.js';
import { hashBytes, lastWord } from './hash.js';

const SLOTS = 2048;
const LONGEST = 64;
const USES_TO_STAY = 2;

interface Remembered<Tag, Value> {
  readonly tag: Tag;
  readonly length: number;
  /** The bytes four at a time, up to those in `last`. */
  readonly words: readonly number[];
  readonly last: number;
  readonly value: Value;
  /** Counts up with each use and down with each rival, so that what is common stays. */
  credit: number;
}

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
    const last = lastWord(bytes, start, end);
    const known = this.slots[hashBytes(bytes, start, end, last) & (SLOTS - 1)];
    if (known === undefined || known.last !== last || known.tag !== tag || known.length !== end - start)
      return undefined;
    for (let at = start; at + 4 < end; at += 4)
      if (known.words[(at - start) >> 2] !== int32(bytes, at)) return undefined;
    known.credit = USES_TO_STAY;
    return known.value;
  }

  offer(tag: Tag, bytes: Buffer, start: number, end: number, value: Value): void {
    if (end - start > LONGEST) return;
    const hash = hashBytes(bytes, start, end);
    const slot = hash & (SLOTS - 1);
    const isRepeat = this.sighted[slot] === hash;
    this.sighted[slot] = isRepeat ? 0 : hash;
    const known = this.slots[slot];
    if (!isRepeat || (known && known.credit-- > 0)) return;
    const words: number[] = [];
    for (let at = start; at + 4 < end; at += 4) words.push(int32(bytes, at));
    this.slots[slot] = { tag, length: end - start, words, last: lastWord(bytes, start, end), value, credit: 0 };
  }
}
