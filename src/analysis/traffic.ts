import { getOrCreate } from '../base/collections.js';
import type { Frame } from '../capture/frame.js';
import { FIELD, PROTOCOL_NAMES } from '../flowspec/packet-fields.js';
import { type Probe, probeOf, UNKNOWN } from '../flowspec/probe.js';
import { type Address, addressText } from '../net/address.js';
import { Dissector } from '../net/dissector.js';
import type { HeldRule } from './held-rule.js';
import type { Matcher } from './matcher.js';

export class Tally {
  packets = 0;
  bytes = 0;
  /** Packets that may or may not have been this rule's. */
  uncertain = 0;
  first = { frame: 0, time: Number.POSITIVE_INFINITY };
  last = { frame: 0, time: Number.NEGATIVE_INFINITY };

  add(bytes: number, frame: number, time: number): void {
    this.packets++;
    this.bytes += bytes;
    if (time < this.first.time) this.first = { frame, time };
    if (time < this.last.time) return;
    this.last.frame = frame;
    this.last.time = time;
  }
}

const MOST_KEYS = 65_536;

/** Counts by key in bounded memory: when full it forgets the rarer half, so the counts become lower bounds. */
export class TopCounter<K> {
  isApproximate = false;
  private readonly counts = new Map<K, { packets: number; bytes: number }>();

  add(key: K, bytes: number): void {
    const known = this.counts.get(key);
    if (known) {
      known.packets++;
      known.bytes += bytes;
      return;
    }
    if (this.counts.size >= MOST_KEYS) {
      this.isApproximate = true;
      for (const [rare] of this.top(MOST_KEYS).slice(MOST_KEYS / 2)) this.counts.delete(rare);
    }
    this.counts.set(key, { packets: 1, bytes });
  }

  top(amount: number): [K, { packets: number; bytes: number }][] {
    return [...this.counts].sort(([, a], [, b]) => b.packets - a.packets).slice(0, amount);
  }
}

const addressKey = (address: Address = []): number | string => (address.length === 1 ? address[0] : address.join());
export const addressKeyText = (key: number | string): string =>
  addressText(typeof key === 'number' ? [key] : key.split(',').map(Number));

/** A protocol and a port in one small integer; either may be UNKNOWN. */
const portKey = (protocol: number, port: number): number => ((protocol + 1) << 17) | (port + 1);
export function portKeyText(key: number): string {
  const [protocol, port] = [(key >> 17) - 1, (key & 0x1ffff) - 1];
  const name = protocol === UNKNOWN ? 'unknown protocol' : (PROTOCOL_NAMES[protocol] ?? `proto ${protocol}`);
  return port === UNKNOWN ? name : `${name}/${port}`;
}

/** What one table did with the traffic. */
export class TableTraffic {
  readonly byRule = new Map<HeldRule, Tally>();
  readonly uncaught = new Tally();
  readonly destinations = new TopCounter<number | string>();
  readonly destinationPorts = new TopCounter<number>();
  readonly sourcePorts = new TopCounter<number>();

  constructor(readonly matcher: Matcher) {}

  add(probe: Probe, frame: number, time: number, replay: boolean): void {
    const { values } = probe;
    const bytes = values[FIELD.length];
    const hits = this.matcher.evaluate(probe, replay ? time : undefined);
    for (const { held, dependsOn, afterUncertain } of hits) {
      const tally = getOrCreate(this.byRule, held, () => new Tally());
      if (dependsOn.length > 0 || afterUncertain) tally.uncertain++;
      else tally.add(bytes, frame, time);
    }
    if (hits.length > 0) return;
    this.uncaught.add(bytes, frame, time);
    this.destinations.add(addressKey(probe.destination), bytes);
    this.destinationPorts.add(portKey(values[FIELD.protocol], values[FIELD.destinationPort]), bytes);
    if (values[FIELD.sourcePort] !== UNKNOWN)
      this.sourcePorts.add(portKey(values[FIELD.protocol], values[FIELD.sourcePort]), bytes);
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
