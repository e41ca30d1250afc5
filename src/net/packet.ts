import { int32, uint16 } from '../base/reader.js';

export const PROTOCOL = { icmp: 1, ipInIp: 4, tcp: 6, udp: 17, ipv6InIp: 41, gre: 47, icmpv6: 58 } as const;
export const TCP_FLAG = { fin: 1, syn: 2, rst: 4, psh: 8, ack: 16 } as const;

/** The decoders' cursor and their result, reused for every frame: numbers and offsets into `bytes`. */
export class Packet {
  bytes: Buffer = Buffer.alloc(0);
  /** The start of the layer not yet decoded. */
  pos = 0;
  /** Where the captured part of that layer ends. */
  end = 0;
  /** Where it ended on the wire: beyond `end` when the capture cut it. */
  wireEnd = 0;

  /** The last Ethernet header passed, or -1. */
  ethernetAt = -1;
  /** 1 for IPv4, 4 for IPv6. */
  addressWords = 1;
  /** The fields read through it are of no use once fragments have been put together. */
  ipHeaderAt = 0;
  sourceAt = 0;
  destinationAt = 0;
  protocol = 0;
  totalLength = 0;
  moreFragments = false;
  fragmentOffset = 0;
  fragmentId = 0;

  tcpHeaderAt = 0;
  /** Where the captured bytes end, even if that is inside the TCP header. */
  capturedEnd = 0;
  sourcePort = 0;
  destinationPort = 0;

  get dscp(): number {
    const { bytes, ipHeaderAt } = this;
    return this.addressWords === 1 ? bytes[ipHeaderAt + 1] >> 2 : (uint16(bytes, ipHeaderAt) >> 6) & 0x3f;
  }

  get ttl(): number {
    return this.bytes[this.ipHeaderAt + (this.addressWords === 1 ? 8 : 7)];
  }

  get flowLabel(): number {
    return this.addressWords === 1 ? 0 : int32(this.bytes, this.ipHeaderAt) & 0xfffff;
  }

  get dontFragment(): boolean {
    return this.addressWords === 1 && (this.bytes[this.ipHeaderAt + 6] & 0x40) !== 0;
  }

  /** Sequence numbers are signed, so that `(a - b) | 0` compares them across the wrap. */
  get sequence(): number {
    return int32(this.bytes, this.tcpHeaderAt + 4);
  }

  get acknowledgement(): number {
    return int32(this.bytes, this.tcpHeaderAt + 8);
  }

  get tcpFlags(): number {
    return this.bytes[this.tcpHeaderAt + 13];
  }

  /** Not scaled. A frame that was cut before it counts as having room. */
  get tcpWindow(): number {
    return this.tcpHeaderAt + 16 <= this.capturedEnd ? uint16(this.bytes, this.tcpHeaderAt + 14) : 0xffff;
  }

  get isFragment(): boolean {
    return this.moreFragments || this.fragmentOffset > 0;
  }

  has(count: number): boolean {
    return this.pos + count <= this.end;
  }
}
