import { UserError } from '../../base/errors.js';
import { L2VPN_KINDS } from '../../flowspec/component-kinds.js';
import type { Details, Octets } from '../../flowspec/meaning/details.js';
import { highest } from '../../flowspec/meaning/value-set.js';
import { parseAddress } from '../../net/typed-address.js';

export const PACKET_EXAMPLE = 'udp 198.51.100.1:53 > 203.0.113.1:999 len 1400';

export function fail(problem: string): never {
  throw new UserError(`--packet: ${problem} (example: '${PACKET_EXAMPLE}')`);
}

export function integer(text: string, what: string, most: number): number {
  const value = /^(\d+|0x[\da-f]+)$/.test(text) ? Number(text) : Number.NaN;
  return value <= most ? value : fail(`${what} "${text}" is not a number from 0 to ${most}`);
}

function octets(text: string, what: string): Octets {
  const digits = text.replace(/^0x|:/g, '');
  if (!/^([\da-f]{2})+$/.test(digits)) fail(`${what} "${text}" is not octets in hex`);
  return { bytes: Buffer.from(digits, 'hex'), length: digits.length / 2 };
}

function sid(text: string): bigint {
  const address = parseAddress(text);
  if (address?.length !== 4) fail(`sid "${text}" is not an IPv6 address`);
  return address.reduce((whole, word) => (whole << 32n) | BigInt(word >>> 0), 0n);
}

type Setter = (text: string, details: Details) => Partial<Details>;

const orNone = <T>(text: string, read: () => T): T | null => (text === 'none' ? null : read());

const LAYER_2 = L2VPN_KINDS.slice(14).flatMap((kind): [string, Setter][] => {
  if (!kind) return [];
  const { name } = kind;
  const read = (text: string): number | string => {
    if (kind.form === 'terms') return integer(text, name, highest(kind.domain));
    return /^[\da-f]{2}([:-][\da-f]{2}){5}$/.test(text)
      ? text.replaceAll('-', ':')
      : fail(`${name} "${text}" is not a MAC address`);
  };
  return [[name, (text, { layer2 }) => ({ layer2: { ...layer2, [name]: orNone(text, () => read(text)) } })]];
});

/** The words of `--packet` that only the drafts' components look at. */
export const DETAIL_WORDS = new Map<string, Setter>([
  ['sid', (text) => ({ sid: orNone(text, () => sid(text)) })],
  ['nrp', (text) => ({ nrp: orNone(text, () => ({ id: String(integer(text, 'nrp', Number.MAX_SAFE_INTEGER)) })) })],
  ['payload', (text) => ({ transportPayload: orNone(text, () => octets(text, 'payload')) })],
  ['bytes', (text) => ({ ip: { ...octets(text, 'bytes'), length: Number.POSITIVE_INFINITY } })],
  ['group', (text) => ({ group: integer(text, 'group', 0xffff_ffff) })],
  ['subgroup', (text) => ({ subgroup: integer(text, 'subgroup', 0xffff_ffff) })],
  ...LAYER_2,
]);
