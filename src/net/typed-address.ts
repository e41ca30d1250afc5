import { load } from '../base/package.js';
import { type Address, makePrefix, type Prefix } from './address.js';

/** ip-num reads no dotted quad inside an IPv6 address. */
function withoutDottedQuad(text: string): string {
  return text.replace(/\d+\.\d+\.\d+\.\d+$/, (quad) => {
    const value = new (load('ip-num').IPv4)(quad).getValue();
    return `${(value >> 16n).toString(16)}:${(value & 0xffffn).toString(16)}`;
  });
}

/** An address as a user types it. */
export function parseAddress(text: string): Address | undefined {
  const version = text.includes('%') ? 0 : load('node:net').isIP(text);
  if (version === 0) return undefined;
  const { IPv4, IPv6 } = load('ip-num');
  const value = (version === 4 ? new IPv4(text) : new IPv6(withoutDottedQuad(text))).getValue();
  return (version === 4 ? [0n] : [96n, 64n, 32n, 0n]).map((shift) => Number(BigInt.asIntN(32, value >> shift)));
}

/** An address, `address/length`, or for IPv6 `address/offset-length`. */
export function parsePrefix(text: string): Prefix | undefined {
  const [, addressPart = '', offsetPart, lengthPart] = /^([^/]+)(?:\/(?:(\d+)-)?(\d+))?$/.exec(text) ?? [];
  const address = parseAddress(addressPart);
  if (!address) return undefined;
  const length = Number(lengthPart ?? 32 * address.length);
  const offset = Number(offsetPart ?? 0);
  const valid = length <= 32 * address.length && (offset === 0 || (offset < length && address.length === 4));
  return valid ? makePrefix(address, length, offset) : undefined;
}
