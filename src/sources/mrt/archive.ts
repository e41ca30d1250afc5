import { finding } from '../../base/finding.js';
import { copyOf, Reader, uint16 } from '../../base/reader.js';
import { count } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { AFI } from '../../bgp/family.js';
import { HEADER_BYTES, hasMarker, typeAt } from '../../bgp/header.js';
import { CEASE, NOTIFICATION } from '../../bgp/notification.js';
import type { Frame } from '../../capture/frame.js';
import { MRT_HEADER_BYTES } from '../../capture/monitor-records.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Encoding, PeerSink } from '../peer-events.js';
import { endpointAt, takeMessage } from '../wrapped.js';
import { MrtPeers } from './peers.js';
import { isRibSubtype, TableDump } from './table-dump.js';

const TYPE = { tableDumpV2: 13, bgp4mp: 16, bgp4mpExtendedTime: 17 } as const;
const PEER_INDEX_TABLE = 1;
const TYPE_NAMES: Readonly<Record<number, string | undefined>> = {
  11: 'OSPFv2',
  12: 'TABLE_DUMP',
  13: 'TABLE_DUMP_V2',
  16: 'BGP4MP',
  17: 'BGP4MP_ET',
  32: 'ISIS',
  33: 'ISIS_ET',
  48: 'OSPFv3',
  49: 'OSPFv3_ET',
};
const ESTABLISHED = 6;
const STATE_NAMES = ['', 'Idle', 'Connect', 'Active', 'OpenSent', 'OpenConfirm', 'Established', 'Clearing', 'Deleted'];

interface Subtype {
  readonly asBytes: 2 | 4;
  /** Absent for a state change. */
  readonly encoding?: Encoding;
  /** Sent by the router that wrote the archive. */
  readonly isLocal?: boolean;
}

const message = (asBytes: 2 | 4, isLocal: boolean, addPath: boolean): Subtype => ({
  asBytes,
  isLocal,
  encoding: { fourOctetAs: asBytes === 4, addPath },
});

/** RFC 6396 s4.4, RFC 8050 s3. */
const SUBTYPES: Readonly<Record<number, Subtype | undefined>> = {
  0: { asBytes: 2 },
  1: message(2, false, false),
  4: message(4, false, false),
  5: { asBytes: 4 },
  6: message(2, true, false),
  7: message(4, true, false),
  8: message(2, false, true),
  9: message(4, false, true),
  10: message(2, true, true),
  11: message(4, true, true),
};

/** Turns MRT records into peer events. */
export class MrtArchive {
  /** By type and subtype. */
  private readonly counts = new Map<number, number>();
  private readonly unread = new Set<number>();
  private readonly peers: MrtPeers;
  private dump: TableDump | undefined = undefined;
  private hasUpdates = false;
  private followsSessions = false;
  private hasStateChanges = false;
  private last: Stamp = { frame: 0, time: 0 };

  constructor(private readonly sink: PeerSink) {
    this.peers = new MrtPeers(sink);
  }

  add({ bytes, start, end }: Frame, stamp: Stamp): void {
    const [type, subtype] = [uint16(bytes, start + 4), uint16(bytes, start + 6)];
    const isRib = type === TYPE.tableDumpV2 && isRibSubtype(subtype);
    if (!this.sink.accepts(stamp)) {
      if (isRib) this.dump?.spoil();
      else this.finishDump();
      return;
    }
    const key = type * 0x10000 + subtype;
    const body = new Reader(bytes, start + MRT_HEADER_BYTES, end);
    const kind = type === TYPE.bgp4mp || type === TYPE.bgp4mpExtendedTime ? SUBTYPES[subtype] : undefined;
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    this.last = stamp;
    if (!isRib && stamp.time > (this.dump?.last.time ?? 0)) this.finishDump();
    let isRead = true;
    if (isRib) {
      isRead = this.dump?.add(subtype, body, stamp) ?? false;
      if (!isRead) this.dump?.spoil();
    } else if (type === TYPE.tableDumpV2 && subtype === PEER_INDEX_TABLE) {
      this.finishDump();
      this.dump = TableDump.read(body, this.sink, this.peers, stamp);
      isRead = this.dump !== undefined;
    } else if (kind) {
      isRead = this.addBgp4mp(body, kind, type === TYPE.bgp4mpExtendedTime ? 4 : 0);
    } else {
      this.unread.add(key);
    }
    if (isRead) return;
    const problem = isRib && !this.dump ? 'comes without a PEER_INDEX_TABLE' : 'does not hold what its lengths say';
    this.sink.emit({ kind: 'input', stamp, finding: finding('mrt.bad-record', `a ${nameOf(key)} record ${problem}`) });
    if (kind) this.peers.doubt('the archive has a broken record, so the table may be incomplete', stamp);
  }

  flush(isDamaged: boolean): void {
    if (isDamaged)
      this.peers.doubt(
        `the archive breaks off after record ${this.last.frame}, so the table may be incomplete`,
        this.last,
      );
    else this.finishDump();
    if (!this.hasUpdates || this.followsSessions) return;
    const reason = 'the archive has no state changes, which GoBGP never writes, so the session may have ended unseen';
    this.peers.doubt(reason, this.last);
    this.sink.emit({
      kind: 'input',
      stamp: this.last,
      finding: finding(
        'mrt.no-state-changes',
        'there are only UPDATEs, as GoBGP writes them: a peer going down would not show',
      ),
    });
  }

  conclude(): void {
    const { sink, last: stamp } = this;
    const counted = [...this.counts].sort(([a], [b]) => a - b);
    const listed = (entries: typeof counted): string =>
      entries.map(([key, amount]) => `${nameOf(key)} ${amount}`).join(', ');
    const others = counted.filter(([key]) => this.unread.has(key));
    if (others.length > 0)
      sink.emit({
        kind: 'input',
        stamp,
        finding: finding('mrt.other-records', `not read: ${listed(others.slice(0, 20))}`),
      });
    const total = counted.reduce((sum, [, amount]) => sum + amount, 0);
    const counts = Object.fromEntries(counted.map(([key, amount]) => [`${key >>> 16}/${key & 0xffff}`, amount]));
    sink.emit({
      kind: 'input',
      stamp,
      told: {
        via: 'mrt',
        record: 'summary',
        text: `${count(total, 'MRT record')}: ${listed(counted.slice(0, 20))}`,
        counts,
      },
    });
  }

  private finishDump(): void {
    this.dump?.finish();
  }

  private addBgp4mp(body: Reader, { asBytes, encoding, isLocal }: Subtype, timeBytes: number): boolean {
    if (!body.has(timeBytes + 2 * asBytes + 4)) return false;
    // FRR and Zebra leave the addresses out for a connection that belongs to no peer.
    const rest = body.pos + timeBytes + 2 * asBytes;
    if (encoding ? body.has(HEADER_BYTES) && hasMarker(body.bytes, rest) : body.end - rest === 4) return true;
    body.skip(timeBytes + 2 * asBytes + 2);
    const afi = body.u16();
    const words = afi === AFI.ipv6 ? 4 : 1;
    if ((afi !== AFI.ipv4 && afi !== AFI.ipv6) || !body.has(8 * words + 4)) return false;
    const peer = endpointAt(body.bytes, body.skip(4 * words), words);
    const local = endpointAt(body.bytes, body.skip(4 * words), words);
    if (!encoding) this.changeState(peer, local, body.u16(), body.u16());
    const bytes = encoding && takeMessage(body, true);
    if (bytes) this.deliver(peer, local, copyOf(bytes, 0, bytes.length), encoding, isLocal === true);
    return !encoding || bytes !== undefined;
  }

  /** Only Established counts: FRR also reports the states of a second connection that it then discards. */
  private changeState(address: Endpoint, local: Endpoint, from: number, to: number): void {
    const { peers, last } = this;
    const known = peers.find(address, local);
    this.followsSessions = this.hasStateChanges = true;
    if (known && (from === ESTABLISHED || (to === ESTABLISHED && known.isUp && !known.isFollowed)))
      peers.close(
        known,
        from === ESTABLISHED ? `a change of state to ${STATE_NAMES[to] ?? to}` : 'a new session',
        last,
      );
    if (to !== ESTABLISHED) return;
    const peer = peers.find(address, local) ?? peers.open(address, local, true, true, last);
    if (peer) peers.establish(peer, last);
  }

  private deliver(address: Endpoint, local: Endpoint, bytes: Buffer, encoding: Encoding, isLocal: boolean): void {
    const { peers, last: stamp } = this;
    const type = typeAt(bytes, 0);
    let peer = peers.find(address, local);
    const isCollision =
      type === 'NOTIFICATION' &&
      bytes[HEADER_BYTES] === NOTIFICATION.cease &&
      bytes[HEADER_BYTES + 1] === CEASE.collision;
    // The record does not say which of two connections it is from.
    if (peer?.isUp && (isCollision || (type === 'OPEN' && this.hasStateChanges))) return;
    if (peer?.isUp && type === 'OPEN') {
      peers.close(peer, 'a new OPEN', stamp);
      peer = undefined;
    }
    this.hasUpdates ||= type === 'UPDATE';
    this.followsSessions ||= type === 'OPEN' || type === 'NOTIFICATION';
    peer ??= peers.open(address, local, true, type === 'OPEN', stamp);
    if (!peer) return;
    if (type === 'UPDATE') peers.establish(peer, stamp);
    this.sink.emit({ kind: 'message', link: peer.link, side: isLocal ? 1 : 0, stamp, bytes, encoding });
    if (type === 'NOTIFICATION') peers.close(peer, 'a NOTIFICATION', stamp);
  }
}

const nameOf = (key: number): string => `${TYPE_NAMES[key >>> 16] ?? 'type'} (${key >>> 16}/${key & 0xffff})`;
