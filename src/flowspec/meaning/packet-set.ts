import { addressText, type Prefix, wordMask } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import { isImpliedFragmentTest, type Match, portPairs } from './match.js';
import { FIELD, FRAGMENT, fieldDomains, PROTOCOL_NAMES, TCP_FLAG_NAMES } from './packet-fields.js';
import { hasField, type Probe } from './probe.js';
import { contains, intersect, lowest, type ValueSet, without } from './value-set.js';

/**
 * A set of packets that is a product: some fixed bits of the two addresses, and a set of values for each field.
 * `dst 203.0.113.0/24 port 53` is two of them, one for each side on which the port can be.
 */
export interface PacketSet {
  /** The words of the destination, then those of the source. */
  readonly bits: readonly number[];
  readonly mask: readonly number[];
  /** By FIELD. That of FIELD.port is not used. */
  readonly values: readonly ValueSet[];
}

/** The sets whose union is the match, apart from its tests from drafts. */
export function packetSetsOf(match: Match): PacketSet[] {
  if (match.isEmpty) return [];
  const { addressWords, destination, source } = match;
  const words = (of: (prefix: Prefix, word: number) => number): number[] =>
    [destination, source].flatMap((prefix) =>
      Array.from({ length: addressWords }, (_, word) => (prefix ? of(prefix, word) : 0)),
    );
  const bits = words(({ address }, word) => address[word]);
  const mask = words(({ offset, length }, word) => wordMask(word, offset, length));
  const values = fieldDomains(addressWords).map((all, field) => (field !== FIELD.port && match.values[field]) || all);
  return portPairs(match).map(([from, to]) => ({
    bits,
    mask,
    values: values.with(FIELD.sourcePort, from).with(FIELD.destinationPort, to),
  }));
}

export function intersection(a: PacketSet, b: PacketSet): PacketSet | undefined {
  if (a.bits.length !== b.bits.length) return undefined;
  if (a.bits.some((word, at) => (word ^ b.bits[at]) & a.mask[at] & b.mask[at])) return undefined;
  const values: ValueSet[] = [];
  for (let field = 0; field < a.values.length; field++) {
    values[field] = intersect(a.values[field], b.values[field]);
    if (values[field].length === 0) return undefined;
  }
  const bits = a.bits.map((word, at) => word | b.bits[at]);
  return { bits, mask: a.mask.map((word, at) => word | b.mask[at]), values };
}

export const intersections = (a: readonly PacketSet[], b: readonly PacketSet[]): PacketSet[] =>
  a.flatMap((first) => b.flatMap((second) => intersection(first, second) ?? []));

/** Disjoint sets that hold what is in `set` and not in `taken`. */
export function difference(set: PacketSet, taken: PacketSet): PacketSet[] {
  if (!intersection(set, taken)) return [set];
  const pieces: PacketSet[] = [];
  let rest = set;
  for (const [word, fixed] of taken.mask.entries()) {
    for (let bit = 1 << 31; bit !== 0; bit >>>= 1) {
      if (!(fixed & ~rest.mask[word] & bit)) continue;
      const mask = rest.mask.with(word, rest.mask[word] | bit);
      const same = rest.bits[word] | (taken.bits[word] & bit);
      pieces.push({ ...rest, mask, bits: rest.bits.with(word, same ^ bit) });
      rest = { ...rest, mask, bits: rest.bits.with(word, same) };
    }
  }
  for (const [field, values] of taken.values.entries()) {
    const outside = without(rest.values[field], values);
    if (outside.length === 0) continue;
    pieces.push({ ...rest, values: rest.values.with(field, outside) });
    rest = { ...rest, values: rest.values.with(field, intersect(rest.values[field], values)) };
  }
  return pieces;
}

/** The values that make an example look like ordinary traffic, the best first. */
const USUAL_VALUES: Readonly<Record<number, readonly number[]>> = {
  [FIELD.protocol]: [PROTOCOL.udp, PROTOCOL.tcp],
  [FIELD.destinationPort]: [50_000, 1024],
  [FIELD.sourcePort]: [50_000, 1024],
  [FIELD.tcpFlags]: [0x10, 0x02, 0x18, 0x12],
  [FIELD.length]: [100, 1500, 60],
  [FIELD.ttl]: [64],
};
/** 203.0.113.1 and 198.51.100.1, or 2001:db8::1 and 2001:db8::2. */
const USUAL_ADDRESSES = [
  [0xcb007101, 0xc6336401],
  [0x20010db8, 0, 0, 1, 0x20010db8, 0, 0, 2],
];

/** One packet of the set, with every field known. */
export function exampleOf({ bits, mask, values }: PacketSet): Probe {
  const addressWords = bits.length / 2;
  const usual = USUAL_ADDRESSES[Number(addressWords === 4)];
  const words = bits.map((word, at) => word | (usual[at] & ~mask[at]));
  return {
    addressWords,
    destination: words.slice(0, addressWords),
    source: words.slice(addressWords),
    values: values.map((set, field) => USUAL_VALUES[field]?.find((value) => contains(set, value)) ?? lowest(set)),
  };
}

/** As bits by FIELD: those that the match names. */
export const testedFields = ({ values }: Match): number =>
  values.reduce((bits, set, field) => (set && !isImpliedFragmentTest(set) ? bits | (1 << field) : bits), 0);

function flagsText(flags: number): string {
  if (flags >> TCP_FLAG_NAMES.length) return String(flags);
  return TCP_FLAG_NAMES.filter((_, bit) => flags & (1 << bit)).join('+') || 'none';
}

function fragmentText(bits: number): string {
  const place = bits & FRAGMENT.last ? 'last' : bits & FRAGMENT.later ? 'middle' : bits & FRAGMENT.first && 'first';
  return [bits & FRAGMENT.dontFragment && 'df', place].filter(Boolean).join('+') || 'none';
}

const FIELD_WORDS: readonly (readonly [field: number, word: string, text?: (value: number) => string])[] = [
  [FIELD.icmpType, 'type'],
  [FIELD.icmpCode, 'code'],
  [FIELD.tcpFlags, 'flags', flagsText],
  [FIELD.length, 'len'],
  [FIELD.dscp, 'dscp'],
  [FIELD.fragment, 'frag', fragmentText],
  [FIELD.flowLabel, 'label'],
  [FIELD.ttl, 'ttl'],
];

/** The packet as `match --packet` takes it. Beyond protocol, addresses and ports, it has only the `fields` given. */
export function packetText(packet: Probe, fields: number): string {
  const { values, addressWords } = packet;
  const end = (address: Probe['source'], field: number): string => {
    const text = address ? addressText(address) : '*';
    return hasField(packet, field) ? `${addressWords === 4 ? `[${text}]` : text}:${values[field]}` : text;
  };
  const protocol = values[FIELD.protocol];
  // In IPv6, --packet takes "icmp" for ICMPv6.
  const name = (protocol !== PROTOCOL.icmp || addressWords === 1) && PROTOCOL_NAMES[protocol];
  const shown = fields | (values[FIELD.fragment] ? 1 << FIELD.fragment : 0);
  const rest = FIELD_WORDS.filter(([field]) => shown & (1 << field) && hasField(packet, field)).map(
    ([field, word, text = String]) => ` ${word} ${text(values[field])}`,
  );
  return `${name || protocol} ${end(packet.source, FIELD.sourcePort)} > ${end(packet.destination, FIELD.destinationPort)}${rest.join('')}`;
}
