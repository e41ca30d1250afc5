import type { Frame, FrameSource } from '../../capture/frame.js';
import { isMark } from '../../capture/marks.js';
import { detailsOf, layer2Of } from '../../flowspec/meaning/details.js';
import { FIELD } from '../../flowspec/meaning/packet-fields.js';
import { type Probe, probeOf, UNKNOWN, unknownValues } from '../../flowspec/meaning/probe.js';
import { Dissector } from '../../net/dissector.js';
import type { ReceiverTable } from './answer.js';
import type { Matcher, Version } from './matcher.js';
import { Tallies, type Tally } from './tallies.js';
import { AddressCounter, PortCounter } from './top-counters.js';

/** What one table did with the traffic. */
export class TableTraffic {
  /** By the matcher's number for each announcement, and after those the one for what no rule caught. */
  private readonly tallies: Tallies;
  readonly destinations = new AddressCounter();
  readonly destinationPorts = new PortCounter();
  readonly sourcePorts = new PortCounter();

  readonly matcher: Matcher;

  constructor(readonly table: ReceiverTable) {
    this.matcher = table.matcher;
    this.tallies = new Tallies(this.matcher.versions.length + 1);
  }

  get uncaught(): Tally {
    return this.tallies.at(this.matcher.versions.length);
  }

  tallyOf({ number }: Version): Tally {
    return this.tallies.at(number);
  }

  add(probe: Probe, frame: number, time: number, replay: boolean): void {
    const { tallies } = this;
    const bytes = probe.values[FIELD.length];
    const hits = this.matcher.decide(probe, replay ? time : undefined);
    if (typeof hits === 'number') {
      tallies.add(hits, bytes, frame, time);
    } else if (hits.length === 0) {
      tallies.add(this.matcher.versions.length, bytes, frame, time);
      this.addUncaught(probe, bytes);
    } else {
      for (const { number, dependsOn, afterUncertain } of hits) {
        if (dependsOn.length > 0 || afterUncertain) tallies.addUncertain(number);
        else tallies.add(number, bytes, frame, time);
      }
    }
  }

  private addUncaught({ destination, values }: Probe, bytes: number): void {
    if (destination) this.destinations.add(destination, bytes);
    if (values[FIELD.protocol] === UNKNOWN && !destination) return;
    this.destinationPorts.add(values[FIELD.protocol], values[FIELD.destinationPort], bytes);
    if (values[FIELD.sourcePort] !== UNKNOWN)
      this.sourcePorts.add(values[FIELD.protocol], values[FIELD.sourcePort], bytes);
  }
}

/** Runs each packet of a capture through every table of its IP version, and every L2VPN table. */
export class TrafficCount {
  readonly tables: readonly TableTraffic[];
  readonly dissector = new Dissector(() => {});
  frames = 0;
  notIp = 0;
  /** Packets of an IP version for which there is no table. */
  withoutTable = 0;
  private readonly needsDetails: boolean;

  constructor(
    tables: readonly ReceiverTable[],
    private readonly replay: boolean,
  ) {
    this.tables = tables.map((table) => new TableTraffic(table));
    this.needsDetails = tables.some(({ matcher: { entries } }) => entries.some(({ match }) => match.tests));
  }

  /** Counts the whole source. */
  async read(source: FrameSource, onProgress: () => void): Promise<void> {
    while (await source.fill()) {
      while (source.next()) if (!isMark(source.frame)) this.add(source.frame);
      onProgress();
    }
  }

  private add(frame: Frame): void {
    this.frames++;
    const isIp = this.dissector.findRoutedPacket(frame);
    const { packet } = this.dissector;
    const { ethernetAt } = packet;
    const layer2 = this.needsDetails
      ? ethernetAt < 0
        ? {}
        : layer2Of(frame.bytes.subarray(ethernetAt, frame.end))
      : undefined;
    const probe: Probe = isIp
      ? probeOf(packet, layer2 && detailsOf(packet, layer2))
      : {
          addressWords: 0,
          source: undefined,
          destination: undefined,
          values: unknownValues().with(FIELD.length, frame.wireLength),
          details: layer2 && { layer2 },
        };
    const { time } = frame;
    let counted = false;
    for (const table of this.tables) {
      if (table.matcher.addressWords !== probe.addressWords && table.matcher.family !== 'l2vpn') continue;
      table.add(probe, this.frames, time, this.replay);
      counted = true;
    }
    if (!isIp) this.notIp++;
    else if (!counted) this.withoutTable++;
  }
}
