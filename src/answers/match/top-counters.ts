import { FIELD, PROTOCOL_NAMES } from '../../flowspec/meaning/packet-fields.js';
import { UNKNOWN } from '../../flowspec/meaning/probe.js';
import { type Address, addressText } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import type { Traffic } from '../../sources/traffic/traffic.js';

export interface Counted {
  readonly name: string;
  readonly packets: number;
  readonly bytes: number;
}

interface Count<Value> {
  readonly value: Value;
  packets: number;
  bytes: number;
  /** How many packets it may have had before it was last forgotten. */
  readonly missed: number;
}

function busiest<Value>(counts: Iterable<Count<Value>>, amount: number, nameOf: (value: Value) => string): Counted[] {
  const byPackets = (a: Count<Value>, b: Count<Value>): number => b.packets - a.packets || (a.value < b.value ? -1 : 1);
  let best: Count<Value>[] = [];
  for (const count of counts)
    if (best.length < amount || byPackets(count, best[amount - 1]) < 0)
      best = [...best, count].sort(byPackets).slice(0, amount);
  return best.map(({ value, packets, bytes }) => ({ name: nameOf(value), packets, bytes }));
}

/** Finds the busiest values in bounded memory (lossy counting). When it is full, it forgets the quieter half. */
export class TopCounter<Value extends number | string> {
  private readonly counts = new Map<Value, Count<Value>>();
  private mostForgotten = 0;

  constructor(
    private readonly capacity: number,
    private readonly nameOf: (value: Value) => string,
  ) {}

  /** Whether the counts are only lower bounds. */
  get isApproximate(): boolean {
    return this.mostForgotten > 0;
  }

  add(value: Value, { packets, bytes }: Traffic): void {
    const known = this.counts.get(value);
    if (known) {
      known.packets += packets;
      known.bytes += bytes;
      return;
    }
    if (this.counts.size >= this.capacity) this.forgetQuiet();
    this.counts.set(value, { value, packets, bytes, missed: this.mostForgotten });
  }

  top(amount: number): Counted[] {
    return busiest(this.counts.values(), amount, this.nameOf);
  }

  private forgetQuiet(): void {
    const most = ({ packets, missed }: Count<Value>): number => packets + missed;
    this.mostForgotten = Float64Array.from(this.counts.values(), most).sort()[this.counts.size >> 1];
    for (const [key, count] of this.counts) if (most(count) <= this.mostForgotten) this.counts.delete(key);
  }
}

const PORTS = 65_536;
/** TCP's ports, UDP's ports, then each protocol without a port, from UNKNOWN up. */
const WITHOUT_PORT = 2 * PORTS - UNKNOWN;

const slotOf = (protocol: number, port: number): number =>
  port === UNKNOWN ? WITHOUT_PORT + protocol : protocol === PROTOCOL.tcp ? port : PORTS + port;

function slotName(slot: number): string {
  if (slot < 2 * PORTS) return `${slot < PORTS ? 'tcp' : 'udp'}/${slot % PORTS}`;
  const protocol = slot - WITHOUT_PORT;
  return protocol === UNKNOWN ? 'unknown protocol' : (PROTOCOL_NAMES[protocol] ?? `proto ${protocol}`);
}

/** Counts every port exactly, in an array. That is several times faster than a `TopCounter`. */
class AllPorts {
  readonly isApproximate = false;
  /** Packets and bytes for each slot, in pages that are made on first use. */
  private readonly pages: Float64Array[] = [];

  add(slot: number, { packets, bytes }: Traffic): void {
    this.pages[slot >> 8] ??= new Float64Array(2 * 256);
    const page = this.pages[slot >> 8];
    page[2 * (slot & 0xff)] += packets;
    page[2 * (slot & 0xff) + 1] += bytes;
  }

  top(amount: number): Counted[] {
    return busiest(this.counts(), amount, slotName);
  }

  private *counts(): Generator<Count<number>> {
    for (const [number, page] of this.pages.entries())
      for (let at = 0; page && at < page.length; at += 2)
        if (page[at] > 0) yield { value: 256 * number + at / 2, packets: page[at], bytes: page[at + 1], missed: 0 };
  }
}

const portCounter = (capacity: number): AllPorts | TopCounter<number> =>
  capacity >= PORTS ? new AllPorts() : new TopCounter(capacity, slotName);

type AddressKey = number | string;
const keyOf = (address: Address): AddressKey => (address.length === 1 ? address[0] : address.join());
const addressName = (key: AddressKey): string => addressText(String(key).split(',').map(Number));

/** The busiest addresses and ports of some traffic. */
export class TopTalkers {
  readonly sources: TopCounter<AddressKey> | undefined;
  readonly destinations: TopCounter<AddressKey>;
  readonly destinationPorts: AllPorts | TopCounter<number>;
  readonly sourcePorts: AllPorts | TopCounter<number>;

  /** `capacity`: how many values each counter may keep. */
  constructor(capacity: number, hasSources: boolean) {
    const addresses = Math.min(capacity, PORTS);
    this.sources = hasSources ? new TopCounter(addresses, addressName) : undefined;
    this.destinations = new TopCounter(addresses, addressName);
    this.destinationPorts = portCounter(capacity);
    this.sourcePorts = portCounter(capacity);
  }

  add(traffic: Traffic): void {
    const { source, destination, values } = traffic.probe;
    if (!source || !destination) return;
    this.sources?.add(keyOf(source), traffic);
    this.destinations.add(keyOf(destination), traffic);
    const to = slotOf(values[FIELD.protocol], values[FIELD.destinationPort]);
    this.destinationPorts.add(to, traffic);
    if (values[FIELD.sourcePort] === UNKNOWN) return;
    const from = slotOf(values[FIELD.protocol], values[FIELD.sourcePort]);
    this.sourcePorts.add(from, traffic);
  }
}
