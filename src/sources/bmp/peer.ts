import type { Stamp } from '../../base/time.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Link, Mark, Outcome, PeerSink, RoutingInstance, ViewName } from '../peer-events.js';
import type { PeerHeader, PeerUp } from './messages.js';

export const RECONNECT = 'the router sends its tables again when it connects again';
const JOINED_LATE = { reason: "the feed lacks this peer's start, so the table may be incomplete", remedy: RECONNECT };
const MIRRORED_LATE = {
  reason: 'mirroring began after the session did, so the table may be incomplete',
  remedy: 'a route refresh would complete it',
};
const UNFINISHED = 'the router had not finished sending this table (no End-of-RIB), so it may be incomplete';
const FILTERED = 'the router filters what it reports of its Loc-RIB, so the table may be incomplete';
const PARALLEL = 'BMP does not tell parallel link-local sessions apart, so this table may be a mix of several';

/** One BGP session of a monitored router. Each view of it is a link of its own. */
export class MonitoredPeer {
  /** The key is absent for the link that stands in where the feed shows no view of this peer. */
  readonly links = new Map<ViewName | undefined, Link>();
  /** Whether the feed was running when the session came up, so that no dump is needed. */
  sawItComeUp = false;
  /** False from a new BMP connection until that one reports the session. */
  isConfirmed = true;
  /** Whether another session may be running between the same link-local addresses. */
  mayHaveTwin = false;
  readonly opened = new Map<Link, Mark>();
  /** The links that have had no message yet. */
  private readonly waiting = new Set<Link>();

  constructor(
    private readonly sink: PeerSink,
    readonly header: PeerHeader,
    readonly up: PeerUp | undefined,
    private readonly instance: RoutingInstance,
    private readonly local: Endpoint,
    /** Whether the feed has all that the router said of the session. */
    private readonly sawStart: boolean,
  ) {}

  /** `isMirrored`: the view comes by mirroring, which has no first dump. */
  open(view: ViewName | undefined, isMirrored: boolean, stamp: Stamp): Link {
    const { sink, header, up, instance } = this;
    const inOrder = <T>(peers: T, own: T): [T, T] => (view?.startsWith('out') ? [own, peers] : [peers, own]);
    const ends = inOrder({ ...header.endpoint, port: up?.remotePort ?? 0 }, this.local);
    const link: Link = { ends, via: 'bmp', view, instance, interfaceName: header.interfaceName };
    const sawStart = this.sawStart && (this.sawItComeUp || !isMirrored);
    const partial = sawStart ? undefined : isMirrored && up ? MIRRORED_LATE : JOINED_LATE;
    const opens = header.view === 'loc-rib' ? undefined : inOrder(up?.receivedOpen, up?.sentOpen);
    this.links.set(view, link);
    this.opened.set(link, { ...stamp, index: sink.position });
    if (sawStart && view) this.waiting.add(link);
    sink.emit({ kind: 'connected', link, stamp, sawStart, partial, text: 'reported by BMP', opens });
    sink.emit({ kind: 'established', link, stamp });
    if (header.isFiltered) sink.emit({ kind: 'caveat', link, side: 0, stamp, reason: FILTERED });
    if (this.mayHaveTwin) sink.emit({ kind: 'caveat', link, side: 0, stamp, reason: PARALLEL });
    return link;
  }

  /** A session that was up before the feed comes as a dump, which is whole only at its End-of-RIB (RFC 7854 s5). */
  expectDump(link: Link, hasNoDump: boolean, stamp: Stamp): void {
    if (this.waiting.size === 0 || !this.waiting.delete(link)) return;
    const since = this.opened.get(link);
    if (!(hasNoDump || this.sawItComeUp))
      this.sink.emit({ kind: 'caveat', cause: 'unfinished-dump', link, side: 0, stamp, since, reason: UNFINISHED });
  }

  /** A new BMP connection has shown that nothing became of the session, whether it is up or down. */
  confirm(text: string, stamp: Stamp): void {
    this.isConfirmed = true;
    for (const link of this.links.values()) {
      this.sink.emit({ kind: 'resending', link, side: 0, stamp });
      this.sink.emit({ kind: 'remark', link, side: 0, stamp, state: 'note', text, findings: [] });
    }
  }

  close(text: string, outcome: Outcome, stamp: Stamp): void {
    for (const link of this.links.values())
      this.sink.emit({ kind: 'closed', link, side: 0, stamp, cause: 'reported', text, outcome });
  }
}
