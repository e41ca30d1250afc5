/*
 * A four-way set-associative cache from short runs of bytes to what they decoded to. The tag says what they were read as.
 * Once the bytes 03 81 11 have twice been offered as "protocol UDP", `find` returns that same object for them.
 *
 * UPDATEs in a burst repeat most of their parts, and sharing one result also shares all that is worked out from it.
 */
import { int32 } from '../base/reader.js';
import { hashBytes, lastWord } from './hash.js';

const SETS = 512;
/** With one slot for each set, two common keys would keep evicting each other. */
const WAYS = 4;
const SLOTS = SETS * WAYS;
/* A slot is these numbers, then the bytes four at a time, up to those in LAST. */
const LENGTH = 0;
const LAST = 1;
/** Eviction credit: reset on a hit, and reduced on each collision. */
const CREDIT = 2;
const WORDS = 3;
const CELLS = 11;
const LONGEST = 4 * (CELLS - WORDS + 1);
const USES_TO_STAY = 3;

export class Repeats<Tag, Value> {
  /** For each set the hashes of its slots, then those last offered: a key is kept only when it is offered twice. */
  private readonly hashes = new Int32Array(2 * SLOTS);
  private readonly cells = new Int32Array(SLOTS * CELLS);
  private readonly tags: (Tag | undefined)[] = new Array(SLOTS).fill(undefined);
  private readonly values: (Value | undefined)[] = new Array(SLOTS).fill(undefined);

  find(tag: Tag, bytes: Buffer, start: number, end: number): Value | undefined {
    if (end - start > LONGEST) return undefined;
    const { hashes, cells } = this;
    const last = lastWord(bytes, start, end);
    const hash = hashBytes(bytes, start, end, last);
    const first = (hash & (SETS - 1)) * WAYS;
    for (let slot = first; slot < first + WAYS; slot++) {
      if (hashes[first + slot] !== hash || this.tags[slot] !== tag) continue;
      const base = slot * CELLS;
      if (cells[base + LAST] !== last || cells[base + LENGTH] !== end - start) continue;
      for (let at = start, cell = base + WORDS; at + 4 < end; at += 4)
        if (cells[cell++] !== int32(bytes, at)) return undefined;
      cells[base + CREDIT] = USES_TO_STAY;
      return this.values[slot];
    }
    return undefined;
  }

  offer(tag: Tag, bytes: Buffer, start: number, end: number, value: Value): void {
    if (end - start > LONGEST) return;
    const { hashes, cells } = this;
    const hash = hashBytes(bytes, start, end);
    const first = (hash & (SETS - 1)) * WAYS;
    const sighting = 2 * first + WAYS + ((hash >>> 16) % WAYS);
    const isRepeat = hashes[sighting] === hash;
    hashes[sighting] = isRepeat ? 0 : hash;
    if (!isRepeat) return;
    let slot = first;
    for (let other = first + 1; other < first + WAYS; other++)
      if (cells[other * CELLS + CREDIT] < cells[slot * CELLS + CREDIT]) slot = other;
    const base = slot * CELLS;
    if (cells[base + CREDIT]-- > 1) return;
    hashes[first + slot] = hash;
    cells[base + LENGTH] = end - start;
    cells[base + LAST] = lastWord(bytes, start, end);
    cells[base + CREDIT] = 1;
    for (let at = start, cell = base + WORDS; at + 4 < end; at += 4) cells[cell++] = int32(bytes, at);
    this.tags[slot] = tag;
    this.values[slot] = value;
  }
}
