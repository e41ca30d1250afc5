import { uint16 } from '../base/reader.js';
import { ETHER_TYPE } from './link.js';
import { type Packet, PROTOCOL } from './packet.js';

const ERSPAN_II = 0x88be;
const ERSPAN_III = 0x22eb;
const VXLAN_PORT = 4789;
/** Linux's default, from before the port was assigned. */
const LINUX_VXLAN_PORT = 8472;

function gre(packet: Packet): number {
  if (!packet.has(4)) return ETHER_TYPE.none;
  const flags = packet.bytes[packet.pos];
  const type = uint16(packet.bytes, packet.pos + 2);
  const sequenced = (flags & 0x10) !== 0;
  packet.pos += 4 + (flags & 0x80 ? 4 : 0) + (flags & 0x20 ? 4 : 0) + (sequenced ? 4 : 0);
  if (type === ERSPAN_II) {
    // Without a sequence number it is type I, which has no header of its own.
    if (sequenced) packet.pos += 8;
    return ETHER_TYPE.bridged;
  }
  if (type !== ERSPAN_III) return type;
  if (!packet.has(13)) return ETHER_TYPE.none;
  const carriesIp = ((packet.bytes[packet.pos + 10] >> 2) & 0x1f) === 2;
  packet.pos += packet.bytes[packet.pos + 11] & 1 ? 20 : 12;
  if (!carriesIp) return ETHER_TYPE.bridged;
  return packet.bytes[packet.pos] >> 4 === 6 ? ETHER_TYPE.ipv6 : ETHER_TYPE.ipv4;
}

export function isVxlan(packet: Packet): boolean {
  if (packet.protocol !== PROTOCOL.udp || !packet.has(4)) return false;
  const port = uint16(packet.bytes, packet.pos + 2);
  return port === VXLAN_PORT || port === LINUX_VXLAN_PORT;
}

/** Whether the IP payload is a mirrored frame and not traffic in its own right. */
export function isMirror(packet: Packet): boolean {
  if (packet.protocol !== PROTOCOL.gre || packet.fragmentOffset > 0 || !packet.has(4)) return false;
  const type = uint16(packet.bytes, packet.pos + 2);
  return type === ERSPAN_II || type === ERSPAN_III;
}

/** If the IP payload is a tunnel, moves past its header and returns the EtherType inside. */
export function enterTunnel(packet: Packet): number {
  if (packet.protocol === PROTOCOL.gre) return gre(packet);
  if (packet.protocol === PROTOCOL.ipInIp) return ETHER_TYPE.ipv4;
  if (packet.protocol === PROTOCOL.ipv6InIp) return ETHER_TYPE.ipv6;
  if (!isVxlan(packet)) return ETHER_TYPE.none;
  packet.pos += 16;
  return ETHER_TYPE.bridged;
}
