import { int32 } from '../../base/reader.js';
import { HEADER_BYTES } from '../header.js';
import type { Peering } from '../peering.js';
import type { Update } from './update-model.js';

/** Searching more slots would take longer than decoding the UPDATE. */
const SLOTS = 16;
/** Only some UPDATEs are stored, since most never repeat. One that does repeat is soon stored anyway. */
const TAKES_ONE_IN = 31;
const MOST_BYTES_AROUND = 256;

interface Known {
  readonly peering: Peering;
  /** The bytes around the NLRI, as pairs of an offset and the four octets there. The last come first. */
  readonly words: readonly number[];
  readonly update: Update;
  wasUsed: boolean;
}

function holds(bytes: Buffer, words: readonly number[]): boolean {
  for (let at = 0; at < words.length; at += 2) if (int32(bytes, words[at]) !== words[at + 1]) return false;
  return true;
}

/** The run has at least four octets or none. Its first word may overlap the second. */
function addWords(words: number[], bytes: Buffer, start: number, end: number): void {
  for (let upTo = end; upTo > start; upTo -= 4) {
    const at = Math.max(start, upTo - 4);
    words.push(at, int32(bytes, at));
  }
}

/** A cache of decoded attributes. Most UPDATEs of a burst differ only in their rules, so they share one `Update`. */
export class KnownUpdates {
  private readonly lengths = new Int32Array(SLOTS);
  private readonly slots: Known[] = [];
  private offers = 0;
  private taken = 0;

  find(bytes: Buffer, peering: Peering): Update | undefined {
    const { lengths, slots } = this;
    const { length } = bytes;
    for (let slot = 0; slot < slots.length; slot++) {
      if (lengths[slot] !== length) continue;
      const known = slots[slot];
      if (known.peering !== peering || !holds(bytes, known.words)) continue;
      known.wasUsed = true;
      return known.update;
    }
    return undefined;
  }

  /** May store an UPDATE that gave no finding, if its only NLRI are rules. */
  offer(bytes: Buffer, peering: Peering, update: Update): void {
    if (this.offers++ > SLOTS && this.offers % TAKES_ONE_IN !== 0) return;
    const block = update.blocks[0];
    if (update.blocks.length !== 1 || !block.claimed || block.length === 0) return;
    const end = block.offset + block.length;
    if (bytes.length - block.length > MOST_BYTES_AROUND || (end < bytes.length && end + 4 > bytes.length)) return;
    const slot = this.taken++ % SLOTS;
    const rival = this.slots.at(slot);
    if (rival?.wasUsed) {
      rival.wasUsed = false;
      return;
    }
    const words: number[] = [];
    addWords(words, bytes, end, bytes.length);
    addWords(words, bytes, HEADER_BYTES, block.offset);
    this.lengths[slot] = bytes.length;
    this.slots[slot] = { peering, words, update, wasUsed: false };
  }
}
