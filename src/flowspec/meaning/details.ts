import { uint16 } from '../../base/reader.js';
import { macText } from '../../net/address.js';
import { isExtensionHeader } from '../../net/ip.js';
import { type Packet, PROTOCOL } from '../../net/packet.js';

/** Null: the packet has none. Undefined: it was left out, or the capture cut it off. */
export type Known<T> = T | null | undefined;

/** The captured start of something `length` octets long. */
export interface Octets {
  readonly bytes: Buffer;
  readonly length: number;
}

/** What only the drafts' components look at. */
export interface Details {
  /** By the names of the L2VPN components. */
  layer2: Record<string, Known<number | string>>;
  /** From the IP header on, from the end of the IP headers, and from the end of the TCP or UDP header. */
  ip?: Known<Octets>;
  ipPayload?: Known<Octets>;
  transportPayload?: Known<Octets>;
  /** The active segment of a segment routing header. */
  sid?: Known<bigint>;
  nrp?: Known<{ readonly id: string; readonly contextType?: number }>;
  group?: number;
  subgroup?: number;
}

const TAG_TYPES = [0x8100, 0x88a8, 0x9100, 0x9200];
const MOST_LENGTH = 1500;
const SNAP_SAPS = 0xaaaa;
const HEADER = { hopByHop: 0, routing: 43, fragment: 44, authentication: 51 } as const;
const SEGMENT_ROUTING = 4;
/** The NRP option has no type yet, so it is any option that IANA has not given another meaning. */
const ASSIGNED_OPTIONS = [
  0, 1, 4, 5, 7, 8, 0x0f, 0x11, 0x12, 0x23, 0x26, 0x30, 0x31, 0x63, 0x6d, 0x8a, 0x8b, 0x8c, 0xc2, 0xc9, 0xee,
];

export const bigOf = (bytes: Buffer): bigint => BigInt(`0x0${bytes.toString('hex')}`);

/** `frame` starts with an Ethernet header. */
export function layer2Of(frame: Buffer): Details['layer2'] {
  if (frame.length < 14) return {};
  const fields: Details['layer2'] = {
    'dst-mac': macText(frame.subarray(0, 6)),
    'src-mac': macText(frame.subarray(6, 12)),
  };
  const tags: number[] = [];
  let at = 12;
  for (; TAG_TYPES.includes(uint16(frame, at)); at += 4) {
    if (at + 6 > frame.length) return fields;
    tags.push(uint16(frame, at + 2));
  }
  for (const [depth, stem] of ['', 'inner-'].entries()) {
    fields[`${stem}vlan`] = depth < tags.length ? tags[depth] & 0xfff : null;
    fields[`${stem}cos`] = depth < tags.length ? tags[depth] >> 13 : null;
  }
  const type = uint16(frame, at);
  if (type > MOST_LENGTH)
    return { ...fields, 'ether-type': type, dsap: null, ssap: null, 'llc-control': null, snap: null };
  const llc = frame.subarray(at + 2);
  const snap =
    llc.length < 2
      ? undefined
      : uint16(llc, 0) !== SNAP_SAPS
        ? null
        : llc.length < 8
          ? undefined
          : llc.readUIntBE(3, 5);
  return { ...fields, 'ether-type': null, dsap: llc[0], ssap: llc[1], 'llc-control': llc[2], snap };
}

function nrpIn(options: Buffer): Details['nrp'] {
  for (let at = 2; at + 2 <= options.length; at += options[at] === 0 ? 1 : 2 + options[at + 1]) {
    const data = options.subarray(at + 2, at + 2 + options[at + 1]);
    if (!ASSIGNED_OPTIONS.includes(options[at]) && data.length > 4)
      return { id: String(bigOf(data.subarray(4))), contextType: data[1] };
  }
  return null;
}

/** RFC 8754 s2. A reduced header (s4.1.1) leaves its first segment to the destination address. */
function activeSid(header: Buffer, destination: Buffer): bigint {
  const listed = header.subarray(8 + 16 * header[3], 24 + 16 * header[3]);
  return bigOf(header[3] <= header[4] && listed.length === 16 ? listed : destination);
}

function readExtensions(ip: Buffer, details: Details): void {
  let next = ip[6];
  for (let at = 40; isExtensionHeader(next); ) {
    const size =
      next === HEADER.fragment ? 8 : next === HEADER.authentication ? 4 * (ip[at + 1] + 2) : 8 * (ip[at + 1] + 1);
    const header = ip.subarray(at, at + size);
    if (header.length !== size) return;
    details.nrp ??= next === HEADER.hopByHop ? nrpIn(header) : null;
    if (next === HEADER.routing && header[2] === SEGMENT_ROUTING)
      details.sid ??= activeSid(header, ip.subarray(24, 40));
    if (next === HEADER.fragment) break;
    next = header[0];
    at += size;
  }
  details.nrp ??= null;
  details.sid ??= null;
}

/** `packet` stands at the end of its IP headers. */
export function detailsOf(packet: Packet, layer2: Details['layer2']): Details {
  const { bytes, pos, end, wireEnd, protocol } = packet;
  const from = (at: number): Octets => ({ bytes: bytes.subarray(at, Math.max(at, end)), length: wireEnd - at });
  const ip = from(packet.ipHeaderAt);
  const details: Details = { layer2, ip, ipPayload: from(pos) };
  if (packet.addressWords === 4) readExtensions(ip.bytes, details);
  if (packet.fragmentOffset > 0 || !(protocol === PROTOCOL.udp || protocol === PROTOCOL.tcp))
    details.transportPayload = null;
  else if (protocol === PROTOCOL.udp) details.transportPayload = from(pos + 8);
  else if (packet.has(13)) details.transportPayload = from(pos + 4 * (bytes[pos + 12] >> 4));
  return details;
}
