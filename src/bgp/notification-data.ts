import { int32, Reader, uint16 } from '../base/reader.js';
import { count, grouped } from '../base/text.js';
import { ipv4Text } from '../net/address.js';
import { CAPABILITIES, capabilityName, Offer } from './capabilities.js';
import { type FamilyKey, familyKey, familyName } from './family.js';
import { MESSAGE_TYPES } from './header.js';
import { ATTRIBUTE_KINDS, AttributeHeader, attributeName } from './update/attribute-kinds.js';

/** Each returns the data in words, or nothing if it is not what the code has. */
type Describe = (data: Buffer) => string | undefined;

const numberIn = (data: Buffer): number | undefined =>
  data.length === 1 || data.length === 2 || data.length === 4 ? data.readUIntBE(0, data.length) : undefined;

const number =
  (words: (value: number) => string): Describe =>
  (data) => {
    const value = numberIn(data);
    return value === undefined ? undefined : words(value);
  };

const messageType = number(
  (type) => `message type ${type}${type > 0 && MESSAGE_TYPES[type] ? ` (${MESSAGE_TYPES[type]})` : ''}`,
);

/** RFC 5492 s5: as in the OPEN. */
const capabilities: Describe = (data) => {
  const names: string[] = [];
  for (const reader = new Reader(data); reader.remaining > 0; ) {
    if (!reader.has(2) || !reader.has(2 + data[reader.pos + 1])) return undefined;
    const code = reader.u8();
    const value = reader.child(reader.u8());
    const kind = CAPABILITIES[code];
    const text = (kind?.fits?.(value.remaining) ?? true) && kind?.read?.(value, new Offer());
    names.push(text ? `${capabilityName(code)} ${text}` : capabilityName(code));
  }
  return `capability ${names.join(', ')}`;
};

/** Some speakers give the capability that has the number. */
const peerAs: Describe = (data) =>
  number((as) => `AS ${as}`)(data[0] === 65 && data.length === 6 ? data.subarray(2) : data);

/** The header of the attribute that the data starts with. Loggers and speakers may cut its value short. */
export function quotedAttribute(data: Buffer): AttributeHeader | undefined {
  const header = new AttributeHeader();
  const reader = new Reader(data);
  if (data.length === 0 || !header.read(reader) || header.flags & 0x0f) return undefined;
  return header.length === reader.remaining || (header.flags & 0xc0 && ATTRIBUTE_KINDS[header.type])
    ? header
    : undefined;
}

const attribute: Describe = (data) => {
  const header = quotedAttribute(data);
  return header && `${attributeName(header.type)} of ${count(header.length, 'octet')}`;
};

/** RFC 4486 s4. */
export function prefixLimit(data: Buffer): { family: FamilyKey; limit: number | undefined } | undefined {
  if (data.length !== 3 && data.length !== 7) return undefined;
  return { family: familyKey(uint16(data, 0), data[2]), limit: data.length === 7 ? data.readUInt32BE(3) : undefined };
}

/** By "code/subcode", or else by code. RFC 4271 s6, RFC 6608 s4, RFC 7313 s5, RFC 9234 s4.2. */
const DESCRIBERS: Readonly<Record<string, Describe | undefined>> = {
  '1/2': number((length) => `length ${grouped(length)}`),
  '1/3': messageType,
  '2/1': number((version) => `it supports version ${version}`),
  '2/2': peerAs,
  '2/3': (data) => (data.length === 4 ? `identifier ${ipv4Text(int32(data, 0))}` : undefined),
  '2/4': (data) => `parameter ${data[0]}`,
  '2/6': number((seconds) => `hold time ${seconds} s`),
  '2/7': capabilities,
  '2/11': capabilities,
  '3/3': (data) => (data.length === 1 ? attributeName(data[0]) : attribute(data)),
  '3/8': (data) => attribute(data) ?? (data.length === 4 ? `next hop ${ipv4Text(int32(data, 0))}` : undefined),
  3: attribute,
  5: messageType,
  '6/1': (data) => {
    const stated = prefixLimit(data);
    return (
      stated && `${familyName(stated.family)}${stated.limit === undefined ? '' : `, limit ${grouped(stated.limit)}`}`
    );
  },
  '7/1': (data) => {
    const body = data.subarray(data[0] === 0xff ? 19 : 0);
    return body.length >= 4
      ? `a ROUTE-REFRESH for ${familyName(familyKey(uint16(body, 0), body[3]))} with a body of ${count(body.length, 'octet')}`
      : undefined;
  },
};

export function describeData(code: number, subcode: number, data: Buffer): string | undefined {
  return data.length === 0 ? undefined : (DESCRIBERS[`${code}/${subcode}`] ?? DESCRIBERS[code])?.(data);
}
