import { getOrCreate } from '../base/collections.js';
import { type Finding, finding } from '../base/finding.js';
import { copyOf } from '../base/reader.js';
import { count } from '../base/text.js';
import { duration, type Stamp, zonedIsoTime } from '../base/time.js';
import { readPdu } from '../capture/exported-pdu.js';
import { type Frame, type InputFile, RECORD_TYPE } from '../capture/frame.js';
import { isDate } from '../capture/monitor-records.js';
import { endpointText } from '../net/address.js';
import type { Packet } from '../net/packet.js';
import type { Endpoint } from '../tcp/connection.js';
import { Reassembler } from '../tcp/reassembler.js';
import { BmpConnection } from './bmp/connection.js';
import { messageName } from './bmp/messages.js';
import { Station } from './bmp/station.js';
import { BmpStream, findBmp, startsBmp } from './bmp/stream.js';
import { MrtArchive } from './mrt/archive.js';
import type { PeerSink, ViewName } from './peer-events.js';
import { endpointAt } from './wrapped.js';

export interface MonitorOptions {
  /** Read the BMP connections of a packet capture. */
  readonly bmp?: boolean;
  /** Only these views of a BMP feed. */
  readonly views?: readonly ViewName[];
  /** The input goes on until someone stops it, so nothing may wait for its end. */
  readonly isEndless?: boolean;
}

const BROKEN_OFF = 'the feed breaks off in the middle of a message, so the table may be incomplete';
/** More wrong times than this are not reported one by one. */
const MOST_WRONG_TIMES = 5;

/** Hands each BMP and MRT record to the reader of its feed, wherever it was found. */
export class Monitors {
  hasUnreadBmp = false;
  private readonly station: Station;
  /** Those that may still have something to report. */
  private readonly connections = new Set<BmpConnection>();
  /** The open connections of the listener, by address and port. */
  private readonly clients = new Map<string, BmpConnection>();
  /** The feed in each file. Once a later file continues a feed, the earlier one is dropped. */
  private readonly files = new Map<InputFile, BmpConnection>();
  private readonly reassembler: Reassembler;
  private archive: MrtArchive | undefined = undefined;
  private readonly readsPackets: boolean;
  private readonly isEndless: boolean;
  private wrongTimes = 0;
  private hasUnusableTime = false;

  constructor(
    { bmp = false, views, isEndless = false }: MonitorOptions,
    private readonly sink: PeerSink,
    private readonly now: () => Stamp,
  ) {
    this.readsPackets = bmp;
    this.isEndless = isEndless;
    this.station = new Station(sink, views);
    this.reassembler = new Reassembler({
      listen: (connection) =>
        new BmpStream(sink, () => {
          const [router, station] = connection.endpoints;
          connection.confirmed = true;
          return this.connect(`${router.text}>${endpointText(station.text, station.port)}`, router);
        }),
      unconfirmed: () => {},
      report: (problem) => this.report(problem),
      recognise: () => undefined,
    });
  }

  get hasRecords(): boolean {
    return this.archive !== undefined || this.connections.size > 0;
  }

  /** Whether an MRT archive would show the end of a session. */
  get hasStateChanges(): boolean {
    return this.archive?.hasStateChanges ?? false;
  }

  /** Whether records after the chosen moment can still change how sure its tables are. */
  get isUndecided(): boolean {
    return !this.isEndless && (this.station.awaited.size > 0 || this.archive?.isUndecided === true);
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
      this.report(finding('capture.bmp', message));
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
      const bytes = copyOf(frame.bytes, frame.start, frame.end);
      (this.files.get(frame.file) ?? this.openFile(frame.file, bytes)).add(bytes, 0, bytes.length, stamp);
    } else {
      this.addHeard(frame, stamp);
    }
    if (frame.rejectedTime !== undefined) this.reportTime(frame.rejectedTime, stamp);
  }

  /** `isDamaged`: some input broke off. */
  flush(isDamaged: boolean): void {
    this.reassembler.flush(this.now());
    this.archive?.flush(isDamaged);
    const intact = new Set([...this.files].flatMap(([file, feed]) => (file.hasEnded && !file.isDamaged ? feed : [])));
    for (const [file, connection] of this.files)
      if (file.mayBeReplaced && file.hasEnded) connection.mayHaveReconnected();
    for (const connection of this.connections) {
      if (isDamaged && !intact.has(connection)) connection.noteLoss(BROKEN_OFF);
      connection.flush();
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
      this.sink.emit({ kind: 'input', stamp: this.now(), news: { via: 'bmp', record: 'summary', text, counts } });
  }

  private addHeard(frame: Frame, stamp: Stamp): void {
    const pdu = readPdu(frame);
    if (pdu?.protocol !== 'bmp') return;
    const { address, port, payload } = pdu;
    const from = endpointAt(address, 0, address.length / 4);
    const key = endpointText(from.text, port);
    const connection = getOrCreate(this.clients, key, () => this.connect(from.text, from));
    if (payload.length > 0) connection.add(Buffer.from(payload), 0, payload.length, stamp);
    else if (this.clients.delete(key)) connection.disconnect(stamp);
    if (payload.length === 0 && !connection.router) this.connections.delete(connection);
  }

  private connect(route: string, address?: Endpoint): BmpConnection {
    const connection = new BmpConnection(this.station, route, address);
    this.connections.add(connection);
    return connection;
  }

  /** A file continues the feed that was read just before it, or else the ended one that knows its first peer. */
  private openFile(file: InputFile, first: Buffer): BmpConnection {
    const { files } = this;
    const candidates = [...(file.follows ? [file.follows] : []), ...files.keys()];
    const earlier = candidates.find(
      (other) => other.hasEnded && files.get(other)?.isContinuedBy(first, other === file.follows),
    );
    const connection = (earlier && files.get(earlier)) ?? this.connect(`file ${file.index}`);
    if (earlier?.isDamaged) connection.noteLoss(BROKEN_OFF);
    if (earlier) files.delete(earlier);
    files.set(file, connection);
    return connection;
  }

  private reportTime(time: number, stamp: Stamp): void {
    if (isDate(time) && this.wrongTimes++ < MOST_WRONG_TIMES) {
      const offset = `${duration(Math.abs(time - stamp.time))} ${time > stamp.time ? 'ahead of' : 'behind'}`;
      const message = `this record is stamped ${zonedIsoTime(time)}, ${offset} those around it; it is given their time`;
      this.report(finding('monitor.wrong-time', message));
    } else if (!isDate(time) && !this.hasUnusableTime) {
      this.hasUnusableTime = true;
      const how = time === 0 ? 'is zero' : `is ${duration(time)}, which seems to count from boot`;
      const effect = isDate(stamp.time)
        ? 'such records take the time of their neighbours'
        : 'the dates shown mean nothing';
      this.report(finding('monitor.unusable-time', `the timestamp ${how}, so it is unusable: ${effect}`));
    }
  }

  private report(problem: Finding): void {
    this.sink.emit({ kind: 'input', stamp: this.now(), finding: problem });
  }
}
