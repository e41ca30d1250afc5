import { getOrCreate } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { grouped } from '../../base/text.js';
import { SECOND, type Stamp } from '../../base/time.js';
import { isDate } from '../../capture/monitor-records.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Link, Mark, Outcome, PeerSink, Router, RoutingInstance, ViewName } from '../peer-events.js';
import { isNowhere } from '../wrapped.js';
import { holdsFlowspec, type PeerHeader, type PeerUp } from './messages.js';
import { MonitoredPeer, RECONNECT } from './peer.js';

const NO_FLOWSPEC =
  'the feed shows no Flowspec in this view, not even an End-of-RIB, so the router may not report that family';
/** Routers work out the time of a Peer Up from the session's age, so two reports of it differ a little. */
const TIME_TOLERANCE = 2 * SECOND;
/** A session that a new connection has not reported after this long is no longer up. */
const PEER_UPS_TIME = 30 * SECOND;

/** What the router has shown of one view, over all its peers. */
interface ViewSeen {
  hasFlowspec: boolean;
  /** Whether it began by mirroring, and whether it has had any. */
  readonly beganMirrored: boolean;
  hasMirroring: boolean;
}

const isAdjRibIn = (view: ViewName | undefined): boolean => view === 'pre-policy' || view === 'post-policy';

/** The sessions and views of one router, from one of its BMP connections to the next. */
export class MonitoredRouter implements Router {
  id: string | undefined = undefined;
  /** The BGP identifiers in its OPENs. Each routing instance may have its own. */
  readonly bgpIds = new Set<string>();
  /** Where the feed stood after its latest message. */
  last: Mark = { frame: 0, time: 0, index: 0 };
  private readonly peers = new Map<string, MonitoredPeer>();
  /** The last session of each peer that is down. It has no links if it was never seen up. */
  private readonly down = new Map<string, MonitoredPeer>();
  private readonly instances = new Map<string, RoutingInstance>();
  private readonly instanceNames = new Set<string>();
  private readonly views = new Map<ViewName, ViewSeen>();
  /** The peers whose tables have no gap yet. */
  private readonly withoutGap = new Set<MonitoredPeer>();
  /** Whether it has a connection that seems alive. */
  isWatched = true;
  /** Whether the Peer Ups for the sessions that were already up are over. */
  isRunning = false;
  private hasNoDump = false;
  private sawInitiation = false;
  private connectedAt = 0;
  private firstLocal: Endpoint | undefined = undefined;
  /** Whether the peers that the latest connection has not reported are still to be judged. */
  private hasUnconfirmed = false;

  constructor(
    private readonly sink: PeerSink,
    private readonly wanted: readonly ViewName[] | undefined,
    /** Its sysName. */
    public name: string | undefined,
    private readonly address: Endpoint,
  ) {}

  /** A connection begins. With an Initiation, the router reports everything again (RFC 7854 s3.3). */
  connect(sawInitiation: boolean, { time }: Stamp): void {
    // Two live feeds may look like one router. Then the second says nothing about the peers of the first.
    this.hasUnconfirmed = sawInitiation && !this.isWatched;
    this.stopWatching(
      `the router connected again, so what changed after frame ${this.last.frame} is unknown`,
      this.last,
    );
    for (const peer of [...this.peers.values(), ...this.down.values()]) peer.isConfirmed = false;
    this.isWatched = true;
    this.isRunning = this.hasNoDump = false;
    this.sawInitiation = sawInitiation;
    this.connectedAt = time;
  }

  /** FRR leaves the BGP identifier out of a Peer Down, so a link-local peer may have to be found by its address. */
  peer({ key, endpoint, instance, routerId, interfaceName }: PeerHeader): MonitoredPeer | undefined {
    if (interfaceName === undefined || !isNowhere(routerId)) return this.peers.get(key);
    const namesakes = [...this.peers.values()].filter(
      ({ header }) => header.endpoint.text === endpoint.text && header.instance === instance,
    );
    return namesakes.length === 1 ? namesakes[0] : undefined;
  }

  /** Whether a file that starts with this message can be the rest of its feed. */
  knows(header: PeerHeader, up: PeerUp | undefined): boolean {
    if (up?.routerId && this.bgpIds.size > 0) return this.bgpIds.has(up.routerId) || header.instance !== '';
    const isKnown = this.peer(header) !== undefined || this.down.has(header.key);
    return isKnown || (header.view === 'loc-rib' && this.bgpIds.has(header.routerId.text));
  }

  /** Nothing is known of any peer from `since` on. */
  stopWatching(reason: string, since: Mark): void {
    if (this.isWatched) this.markGap([...this.peers.values(), ...this.down.values()], reason, since);
    this.isWatched = false;
  }

  /** The feed goes on, but lacks something: about the given peer, or about any. */
  noteLoss(reason: string, since: Mark, header?: PeerHeader): void {
    const peer = header && this.peer(header);
    this.markGap(peer ? [peer].filter((each) => this.withoutGap.has(each)) : this.withoutGap, reason, since);
  }

  /** `announce` is called unless it is a repeat for another view. */
  peerUp(header: PeerHeader, up: PeerUp, announce: () => void, stamp: Stamp): void {
    const known = this.peer(header);
    if (up.routerId) this.bgpIds.add(up.routerId);
    if (!isNowhere(up.local)) this.firstLocal ??= up.local;
    if (known && !known.isConfirmed) this.hasUnconfirmed = true;
    const isSame = known && this.isSameSession(known, header, up);
    if (isSame && known.isConfirmed) return;
    announce();
    if (isSame) {
      this.confirm(known, stamp);
      return;
    }
    const mayHaveTwin = known?.isConfirmed === true && header.interfaceName !== undefined;
    if (known) this.end(known, 'a new Peer Up', mayHaveTwin ? 'unmonitored' : 'ended-earlier', stamp);
    const before = this.down.get(header.key);
    const peer = this.addPeer(header, up, stamp);
    if (!peer) return;
    peer.mayHaveTwin = mayHaveTwin || before?.mayHaveTwin === true;
    const wasDown = !known && before?.isConfirmed === true;
    peer.sawItComeUp = wasDown || (this.isRunning && up.time >= stamp.time - TIME_TOLERANCE);
    for (const view of this.likelyViews(header, before)) this.open(peer, view, stamp);
  }

  /** Returns whether the peer was known to be up. */
  peerDown(header: PeerHeader, text: string, outcome: Outcome, notify: (link: Link) => void, stamp: Stamp): boolean {
    const peer = this.peer(header);
    if (!peer) {
      const { key } = header;
      const known = this.down.get(key);
      if (known && !known.isConfirmed) known.confirm('still down, says a new BMP connection', stamp);
      if (!known && this.down.size < LIMITS.monitoredPeers) this.down.set(key, this.newPeer(header, undefined));
      return false;
    }
    if (peer.links.size === 0 && !this.wanted) this.open(peer, undefined, stamp);
    for (const [view, link] of peer.links) if (!this.showsFlowspec(peer, view)) this.markNoFlowspec(peer, link, stamp);
    if (!peer.isConfirmed) this.end(peer, 'a Peer Down on a new BMP connection', 'ended-earlier', stamp);
    else if (peer.mayHaveTwin) this.end(peer, 'a Peer Down for one of its parallel sessions', 'unmonitored', stamp);
    else {
      for (const link of peer.links.values()) notify(link);
      this.end(peer, text, outcome, stamp);
    }
    return true;
  }

  /** The link that a monitored or mirrored message belongs to. `time` is that of its per-peer header. */
  linkFor(
    header: PeerHeader,
    bytes: Buffer | undefined,
    isMirrored: boolean,
    time: number,
    stamp: Stamp,
  ): Link | undefined {
    const view = isMirrored && header.view === 'post-policy' ? 'pre-policy' : header.view;
    let peer = this.peer(header);
    // See the habit `mirroring-only`.
    const ended = isMirrored && !peer ? this.down.get(header.key) : undefined;
    if (ended?.isConfirmed && ended.links.size > 0) return ended.links.get(view) ?? [...ended.links.values()][0];
    // See the habit `no-end-of-rib`.
    if (!this.isRunning && this.name === 'GoBGP') this.hasNoDump = this.sawInitiation && !this.isOlderThanPeerUps(time);
    this.noteRunning(stamp);
    if (this.wanted?.includes(view) === false) return undefined;
    peer = this.peer(header) ?? this.addPeer(header, undefined, stamp);
    if (!peer) return undefined;
    // A Loc-RIB may have no Peer Up.
    if (!peer.isConfirmed && this.sawInitiation && view === 'loc-rib') this.confirm(peer, stamp);
    const seen = this.views.get(view) ?? this.addView(view, isMirrored, peer, stamp);
    seen.hasMirroring ||= isMirrored;
    seen.hasFlowspec ||= bytes !== undefined && holdsFlowspec(bytes);
    const link = peer.links.get(view) ?? this.open(peer, view, stamp);
    peer.expectDump(link, this.hasNoDump, stamp);
    return link;
  }

  noteRunning(stamp: Stamp): void {
    this.isRunning = true;
    if (this.hasUnconfirmed && stamp.time - this.connectedAt > PEER_UPS_TIME) this.judgeUnconfirmed(stamp);
  }

  /** No more of the feed is wanted. `reason` is a caveat for every table. `isAtEnd`: all of the feed was read. */
  flush(reason: string | undefined, isAtEnd: boolean): void {
    const { sink, last: stamp } = this;
    if (this.hasUnconfirmed && this.isRunning && isAtEnd) this.judgeUnconfirmed(stamp);
    for (const peer of this.peers.values()) {
      if (peer.links.size === 0 && !this.wanted) this.open(peer, undefined, stamp);
      for (const [view, link] of peer.links) {
        if (reason) sink.emit({ kind: 'caveat', link, side: 0, stamp, reason });
        if (this.showsFlowspec(peer, view)) peer.expectDump(link, this.hasNoDump, stamp);
        else if (!reason) this.markNoFlowspec(peer, link, stamp);
      }
    }
  }

  /** Mirroring shows every family. */
  private showsFlowspec(peer: MonitoredPeer, view: ViewName | undefined): boolean {
    const seen = view && this.views.get(view);
    return seen !== undefined && (seen.hasFlowspec || (seen.hasMirroring && peer.sawItComeUp));
  }

  /** That was as true at every earlier moment of the session. */
  private markNoFlowspec({ opened }: MonitoredPeer, link: Link, stamp: Stamp): void {
    this.sink.emit({ kind: 'caveat', link, side: 0, stamp, since: opened.get(link), reason: NO_FLOWSPEC });
  }

  private markGap(peers: Iterable<MonitoredPeer>, reason: string, since: Mark): void {
    for (const peer of peers) {
      this.withoutGap.delete(peer);
      for (const link of peer.links.values())
        this.sink.emit({ kind: 'caveat', cause: 'gap', link, side: 0, stamp: since, since, reason, remedy: RECONNECT });
    }
  }

  private confirm(peer: MonitoredPeer, stamp: Stamp): void {
    peer.confirm('the same session, reported again by a new BMP connection', stamp);
    this.withoutGap.add(peer);
  }

  private judgeUnconfirmed(stamp: Stamp): void {
    this.hasUnconfirmed = false;
    for (const peer of this.down.values())
      if (!peer.isConfirmed) peer.confirm('still down, says a new BMP connection', stamp);
    for (const peer of [...this.peers.values()])
      if (!peer.isConfirmed && peer.header.view !== 'loc-rib')
        this.end(peer, 'a new BMP connection, which does not report it', 'ended-earlier', stamp);
  }

  private isSameSession(
    { up: first, header: { view, as }, isConfirmed }: MonitoredPeer,
    header: PeerHeader,
    up: PeerUp,
  ): boolean {
    if (header.view === 'loc-rib') return true;
    if (!first) return !isConfirmed;
    if (first.local.port !== up.local.port || first.remotePort !== up.remotePort || as !== header.as) return false;
    if (isConfirmed && header.view !== view) return true;
    // GoBGP gives the time of the report, and not that of the session's start.
    const hasTimes = isDate(first.time) && isDate(up.time) && this.name !== 'GoBGP';
    return hasTimes ? Math.abs(first.time - up.time) <= TIME_TOLERANCE : !isConfirmed;
  }

  private isOlderThanPeerUps(time: number): boolean {
    return [...this.peers.values()].some(({ up }) => up && time < up.time - TIME_TOLERANCE);
  }

  /** A router may monitor each peer in other views, so only the views that a new session surely has are opened early. */
  private likelyViews({ view }: PeerHeader, before: MonitoredPeer | undefined): ViewName[] {
    const earlier = [...(before?.links.keys() ?? [])].filter((each) => each !== undefined);
    if (earlier.length > 0) return earlier;
    if (!isAdjRibIn(view)) return [];
    // Most routers leave the L flag of a Peer Up clear, whichever view follows.
    const isPostPolicy = view === 'post-policy' || !this.views.has('pre-policy');
    const likely = isPostPolicy ? 'post-policy' : view;
    return this.views.has(likely) ? [likely] : [];
  }

  /** The peers that were reported in the same way as `first`, and have no view yet, have an empty table in this one. */
  private addView(view: ViewName, isMirrored: boolean, first: MonitoredPeer, stamp: Stamp): ViewSeen {
    const seen = { hasFlowspec: false, beganMirrored: isMirrored, hasMirroring: false };
    this.views.set(view, seen);
    if (isAdjRibIn(view))
      for (const peer of this.peers.values())
        if (peer.links.size === 0 && peer.header.view === first.header.view) this.open(peer, view, stamp);
    return seen;
  }

  private open(peer: MonitoredPeer, view: ViewName | undefined, stamp: Stamp): Link {
    return peer.open(view, (view && this.views.get(view)?.beganMirrored) ?? false, stamp);
  }

  private newPeer(header: PeerHeader, up: PeerUp | undefined): MonitoredPeer {
    const isLocRib = header.view === 'loc-rib';
    const local = [
      up?.local,
      isLocRib ? this.firstLocal : undefined,
      this.address,
      isLocRib ? header.routerId : undefined,
    ].find((each) => each && !isNowhere(each));
    const sawStart = up !== undefined || (isLocRib && this.sawInitiation);
    return new MonitoredPeer(this.sink, header, up, this.instanceOf(header, up), local ?? this.address, sawStart);
  }

  private addPeer(header: PeerHeader, up: PeerUp | undefined, stamp: Stamp): MonitoredPeer | undefined {
    if (this.peers.size >= LIMITS.monitoredPeers) return undefined;
    const key = header.key;
    const peer = this.newPeer(header, up);
    this.down.delete(key);
    this.withoutGap.add(peer);
    if (this.peers.set(key, peer).size === LIMITS.monitoredPeers) {
      const message = `a feed has ${grouped(LIMITS.monitoredPeers)} peers; further ones are not read`;
      this.sink.emit({ kind: 'input', stamp, finding: finding('bmp.refused', message) });
    }
    return peer;
  }

  /** An instance keeps its first name: the table name if the router gives one (RFC 9069 s5.2.1), or its distinguisher. */
  private instanceOf({ instance }: PeerHeader, up: PeerUp | undefined): RoutingInstance {
    return getOrCreate(this.instances, instance, () => {
      const name = up?.tableName && !this.instanceNames.has(up.tableName) ? up.tableName : instance;
      this.instanceNames.add(name);
      return { router: this, name: instance === '' ? undefined : name };
    });
  }

  private end(peer: MonitoredPeer, text: string, outcome: Outcome, stamp: Stamp): void {
    const key = peer.header.key;
    this.peers.delete(key);
    this.withoutGap.delete(peer);
    peer.isConfirmed = true;
    // A peer that is no longer monitored may be up when it is reported again.
    if (outcome !== 'unmonitored' && this.down.size < LIMITS.monitoredPeers) this.down.set(key, peer);
    peer.close(text, outcome, stamp);
  }
}
