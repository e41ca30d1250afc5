import type { Span } from '../../base/finding.js';
import { int32, uint16, uint32 } from '../../base/reader.js';
import { addressText, ipv4Text, readAddress } from '../../net/address.js';

/** A small AS in four octets is another value than in two (RFC 7674 s1), so it must not read the same. */
export const WIDE_AS_MARK = 'L';

/** The six octets that route distinguishers and route targets share, by their type (RFC 4364 s4.2). */
export function administeredText(type: number, bytes: Buffer, at: number): string {
  if (type === 0) return `${uint16(bytes, at)}:${uint32(bytes, at + 2)}`;
  if (type === 1) return `${ipv4Text(int32(bytes, at))}:${uint16(bytes, at + 4)}`;
  const as = uint32(bytes, at);
  return `${as}${as <= 0xffff ? WIDE_AS_MARK : ''}:${uint16(bytes, at + 4)}`;
}

export function ipv6AdministeredText(bytes: Buffer, at: number): string {
  return `[${addressText(readAddress(bytes, at, 4))}]:${uint16(bytes, at + 16)}`;
}

export const RD_BYTES = 8;

export function routeDistinguisherText(bytes: Buffer, at: number): string {
  const type = uint16(bytes, at);
  return type <= 2 ? administeredText(type, bytes, at + 2) : `0x${bytes.toString('hex', at, at + RD_BYTES)}`;
}

export interface CommunityKind {
  readonly size: number;
  text(bytes: Buffer, at: number): string;
}

export const LLGR_STALE = 0xffff0006;
export const NO_LLGR = 0xffff0007;

const WELL_KNOWN = new Map([
  [0xffff0000, 'graceful-shutdown'],
  [0xffff029a, 'blackhole'],
  [0xffffff01, 'no-export'],
  [0xffffff02, 'no-advertise'],
  [0xffffff03, 'no-export-subconfed'],
]);
const SUBTYPE_NAMES: Readonly<Record<number, string>> = { 2: 'target', 3: 'origin' };

export const COMMUNITY: CommunityKind = {
  size: 4,
  text: (bytes, at) => WELL_KNOWN.get(uint32(bytes, at)) ?? `${uint16(bytes, at)}:${uint16(bytes, at + 2)}`,
};

export const LARGE_COMMUNITY: CommunityKind = {
  size: 12,
  text: (bytes, at) => `${uint32(bytes, at)}:${uint32(bytes, at + 4)}:${uint32(bytes, at + 8)}`,
};

export const EXTENDED_COMMUNITY: CommunityKind = {
  size: 8,
  text(bytes, at) {
    const name = bytes[at] <= 2 && SUBTYPE_NAMES[bytes[at + 1]];
    return name ? `${name}:${administeredText(bytes[at], bytes, at + 2)}` : `0x${bytes.toString('hex', at, at + 8)}`;
  },
};

export const IPV6_EXTENDED_COMMUNITY: CommunityKind = {
  size: 20,
  text(bytes, at) {
    const name = bytes[at] === 0 && SUBTYPE_NAMES[bytes[at + 1]];
    return name ? `${name}:${ipv6AdministeredText(bytes, at + 2)}` : `0x${bytes.toString('hex', at, at + 20)}`;
  },
};

export function communityTexts(kind: CommunityKind, bytes: Buffer, { offset, length }: Span): string[] {
  const texts: string[] = [];
  for (let at = offset; at < offset + length; at += kind.size) texts.push(kind.text(bytes, at));
  return texts;
}

export function holdsCommunity(bytes: Buffer, { offset, length }: Span, community: number): boolean {
  for (let at = offset; at < offset + length; at += COMMUNITY.size) if (uint32(bytes, at) === community) return true;
  return false;
}
