import { type Finding, finding } from '../../base/finding.js';
import { Reader } from '../../base/reader.js';
import { SECOND, type Stamp } from '../../base/time.js';
import { typeAt } from '../../bgp/header.js';
import { BMP_HEADER_BYTES, bmpHeaderProblem, bmpLength, bmpTime, isDate } from '../../capture/monitor-records.js';
import type { Endpoint } from '../../tcp/connection.js';
import { habitFinding } from '../habits.js';
import type { Encoding, Link, Mark } from '../peer-events.js';
import { isMomentAfter, isNowhere, NOWHERE, takeMessage } from '../wrapped.js';
import {
  countersText,
  informationText,
  MESSAGE_NAMES,
  messageName,
  monitoredUpdates,
  PEER_HEADER_BYTES,
  type PeerHeader,
  type PeerUp,
  peerDownText,
  readPeerUp,
  readStatistics,
  readTlvs,
  systemName,
} from './messages.js';
import type { MonitoredRouter } from './router.js';
import type { Station } from './station.js';

/** By whether AS numbers have four octets. For path ids, see the habit `views-without-path-ids`. */
const monitored = (isRewritten: Encoding['isRewritten']): readonly Encoding[] =>
  [false, true].map((fourOctetAs) => ({ fourOctetAs, addPath: 'either', isRewritten, mayBeWrong: true }));
const [AS_RECEIVED, FROM_TABLE] = [monitored('perhaps'), monitored('surely')];

const BEFORE_FEED = 'the chosen moment is before the feed began, and a later dump cannot show what was held then';
const MIRRORED_MESSAGE = 0;
const MESSAGES_LOST = 1;
const PEER_DOWN = { routerNotified: 1, peerNotified: 3, unmonitored: 5 } as const;

/** Reads the messages of one BMP connection, or of one feed in files, and hands them to its router. */
export class BmpConnection {
  router: MonitoredRouter | undefined = undefined;
  private stamp: Stamp = { frame: 0, time: 0 };
  /** An Initiation whose router is not yet known. The first Peer Up tells routers with one name apart. */
  private initiation: { readonly name: string | undefined; readonly frame: number } | undefined = undefined;
  private isTerminated = false;
  private isPast = false;
  private isMomentBeforeFeed = false;

  constructor(
    private readonly station: Station,
    /** The same for all connections from one address to one station, and for all files of one feed. */
    readonly route: string,
    private readonly address: Endpoint = NOWHERE,
  ) {}

  /** Parts of `bytes` are kept, so it must not be written again. */
  add(bytes: Buffer, start: number, end: number, stamp: Stamp): void {
    const { sink, counts } = this.station;
    const problem = end - start >= BMP_HEADER_BYTES ? bmpHeaderProblem(bytes, start) : undefined;
    const isWhole = !problem && end - start >= BMP_HEADER_BYTES && bmpLength(bytes, start) === end - start;
    const type = messageName(bytes[start + 5]);
    const body = new Reader(bytes, start + BMP_HEADER_BYTES, end);
    if (this.isPast || !sink.accepts(stamp)) {
      if (isWhole) this.lookAhead(type, body);
      return;
    }
    this.stamp = stamp;
    if (!isWhole) {
      this.complain(problem ?? 'a BMP message is cut short', true);
      return;
    }
    counts[bytes[start + 5]]++;
    if (type === 'initiation') this.initiate(body);
    else if (type === 'termination') this.terminate(body);
    // RFC 7854 s4.1: unknown types are ignored.
    else if (bytes[start + 5] >= MESSAGE_NAMES.length) return;
    else {
      const header = body.has(PEER_HEADER_BYTES) ? this.station.headerOf(body) : undefined;
      if (!header || !this.addForPeer(type, header, body, bytes[start], bmpTime(bytes, start)))
        this.complain(`the lengths in a BMP ${type} message do not add up`, type !== 'stats', header);
    }
    if (this.router && !this.initiation) this.router.last = this.mark();
  }

  /** Whether a file that starts with this message is the rest of this feed. `isNext`: it was read straight after it. */
  isContinuedBy(first: Buffer, isNext: boolean): boolean {
    const type = messageName(first[5]);
    const body = new Reader(first, BMP_HEADER_BYTES);
    if (type === 'initiation' || type === 'termination' || !body.has(PEER_HEADER_BYTES) || !this.router) return isNext;
    const header = this.station.headerOf(body);
    const up = type === 'peer-up' ? readPeerUp(body, header, 0) : undefined;
    // A feed that has its start knows all the peers that are up.
    const mayBeNew = type !== 'route-monitoring' || header.view === 'loc-rib' || this.router.bgpIds.size === 0;
    return this.router.knows(header, up) || (isNext && mayBeNew && !up?.routerId);
  }

  /** The feed lacks something here, and goes on. */
  noteLoss(reason: string, stamp = this.stamp): void {
    if (!this.isPast && this.station.isCurrent(this)) this.router?.noteLoss(reason, this.mark(stamp));
  }

  disconnect(stamp: Stamp): void {
    this.stopWatching(`the feed broke off at frame ${stamp.frame}, so later changes are unknown`, stamp);
  }

  mayHaveReconnected(): void {
    const { router } = this;
    if (!router || !isMomentAfter(this.station.sink, router.last)) return;
    const reason = `another file may be this router's next connection, so what changed after frame ${router.last.frame} is unknown`;
    router.stopWatching(reason, router.last);
  }

  /** No more is wanted. */
  flush(): void {
    if (this.initiation) this.markEarlierConnection(this.initiation.name, this.initiation.frame);
    if (this.station.isCurrent(this))
      this.router?.flush(this.isMomentBeforeFeed ? BEFORE_FEED : undefined, !this.isPast);
  }

  private mark({ frame, time } = this.stamp): Mark {
    return { frame, time, index: this.station.sink.position };
  }

  private stopWatching(reason: string, stamp: Stamp): void {
    const { router, station } = this;
    if (!router || !station.isCurrent(this)) return;
    if (!this.isPast && station.sink.accepts(stamp)) router.stopWatching(reason, this.mark(stamp));
    station.awaited.delete(router);
  }

  /** The first message after the chosen moment shows whether the connection was still alive at that moment. */
  private lookAhead(type: string, body: Reader): void {
    const { router } = this;
    if (this.isPast) return;
    this.isPast = true;
    if (type === 'initiation') this.markEarlierConnection(systemName(body), Number.POSITIVE_INFINITY);
    if (!router) return;
    this.station.awaited.delete(router);
    // In a file, the first Peer Ups have old times, and the feed cannot have begun before the newest.
    this.isMomentBeforeFeed =
      isNowhere(this.address) &&
      isMomentAfter(this.station.sink, router.last) &&
      !router.isRunning &&
      type === 'peer-up';
  }

  /** An Initiation that nothing has followed yet may be all that shows a reboot. */
  private markEarlierConnection(name: string | undefined, frame: number): void {
    const router = this.station.find(this.route, name, undefined);
    if (!router || router.last.frame > frame || !isMomentAfter(this.station.sink, router.last)) return;
    const isKnownAlive = frame === Number.POSITIVE_INFINITY && !this.station.awaited.has(router);
    if (isKnownAlive || (router === this.router && !isNowhere(this.address))) return;
    router.stopWatching(
      `the router connected again, so what changed after frame ${router.last.frame} is unknown`,
      router.last,
    );
    this.station.awaited.delete(router);
  }

  private complain(message: string, losesNews: boolean, header?: PeerHeader): void {
    const from = isNowhere(this.address) ? '' : ` (from ${this.address.text})`;
    const reason = `the feed has a broken message at frame ${this.stamp.frame}, so the table may be incomplete`;
    if (losesNews) this.router?.noteLoss(reason, this.mark(), header);
    this.report(finding('bmp.bad-message', message + from));
  }

  private report(problem: Finding | undefined): void {
    if (problem) this.station.sink.emit({ kind: 'input', stamp: this.stamp, finding: problem });
  }

  private describe(record: string, text: string, counts?: Record<string, number>): void {
    const from = isNowhere(this.address) ? '' : ` from ${this.address.text}`;
    const news = { via: 'bmp' as const, record, text: `BMP ${record}${from}: ${text}`, counts };
    this.station.sink.emit({ kind: 'input', stamp: this.stamp, news });
  }

  /** A TCP connection may repeat its Initiation (RFC 7854 s3.3). In a file, one may also start the next connection. */
  private initiate(body: Reader): void {
    if (!this.router || this.isTerminated || isNowhere(this.address))
      this.initiation = { name: systemName(body.fork()), frame: this.stamp.frame };
    this.describe('initiation', informationText(body, false) || 'no information');
  }

  private terminate(body: Reader): void {
    this.describe('termination', informationText(body, true) || 'no information');
    this.stopWatching(`the feed ended at frame ${this.stamp.frame}, so later changes are unknown`, this.stamp);
    this.isTerminated = true;
  }

  private routerFor(type: string, header: PeerHeader, up: PeerUp | undefined): MonitoredRouter {
    const { router, initiation } = this;
    if (router && !initiation) return router;
    this.initiation = undefined;
    // After a repeated Initiation the feed just goes on, where a new connection would list its peers first.
    const listsPeers = type === 'peer-up' || (type === 'peer-down' && header.routerId.text === '0.0.0.0');
    if (router && !this.isTerminated && !listsPeers && initiation?.name === router.name) return router;
    if (router && this.station.isCurrent(this))
      router.stopWatching(
        `the feed broke off after frame ${router.last.frame}, so later changes are unknown`,
        router.last,
      );
    // A VRF may have a BGP identifier of its own.
    const ownId = up?.routerId ?? (header.view === 'loc-rib' ? header.routerId.text : undefined);
    const bgpId = header.instance === '' ? ownId : undefined;
    this.isTerminated = false;
    this.router = this.station.connect(this, initiation, bgpId, this.address);
    this.router.connect(initiation !== undefined, this.stamp);
    return this.router;
  }

  /** Returns whether the message could be read. */
  private addForPeer(type: string, header: PeerHeader, body: Reader, version: number, time: number): boolean {
    const up = type === 'peer-up' ? readPeerUp(body, header, time) : undefined;
    const router = this.routerFor(type, header, up);
    // A late segment of a connection that was replaced is out of date.
    if (!this.station.isCurrent(this) && router.peer(header)?.isConfirmed !== false) return true;
    if (type === 'peer-up') {
      const text = header.view === 'loc-rib' ? 'Loc-RIB' : `peer ${header.endpoint.text}, AS ${header.as}`;
      if (up) router.peerUp(header, up, () => this.describe(type, text), this.stamp);
      return up !== undefined;
    }
    if (type === 'peer-down') return this.peerDown(router, header, body);
    if (type === 'mirroring') return this.mirror(router, header, body, time);
    if (type === 'route-monitoring')
      return this.monitor(router, header, monitoredUpdates(body, version), time) && body.remaining === 0;
    const counters = readStatistics(body);
    router.noteRunning(this.stamp);
    if (counters) this.describe(type, `peer ${header.endpoint.text}: ${countersText(counters)}`, counters);
    return counters !== undefined;
  }

  /** RFC 7854 s4.6. */
  private monitor(router: MonitoredRouter, header: PeerHeader, updates: readonly Buffer[], time: number): boolean {
    const { stamp } = this;
    const encoding = (header.view === 'pre-policy' ? AS_RECEIVED : FROM_TABLE)[header.fourOctetAs ? 1 : 0];
    // Many routers round the time down to a second, which a station's own stamp improves on.
    const receivedAt =
      isDate(time) && stamp.time - time > (isNowhere(this.address) ? 0 : 2 * SECOND) ? time : undefined;
    if (updates.length > 1) this.report(habitFinding(router, 'several-updates'));
    for (const bytes of updates) {
      const link = router.linkFor(header, bytes, false, time, stamp);
      if (link) this.station.sink.emit({ kind: 'message', link, side: 0, stamp, bytes, encoding, receivedAt });
    }
    return updates.length > 0;
  }

  /** RFC 7854 s4.9. */
  private peerDown(router: MonitoredRouter, header: PeerHeader, body: Reader): boolean {
    if (!body.has(1)) return false;
    const { stamp } = this;
    const reason = body.u8();
    const isFromPeer = reason === PEER_DOWN.peerNotified;
    const bytes = isFromPeer || reason === PEER_DOWN.routerNotified ? takeMessage(body) : undefined;
    const notify = (link: Link): void => {
      const side = isFromPeer === Boolean(link.view?.startsWith('out')) ? 1 : 0;
      if (bytes) this.station.sink.emit({ kind: 'message', link, side, stamp, bytes });
    };
    const outcome = reason === PEER_DOWN.unmonitored ? 'unmonitored' : 'ended';
    if (!router.peerDown(header, peerDownText(reason, body), outcome, notify, stamp))
      this.describe(
        'peer-down',
        `peer ${header.endpoint.text}, which was not known to be up`,
        bytes && { notifications: 1 },
      );
    return true;
  }

  /** RFC 7854 s4.7. */
  private mirror(router: MonitoredRouter, header: PeerHeader, body: Reader, time: number): boolean {
    const { stamp, station } = this;
    const tlvs = readTlvs(body);
    for (const { type, value } of tlvs ?? []) {
      const bytes = type === MIRRORED_MESSAGE ? takeMessage(value, true) : undefined;
      if (type === MIRRORED_MESSAGE && !bytes) return false;
      // What comes before the Peer Up is the session's opening, which the Peer Up reports too.
      const isWanted = bytes && (router.peer(header)?.up !== undefined || typeAt(bytes, 0) === 'UPDATE');
      const isLoss = type !== MIRRORED_MESSAGE && value.has(2) && value.u16() === MESSAGES_LOST;
      const link = isWanted || isLoss ? router.linkFor(header, bytes, true, time, stamp) : undefined;
      if (link && bytes) station.sink.emit({ kind: 'message', link, side: 0, stamp, bytes });
      if (link && isLoss) {
        const findings = [finding('bmp.bad-message', 'the router reports that it could not mirror some messages')];
        station.sink.emit({ kind: 'lost', link, side: 0, stamp, length: 0, findings });
      }
    }
    return tlvs !== undefined;
  }
}
