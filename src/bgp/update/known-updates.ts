import { int32 } from '../../base/reader.js';
import { HEADER_BYTES } from '../header.js';
import type { Peering } from '../peering.js';
import type { Update } from './update-model.js';

const SLOTS = 128;
const PER_SLOT = 4;
/** Where attributes vary, most offers would be wasted. What is common is soon taken all the same. */
const TAKES_ONE_IN = 7;
const MOST_BYTES_AROUND = 256;

interface Known {
  readonly peering: Peering;
  readonly length: number;
  /** The bytes around the NLRI, as pairs of an offset and the four octets there. The last come first. */
  readonly words: readonly number[];
  readonly update: Update;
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

/** The UPDATEs of a burst mostly differ in nothing but their rules. These share one decoding of all the rest. */
export class KnownUpdates {
  /** By length, the latest first. */
  private readonly slots: Known[][] = Array.from({ length: SLOTS }, () => []);
  private offers = 0;

  find(bytes: Buffer, peering: Peering): Update | undefined {
    const slot = this.slots[bytes.length % SLOTS];
    for (let at = 0; at < slot.length; at++) {
      const known = slot[at];
      if (known.length === bytes.length && known.peering === peering && holds(bytes, known.words)) return known.update;
    }
    return undefined;
  }

  /** Takes an UPDATE that gave no finding, if its only NLRI are those that a later stage decodes. */
  offer(bytes: Buffer, peering: Peering, update: Update): void {
    if (this.offers++ > SLOTS && this.offers % TAKES_ONE_IN !== 0) return;
    const block = update.blocks[0];
    if (update.blocks.length !== 1 || !block.claimed || block.length === 0) return;
    const end = block.offset + block.length;
    if (bytes.length - block.length > MOST_BYTES_AROUND || (end < bytes.length && end + 4 > bytes.length)) return;
    const words: number[] = [];
    addWords(words, bytes, end, bytes.length);
    addWords(words, bytes, HEADER_BYTES, block.offset);
    const slot = this.slots[bytes.length % SLOTS];
    if (slot.unshift({ peering, length: bytes.length, words, update }) > PER_SLOT) slot.pop();
  }
}
