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
  /** Packets and bytes for each slot, in pages that are made on first use. */
  private readonly pages: (Float64Array | undefined)[] = [];

  add(protocol: number, port: number, bytes: number): void {
    const slot = port === UNKNOWN ? WITHOUT_PORT + protocol : protocol === PROTOCOL.tcp ? port : PORTS + port;
    this.pages[slot >> 8] ??= new Float64Array(2 * 256);
    const page = this.pages[slot >> 8] as Float64Array;
    page[2 * (slot & 0xff)]++;
    page[2 * (slot & 0xff) + 1] += bytes;
  }

  top(amount: number): Counted[] {
    let best: Counted[] = [];
    for (const [number, page] of this.pages.entries()) {
      for (let at = 0; page && at < page.length; at += 2) {
        if (page[at] <= (best.at(amount - 1)?.packets ?? 0)) continue;
        best = [...best, { name: slotName(256 * number + at / 2), packets: page[at], bytes: page[at + 1] }]
          .sort(byPackets)
          .slice(0, amount);
      }
    }
    return best;
  }
}
