import { uint16 } from '../base/reader.js';
import type { Frame } from './frame.js';

/* Wireshark's link type for a message without its lower layers: tags, then the message. */

export const EXPORTED_PDU = 252;

const TAG = { end: 0, protocol: 12, ipv4Source: 20, ipv6Source: 22, portType: 24, sourcePort: 25 } as const;
const TCP_PORTS = 2;

export interface Pdu {
  readonly protocol: string;
  /** The sender's address, in 4 or 16 octets. */
  readonly address: Buffer;
  readonly port: number;
  readonly payload: Buffer;
}

function tag(type: number, value: Buffer): Buffer {
  const padded = Buffer.concat([value], (value.length + 3) & ~3);
  return Buffer.concat([Buffer.of(0, type, 0, padded.length), padded]);
}

/** All that comes before the message. */
export function pduTags({ protocol, address, port }: Omit<Pdu, 'payload'>): Buffer {
  return Buffer.concat([
    tag(TAG.protocol, Buffer.from(protocol)),
    tag(address.length === 4 ? TAG.ipv4Source : TAG.ipv6Source, address),
    tag(TAG.portType, Buffer.of(0, 0, 0, TCP_PORTS)),
    tag(TAG.sourcePort, Buffer.of(0, 0, port >> 8, port)),
    tag(TAG.end, Buffer.alloc(0)),
  ]);
}

export function readPdu({ bytes, start, end }: Frame): Pdu | undefined {
  const pdu = { protocol: '', address: Buffer.alloc(4) as Buffer, port: 0 };
  for (let at = start; at + 4 <= end; ) {
    const type = uint16(bytes, at);
    const value = bytes.subarray(at + 4, Math.min(end, at + 4 + uint16(bytes, at + 2)));
    at += 4 + value.length;
    if (type === TAG.end) return { ...pdu, payload: bytes.subarray(at, end) };
    if (type === TAG.protocol) pdu.protocol = value.toString('latin1').replaceAll('\0', '');
    else if (value.length === (type === TAG.ipv4Source ? 4 : type === TAG.ipv6Source ? 16 : -1)) pdu.address = value;
    else if (type === TAG.sourcePort && value.length === 4) pdu.port = uint16(value, 2);
  }
  return undefined;
}
