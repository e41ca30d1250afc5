import { int32 } from '../base/reader.js';
import { hashBytes, lastWord } from './hash.js';

const SLOTS = 2048;
/* A slot is these numbers, then the bytes four at a time, up to those in LAST. */
const LENGTH = 0;
const LAST = 1;
/** Is set by each use and counts down with each rival, so that what is common stays. */
const CREDIT = 2;
/** The hash of the last run that was offered: one is kept only on its second sighting. */
const SIGHTED = 3;
const WORDS = 4;
const CELLS = 12;
const LONGEST = 4 * (CELLS - WORDS + 1);
const USES_TO_STAY = 2;

/**
 * Remembers what short runs of bytes decoded to. UPDATEs in a burst repeat most of their parts, and sharing
 * one result also shares all that is later worked out from it. The tag is what the bytes were read as.
 */
export class Repeats<Tag, Value> {
  private readonly cells = new Int32Array(SLOTS * CELLS);
  private readonly tags: (Tag | undefined)[] = new Array(SLOTS).fill(undefined);
  private readonly values: (Value | undefined)[] = new Array(SLOTS).fill(undefined);

  find(tag: Tag, bytes: Buffer, start: number, end: number): Value | undefined {
    if (end - start > LONGEST) return undefined;
    const { cells } = this;
    const last = lastWord(bytes, start, end);
    const slot = hashBytes(bytes, start, end, last) & (SLOTS - 1);
    const base = slot * CELLS;
    if (cells[base + LAST] !== last || cells[base + LENGTH] !== end - start || this.tags[slot] !== tag)
      return undefined;
    for (let at = start, cell = base + WORDS; at + 4 < end; at += 4)
      if (cells[cell++] !== int32(bytes, at)) return undefined;
    cells[base + CREDIT] = USES_TO_STAY;
    return this.values[slot];
  }

  offer(tag: Tag, bytes: Buffer, start: number, end: number, value: Value): void {
    if (end - start > LONGEST) return;
    const { cells } = this;
    const hash = hashBytes(bytes, start, end);
    const slot = hash & (SLOTS - 1);
    const base = slot * CELLS;
    const isRepeat = cells[base + SIGHTED] === hash;
    cells[base + SIGHTED] = isRepeat ? 0 : hash;
    if (!isRepeat || cells[base + CREDIT]-- > 0) return;
    cells[base + LENGTH] = end - start;
    cells[base + LAST] = lastWord(bytes, start, end);
    cells[base + CREDIT] = 0;
    for (let at = start, cell = base + WORDS; at + 4 < end; at += 4) cells[cell++] = int32(bytes, at);
    this.tags[slot] = tag;
    this.values[slot] = value;
  }
}
