import type { Packet } from '../net/packet.js';

const OPTION = { end: 0, noOperation: 1, windowScale: 3, md5: 19, authentication: 29 } as const;
const LARGEST_SHIFT = 14;

/** RFC 2385 and RFC 5925. */
export type Signature = 'MD5' | 'TCP-AO';

/** Where a segment has the option, or -1. */
function find({ bytes, tcpHeaderAt, pos, capturedEnd }: Packet, kind: number): number {
  const end = Math.min(pos, capturedEnd);
  for (let at = tcpHeaderAt + 20; at + 1 < end && bytes[at] !== OPTION.end; ) {
    if (bytes[at] === kind) return at;
    at += bytes[at] === OPTION.noOperation ? 1 : Math.max(2, bytes[at + 1]);
  }
  return -1;
}

export function signatureOf(packet: Packet): Signature | undefined {
  return find(packet, OPTION.md5) >= 0 ? 'MD5' : find(packet, OPTION.authentication) >= 0 ? 'TCP-AO' : undefined;
}

/** RFC 7323 s2.2: the shift that a SYN offers for its sender's windows. */
export function windowShiftOf(packet: Packet): number {
  const at = find(packet, OPTION.windowScale);
  return at < 0 ? 0 : Math.min(LARGEST_SHIFT, packet.bytes[at + 2] ?? 0);
}
