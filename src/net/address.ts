import { int32 } from '../base/reader.js';
import { hexDigits } from '../base/text.js';
import { Repeats } from '../structures/repeats.js';

/** An IP address as signed 32-bit words: one for IPv4, four for IPv6. */
export type Address = readonly number[];

/** The bits from `offset` up to `length` of an address. All other bits of `address` are zero. */
export interface Prefix {
  readonly address: Address;
  readonly length: number;
  /** Not zero only in IPv6 Flowspec (RFC 8956 s3.1). */
  readonly offset: number;
}

export function readAddress(bytes: Uint8Array, at: number, words: number): number[] {
  if (words === 1) return [int32(bytes, at)];
  return [int32(bytes, at), int32(bytes, at + 4), int32(bytes, at + 8), int32(bytes, at + 12)];
}

function leadingOnes(bits: number): number {
  return bits <= 0 ? 0 : bits >= 32 ? -1 : -1 << (32 - bits);
}

/** Which bits of word `index` lie in the range from `offset` up to `length`. */
export function wordMask(index: number, offset: number, length: number): number {
  return leadingOnes(length - 32 * index) & ~leadingOnes(offset - 32 * index);
}

/** Reads a prefix in the NLRI form, which has only as many octets as the length needs (RFC 4271 s4.3). */
export function readPrefix(bytes: Uint8Array, at: number, length: number, words: number): Prefix {
  const address = words === 1 ? [0] : [0, 0, 0, 0];
  readPrefixInto(address, bytes, at, length);
  return { address, length, offset: 0 };
}

export function readPrefixInto(address: number[], bytes: Uint8Array, at: number, length: number): void {
  for (let index = 0; index < address.length; index++) {
    const bits = length - 32 * index;
    const first = at + 4 * index;
    let word = bits > 0 ? bytes[first] << 24 : 0;
    if (bits > 8) word |= bytes[first + 1] << 16;
    if (bits > 16) word |= bytes[first + 2] << 8;
    if (bits > 24) word |= bytes[first + 3];
    address[index] = word & leadingOnes(bits);
  }
}

export function makePrefix(address: Address, length: number, offset = 0): Prefix {
  return { address: address.map((word, index) => word & wordMask(index, offset, length)), length, offset };
}

export function prefixHas(prefix: Prefix, address: Address): boolean {
  if (prefix.address.length !== address.length) return false;
  for (let index = 0; index < address.length; index++) {
    if ((address[index] & wordMask(index, prefix.offset, prefix.length)) !== prefix.address[index]) return false;
  }
  return true;
}

/** Whether every address in `inner` is also in `outer`. */
export function prefixCovers(outer: Prefix, inner: Prefix): boolean {
  const fixesNoMore = outer.length === 0 || (outer.offset >= inner.offset && outer.length <= inner.length);
  return fixesNoMore && prefixHas(outer, inner.address);
}

const OCTETS = Array.from({ length: 256 }, (_, octet) => `${octet}`);
const DOTTED = OCTETS.map((octet) => `${octet}.`);

const SLASHED = OCTETS.map((octet) => `/${octet}`);

/** The first three octets of the address written last, which the next one often shares. */
let lastNetwork = -1;
let lastNetworkText = '';

export function ipv4Text(word: number): string {
  if (word >>> 8 !== lastNetwork) {
    lastNetwork = word >>> 8;
    lastNetworkText = DOTTED[word >>> 24] + DOTTED[(word >>> 16) & 255] + DOTTED[(word >>> 8) & 255];
  }
  return lastNetworkText + OCTETS[word & 255];
}

const HEX_OCTETS = OCTETS.map((_, octet) => octet.toString(16));
const PADDED_OCTETS = HEX_OCTETS.map((digits) => digits.padStart(2, '0'));

const groupOf = (address: Address, index: number): number => (address[index >> 1] >>> (index & 1 ? 0 : 16)) & 0xffff;

/** RFC 5952: lower case, and the first longest run of two or more zero groups as "::". */
function ipv6Text(address: Address): string {
  if (address[0] === 0 && address[1] === 0 && address[2] === 0xffff) return `::ffff:${ipv4Text(address[3])}`;
  let bestEnd = 0;
  let bestRun = 1;
  for (let index = 0, run = 0; index < 8; index++) {
    run = groupOf(address, index) === 0 ? run + 1 : 0;
    if (run <= bestRun) continue;
    bestEnd = index + 1;
    bestRun = run;
  }
  let text = '';
  for (let index = 0; index < 8; index++) {
    if (index === bestEnd - bestRun) {
      text += '::';
      index += bestRun - 1;
      continue;
    }
    const group = groupOf(address, index);
    const digits = group > 0xff ? HEX_OCTETS[group >> 8] + PADDED_OCTETS[group & 0xff] : HEX_OCTETS[group];
    text += index === 0 || index === bestEnd ? digits : `:${digits}`;
  }
  return text;
}

export function addressText(address: Address): string {
  return address.length === 1 ? ipv4Text(address[0]) : ipv6Text(address);
}

/** A few victims get most rules. */
const prefixTexts = new Repeats<number, string>();
const prefixBytes = new Int32Array(4);
const prefixOctets = Buffer.from(prefixBytes.buffer);

export function prefixText({ address, length, offset }: Prefix): string {
  if (offset > 0) return `${addressText(address)}/${offset}-${length}`;
  if (address.length === 1) return ipv4Text(address[0]) + SLASHED[length];
  for (let word = 0; word < 4; word++) prefixBytes[word] = address[word];
  const known = prefixTexts.find(length, prefixOctets, 0, 16);
  if (known) return known;
  const text = ipv6Text(address) + SLASHED[length];
  prefixTexts.offer(length, prefixOctets, 0, 16, text);
  return text;
}

export function endpointText(address: string, port: number): string {
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}

export function macText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => hexDigits(byte, 2)).join(':');
}
