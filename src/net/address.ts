import { int32 } from '../base/reader.js';
import { hexDigits } from '../base/text.js';
import { codeOf, type TextBuffer, written } from '../base/text-buffer.js';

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

export function isUnspecified(address: Address): boolean {
  for (let index = 0; index < address.length; index++) if (address[index] !== 0) return false;
  return true;
}

function leadingOnes(bits: number): number {
  return bits <= 0 ? 0 : bits >= 32 ? -1 : -1 << (32 - bits);
}

/** Which bits of word `index` lie in the range from `offset` up to `length`. */
export function wordMask(index: number, offset: number, length: number): number {
  return leadingOnes(length - 32 * index) & ~leadingOnes(offset - 32 * index);
}

/** Reads a prefix in the NLRI form, which has only as many octets as the length needs (RFC 4271 s4.3). */
/** A word of a prefix that has `bits` left from `at` on. */
function prefixWord(bytes: Uint8Array, at: number, bits: number): number {
  let word = bits > 0 ? bytes[at] << 24 : 0;
  if (bits > 8) word |= bytes[at + 1] << 16;
  if (bits > 16) word |= bytes[at + 2] << 8;
  if (bits > 24) word |= bytes[at + 3];
  return word & leadingOnes(bits);
}

export function readPrefix(bytes: Uint8Array, at: number, length: number, words: number): Prefix {
  const first = prefixWord(bytes, at, length);
  const address = words === 1 ? [first] : [first, 0, 0, 0];
  if (words > 1) readPrefixInto(address, bytes, at, length);
  return { address, length, offset: 0 };
}

export function readPrefixInto(address: number[], bytes: Uint8Array, at: number, length: number): void {
  for (let index = 0; index < address.length; index++)
    address[index] = prefixWord(bytes, at + 4 * index, length - 32 * index);
}

export function makePrefix(address: Address, length: number, offset = 0): Prefix {
  const word = (index: number): number => address[index] & wordMask(index, offset, length);
  return { address: address.length === 1 ? [word(0)] : [word(0), word(1), word(2), word(3)], length, offset };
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

const [COLON, SLASH, DASH] = Array.from(':/-', codeOf);

const writeIpv4 = (out: TextBuffer, word: number): void => out.dottedOctets(word);

const groupOf = (address: Address, index: number): number => (address[index >> 1] >>> (index & 1 ? 0 : 16)) & 0xffff;

/** RFC 5952: lower case, and the first longest run of two or more zero groups as "::". */
function writeIpv6(out: TextBuffer, address: Address): void {
  if (address[0] === 0 && address[1] === 0 && address[2] === 0xffff) {
    out.ascii('::ffff:');
    writeIpv4(out, address[3]);
    return;
  }
  let bestEnd = 0;
  let bestRun = 1;
  for (let index = 0, run = 0; index < 8; index++) {
    run = groupOf(address, index) === 0 ? run + 1 : 0;
    if (run <= bestRun) continue;
    bestEnd = index + 1;
    bestRun = run;
  }
  for (let index = 0; index < 8; index++) {
    if (index === bestEnd - bestRun) {
      out.ascii('::');
      index += bestRun - 1;
      continue;
    }
    if (index > 0 && index !== bestEnd) out.character(COLON);
    out.hex(groupOf(address, index));
  }
}

function writeAddress(out: TextBuffer, address: Address): void {
  if (address.length === 1) writeIpv4(out, address[0]);
  else writeIpv6(out, address);
}

export function writePrefix(out: TextBuffer, { address, length, offset }: Prefix): void {
  writeAddress(out, address);
  out.character(SLASH);
  if (offset > 0) {
    out.decimal(offset);
    out.character(DASH);
  }
  out.decimal(length);
}

/** The same few identifiers come in one UPDATE after another. */
const RECENT_IDS = 16;
const recentWords = new Int32Array(RECENT_IDS);
const recentTexts: string[] = new Array(RECENT_IDS).fill('0.0.0.0');

export function ipv4Text(word: number): string {
  const slot = word & (RECENT_IDS - 1);
  if (recentWords[slot] !== (word | 0)) {
    recentWords[slot] = word;
    recentTexts[slot] = written(writeIpv4, word);
  }
  return recentTexts[slot];
}

export const addressText = (address: Address): string => written(writeAddress, address);
export const prefixText = (prefix: Prefix): string => written(writePrefix, prefix);

export function endpointText(address: string, port: number): string {
  return address.includes(':') ? `[${address}]:${port}` : `${address}:${port}`;
}

export function macText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => hexDigits(byte, 2)).join(':');
}
