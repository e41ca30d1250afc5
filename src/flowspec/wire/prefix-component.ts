import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count } from '../../base/text.js';
import { makePrefix, type Prefix, prefixText, readPrefix } from '../../net/address.js';
import type { PrefixKind } from '../kind.js';
import type { OffsetReading } from '../rule.js';

/** For each encoding, the address bit at which the octets on the wire begin. */
const FIRST_BIT: Readonly<Record<OffsetReading, (offset: number) => number>> = {
  rfc8956: (offset) => offset,
  'whole-prefix': () => 0,
  unshifted: (offset) => offset & ~7,
};

function placeBits(bytes: Buffer, at: number, firstBit: number, length: number): number[] {
  const address = [0, 0, 0, 0];
  for (let bit = firstBit; bit < length; bit++) {
    const source = bit - firstBit;
    address[bit >> 5] |= ((bytes[at + (source >> 3)] >> (7 - (source & 7))) & 1) << (31 - (bit & 31));
  }
  return address;
}

/** The bits beyond the prefix that are set in its last octet. */
export function paddingOf({ length, offset }: Prefix, reading: OffsetReading, lastOctet: number): number {
  const firstBit = offset === 0 ? 0 : FIRST_BIT[reading](offset);
  return lastOctet & ~(0xff << ((firstBit - length) & 7));
}

/** RFC 8955 s4.2.2.1 and RFC 8956 s3.1. Returns nothing when the end of the component cannot be found. */
export function readPrefixValue(
  reader: Reader,
  kind: PrefixKind,
  words: 1 | 4,
  reading: OffsetReading,
  findings: Finding[],
  field?: Field,
): Prefix | undefined {
  const start = reader.pos;
  const length = reader.u8();
  field?.add(`Prefix length: ${length}`, start, 1);
  if (words === 4 && !reader.has(1)) {
    findings.push(
      finding(
        'nlri.truncated',
        `the ${kind.title} prefix at byte ${start} ends before its offset`,
        span(start, reader.end),
      ),
    );
    return undefined;
  }
  const offset = words === 4 ? reader.u8() : 0;
  if (words === 4) field?.add(`Offset: ${offset}`, start + 1, 1);
  if (length > 32 * words || (offset > 0 && offset >= length)) {
    const cause =
      length > 32 * words ? `${length} bits, over ${32 * words}` : `offset ${offset}, not below its length ${length}`;
    findings.push(
      finding('nlri.bad-prefix', `the ${kind.title} prefix at byte ${start} has ${cause}`, span(start, reader.pos), {
        ref: kind.ref,
      }),
    );
    return undefined;
  }
  const firstBit = offset === 0 ? 0 : FIRST_BIT[reading](offset);
  const octets = (length - firstBit + 7) >> 3;
  if (!reader.has(octets)) {
    const message = `the ${kind.title} prefix at byte ${start} needs ${count(octets, 'octet')} and ${reader.remaining} are left`;
    findings.push(finding('nlri.truncated', message, span(start, reader.end)));
    return undefined;
  }
  const at = reader.skip(octets);
  const prefix =
    offset === 0
      ? readPrefix(reader.bytes, at, length, words)
      : makePrefix(placeBits(reader.bytes, at, firstBit, length), length, offset);
  if (octets > 0) field?.add(`${words === 4 ? 'Pattern' : 'Prefix'}: ${prefixText(prefix)}`, at, octets);
  if (paddingOf(prefix, reading, reader.bytes[reader.pos - 1])) {
    const message = `the ${kind.title} prefix has bits set beyond /${length} at byte ${reader.pos - 1}; it reads as ${prefixText(prefix)}`;
    const where = span(reader.pos - 1, reader.pos);
    findings.push(
      words === 4
        ? finding('nlri.reserved-bits', message, where, { ref: kind.ref })
        : finding('nlri.trailing-bits', message, where),
    );
  }
  return prefix;
}
