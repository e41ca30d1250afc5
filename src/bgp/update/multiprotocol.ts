import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { finding, span } from '../../base/finding.js';
import { Reader } from '../../base/reader.js';
import { count, listOf } from '../../base/text.js';
import { addressText, readAddress } from '../../net/address.js';
import type { Decoding } from '../decoding.js';
import { AFI, afiOf, type FamilyKey, familyKey, familyName, SAFI, safiOf } from '../family.js';
import { RD_BYTES } from './communities.js';
import { decodeRoutes, hasIpRoutes } from './routes.js';
import type { NextHop, Operation, RouteBlock, Update } from './update-model.js';

/** RFC 7606 s7.11. IPv4 routes may have IPv6 next hops (RFC 8950), with or without a link-local one. */
const NEXT_HOP_LENGTHS = new Map<FamilyKey, readonly number[]>([
  [familyKey(AFI.ipv4, SAFI.unicast), [4, 16, 32]],
  [familyKey(AFI.ipv6, SAFI.unicast), [16, 32]],
  [familyKey(AFI.ipv4, SAFI.vpn), [12, 24, 48]],
  [familyKey(AFI.ipv6, SAFI.vpn), [24, 48]],
]);

/** The lowest and highest route type of the typed families in RFC 7606 s5.4, by SAFI. */
const ROUTE_TYPES: Readonly<Record<number, readonly [number, number] | undefined>> = {
  5: [1, 7],
  8: [3, 4],
  70: [1, 11],
};

function readNextHop(value: Reader, length: number): NextHop {
  const offset = value.skip(length);
  const hasRd = length === 12 || length === 24 || length === 48;
  const words = length === 4 || length === 12 ? 1 : length === 16 || length === 32 || hasRd ? 4 : 0;
  return {
    offset,
    length,
    address: words ? readAddress(value.bytes, offset + (hasRd ? RD_BYTES : 0), words) : undefined,
  };
}

/** Returns nothing if the NLRI after the next hop cannot be found. */
function decodeNextHop(
  value: Reader,
  family: FamilyKey,
  { peering, findings }: Decoding,
  field?: Field,
): NextHop | undefined {
  const start = value.pos;
  const length = value.u8();
  if (!value.has(length + 1)) {
    const message = `the next hop claims ${count(length, 'octet')} and ${value.remaining - 1} are left`;
    findings.push(finding('mp.bad-next-hop', message, span(start, value.end)));
    return undefined;
  }
  const nextHop = readNextHop(value, length);
  field?.add(
    `Next hop: ${nextHop.address ? addressText(nextHop.address) : length ? count(length, 'octet') : 'none'}`,
    start,
    length + 1,
  );
  const expected = NEXT_HOP_LENGTHS.get(family);
  if (expected && !expected.includes(length)) {
    const message = `the next hop has ${count(length, 'octet')}; ${familyName(family)} needs ${listOf(expected.map(String), 'or')}`;
    findings.push(finding('mp.bad-next-hop', message, span(start, value.pos)));
  } else if (
    expected &&
    afiOf(family) === AFI.ipv4 &&
    length !== expected[0] &&
    peering.ipv6NextHop?.has(family) === false
  ) {
    const message = `the next hop is IPv6, and the receiver did not offer extended next hop (capability 5) for ${familyName(family)}`;
    findings.push(finding('mp.bad-next-hop', message, span(start, value.pos)));
  }
  const reserved = value.u8();
  field?.add(`Reserved: ${reserved}`, value.pos - 1, 1);
  if (reserved !== 0)
    findings.push(finding('mp.reserved-octet', `the reserved octet is ${reserved}`, span(value.pos - 1, value.pos)));
  return nextHop;
}

/** MP_REACH_NLRI and MP_UNREACH_NLRI (RFC 4760 s3, s4). */
export function decodeMultiprotocol(
  op: Operation,
  value: Reader,
  update: Update,
  decoding: Decoding,
  field?: Field,
): void {
  const start = value.pos;
  const least = op === 'announce' ? 5 : 3;
  if (!value.has(least)) {
    const message = `${op === 'announce' ? 'MP_REACH' : 'MP_UNREACH'} has ${count(value.remaining, 'octet')}, under ${least}`;
    // Without an AFI and SAFI there is no family to disable.
    const verdict = value.has(3) ? 'reset-or-disable' : 'session-reset';
    decoding.findings.push(finding('mp.too-short', message, span(start - 1, value.end), { verdict }));
    return;
  }
  const family = familyKey(value.u16(), value.u8());
  field?.summarise(familyName(family));
  field?.add(`AFI: ${afiOf(family)}`, start, 2);
  field?.add(`SAFI: ${safiOf(family)}`, start + 2, 1);
  const sent = op === 'announce' ? decodeNextHop(value, family, decoding, field) : undefined;
  if (op === 'announce' && !sent) return;
  const nextHop = sent?.length ? sent : undefined;
  update.mpNextHop ??= nextHop;

  const block: RouteBlock = {
    offset: value.pos,
    length: value.remaining,
    field,
    op,
    family,
    nextHop,
    routes: undefined,
    claimed: false,
  };
  update.blocks = appended(update.blocks, block);
  if (hasIpRoutes(family)) decodeRoutes(value.bytes, block, decoding, 'mp.bad-prefix');
  else if (ROUTE_TYPES[safiOf(family)]) checkRouteTypes(value.bytes, block, decoding);
}

/** Typed families are not decoded, so nothing is said unless the type-and-length framing holds to the end. */
function checkRouteTypes(bytes: Buffer, block: RouteBlock, { peering, findings }: Decoding): void {
  const [lowest, highest] = ROUTE_TYPES[safiOf(block.family)] ?? [0, 255];
  const reader = new Reader(bytes, block.offset, block.offset + block.length);
  const pathIdBytes = peering.addPath(block.family) ? 4 : 0;
  const unknown = [];
  while (reader.has(pathIdBytes + 2)) {
    const start = reader.skip(pathIdBytes);
    const [type, length] = [reader.u8(), reader.u8()];
    if (length === 0 || !reader.has(length)) return;
    reader.skip(length);
    if (type < lowest || type > highest) {
      unknown.push(
        finding(
          'mp.unknown-route-type',
          `${familyName(block.family)} route type ${type} is unknown`,
          span(start, reader.pos),
        ),
      );
    }
  }
  if (reader.remaining === 0) for (const problem of unknown) findings.push(problem);
}
