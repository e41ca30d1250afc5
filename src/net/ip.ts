import { int32, uint16 } from '../base/reader.js';
import type { Packet } from './packet.js';

const IPV6_FRAGMENT = 44;
const IPV6_AUTHENTICATION = 51;

/** Cuts off Ethernet padding and trailers. A length of 0 is an offloaded segment, as long as its frame. */
function confine(packet: Packet, declaredLength: number): void {
  if (declaredLength > 0) {
    packet.wireEnd = packet.pos + declaredLength;
    if (packet.wireEnd < packet.end) packet.end = packet.wireEnd;
  }
  packet.totalLength = packet.wireEnd - packet.pos;
}

/** Checksums are not verified: with offloading they are wrong in most captures taken on a host. */
export function readIpv4(packet: Packet): boolean {
  const { bytes, pos } = packet;
  const first = bytes[pos];
  const headerBytes = (first & 0x0f) << 2;
  if (!packet.has(20) || first >> 4 !== 4 || headerBytes < 20) return false;
  confine(packet, uint16(bytes, pos + 2));
  const fragment = uint16(bytes, pos + 6);
  packet.addressWords = 1;
  packet.ipHeaderAt = pos;
  packet.sourceAt = pos + 12;
  packet.destinationAt = pos + 16;
  packet.fragmentId = uint16(bytes, pos + 4);
  packet.moreFragments = (fragment & 0x2000) !== 0;
  packet.fragmentOffset = (fragment & 0x1fff) << 3;
  packet.protocol = bytes[pos + 9];
  packet.pos += headerBytes;
  return packet.pos <= packet.end;
}

export function readIpv6(packet: Packet): boolean {
  const { bytes, pos } = packet;
  if (!packet.has(40) || bytes[pos] >> 4 !== 6) return false;
  const payloadLength = uint16(bytes, pos + 4);
  const isBare = payloadLength === 0 && bytes[pos + 6] === 59;
  confine(packet, payloadLength > 0 || isBare ? payloadLength + 40 : 0);
  packet.addressWords = 4;
  packet.ipHeaderAt = pos;
  packet.sourceAt = pos + 8;
  packet.destinationAt = pos + 24;
  packet.moreFragments = false;
  packet.fragmentOffset = 0;
  packet.protocol = bytes[pos + 6];
  packet.pos += 40;
  skipExtensionHeaders(packet, false);
  return true;
}

/** Hop-by-hop, routing, fragment, AH, destination options, mobility, HIP and shim6. ESP hides what follows. */
export function isExtensionHeader(protocol: number): boolean {
  switch (protocol) {
    case 0:
    case 43:
    case IPV6_FRAGMENT:
    case IPV6_AUTHENTICATION:
    case 60:
    case 135:
    case 139:
    case 140:
      return true;
    default:
      return false;
  }
}

/** Stops after a fragment header unless `intoFirstFragment`, because reassembly needs all that follows it. */
export function skipExtensionHeaders(packet: Packet, intoFirstFragment: boolean): void {
  const { bytes } = packet;
  while (isExtensionHeader(packet.protocol) && packet.has(8)) {
    if (packet.fragmentOffset > 0 || (packet.moreFragments && !intoFirstFragment)) return;
    const { pos, protocol } = packet;
    packet.protocol = bytes[pos];
    if (protocol === IPV6_FRAGMENT) {
      packet.fragmentOffset = uint16(bytes, pos + 2) & 0xfff8;
      packet.moreFragments = (bytes[pos + 3] & 1) === 1;
      packet.fragmentId = int32(bytes, pos + 4);
      packet.pos += 8;
    } else {
      packet.pos += protocol === IPV6_AUTHENTICATION ? (bytes[pos + 1] + 2) << 2 : (bytes[pos + 1] + 1) << 3;
    }
  }
}
