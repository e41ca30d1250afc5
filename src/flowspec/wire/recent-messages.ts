import { int32 } from '../../base/reader.js';
import { MARKER_BYTES } from '../../bgp/header.js';
import type { Peering } from '../../bgp/peering.js';
import { hashBytes } from '../../structures/hash.js';
import type { Dialect } from '../dialect.js';
import { Message } from './message.js';

/** A kept message keeps alive the segment that it came in, so there are few. */
const SLOTS = 256;
/** With one place for each hash, two messages of a segment would push each other out for every client. */
const WAYS = 4;

/** For so few octets, a loop is faster than a call into the runtime. */
function areEqual(a: Buffer, b: Buffer): boolean {
  if (a.length !== b.length) return false;
  for (let at = a.length - 4; at > 0; at -= 4) if (int32(a, at) !== int32(b, at)) return false;
  return int32(a, 0) === int32(b, 0);
}

/** Plain routes are left out, since their NEXT_HOP is judged by who receives it. */
function holdsOnlySoundRules({ bgp: { update }, rules, findings, inferred }: Message): boolean {
  if (!update || rules.length === 0 || findings.length > 0 || inferred) return false;
  return update.blocks.every((block) => block.claimed);
}

/**
 * A set-associative cache of decoded UPDATEs, keyed by their bytes. For example, a reflector sends one UPDATE to
 * 50 clients: the first two copies are decoded, and the other 48 reuse the result.
 */
export class RecentMessages {
  private readonly hashes = new Int32Array(SLOTS);
  /** When each slot was filled, counted in messages decoded. */
  private readonly entered = new Float64Array(SLOTS);
  private decoded = 0;
  private readonly messages: (Message | undefined)[] = new Array(SLOTS).fill(undefined);
  private readonly readings = new WeakMap<Peering, string>();

  constructor(private readonly dialect: Dialect) {}

  decode(bytes: Buffer, peering: Peering): Message {
    const hash = hashBytes(bytes, MARKER_BYTES, bytes.length);
    const slot = this.slotFor(hash);
    const wasSeen = this.hashes[slot] === hash;
    const known = wasSeen ? this.messages[slot] : undefined;
    if (known && areEqual(known.bytes, bytes) && this.readingOf(known.peering) === this.readingOf(peering))
      return new Message(known.bytes, peering, this.dialect, known);
    const message = new Message(bytes, peering, this.dialect);
    this.hashes[slot] = hash;
    this.entered[slot] = ++this.decoded;
    // Most messages come once, and would only burden the garbage collector.
    if (wasSeen && holdsOnlySoundRules(message)) this.messages[slot] = message;
    return message;
  }

  /** The slot with this hash, or else the oldest of its set. */
  private slotFor(hash: number): number {
    const first = hash & (SLOTS - WAYS);
    let oldest = first;
    for (let slot = first; slot < first + WAYS; slot++) {
      if (this.hashes[slot] === hash) return slot;
      if (this.entered[slot] < this.entered[oldest]) oldest = slot;
    }
    return oldest;
  }

  /** The same for peerings under which such UPDATEs decode alike. */
  private readingOf(peering: Peering): string {
    let reading = this.readings.get(peering);
    if (reading === undefined) {
      const pathIds = this.dialect.flowFamilies.map(({ key }) => [peering.addPath(key), peering.agreedAddPath?.(key)]);
      reading = JSON.stringify([{ ...peering, receiverAddress: undefined }, [...peering.inferred], pathIds]);
      this.readings.set(peering, reading);
    }
    return reading;
  }
}
