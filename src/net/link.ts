import { uint16 } from '../base/reader.js';
import type { Packet } from './packet.js';

export const ETHER_TYPE = {
  /** Not decodable further. */
  none: 0,
  ipv4: 0x0800,
  ipv6: 0x86dd,
  bridged: 0x6558,
  ppp: 0x880b,
  mpls: 0x8847,
} as const;

/** Moves past a link header and returns the EtherType of what follows. */
export type LinkDecoder = (packet: Packet) => number;

function typeAt(packet: Packet, typeOffset: number, headerBytes: number): number {
  if (!packet.has(headerBytes)) return ETHER_TYPE.none;
  const type = uint16(packet.bytes, packet.pos + typeOffset);
  packet.pos += headerBytes;
  return type;
}

function ipAfter(packet: Packet, headerBytes: number): number {
  if (!packet.has(headerBytes + 1)) return ETHER_TYPE.none;
  packet.pos += headerBytes;
  const version = packet.bytes[packet.pos] >> 4;
  return version === 4 ? ETHER_TYPE.ipv4 : version === 6 ? ETHER_TYPE.ipv6 : ETHER_TYPE.none;
}

export function ethernet(packet: Packet): number {
  packet.ethernetAt = packet.pos;
  return typeAt(packet, 12, 14);
}

const ciscoHdlc: LinkDecoder = (packet) => typeAt(packet, 2, 4);
const rawIp: LinkDecoder = (packet) => ipAfter(packet, 0);
/** The address family in these four octets differs by system and byte order; the IP version does not. */
const loopback: LinkDecoder = (packet) => ipAfter(packet, 4);

const PPP_PROTOCOLS = new Map<number, number>([
  [0x21, ETHER_TYPE.ipv4],
  [0x57, ETHER_TYPE.ipv6],
  [0x0281, ETHER_TYPE.mpls],
]);

function ppp(packet: Packet): number {
  if (!packet.has(4)) return ETHER_TYPE.none;
  const first = packet.bytes[packet.pos];
  if (first === 0x0f || first === 0x8f) return ciscoHdlc(packet);
  if (first === 0xff) packet.pos += 2;
  // RFC 1661 s6.5: a compressed protocol field is one odd octet.
  const protocol = packet.bytes[packet.pos] & 1 ? packet.bytes[packet.pos++] : typeAt(packet, 0, 2);
  return PPP_PROTOCOLS.get(protocol) ?? ETHER_TYPE.none;
}

function pppoe(packet: Packet): number {
  packet.pos += 6;
  return ppp(packet);
}

/** RFC 2427, or Cisco's form with an EtherType after the address. */
function frameRelay(packet: Packet): number {
  const { bytes } = packet;
  while (packet.has(1) && (bytes[packet.pos++] & 1) === 0);
  if (!packet.has(3)) return ETHER_TYPE.none;
  if (bytes[packet.pos] !== 0x03) return typeAt(packet, 0, 2);
  packet.pos += bytes[packet.pos + 1] === 0 ? 2 : 1;
  const nlpid = bytes[packet.pos++];
  if (nlpid === 0x80) return typeAt(packet, 3, 5);
  return nlpid === 0xcc || nlpid === 0x8e ? rawIp(packet) : ETHER_TYPE.none;
}

/** Junos writes "MGC", flags and optional extensions; it strips layer 2 from what the router receives. */
function juniper(link: LinkDecoder): LinkDecoder {
  return (packet) => {
    if (!packet.has(6) || uint16(packet.bytes, packet.pos) !== 0x4d47) return ETHER_TYPE.none;
    const flags = packet.bytes[packet.pos + 3];
    packet.pos += flags & 0x80 ? 6 + uint16(packet.bytes, packet.pos + 4) : 4;
    if ((flags & 0x02) === 0) return link(packet);
    const protocol = packet.bytes[packet.pos] | packet.bytes[packet.pos + 3];
    if (!JUNIPER_MPLS_PROTOCOLS.includes(protocol)) return loopback(packet);
    packet.pos += 4;
    return ETHER_TYPE.mpls;
  };
}
const JUNIPER_MPLS_PROTOCOLS = [4, 5, 8];

const PSEUDOWIRE_TYPES = [0x0800, 0x86dd, 0x8100, 0x88a8];

function mpls(packet: Packet): number {
  do {
    if (!packet.has(5)) return ETHER_TYPE.none;
    packet.pos += 4;
  } while ((packet.bytes[packet.pos - 2] & 1) === 0);
  // RFC 4385: a pseudowire's control word starts with a zero nibble.
  const nibble = packet.bytes[packet.pos] >> 4;
  if (nibble === 4 || nibble === 6) return rawIp(packet);
  // The control word is optional, and many MAC addresses start with a zero nibble too.
  const startsFrame = packet.has(14) && PSEUDOWIRE_TYPES.includes(uint16(packet.bytes, packet.pos + 12));
  if (nibble === 0 && !startsFrame) packet.pos += 4;
  return ETHER_TYPE.bridged;
}

/** By LINKTYPE number. */
export const LINK_DECODERS: ReadonlyMap<number, LinkDecoder> = new Map<number, LinkDecoder>([
  [0, loopback],
  [1, ethernet],
  [9, ppp],
  [12, rawIp],
  [14, rawIp],
  [50, ppp],
  [51, pppoe],
  [101, rawIp],
  [104, ciscoHdlc],
  [107, frameRelay],
  [108, loopback],
  [112, ciscoHdlc],
  [113, (packet) => typeAt(packet, 14, 16)],
  [178, juniper(ethernet)],
  [179, juniper(ppp)],
  [180, juniper(frameRelay)],
  [181, juniper(ciscoHdlc)],
  [219, () => ETHER_TYPE.mpls],
  [228, rawIp],
  [229, rawIp],
  [276, (packet) => typeAt(packet, 0, 20)],
]);

/** For two VLAN tags, a recent Linux kernel's cooked header names IP although the inner tag is still there. */
function hidesTag(packet: Packet, type: number): boolean {
  const { bytes, pos } = packet;
  const startsLikeIp = type === ETHER_TYPE.ipv4 ? bytes[pos] >= 0x45 && bytes[pos] <= 0x4f : bytes[pos] >> 4 === 6;
  return !startsLikeIp && packet.has(4) && uint16(bytes, pos + 2) === type;
}

/** Moves past a tag, a label stack or another shim, and returns the EtherType of what follows. */
function skipShim(packet: Packet, type: number): number {
  switch (type) {
    case 0x8100:
    case 0x88a8:
    case 0x9100:
    case 0x9200:
      return typeAt(packet, 2, 4);
    case ETHER_TYPE.mpls:
    case 0x8848:
      return mpls(packet);
    case 0x8864:
      return pppoe(packet);
    case ETHER_TYPE.ppp:
      return ppp(packet);
    case ETHER_TYPE.bridged:
      return ethernet(packet);
    default: {
      const isSnap = type <= 1500 && packet.has(8) && uint16(packet.bytes, packet.pos) === 0xaaaa;
      return isSnap ? typeAt(packet, 6, 8) : ETHER_TYPE.none;
    }
  }
}

/** Strips shims until IP. Each step moves forward, so the frame bounds the loop. */
export function skipToIp(packet: Packet, firstType: number): number {
  let type = firstType;
  for (; type !== ETHER_TYPE.ipv4 && type !== ETHER_TYPE.ipv6; type = skipShim(packet, type))
    if (type === ETHER_TYPE.none) return type;
  if (hidesTag(packet, type)) packet.pos += 4;
  return type;
}
