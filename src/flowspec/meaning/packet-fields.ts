import { isExtensionHeader } from '../../net/ip.js';
import { setOf, setWhere, type ValueSet } from './value-set.js';

/** The packet fields, other than addresses, that rules can test. Each is an index into a Match or a Probe. */
export const FIELD = {
  protocol: 0,
  /** Either port. */
  port: 1,
  destinationPort: 2,
  sourcePort: 3,
  icmpType: 4,
  icmpCode: 5,
  tcpFlags: 6,
  length: 7,
  dscp: 8,
  fragment: 9,
  flowLabel: 10,
  ttl: 11,
} as const;

export const FIELD_COUNT = 12;

export const FIELD_NAMES: readonly string[] = [
  'proto',
  'port',
  'dport',
  'sport',
  'icmp-type',
  'icmp-code',
  'tcp-flags',
  'length',
  'dscp',
  'fragment',
  'flow-label',
  'ttl',
];

/** RFC 8955 s4.2.2.12. `later` is the bit that the RFC calls "is a fragment": it excludes the first. */
export const FRAGMENT = { dontFragment: 1, later: 2, first: 4, last: 8 } as const;

export function fragmentBits(dontFragment: boolean, moreFragments: boolean, offset: number): number {
  const position =
    offset === 0 ? (moreFragments ? FRAGMENT.first : 0) : FRAGMENT.later | (moreFragments ? 0 : FRAGMENT.last);
  return position | (dontFragment ? FRAGMENT.dontFragment : 0);
}

const POSITIONS = [0, FRAGMENT.first, FRAGMENT.later, FRAGMENT.later | FRAGMENT.last];
export const OCTET: ValueSet = [0, 0xff];
export const TWO_OCTETS: ValueSet = [0, 0xffff];

function domains(protocols: ValueSet, lengths: ValueSet, fragments: ValueSet): readonly ValueSet[] {
  return [
    protocols,
    TWO_OCTETS,
    TWO_OCTETS,
    TWO_OCTETS,
    OCTET,
    OCTET,
    [0, 0xfff],
    lengths,
    [0, 63],
    fragments,
    [0, 0xfffff],
    OCTET,
  ];
}

const IPV4_DOMAINS = domains(
  OCTET,
  [20, 0xffff],
  setOf(...POSITIONS, ...POSITIONS.map((bits) => bits | FRAGMENT.dontFragment)),
);
/** RFC 8956 s3.3: the protocol is never an extension header. */
const IPV6_PROTOCOLS = setWhere(OCTET, (protocol) => !isExtensionHeader(protocol));
const IPV6_DOMAINS = domains(IPV6_PROTOCOLS, [40, 0xffff + 40], setOf(...POSITIONS));

/** The values that each field can have in a real packet. */
export function fieldDomains(addressWords: number): readonly ValueSet[] {
  return addressWords === 1 ? IPV4_DOMAINS : IPV6_DOMAINS;
}

export const PROTOCOL_NAMES: Readonly<Record<number, string | undefined>> = {
  1: 'icmp',
  2: 'igmp',
  4: 'ipip',
  6: 'tcp',
  17: 'udp',
  41: 'ipv6',
  46: 'rsvp',
  47: 'gre',
  50: 'esp',
  51: 'ah',
  58: 'icmpv6',
  89: 'ospf',
  103: 'pim',
  112: 'vrrp',
  132: 'sctp',
};

/** From the lowest bit up. */
export const TCP_FLAG_NAMES: readonly string[] = ['fin', 'syn', 'rst', 'psh', 'ack', 'urg', 'ece', 'cwr', 'ns'];
export const FRAGMENT_NAMES: readonly string[] = ['dont-fragment', 'is-fragment', 'first-fragment', 'last-fragment'];

export function protocolNumber(name: string): number | undefined {
  const known = Object.keys(PROTOCOL_NAMES).find((key) => PROTOCOL_NAMES[Number(key)] === name);
  return known === undefined ? undefined : Number(known);
}
