import { PROTOCOL_NAMES } from '../../flowspec/meaning/packet-fields.js';
import { UNKNOWN } from '../../flowspec/meaning/probe.js';
import { type Address, addressText } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';

export interface Counted {
  readonly name: string;
  readonly packets: number;
  readonly bytes: number;
}

export interface TopCounter {
  /** Whether the counts are only lower bounds. */
  readonly isApproximate: boolean;
  top(amount: number): Counted[];
}

const MOST_ADDRESSES = 65_536;
const byPackets = (a: { packets: number }, b: { packets: number }): number => b.packets - a.packets;

/** Counts in bounded memory: when full it forgets the rarer addresses. */
export class AddressCounter implements TopCounter {
  isApproximate = false;
  private readonly counts = new Map<number | string, { readonly address: Address; packets: number; bytes: number }>();

  add(address: Address, bytes: number): void {
    const key = address.length === 1 ? address[0] : address.join();
    const known = this.counts.get(key);
    if (known) {
      known.packets++;
      known.bytes += bytes;
      return;
    }
    if (this.counts.size >= MOST_ADDRESSES) this.forgetRare();
    this.counts.set(key, { address, packets: 1, bytes });
  }

  top(amount: number): Counted[] {
    return [...this.counts.values()]
      .sort(byPackets)
      .slice(0, amount)
      .map(({ address, packets, bytes }) => ({ name: addressText(address), packets, bytes }));
  }

  private forgetRare(): void {
    this.isApproximate = true;
    for (let least = 2; this.counts.size > MOST_ADDRESSES / 2; least *= 2) {
      for (const [key, { packets }] of this.counts) if (packets < least) this.counts.delete(key);
    }
  }
}

const PORTS = 65_536;
/** TCP's ports, UDP's ports, then each protocol without a port, from UNKNOWN up. */
const WITHOUT_PORT = 2 * PORTS - UNKNOWN;

function slotName(slot: number): string {
  if (slot < 2 * PORTS) return `${slot < PORTS ? 'tcp' : 'udp'}/${slot % PORTS}`;
  const protocol = slot - WITHOUT_PORT;
  return protocol === UNKNOWN ? 'unknown protocol' : (PROTOCOL_NAMES[protocol] ?? `proto ${protocol}`);
}

export class PortCounter implements TopCounter {
  readonly isApproximate = false;
  /** Packets and bytes for each slot. */
  private readonly counts = new Float64Array(2 * (WITHOUT_PORT + 256));

  add(protocol: number, port: number, bytes: number): void {
    const slot = port === UNKNOWN ? WITHOUT_PORT + protocol : protocol === PROTOCOL.tcp ? port : PORTS + port;
    this.counts[2 * slot]++;
    this.counts[2 * slot + 1] += bytes;
  }

  top(amount: number): Counted[] {
    const { counts } = this;
    let best: Counted[] = [];
    for (let slot = 0; 2 * slot < counts.length; slot++) {
      const packets = counts[2 * slot];
      if (packets <= (best.at(amount - 1)?.packets ?? 0)) continue;
      best = [...best, { name: slotName(slot), packets, bytes: counts[2 * slot + 1] }].sort(byPackets).slice(0, amount);
    }
    return best;
  }
}
