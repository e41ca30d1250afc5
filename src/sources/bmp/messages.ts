import { appended } from '../../base/collections.js';
import { Reader, uint16 } from '../../base/reader.js';
import { grouped, printable } from '../../base/text.js';
import { familyKey, familyName, SAFI } from '../../bgp/family.js';
import { HEADER_BYTES, typeAt } from '../../bgp/header.js';
import { AttributeHeader, isMultiprotocol } from '../../bgp/update/attribute-kinds.js';
import { routeDistinguisherText } from '../../bgp/update/communities.js';
import { LOC_RIB_PEER, POST_POLICY_FLAG } from '../../capture/monitor-records.js';
import type { Endpoint } from '../../tcp/connection.js';
import { isLinkLocal, type ViewName as View } from '../peer-events.js';
import { endpointAt, takeMessage } from '../wrapped.js';

/* The layouts of RFC 7854, with RFC 8671 (Adj-RIB-Out), RFC 9069 (Loc-RIB) and the TLVs of version 4. */

export const MESSAGE_NAMES = [
  'route-monitoring',
  'stats',
  'peer-down',
  'peer-up',
  'initiation',
  'termination',
  'mirroring',
] as const;

export { VIEWS, type ViewName as View } from '../peer-events.js';

export const messageName = (type: number): string => MESSAGE_NAMES[type] ?? `type-${type}`;

export const PEER_HEADER_BYTES = 42;
/** The octets of the per-peer header that say which peer, and which view. */
export const PEER_IDENTITY_BYTES = 34;
const LOCAL_INSTANCE_PEER = 2;
const TLV = { systemName: 2, tableName: 3 } as const;
/** Where an OPEN has its BGP identifier. */
const OPEN_ID_AT = HEADER_BYTES + 5;
const FLAG = { ipv6: 0x80, postPolicy: POST_POLICY_FLAG, twoOctetAs: 0x20, out: 0x10, filtered: 0x80 } as const;

export interface PeerHeader {
  /** The same in all views of one peer. */
  readonly key: string;
  /** The distinguisher of its routing instance, in words. Empty for the global one. */
  readonly instance: string;
  /** BMP names no interfaces, so a link-local peer is recognised by its BGP identifier. */
  readonly interfaceName: string | undefined;
  readonly endpoint: Endpoint;
  readonly as: number;
  readonly routerId: Endpoint;
  readonly view: View;
  readonly fourOctetAs: boolean;
  /** A Loc-RIB of which the router reports only a part. */
  readonly isFiltered: boolean;
}

/** RFC 7854 s4.2. The bytes must be there. */
export function peerHeaderAt(bytes: Buffer, at: number): PeerHeader {
  const isLocRib = bytes[at] === LOC_RIB_PEER;
  // A Loc-RIB has flags of its own (RFC 9069 s4.2).
  const flags = isLocRib ? 0 : bytes[at + 1];
  const endpoint = flags & FLAG.ipv6 ? endpointAt(bytes, at + 10, 4) : endpointAt(bytes, at + 22, 1);
  const isLocalInstance = bytes[at] === LOCAL_INSTANCE_PEER;
  const distinguisher = bytes.readBigUInt64BE(at + 2);
  const instance = isLocalInstance
    ? `local ${distinguisher}`
    : distinguisher === 0n
      ? ''
      : routeDistinguisherText(bytes, at + 2);
  const routerId = endpointAt(bytes, at + 30, 1);
  const interfaceName = isLinkLocal(endpoint) ? `to ${routerId.text}` : undefined;
  const policy = flags & FLAG.postPolicy ? 'post-policy' : 'pre-policy';
  return {
    key: `${bytes[at]} ${instance} ${endpoint.text} ${interfaceName}`,
    instance,
    interfaceName,
    endpoint,
    as: bytes.readUInt32BE(at + 26),
    routerId,
    view: isLocRib ? 'loc-rib' : flags & FLAG.out ? `out-${policy}` : policy,
    fourOctetAs: !(flags & FLAG.twoOctetAs),
    isFiltered: isLocRib && (bytes[at + 1] & FLAG.filtered) !== 0,
  };
}

export interface PeerUp {
  readonly local: Endpoint;
  readonly remotePort: number;
  readonly sentOpen: Buffer | undefined;
  readonly receivedOpen: Buffer | undefined;
  /** The BGP identifier of the monitored router. */
  readonly routerId: string | undefined;
  readonly tableName: string | undefined;
  /** When the session came up. */
  readonly time: number;
}

/** RFC 7854 s4.10. */
export function readPeerUp(body: Reader, { endpoint }: PeerHeader, time: number): PeerUp | undefined {
  if (!body.has(20)) return undefined;
  const at = body.skip(16);
  const local =
    endpoint.address.length === 4
      ? endpointAt(body.bytes, at, 4, body.u16())
      : endpointAt(body.bytes, at + 12, 1, body.u16());
  const [remotePort, sentOpen, receivedOpen] = [body.u16(), takeMessage(body), takeMessage(body)];
  const routerId = sentOpen && sentOpen.length >= OPEN_ID_AT + 4 ? endpointAt(sentOpen, OPEN_ID_AT, 1).text : undefined;
  return { local, remotePort, sentOpen, receivedOpen, routerId, tableName: tlvText(body, TLV.tableName), time };
}

function tlvText(body: Reader, wanted: number): string | undefined {
  const value = readTlvs(body)?.find(({ type }) => type === wanted)?.value;
  return value?.take(Math.min(value.remaining, 255)).toString('utf8');
}

/** The sysName of an Initiation. */
export const systemName = (body: Reader): string | undefined => tlvText(body, TLV.systemName);

/** Nothing if they do not fill the body. An index follows the length in the route monitoring of version 4. */
export function readTlvs(body: Reader, hasIndex = false): { type: number; value: Reader }[] | undefined {
  const tlvs = [];
  while (body.has(hasIndex ? 6 : 4)) {
    const [type, length] = [body.u16(), body.u16()];
    if (hasIndex) body.skip(2);
    if (!body.has(length)) return undefined;
    tlvs.push({ type, value: body.child(length) });
  }
  return body.remaining === 0 ? tlvs : undefined;
}

/** Drafts have given the TLV with the UPDATE several numbers, so it is recognised by what it holds. */
export function monitoredUpdates(body: Reader, version: number): Buffer[] {
  if (version !== 3) return (readTlvs(body, true) ?? []).flatMap(({ value }) => takeMessage(value) ?? []);
  let updates: Buffer[] | undefined;
  for (let update = takeMessage(body); update; update = takeMessage(body)) updates = appended(updates, update);
  return updates ?? [];
}

const textOf = (value: Reader): string => `"${printable(value.take(Math.min(value.remaining, 200)).toString('utf8'))}"`;

const INFORMATION = ['', 'description ', 'name '];
const TERMINATION_REASONS = [
  'closed by its operator',
  'no reason given',
  'out of resources',
  'a redundant connection',
  'closed by its operator',
];

/** RFC 7854 s4.3 and s4.5. */
export function informationText(body: Reader, isTermination: boolean): string {
  const parts = readTlvs(body)?.map(({ type, value }) => {
    if (!isTermination || type !== 1 || !value.has(2)) return `${INFORMATION[type] ?? ''}${textOf(value)}`;
    const reason = value.u16();
    return TERMINATION_REASONS[reason] ?? `reason ${reason}`;
  });
  return parts?.join(', ') ?? 'its information cannot be read';
}

/** RFC 7854 s4.9, RFC 9069 s5.3. Reasons 1 and 3 have a NOTIFICATION. */
export function peerDownText(reason: number, body: Reader): string {
  if (reason <= 2)
    return `the router, without a NOTIFICATION${reason === 2 && body.has(2) ? ` (FSM event ${body.u16()})` : ''}`;
  if (reason <= 4) return 'the peer, without a NOTIFICATION';
  return reason === 5 ? 'its removal from monitoring; the session may go on' : `the router (BMP reason ${reason})`;
}

/** RFC 7854 s4.8, RFC 8671 s6.2. */
const COUNTERS = [
  'rejected by policy',
  'duplicate announcements',
  'duplicate withdrawals',
  'CLUSTER_LIST loops',
  'AS_PATH loops',
  'ORIGINATOR_ID loops',
  'AS_CONFED loops',
  'routes in Adj-RIB-In',
  'routes in Loc-RIB',
  'routes in Adj-RIB-In',
  'routes in Loc-RIB',
  'UPDATEs treated as withdrawals',
  'prefixes treated as withdrawn',
  'duplicate UPDATEs',
  'routes in pre-policy Adj-RIB-Out',
  'routes in post-policy Adj-RIB-Out',
  'routes in pre-policy Adj-RIB-Out',
  'routes in post-policy Adj-RIB-Out',
];

export function readStatistics(body: Reader): Record<string, number> | undefined {
  const tlvs = body.has(4) ? readTlvs(new Reader(body.bytes, body.pos + 4, body.end)) : undefined;
  const counters = tlvs?.flatMap(({ type, value: { bytes, pos, remaining } }): [string, number][] => {
    const name = COUNTERS[type] ?? `counter ${type}`;
    if (remaining === 4) return [[name, bytes.readUInt32BE(pos)]];
    if (remaining === 8) return [[name, Number(bytes.readBigUInt64BE(pos))]];
    return remaining === 11
      ? [
          [
            `${familyName(familyKey(uint16(bytes, pos), bytes[pos + 2]))} ${name}`,
            Number(bytes.readBigUInt64BE(pos + 3)),
          ],
        ]
      : [];
  });
  return counters && Object.fromEntries(counters);
}

export function countersText(counters: Readonly<Record<string, number>>): string {
  const told = Object.entries(counters).filter(([, value]) => value > 0);
  return told.map(([name, value]) => `${name} ${grouped(value)}`).join(', ') || 'all zero';
}

/** Whether it is an UPDATE with an MP_REACH or MP_UNREACH of such a family. */
export function holdsFlowspec(bytes: Buffer): boolean {
  const body = new Reader(bytes, HEADER_BYTES);
  if (typeAt(bytes, 0) !== 'UPDATE' || !body.has(4 + uint16(bytes, body.pos))) return false;
  body.skip(body.u16());
  body.end = Math.min(body.u16() + body.pos, body.end);
  for (const header = new AttributeHeader(); header.read(body); body.skip(Math.min(header.length, body.remaining))) {
    const safi = isMultiprotocol(header.type) && body.has(3) ? bytes[body.pos + 2] : undefined;
    if (safi === SAFI.flowspec || safi === SAFI.flowspecVpn) return true;
  }
  return false;
}
