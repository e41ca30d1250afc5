import { getOrCreate } from '../base/collections.js';
import { finding } from '../base/finding.js';
import { copyOf } from '../base/reader.js';
import { count } from '../base/text.js';
import type { Stamp } from '../base/time.js';
import { readPdu } from '../capture/exported-pdu.js';
import { type Frame, RECORD_TYPE } from '../capture/frame.js';
import { endpointText } from '../net/address.js';
import type { Packet } from '../net/packet.js';
import type { Endpoint } from '../tcp/connection.js';
import { Reassembler } from '../tcp/reassembler.js';
import { messageName, type View } from './bmp/messages.js';
import { BmpRouter, type Station } from './bmp/router.js';
import { BmpStream, findBmp, startsBmp } from './bmp/stream.js';
import { MrtArchive } from './mrt/archive.js';
import type { PeerSink } from './peer-events.js';
import { endpointAt } from './wrapped.js';

export interface MonitorOptions {
  /** Read the BMP connections of a packet capture. */
  readonly bmp?: boolean;
  /** Only these views of a BMP feed. */
  readonly views?: readonly View[];
}

/** Hands each BMP and MRT record to the reader of its feed, wherever it was found. */
export class Monitors {
  hasUnreadBmp = false;
  private readonly station: Station;
  /** The latest connection of each router to each station. */
  private readonly routers = new Map<string, BmpRouter>();
  /** Those of the listener that are open. */
  private readonly connections = new Map<string, BmpRouter>();
  private readonly reassembler: Reassembler;
  private archive: MrtArchive | undefined = undefined;
  private readonly readsPackets: boolean;

  constructor(
    { bmp = false, views }: MonitorOptions,
    private readonly sink: PeerSink,
    private readonly now: () => Stamp,
  ) {
    this.readsPackets = bmp;
    this.station = { sink, views, counts: new Float64Array(256) };
    this.reassembler = new Reassembler({
      listen: (connection) =>
        new BmpStream(sink, () => {
          const [router, station] = connection.endpoints;
          connection.confirmed = true;
          return this.connect(`${router.text}>${endpointText(station.text, station.port)}`, router);
        }),
      unconfirmed: () => {},
      report: (problem) => sink.emit({ kind: 'input', stamp: now(), finding: problem }),
      recognise: () => undefined,
    });
  }

  get hasRecords(): boolean {
    return this.archive !== undefined || this.routers.size > 0;
  }

  /** Only when BMP is asked for is a segment searched beyond its start. */
  recognises({ bytes, pos, end }: Packet): boolean {
    return this.readsPackets ? findBmp(bytes, pos, end) >= 0 : startsBmp(bytes, pos, end);
  }

  /** Returns whether the segment is read. */
  addSegment(packet: Packet): boolean {
    if (this.readsPackets) return this.reassembler.add(packet, this.now(), true);
    if (!this.hasUnreadBmp) {
      const message = `a connection to port ${packet.destinationPort} carries BMP, which --bmp reads`;
      this.sink.emit({ kind: 'input', stamp: this.now(), finding: finding('capture.bmp', message) });
    }
    this.hasUnreadBmp = true;
    return false;
  }

  /** A record of a file, or a message from the listener. */
  addRecord(frame: Frame): void {
    const stamp = this.now();
    if (frame.linkType === RECORD_TYPE.mrt) {
      this.archive ??= new MrtArchive(this.sink);
      this.archive.add(frame, stamp);
    } else if (frame.linkType === RECORD_TYPE.bmp) {
      const name = `file${frame.origin}`;
      const bytes = copyOf(frame.bytes, frame.start, frame.end);
      (this.routers.get(name) ?? this.connect(name, undefined)).add(bytes, 0, bytes.length, stamp);
    } else {
      this.addHeard(frame, stamp);
    }
  }

  flush(isDamaged: boolean): void {
    this.reassembler.flush(this.now());
    this.archive?.flush(isDamaged);
    for (const router of this.routers.values()) {
      if (isDamaged) router.doubt('the feed breaks off in the middle of a message, so the table may be incomplete');
      router.flush();
    }
  }

  conclude(): void {
    this.archive?.conclude();
    const named = Array.from(this.station.counts, (amount, type) => [messageName(type), amount] as const);
    const counts = Object.fromEntries(named.filter(([, amount]) => amount > 0).sort());
    const total = Object.values(counts).reduce((sum, amount) => sum + amount, 0);
    const text = `${count(total, 'BMP message')}: ${Object.entries(counts)
      .map((entry) => entry.join(' '))
      .join(', ')}`;
    if (total > 0)
      this.sink.emit({ kind: 'input', stamp: this.now(), told: { via: 'bmp', record: 'summary', text, counts } });
  }

  private addHeard(frame: Frame, stamp: Stamp): void {
    const pdu = readPdu(frame);
    if (pdu?.protocol !== 'bmp') return;
    const { address, port, payload } = pdu;
    const from = endpointAt(address, 0, address.length / 4);
    const key = endpointText(from.text, port);
    const router = getOrCreate(this.connections, key, () => this.connect(from.text, from));
    if (payload.length > 0) router.add(Buffer.from(payload), 0, payload.length, stamp);
    else if (this.connections.delete(key)) router.disconnect(stamp);
  }

  /** A new connection takes the place of the same router's last one, if that is closed. Several may share an address. */
  private connect(name: string, address: Endpoint | undefined): BmpRouter {
    let own = name;
    for (let rival = 2; this.routers.get(own)?.isConnected; rival++) own = `${name}#${rival}`;
    const router = new BmpRouter(this.station, own, address, this.routers.get(own));
    this.routers.set(own, router);
    return router;
  }
}
