import { getOrCreate, takeOldest } from '../base/collections.js';
import { LIMITS } from '../base/limits.js';
import { int32 } from '../base/reader.js';
import type { Frame } from '../capture/frame.js';
import { isExtensionHeader, skipExtensionHeaders } from './ip.js';
import { type Packet, PROTOCOL } from './packet.js';
import { isVxlan } from './tunnel.js';

/** RFC 8200 s4.5. After this an identifier may belong to a new datagram. */
const TIMEOUT_SECONDS = 60;
const CARRIERS: readonly number[] = [PROTOCOL.tcp, PROTOCOL.gre, PROTOCOL.ipInIp, PROTOCOL.ipv6InIp];

interface Piece {
  readonly offset: number;
  readonly wireLength: number;
  readonly data: Buffer;
  readonly frame: Frame;
}

interface Datagram {
  readonly pieces: Piece[];
  readonly since: number;
  length: number | undefined;
  heldBytes: number;
}

/** Reassembles IP datagrams that could hold BGP. A flood of other UDP fragments costs nothing. */
export class Defragmenter {
  /** The frames that made up the datagram completed last. */
  frames: readonly Frame[] = [];
  private readonly datagrams = new Map<string, Datagram>();
  /** The low words of addresses that have been sent fragmented VXLAN. */
  private readonly vxlanEndpoints = new Set<number>();
  private heldBytes = 0;

  constructor(private readonly onLimit: () => void) {}

  /** Takes a fragment. When it completes a datagram, points `packet` at the whole payload and returns true. */
  add(packet: Packet, frame: Frame): boolean {
    if (!this.mayHoldBgp(packet) || packet.pos > packet.end) return false;
    const addresses = packet.bytes.subarray(packet.sourceAt, packet.destinationAt + 4 * packet.addressWords);
    const key = `${addresses.toString('latin1')}${packet.protocol}/${packet.fragmentId}`;
    this.expire(frame.seconds);
    const datagram = getOrCreate(this.datagrams, key, () => ({
      pieces: [],
      since: frame.seconds,
      length: undefined,
      heldBytes: 0,
    }));
    const offset = packet.fragmentOffset;
    const wireLength = packet.wireEnd - packet.pos;
    if (datagram.pieces.some((piece) => piece.offset === offset && piece.wireLength >= wireLength)) return false;
    const data = Buffer.from(packet.bytes.subarray(packet.pos, packet.end));
    const cost = data.length + frame.end - frame.start;
    datagram.pieces.push({ offset, wireLength, data, frame: frame.copy() });
    datagram.heldBytes += cost;
    this.heldBytes += cost;
    if (!packet.moreFragments) datagram.length = offset + wireLength;

    const complete = isComplete(datagram);
    if (complete || datagram.pieces.length >= LIMITS.fragmentsPerDatagram) {
      this.forget(key, datagram);
      if (complete) this.assemble(datagram, addresses, packet);
      else this.onLimit();
    }
    while (this.datagrams.size > LIMITS.fragmentedDatagrams || this.heldBytes > LIMITS.fragmentBytes) {
      for (const oldest of takeOldest(this.datagrams, 64)) this.heldBytes -= oldest.heldBytes;
      this.onLimit();
    }
    return complete;
  }

  private mayHoldBgp(packet: Packet): boolean {
    if (packet.protocol !== PROTOCOL.udp) {
      return CARRIERS.includes(packet.protocol) || (packet.addressWords === 4 && isExtensionHeader(packet.protocol));
    }
    const endpoint = int32(packet.bytes, packet.destinationAt + 4 * packet.addressWords - 4);
    if (packet.fragmentOffset > 0) return this.vxlanEndpoints.has(endpoint);
    if (!isVxlan(packet)) return false;
    if (this.vxlanEndpoints.size >= LIMITS.fragmentedDatagrams) this.vxlanEndpoints.clear();
    this.vxlanEndpoints.add(endpoint);
    return true;
  }

  private expire(now: number): void {
    for (const [key, datagram] of this.datagrams) {
      if (now - datagram.since <= TIMEOUT_SECONDS) break;
      this.forget(key, datagram);
    }
  }

  private forget(key: string, datagram: Datagram): void {
    this.datagrams.delete(key);
    this.heldBytes -= datagram.heldBytes;
  }

  private assemble({ pieces, length = 0 }: Datagram, addresses: Buffer, packet: Packet): void {
    const whole = Buffer.concat([addresses], addresses.length + length);
    let captured = 0;
    for (const { offset, data } of byOffset(pieces)) {
      if (offset > captured || offset >= length) break;
      data.copy(whole, addresses.length + offset);
      captured = Math.min(length, Math.max(captured, offset + data.length));
    }
    this.frames = pieces.map((piece) => piece.frame);
    packet.bytes = whole;
    packet.sourceAt = 0;
    packet.destinationAt = addresses.length / 2;
    packet.pos = addresses.length;
    packet.end = addresses.length + captured;
    packet.wireEnd = whole.length;
    packet.moreFragments = false;
    packet.fragmentOffset = 0;
    if (packet.addressWords === 4) skipExtensionHeaders(packet, false);
  }
}

function byOffset(pieces: readonly Piece[]): Piece[] {
  return pieces.toSorted((a, b) => a.offset - b.offset);
}

function isComplete({ pieces, length }: Datagram): boolean {
  if (length === undefined) return false;
  let covered = 0;
  for (const { offset, wireLength } of byOffset(pieces)) {
    if (offset <= covered) covered = Math.max(covered, offset + wireLength);
  }
  return covered >= length;
}
