import { appended } from '../../base/collections.js';
import { type Reader, uint16 } from '../../base/reader.js';
import { SECOND } from '../../base/time.js';
import { AFI, afiOf, type FamilyKey, familyKey, IPV4_UNICAST, SAFI, safiOf } from '../../bgp/family.js';
import { HEADER_BYTES, MARKER_BYTES } from '../../bgp/header.js';
import { ATTRIBUTE, AttributeHeader, FLAG } from '../../bgp/update/attribute-kinds.js';
import { ACTION_KINDS } from '../../flowspec/actions.js';
import { LONG_LENGTH } from '../../flowspec/rule.js';

/* The entries of a TABLE_DUMP_V2 record (RFC 6396 s4.3, RFC 8050 s4), each made into the UPDATE that would announce it. */

const EXTENDED_COMMUNITIES = 16;
const UPDATE = 2;
const PATH_ID_BYTES = 4;
const EVPN_AND_KIN = [5, 70];

export interface RibEntry {
  readonly peer: number;
  /** When the router received the route. */
  readonly time: number;
  /** The family in its MP_REACH_NLRI, where the writer kept that. */
  readonly namedFamily: FamilyKey | undefined;
  /** Absent if it would be too long for a message. */
  readonly update: Buffer | undefined;
  /** An IPv6 route with Flowspec actions and no next hop is what BIRD makes of a rule. */
  readonly isMangledRule: boolean;
}

/** How long the NLRI at the reader is, by its family's framing. */
export function nlriLength({ bytes, pos }: Reader, family: FamilyKey): number {
  const safi = safiOf(family);
  if (safi === SAFI.flowspec || safi === SAFI.flowspecVpn)
    return bytes[pos] >= LONG_LENGTH ? 2 + (uint16(bytes, pos) & 0xfff) : 1 + bytes[pos];
  return EVPN_AND_KIN.includes(safi) ? 2 + bytes[pos + 1] : 1 + ((bytes[pos] + 7) >> 3);
}

/** For so few octets a loop is faster than a call into the runtime. */
function put(target: Buffer, at: number, source: Buffer, start: number, end: number): number {
  for (let from = start; from < end; from++) target[at + from - start] = source[from];
  return at + end - start;
}

function put16(target: Buffer, at: number, value: number): void {
  target[at] = value >> 8;
  target[at + 1] = value;
}

const header = new AttributeHeader();

function entryOf(
  peer: number,
  time: number,
  attributes: Reader,
  family: FamilyKey,
  nlri: Reader,
  pathIdAt: number,
): RibEntry {
  const { bytes, pos: start, end } = attributes;
  let reachStart = end;
  let reachEnd = end;
  let hopAt = -1;
  let hasActions = false;
  let namedFamily: FamilyKey | undefined;
  for (
    let at = start;
    attributes.remaining > 0 && header.read(attributes) && attributes.has(header.length);
    at = attributes.pos
  ) {
    const value = attributes.skip(header.length);
    if (header.type === EXTENDED_COMMUNITIES && afiOf(family) === AFI.ipv6)
      for (let community = value; community < attributes.pos; community += 8)
        hasActions ||= ACTION_KINDS.has(uint16(bytes, community));
    if (header.type !== ATTRIBUTE.mpReach) continue;
    reachStart = at;
    reachEnd = attributes.pos;
    // s4.3.4 has only the next hop here. GoBGP and others write the whole attribute.
    hopAt = bytes[value] === header.length - 1 ? value : value + 3;
    if (hopAt > value && header.length > 3) namedFamily = familyKey(uint16(bytes, value), bytes[value + 2]);
  }
  const hopBytes = hopAt >= 0 && hopAt + bytes[hopAt] < reachEnd ? bytes[hopAt] : 0;
  const isClassic = family === IPV4_UNICAST && hopBytes === 0;
  const nlriBytes = nlri.remaining + (pathIdAt < 0 ? 0 : PATH_ID_BYTES);
  const reachBytes = isClassic ? 0 : 9 + hopBytes + nlriBytes;
  const attributeBytes = end - start - (reachEnd - reachStart) + reachBytes;
  const length = HEADER_BYTES + 4 + attributeBytes + (isClassic ? nlriBytes : 0);
  const isMangledRule = hasActions && hopAt < 0 && safiOf(family) === SAFI.unicast;
  if (length > 0xffff) return { peer, time, namedFamily, update: undefined, isMangledRule };
  const update = Buffer.allocUnsafe(length);
  for (let at = 0; at < MARKER_BYTES; at++) update[at] = 0xff;
  put16(update, MARKER_BYTES, length);
  update[HEADER_BYTES - 1] = UPDATE;
  put16(update, HEADER_BYTES, 0);
  put16(update, HEADER_BYTES + 2, attributeBytes);
  let at = put(update, put(update, HEADER_BYTES + 4, bytes, start, reachStart), bytes, reachEnd, end);
  if (!isClassic) {
    update[at] = FLAG.optional | FLAG.extendedLength;
    update[at + 1] = ATTRIBUTE.mpReach;
    put16(update, at + 2, reachBytes - 4);
    put16(update, at + 4, afiOf(family));
    update[at + 6] = safiOf(family);
    update[at + 7] = hopBytes;
    at = put(update, at + 8, bytes, hopAt + 1, hopAt + 1 + hopBytes);
    update[at++] = 0;
  }
  if (pathIdAt >= 0) at = put(update, at, bytes, pathIdAt, pathIdAt + PATH_ID_BYTES);
  put(update, at, bytes, nlri.pos, nlri.end);
  return { peer, time, namedFamily, update, isMangledRule };
}

/** `body` starts at the NLRI. Nothing if the entries do not fill the record. */
export function ribEntries(
  body: Reader,
  family: FamilyKey,
  pathIds: 'none' | 'in-entries' | 'before-nlri',
): RibEntry[] | undefined {
  const leadingId = pathIds === 'before-nlri' && body.has(PATH_ID_BYTES) ? body.skip(PATH_ID_BYTES) : -1;
  if (!body.has(1) || !body.has(nlriLength(body, family) + 2)) return undefined;
  const nlri = body.child(nlriLength(body, family));
  let entries: RibEntry[] = [];
  for (let left = body.u16(); left > 0; left--) {
    if (!body.has(pathIds === 'in-entries' ? 12 : 8)) return undefined;
    const peer = body.u16();
    const time = body.u32() * SECOND;
    const pathIdAt = pathIds === 'in-entries' ? body.skip(PATH_ID_BYTES) : leadingId;
    const length = body.u16();
    if (!body.has(length)) return undefined;
    entries = appended(entries, entryOf(peer, time, body.child(length), family, nlri, pathIdAt));
  }
  return body.remaining === 0 ? entries : undefined;
}
