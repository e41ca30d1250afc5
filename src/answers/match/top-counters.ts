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

/** Finds the busiest values in bounded memory (lossy counting). When it is full, it forgets the quieter half. */
export class TopCounter<Value> {
  private readonly counts = new Map<number | string, Count<Value>>();
  private mostForgotten = 0;

  constructor(
    private readonly capacity: number,
    private readonly nameOf: (value: Value) => string,
  ) {}

  /** Whether the counts are only lower bounds. */
  get isApproximate(): boolean {
    return this.mostForgotten > 0;
  }

  add(key: number | string, value: Value, { packets, bytes }: Traffic): void {
    const known = this.counts.get(key);
    if (known) {
      known.packets += packets;
      known.bytes += bytes;
      return;
    }
    if (this.counts.size >= this.capacity) this.forgetQuiet();
    this.counts.set(key, { value, packets, bytes, missed: this.mostForgotten });
  }

  top(amount: number): Counted[] {
    return [...this.counts.values()]
      .sort((a, b) => b.packets - a.packets || (a.value < b.value ? -1 : 1))
      .slice(0, amount)
      .map(({ value, packets, bytes }) => ({ name: this.nameOf(value), packets, bytes }));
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
const SLOTS = WITHOUT_PORT + 256;

const slotOf = (protocol: number, port: number): number =>
  port === UNKNOWN ? WITHOUT_PORT + protocol : protocol === PROTOCOL.tcp ? port : PORTS + port;

function slotName(slot: number): string {
  if (slot < 2 * PORTS) return `${slot < PORTS ? 'tcp' : 'udp'}/${slot % PORTS}`;
  const protocol = slot - WITHOUT_PORT;
  return protocol === UNKNOWN ? 'unknown protocol' : (PROTOCOL_NAMES[protocol] ?? `proto ${protocol}`);
}

const keyOf = (address: Address): number | string => (address.length === 1 ? address[0] : address.join());

/** The busiest addresses and ports of some traffic. */
export class TopTalkers {
  readonly sources: TopCounter<Address> | undefined;
  readonly destinations: TopCounter<Address>;
  readonly destinationPorts: TopCounter<number>;
  readonly sourcePorts: TopCounter<number>;

  /** With the most `capacity`, all ports fit. */
  constructor(capacity: number, hasSources: boolean) {
    const addresses = Math.min(capacity, PORTS);
    this.sources = hasSources ? new TopCounter(addresses, addressText) : undefined;
    this.destinations = new TopCounter(addresses, addressText);
    this.destinationPorts = new TopCounter(Math.min(capacity, SLOTS), slotName);
    this.sourcePorts = new TopCounter(Math.min(capacity, SLOTS), slotName);
  }

  add(traffic: Traffic): void {
    const { source, destination, values } = traffic.probe;
    if (!source || !destination) return;
    this.sources?.add(keyOf(source), source, traffic);
    this.destinations.add(keyOf(destination), destination, traffic);
    const to = slotOf(values[FIELD.protocol], values[FIELD.destinationPort]);
    this.destinationPorts.add(to, to, traffic);
    if (values[FIELD.sourcePort] === UNKNOWN) return;
    const from = slotOf(values[FIELD.protocol], values[FIELD.sourcePort]);
    this.sourcePorts.add(from, from, traffic);
  }
}
