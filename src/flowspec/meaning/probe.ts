import { int32, uint16 } from '../../base/reader.js';
import { prefixHas, readAddress } from '../../net/address.js';
import { isExtensionHeader } from '../../net/ip.js';
import { type Packet, PROTOCOL } from '../../net/packet.js';
import type { Details } from './details.js';
import { allHold, type Outcome, type Probe, UNKNOWN } from './draft-tests.js';
import { isImpliedFragmentTest, type Match, protocolsWith } from './match.js';
import { FIELD, FIELD_COUNT, FIELD_NAMES, FRAGMENT, fragmentBits } from './packet-fields.js';
import { contains } from './value-set.js';

export { type Probe, UNKNOWN };

const ALL_UNKNOWN = Array.from({ length: FIELD_COUNT }, () => UNKNOWN);

export function unknownValues(): number[] {
  return ALL_UNKNOWN.slice();
}

/** Stands for each packet of a capture in turn, so it must not be kept. */
export class PacketProbe implements Probe {
  addressWords = 1;
  source: number[] = [0];
  destination: number[] = [0];
  readonly values = unknownValues();
  details: Details | undefined = undefined;

  read(packet: Packet, details: Details | undefined): this {
    const { bytes, addressWords } = packet;
    if (addressWords !== this.addressWords) {
      this.source = readAddress(bytes, packet.sourceAt, addressWords);
      this.destination = readAddress(bytes, packet.destinationAt, addressWords);
    }
    for (let word = 0; word < addressWords; word++) {
      this.source[word] = int32(bytes, packet.sourceAt + 4 * word);
      this.destination[word] = int32(bytes, packet.destinationAt + 4 * word);
    }
    this.addressWords = addressWords;
    this.details = details;
    readValues(packet, this.values);
    return this;
  }
}

function readValues(packet: Packet, values: number[]): void {
  const { bytes, pos, protocol, addressWords } = packet;
  for (let field = 0; field < FIELD_COUNT; field++) values[field] = UNKNOWN;
  const hidden = addressWords === 4 && isExtensionHeader(protocol);
  values[FIELD.protocol] = hidden ? UNKNOWN : protocol;
  values[FIELD.length] = packet.totalLength;
  values[FIELD.dscp] = packet.dscp;
  values[FIELD.fragment] = fragmentBits(packet.dontFragment, packet.moreFragments, packet.fragmentOffset);
  values[FIELD.flowLabel] = packet.flowLabel;
  values[FIELD.ttl] = packet.ttl;
  if (packet.fragmentOffset === 0) {
    if ((protocol === PROTOCOL.tcp || protocol === PROTOCOL.udp) && packet.has(4)) {
      values[FIELD.sourcePort] = uint16(bytes, pos);
      values[FIELD.destinationPort] = uint16(bytes, pos + 2);
      if (protocol === PROTOCOL.tcp && packet.has(14)) values[FIELD.tcpFlags] = uint16(bytes, pos + 12) & 0xfff;
    } else if (protocol === (addressWords === 1 ? PROTOCOL.icmp : PROTOCOL.icmpv6) && packet.has(2)) {
      values[FIELD.icmpType] = bytes[pos];
      values[FIELD.icmpCode] = bytes[pos + 1];
    }
  }
}

/** A frame as L2VPN rules see it. Their IP components are those of IPv4. */
export function asLayer2(probe: Probe): Probe {
  return probe.addressWords === 1
    ? probe
    : { ...probe, addressWords: 1, source: undefined, destination: undefined, isNotIpv4: true };
}

/** Whether the packet could have this field at all. */
export function hasField({ values, addressWords }: Probe, field: number): boolean {
  const protocols = protocolsWith(field, addressWords);
  if (!protocols) return true;
  const isLaterFragment = values[FIELD.fragment] !== UNKNOWN && (values[FIELD.fragment] & FRAGMENT.later) !== 0;
  return !isLaterFragment && (values[FIELD.protocol] === UNKNOWN || contains(protocols, values[FIELD.protocol]));
}

/** RFC 8955 s4.2.2 and RFC 8956 s3, for the parts of the match that can be evaluated. */
export function testProbe(match: Match, probe: Probe): Outcome {
  if (match.addressWords !== probe.addressWords) return false;
  const { values } = probe;
  let depends: string[] | undefined;
  if (match.destination) {
    if (!probe.destination) depends = ['dst'];
    else if (!prefixHas(match.destination, probe.destination)) return false;
  }
  if (match.source) {
    if (!probe.source) depends = [...(depends ?? []), 'src'];
    else if (!prefixHas(match.source, probe.source)) return false;
  }
  for (let field = 0; field < FIELD_COUNT; field++) {
    const allowed = match.values[field];
    if (!allowed) continue;
    const value = values[field === FIELD.port ? FIELD.sourcePort : field];
    const other = field === FIELD.port ? values[FIELD.destinationPort] : value;
    if (contains(allowed, value) || (other !== value && contains(allowed, other))) continue;
    if ((value !== UNKNOWN && other !== UNKNOWN) || allowed.length === 0) return false;
    // A packet whose ports or flags are known has its transport header; if they are not, that is reported.
    if (!isImpliedFragmentTest(allowed)) depends = [...(depends ?? []), FIELD_NAMES[field]];
  }
  return match.tests ? allHold([depends ?? true, ...match.tests.map((test) => test.run(probe))]) : (depends ?? true);
}
