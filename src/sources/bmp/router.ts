import { getOrCreate } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { Reader } from '../../base/reader.js';
import { grouped } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import { typeAt } from '../../bgp/header.js';
import { routeDistinguisherText } from '../../bgp/update/communities.js';
import { BMP_HEADER_BYTES, bmpHeaderProblem, bmpLength } from '../../capture/monitor-records.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Encoding, Link, Outcome, PeerSink, Router, RoutingInstance } from '../peer-events.js';
import { isNowhere, NOWHERE, takeMessage } from '../wrapped.js';
import { connectionOf, type Peer, RECONNECT } from './links.js';
import {
  countersText,
  holdsFlowspec,
  informationText,
  MESSAGE_NAMES,
  messageName,
  monitoredUpdate,
  PEER_HEADER_BYTES,
  PEER_IDENTITY_BYTES,
  type PeerHeader,
  type PeerUp,
  peerDownText,
  peerHeaderAt,
  readPeerUp,
  readStatistics,
  readTlvs,
  type View,
} from './messages.js';

/** By whether AS numbers have four octets. Routers say that they use ADD-PATH and then leave the ids out of some views. */
const monitored = (isRewritten: Encoding['isRewritten']): readonly Encoding[] =>
  [false, true].map((fourOctetAs) => ({ fourOctetAs, addPath: 'either', isRewritten }));
const [AS_RECEIVED, FROM_TABLE] = [monitored('perhaps'), monitored('surely')];

const FILTERED = 'the router filters what it reports of its Loc-RIB, so the table may be incomplete';
const MIRRORED_MESSAGE = 0;
const MESSAGES_LOST = 1;
/** What all BMP connections of one run share. */
export interface Station {
  readonly sink: PeerSink;
  readonly views: readonly View[] | undefined;
  /** Messages by their type. */
  readonly counts: Float64Array;
}

/** Turns the messages of one BMP connection into peer events. Each view of each peer is a link of its own. */
export class BmpRouter {
  private readonly peers = new Map<string, Peer>();
  /** The views that it has shown, and for each whether with any Flowspec. */
  private readonly views = new Map<View, boolean>();
  /** The last mirrored link of each peer that is down: FRR mirrors the UPDATE that ended a session after its Peer Down. */
  private readonly fallen = new Map<string, Link>();
  private readonly instances: Map<string, RoutingInstance>;
  private readonly router: Router;
  private readonly doubted = new WeakSet<Link>();
  isConnected = true;
  private sawInitiation = false;
  private terminated = false;
  /** Whether the view that it showed last comes by mirroring, which has no first dump. */
  private mirrorsOnly = false;
  /** Whether the Peer Ups for the sessions that were already up are over. */
  private isRunning = false;
  private last: Stamp = { frame: 0, time: 0 };
  private latest: { readonly identity: Buffer; readonly header: PeerHeader } | undefined = undefined;

  constructor(
    private readonly station: Station,
    /** Different for each router. */
    private readonly name: string,
    private readonly address: Endpoint = NOWHERE,
    /** The same router's last connection. Its tables stand until this one proves to be BMP. */
    private earlier?: BmpRouter,
  ) {
    this.instances = earlier?.instances ?? new Map();
    this.router = earlier?.router ?? { id: undefined };
  }

  /** Parts of `bytes` are kept, so it must not be written again. */
  add(bytes: Buffer, start: number, end: number, stamp: Stamp): void {
    const { sink, counts } = this.station;
    if (!sink.accepts(stamp)) return;
    this.last = stamp;
    const isWhole = end - start >= BMP_HEADER_BYTES && bmpLength(bytes, start) === end - start;
    const problem = end - start >= BMP_HEADER_BYTES ? bmpHeaderProblem(bytes, start) : undefined;
    if (problem || !isWhole) {
      this.complain(problem ?? 'a BMP message is cut short', true);
      return;
    }
    this.earlier?.retire(stamp);
    this.earlier = undefined;
    const code = bytes[start + 5];
    const type = messageName(code);
    const body = new Reader(bytes, start + BMP_HEADER_BYTES, end);
    counts[code]++;
    if (type === 'initiation' || type === 'termination') this.inform(type, body);
    // RFC 7854 s4.1: unknown types are ignored.
    else if (code >= MESSAGE_NAMES.length) return;
    else if (!body.has(PEER_HEADER_BYTES) || !this.addForPeer(type, this.headerOf(body), body, bytes[start]))
      this.complain(`the lengths in a BMP ${type} message do not add up`, type !== 'stats');
  }

  /** What follows is unknown, or some of it. */
  doubt(reason: string, stamp = this.last): void {
    const links = [...this.peers.values()]
      .flatMap((peer) => [...peer.links.values()])
      .filter((link) => !this.doubted.has(link));
    for (const link of links) {
      this.doubted.add(link);
      this.station.sink.emit({ kind: 'unsure', link, side: 0, stamp, reason, remedy: RECONNECT });
    }
  }

  disconnect(stamp: Stamp): void {
    if (this.isConnected && !this.terminated)
      this.doubt(`the feed broke off at frame ${stamp.frame}, so later changes are unknown`, stamp);
    this.isConnected = false;
  }

  /** The same router has connected anew, and will tell all again. */
  private retire(stamp: Stamp): void {
    this.earlier?.retire(stamp);
    this.last = stamp;
    for (const peer of [...this.peers.values()])
      this.end(peer, 'a new BMP connection, which reports it again', 'unmonitored');
  }

  /** No more is wanted. */
  flush(): void {
    const reason =
      'the feed shows no Flowspec in this view, not even an End-of-RIB, so the router may not report that family';
    for (const peer of this.peers.values()) {
      if (peer.links.size === 0 && !this.station.views) this.open(peer, undefined);
      for (const [view, link] of peer.links)
        if (!view || !this.views.get(view))
          this.station.sink.emit({ kind: 'unsure', link, side: 0, stamp: this.last, reason });
    }
  }

  private complain(message: string, losesNews: boolean): void {
    const from = isNowhere(this.address) ? '' : ` (from ${this.address.text})`;
    this.station.sink.emit({ kind: 'input', stamp: this.last, finding: finding('bmp.bad-message', message + from) });
    if (losesNews)
      this.doubt(`the feed has a broken message at frame ${this.last.frame}, so the table may be incomplete`);
  }

  private tell(record: string, text: string, counts?: Record<string, number>): void {
    const told = {
      via: 'bmp' as const,
      record,
      text: `BMP ${record}${isNowhere(this.address) ? '' : ` from ${this.address.text}`}: ${text}`,
      counts,
    };
    this.station.sink.emit({ kind: 'input', stamp: this.last, told });
  }

  private inform(type: 'initiation' | 'termination', body: Reader): void {
    this.tell(type, informationText(body, type === 'termination') || 'no information');
    if (type === 'termination') this.doubt(`the feed ended at frame ${this.last.frame}, so later changes are unknown`);
    else if (this.terminated) this.retire(this.last);
    this.terminated = type === 'termination';
    this.sawInitiation ||= type === 'initiation';
  }

  /** Runs of messages are about one peer. */
  private headerOf(body: Reader): PeerHeader {
    const { bytes } = body;
    const at = body.skip(PEER_HEADER_BYTES);
    let isSame = this.latest !== undefined;
    for (let octet = 0; isSame && octet < PEER_IDENTITY_BYTES; octet++)
      isSame = this.latest?.identity[octet] === bytes[at + octet];
    if (!isSame || !this.latest)
      this.latest = {
        identity: Buffer.from(bytes.subarray(at, at + PEER_IDENTITY_BYTES)),
        header: peerHeaderAt(bytes, at),
      };
    return this.latest.header;
  }

  /** Returns whether the message could be read. */
  private addForPeer(type: string, header: PeerHeader, body: Reader, version: number): boolean {
    if (type === 'peer-up') return this.rise(header, body);
    this.isRunning = true;
    if (type === 'peer-down') return this.fall(header, body);
    if (type === 'mirroring') return this.mirror(header, body);
    if (type === 'stats') {
      const counters = readStatistics(body);
      if (counters) this.tell(type, `peer ${header.endpoint.text}: ${countersText(counters)}`, counters);
      return counters !== undefined;
    }
    const bytes = monitoredUpdate(body, version);
    if (bytes)
      this.deliver(
        header,
        bytes,
        (header.view === 'pre-policy' ? AS_RECEIVED : FROM_TABLE)[Number(header.fourOctetAs)],
      );
    return bytes !== undefined;
  }

  private rise(header: PeerHeader, body: Reader): boolean {
    const up = readPeerUp(body, header);
    if (!up) return false;
    const known = this.peers.get(header.key);
    // Some routers send a Peer Up for each view.
    const isRepeat = known?.up?.local.port === up.local.port && known.up.remotePort === up.remotePort;
    if (isRepeat && !(header.view === known.header.view && known.links.size > 0 && header.view !== 'loc-rib'))
      return true;
    if (known) this.end(known, 'a new Peer Up');
    const peer = this.addPeer(header, up);
    this.tell('peer-up', header.view === 'loc-rib' ? 'Loc-RIB' : `peer ${header.endpoint.text}, AS ${header.as}`);
    for (const view of this.views.keys()) if (peer && this.hasView(peer, view)) this.open(peer, view);
    return true;
  }

  private fall(header: PeerHeader, body: Reader): boolean {
    if (!body.has(1)) return false;
    const reason = body.u8();
    const notification = reason === 1 || reason === 3 ? takeMessage(body) : undefined;
    const peer = this.peers.get(header.key);
    if (!peer) this.tell('peer-down', `peer ${header.endpoint.text}, which was not known to be up`);
    else if (peer.links.size === 0 && !this.station.views) this.open(peer, undefined);
    for (const link of notification ? (peer?.links.values() ?? []) : []) {
      const isFromPeer = reason === 3;
      const side = isFromPeer === Boolean(link.view?.startsWith('out')) ? 1 : 0;
      if (notification) this.station.sink.emit({ kind: 'message', link, side, stamp: this.last, bytes: notification });
    }
    if (peer) this.end(peer, peerDownText(reason, body), reason === 5 ? 'unmonitored' : 'ended');
    return true;
  }

  /** RFC 7854 s4.7. */
  private mirror(header: PeerHeader, body: Reader): boolean {
    const tlvs = readTlvs(body);
    for (const { type, value } of tlvs ?? []) {
      const bytes = type === MIRRORED_MESSAGE ? takeMessage(value, true) : undefined;
      const isUp = this.peers.get(header.key)?.up !== undefined;
      // What comes before the Peer Up is the session's opening, which that tells too.
      if (bytes && (isUp || typeAt(bytes, 0) === 'UPDATE')) this.deliver(header, bytes, undefined);
      if (type !== MIRRORED_MESSAGE && value.has(2) && value.u16() === MESSAGES_LOST) {
        const link = this.linkFor(header, true);
        const findings = [finding('bmp.bad-message', 'the router reports that it could not mirror some messages')];
        if (link) this.station.sink.emit({ kind: 'lost', link, side: 0, stamp: this.last, length: 0, findings });
      }
    }
    return tlvs !== undefined;
  }

  private deliver(header: PeerHeader, bytes: Buffer, encoding: Encoding | undefined): void {
    const late = encoding || this.peers.has(header.key) ? undefined : this.fallen.get(header.key);
    const link = late ?? this.linkFor(header, encoding === undefined);
    if (!link) return;
    if (!this.views.get(header.view) && holdsFlowspec(bytes)) this.views.set(header.view, true);
    this.station.sink.emit({ kind: 'message', link, side: 0, stamp: this.last, bytes, encoding });
  }

  private linkFor(header: PeerHeader, isMirrored: boolean): Link | undefined {
    const { view } = header;
    if (this.station.views?.includes(view) === false) return undefined;
    const peer = this.peers.get(header.key) ?? this.addPeer(header, undefined);
    const link = peer && (peer.links.get(view) ?? this.open(peer, view, isMirrored));
    if (this.views.has(view)) return link;
    this.views.set(view, false);
    // A peer of which the view holds nothing has an empty table in it.
    if (!isMirrored)
      for (const other of this.peers.values())
        if (!other.links.has(view) && this.hasView(other, view)) this.open(other, view);
    this.mirrorsOnly = isMirrored;
    return link;
  }

  private hasView({ header }: Peer, view: View): boolean {
    return view !== 'loc-rib' && header.view !== 'loc-rib' && !view.startsWith('out');
  }

  private addPeer(header: PeerHeader, up: PeerUp | undefined): Peer | undefined {
    if (this.peers.size >= LIMITS.monitoredPeers) return undefined;
    const peer = { header, up, sawItRise: this.isRunning, links: new Map() };
    if (this.peers.set(header.key, peer).size === LIMITS.monitoredPeers) {
      const message = `a feed has ${grouped(LIMITS.monitoredPeers)} peers; further ones are passed over`;
      this.station.sink.emit({ kind: 'input', stamp: this.last, finding: finding('bmp.refused', message) });
    }
    return peer;
  }

  private open(peer: Peer, view: View | undefined, isMirrored = this.mirrorsOnly): Link {
    const { name, address, peers, sawInitiation, last: stamp } = this;
    const key = peer.header.instance;
    const instance = getOrCreate(this.instances, key, () => ({
      router: this.router,
      name: /^0+$/.test(key) ? undefined : routeDistinguisherText(Buffer.from(key, 'hex'), 0),
    }));
    const connected = connectionOf(peer, view, isMirrored, { name, instance, address, peers, sawInitiation }, stamp);
    const { link } = connected;
    peer.links.set(view, link);
    this.station.sink.emit(connected);
    this.station.sink.emit({ kind: 'established', link, stamp });
    if (peer.header.isFiltered) this.station.sink.emit({ kind: 'unsure', link, side: 0, stamp, reason: FILTERED });
    return link;
  }

  private end(peer: Peer, text: string, outcome: Outcome = 'ended'): void {
    this.peers.delete(peer.header.key);
    const [last] = peer.links.values();
    if (last && this.fallen.size < LIMITS.monitoredPeers) this.fallen.set(peer.header.key, last);
    for (const link of peer.links.values())
      this.station.sink.emit({ kind: 'closed', link, side: 0, stamp: this.last, cause: 'reported', text, outcome });
  }
}
