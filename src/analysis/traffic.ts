import type { Stamp } from '../base/time.js';
import type { Frame } from '../capture/frame.js';
import { FIELD } from '../flowspec/packet-fields.js';
import { type Probe, probeOf, UNKNOWN } from '../flowspec/probe.js';
import { Dissector } from '../net/dissector.js';
import type { Matcher, Version } from './matcher.js';
import { AddressCounter, PortCounter } from './top-counters.js';

export class Tally {
  packets = 0;
  bytes = 0;
  /** Packets that may or may not have been this rule's. */
  uncertain = 0;
  private firstFrame = 0;
  private firstTime = Number.POSITIVE_INFINITY;
  private lastFrame = 0;
  private lastTime = Number.NEGATIVE_INFINITY;

  get first(): Stamp {
    return { frame: this.firstFrame, time: this.firstTime };
  }

  get last(): Stamp {
    return { frame: this.lastFrame, time: this.lastTime };
  }

  add(bytes: number, frame: number, time: number): void {
    this.packets++;
    this.bytes += bytes;
    if (time < this.firstTime) {
      this.firstFrame = frame;
      this.firstTime = time;
    }
    if (time < this.lastTime) return;
    this.lastFrame = frame;
    this.lastTime = time;
  }
}

/** What one table did with the traffic. */
export class TableTraffic {
  /** By the matcher's number for each announcement. */
  private readonly tallies: readonly Tally[];
  readonly uncaught = new Tally();
  readonly destinations = new AddressCounter();
  readonly destinationPorts = new PortCounter();
  readonly sourcePorts = new PortCounter();

  constructor(readonly matcher: Matcher) {
    this.tallies = matcher.entries.flatMap(({ versions }) => versions.map(() => new Tally()));
  }

  tallyOf({ number }: Version): Tally {
    return this.tallies[number];
  }

  add(probe: Probe, frame: number, time: number, replay: boolean): void {
    const { values } = probe;
    const bytes = values[FIELD.length];
    const hits = this.matcher.evaluate(probe, replay ? time : undefined);
    for (const { number, dependsOn, afterUncertain } of hits) {
      const tally = this.tallies[number];
      if (dependsOn.length > 0 || afterUncertain) tally.uncertain++;
      else tally.add(bytes, frame, time);
    }
    if (hits.length > 0) return;
    this.uncaught.add(bytes, frame, time);
    if (probe.destination) this.destinations.add(probe.destination, bytes);
    this.destinationPorts.add(values[FIELD.protocol], values[FIELD.destinationPort], bytes);
    if (values[FIELD.sourcePort] !== UNKNOWN)
      this.sourcePorts.add(values[FIELD.protocol], values[FIELD.sourcePort], bytes);
  }
}

/** Runs each packet of a capture through every table of its IP version. */
export class TrafficCount {
  readonly tables: readonly TableTraffic[];
  readonly dissector = new Dissector(() => {});
  frames = 0;
  notIp = 0;
  /** Packets of an IP version for which there is no table. */
  readonly withoutTable = new Tally();

  constructor(
    matchers: readonly Matcher[],
    private readonly replay: boolean,
  ) {
    this.tables = matchers.map((matcher) => new TableTraffic(matcher));
  }

  add(frame: Frame): void {
    this.frames++;
    if (!this.dissector.findRoutedPacket(frame)) {
      this.notIp++;
      return;
    }
    const probe = probeOf(this.dissector.packet);
    const { time } = frame;
    let counted = false;
    for (const table of this.tables) {
      if (table.matcher.addressWords !== probe.addressWords) continue;
      table.add(probe, this.frames, time, this.replay);
      counted = true;
    }
    if (!counted) this.withoutTable.add(probe.values[FIELD.length], this.frames, time);
  }
}
