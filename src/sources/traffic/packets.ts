import { int32, uint16 } from '../../base/reader.js';
import { Frame } from '../../capture/frame.js';
import { detailsOf, layer2Of } from '../../flowspec/meaning/details.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { PacketProbe, type Probe, unknownValues } from '../../flowspec/meaning/probe.js';
import { readAddress } from '../../net/address.js';
import { Dissector } from '../../net/dissector.js';
import { type Packet, PROTOCOL } from '../../net/packet.js';
import { readSflow, SFLOW_PORT, type SflowListener, startsAsSflow } from './sflow.js';
import { Traffic, type TrafficSink, type TrafficTotals } from './traffic.js';

const UDP_HEADER_BYTES = 8;
const NOT_IP: Probe = { addressWords: 0, source: undefined, destination: undefined, values: unknownValues() };

/** Whether sets, each with its length after a two-octet id, fill the rest of the datagram. */
function areSets(bytes: Buffer, start: number, end: number): boolean {
  let at = start;
  while (at + 4 <= end && uint16(bytes, at + 2) >= 4) at += uint16(bytes, at + 2);
  return at === end && at > start;
}

/** Names flow export by its version and by lengths that agree (RFC 3954 s5, RFC 7011 s3), whatever its port. */
function exportFormat(bytes: Buffer, start: number, end: number): string | undefined {
  const [version, size] = [uint16(bytes, start), uint16(bytes, start + 2)];
  if (version === 5 && size > 0 && end - start === 24 + 48 * size) return 'NetFlow v5';
  if (version === 9 && areSets(bytes, start + 20, end)) return 'NetFlow v9';
  return version === 10 && size === end - start && areSets(bytes, start + 16, end) ? 'IPFIX' : undefined;
}

const datagramKey = ({ bytes, sourceAt, addressWords, fragmentId }: Packet): string =>
  `${bytes.toString('latin1', sourceAt, sourceAt + 8 * addressWords)}${fragmentId}`;

/** Turns frames into traffic. An sFlow datagram stands for the packets that it samples. */
export class PacketReader implements SflowListener {
  readonly dissector = new Dissector(() => {});
  private time = 0;
  private readonly probe = new PacketProbe();
  private readonly traffic = new Traffic(this.probe);
  private readonly sampled = new Frame();
  /** The latest sFlow datagram that was fragmented. */
  private fragmented: string | undefined = undefined;

  /** `needsDetails`: some rule tests more than the IP and transport headers. */
  constructor(
    private readonly totals: TrafficTotals,
    private readonly needsDetails: boolean,
    private readonly sink: TrafficSink,
  ) {}

  add(frame: Frame): void {
    const { dissector } = this;
    this.totals.read++;
    this.time = frame.time;
    const isIp = dissector.findRoutedPacket(frame);
    if (isIp && dissector.packet.protocol === PROTOCOL.udp && this.takeExport(dissector.packet)) return;
    this.emit(this.probeOf(frame, isIp), 1, false);
  }

  header(rate: number, linkType: number, start: number, end: number, wireLength: number): void {
    const sampled = Object.assign(this.sampled, { linkType, start, end, wireLength });
    this.emit(this.probeOf(sampled, this.dissector.findRoutedPacket(sampled)), rate, true);
  }

  fields(rate: number, addressWords: number, at: number): void {
    const { bytes } = this.sampled;
    const portsAt = at + 8 + 8 * addressWords;
    const values = unknownValues();
    values[FIELD.length] = uint16(bytes, at + 2);
    values[FIELD.protocol] = bytes[at + 7];
    if (bytes[at + 7] === PROTOCOL.tcp || bytes[at + 7] === PROTOCOL.udp) {
      values[FIELD.sourcePort] = uint16(bytes, portsAt + 2);
      values[FIELD.destinationPort] = uint16(bytes, portsAt + 6);
    }
    if (bytes[at + 7] === PROTOCOL.tcp) values[FIELD.tcpFlags] = uint16(bytes, portsAt + 10) & 0xfff;
    if (addressWords === 1) values[FIELD.dscp] = bytes[portsAt + 15] >> 2;
    const [source, destination] = [0, 1].map((n) => readAddress(bytes, at + 8 + 4 * n * addressWords, addressWords));
    this.emit({ addressWords, source, destination, values }, rate, true);
  }

  unusable(): void {
    this.totals.unusableSamples++;
  }

  /** Returns whether the UDP packet is sFlow or flow export, and so is not traffic itself. */
  private takeExport(packet: Packet): boolean {
    const { totals } = this;
    if (packet.fragmentOffset > 0) return this.fragmented !== undefined && this.fragmented === datagramKey(packet);
    const { bytes, pos, end } = packet;
    const start = pos + UDP_HEADER_BYTES;
    // Every version number starts with a zero octet.
    if (start + 4 > end || bytes[start] !== 0) return false;
    const isToCollector = uint16(bytes, pos + 2) === SFLOW_PORT;
    if (startsAsSflow(bytes, start, end) && (isToCollector || readSflow(bytes, start, end))) {
      if (packet.moreFragments) this.fragmented = datagramKey(packet);
      this.sampled.bytes = bytes;
      totals.sflowDatagrams++;
      if (!readSflow(bytes, start, end, this)) totals.broken++;
      return true;
    }
    const isOldSflow = isToCollector && [2, 4].includes(int32(bytes, start));
    const format = isOldSflow ? `sFlow v${bytes[start + 3]}` : exportFormat(bytes, start, end);
    if (format) totals.exports.set(format, (totals.exports.get(format) ?? 0) + 1);
    return format !== undefined;
  }

  private probeOf(frame: Frame, isIp: boolean): Probe {
    const { packet } = this.dissector;
    const { ethernetAt } = packet;
    const ethernet = this.needsDetails && ethernetAt >= 0 ? frame.bytes.subarray(ethernetAt, frame.end) : undefined;
    const layer2 = this.needsDetails ? (ethernet ? layer2Of(ethernet) : {}) : undefined;
    if (isIp) return this.probe.read(packet, layer2 && detailsOf(packet, layer2));
    return { ...NOT_IP, values: NOT_IP.values.with(FIELD.length, frame.wireLength), details: layer2 && { layer2 } };
  }

  private emit(probe: Probe, packets: number, isSample: boolean): void {
    const { traffic } = this;
    traffic.probe = probe;
    traffic.frame = this.totals.read;
    traffic.time = traffic.lastTime = this.time;
    traffic.packets = packets;
    traffic.bytes = packets * probe.values[FIELD.length];
    traffic.isSample = isSample;
    if (isSample) this.totals.samples++;
    this.sink(traffic);
  }
}
