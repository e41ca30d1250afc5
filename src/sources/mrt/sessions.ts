import { getOrCreate } from '../../base/collections.js';
import { finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { grouped } from '../../base/text.js';
import type { Stamp } from '../../base/time.js';
import type { InputFile } from '../../capture/frame.js';
import type { Endpoint } from '../../tcp/connection.js';
import type { Link, Mark, Outcome, PeerSink, Router, RoutingInstance } from '../peer-events.js';
import { isNowhere } from '../wrapped.js';

const BEGAN_LATE = {
  reason: 'the archive lacks the start of the session, so the table may be incomplete',
  remedy: 'a table dump that has this family, named before the update files, would complete it',
};
const AMBIGUOUS = {
  reason: 'several routers in the archive have this peer, and it is not clear whose updates continue this dump',
  remedy: "reading one router's files at a time would settle it",
};

/** A routing instance of a router that wrote some of the archive. */
export class ArchivedInstance implements RoutingInstance {
  readonly sessions = new Set<ArchivedSession>();
  /** The last session of each peer that is down, by address and interface. */
  readonly down = new Map<string, Link>();
  /** The collector id of its dumps, and the peers that the latest one lists. */
  collectorId: string | undefined = undefined;
  listedPeers: ReadonlySet<string> = new Set();
  /** The files with its BGP4MP records. */
  readonly updateFiles = new Set<InputFile>();

  constructor(
    readonly router: Router = { id: undefined },
    readonly name: string | undefined = undefined,
  ) {}
}

/** The two ends that a record names. A dump gives no local address. */
export interface Ends {
  readonly peer: Endpoint;
  readonly local: Endpoint | undefined;
  /** Only for a link-local peer (RFC 6396 s4.4.1). */
  readonly interfaceName: string | undefined;
}

export interface ArchivedSession {
  readonly link: Link;
  readonly instance: ArchivedInstance;
  readonly opened: Mark;
  /** Whether the archive has its start. */
  readonly sawStart: boolean;
  /** Absent for a session from a dump, until a BGP4MP record names them. */
  local: string | undefined;
  interfaceName: string | undefined;
  /** The file of its latest BGP4MP record. */
  file: InputFile | undefined;
  isUp: boolean;
}

const downKey = (peer: Endpoint, interfaceName: string | undefined): string => `${peer.text} ${interfaceName}`;

/** The routers and sessions that an archive has shown so far. Dumps name a router by its id, and updates by an address. */
export class ArchivedSessions {
  readonly instances = new Set<ArchivedInstance>();
  /** The sessions whose tables have no gap yet. */
  readonly withoutGap = new Set<ArchivedSession>();
  /** By local address, and by collector id. */
  readonly byName = new Map<string, ArchivedInstance>();
  private readonly byPeer = new Map<string, ArchivedSession[]>();
  private count = 0;
  private isFull = false;

  constructor(private readonly sink: PeerSink) {}

  /** The sessions that any router has with this address. */
  withPeer(peer: Endpoint): readonly ArchivedSession[] {
    return this.byPeer.get(peer.text) ?? [];
  }

  /** The session that BGP4MP records have named in just this way before. */
  findExact({ peer, local, interfaceName }: Ends, file: InputFile): ArchivedSession | undefined {
    const onInterface = (session: ArchivedSession): boolean =>
      interfaceName === undefined || session.interfaceName === interfaceName;
    const sessions = this.withPeer(peer);
    if (local && !isNowhere(local)) return sessions.find((each) => each.local === local.text && onInterface(each));
    // FRR gives no local address outside a connection.
    const own = sessions.filter((each) => onInterface(each) && each.instance.updateFiles.has(file));
    return own[0] ?? (sessions.length === 1 ? sessions[0] : undefined);
  }

  /** The session from a dump that BGP4MP records with these ends continue. */
  claim({ peer, local, interfaceName }: Ends, stamp: Stamp): ArchivedSession | undefined {
    const owner = local && this.byName.get(local.text);
    const mayBeOwn = ({ instance }: ArchivedSession): boolean =>
      instance.name === undefined && (owner?.collectorId === undefined || owner === instance);
    const free = this.withPeer(peer).filter((each) => each.local === undefined && mayBeOwn(each));
    if (free.some(({ instance }) => instance !== free[0].instance)) {
      for (const { link } of free) this.sink.emit({ kind: 'caveat', link, side: 0, stamp, ...AMBIGUOUS });
      return undefined;
    }
    const [session] = free;
    if (!session || !local || isNowhere(local)) return undefined;
    Object.assign(session, { local: local.text, interfaceName });
    if (!owner) this.byName.set(local.text, session.instance);
    return session;
  }

  /** The router that has a session with these ends. */
  instanceOf({ peer, local }: Ends & { local: Endpoint }): ArchivedInstance {
    return getOrCreate(this.byName, local.text, () => {
      const listing = [...this.instances].filter((each) => each.name === undefined && each.listedPeers.has(peer.text));
      const isFree = listing.length === 1 && !this.withPeer(peer).some(({ instance }) => instance === listing[0]);
      return isFree ? listing[0] : new ArchivedInstance();
    });
  }

  /** `shownAs` is the router's address, or its id where a dump does not give that. */
  open(
    instance: ArchivedInstance,
    ends: Ends,
    shownAs: Endpoint,
    sawStart: boolean,
    stamp: Stamp,
  ): ArchivedSession | undefined {
    const { sink } = this;
    if (this.count >= LIMITS.monitoredPeers) {
      const message = `the archive has ${grouped(LIMITS.monitoredPeers)} peers at once; further ones are not read`;
      if (!this.isFull) sink.emit({ kind: 'input', stamp, finding: finding('mrt.other-records', message) });
      this.isFull = true;
      return undefined;
    }
    const { peer, interfaceName } = ends;
    const local = ends.local && !isNowhere(ends.local) ? ends.local.text : undefined;
    const before = instance.down.get(downKey(peer, interfaceName));
    const knownAs = before?.knownAs ?? before?.ends;
    const link: Link = { ends: [peer, shownAs], via: 'mrt', instance, interfaceName, knownAs };
    const opened = { ...stamp, index: sink.position };
    const session = { link, instance, opened, sawStart, local, interfaceName, file: undefined, isUp: false };
    this.count++;
    this.byPeer.set(peer.text, [...this.withPeer(peer), session]);
    this.instances.add(instance);
    this.withoutGap.add(session);
    instance.sessions.add(session);
    instance.down.delete(downKey(peer, interfaceName));
    const partial = sawStart ? undefined : BEGAN_LATE;
    sink.emit({ kind: 'connected', link, stamp, sawStart, partial, text: 'recorded in MRT' });
    return session;
  }

  establish(session: ArchivedSession, stamp: Stamp): void {
    if (!session.isUp) this.sink.emit({ kind: 'established', link: session.link, stamp });
    session.isUp = true;
  }

  close(session: ArchivedSession, text: string, stamp: Stamp, outcome: Outcome = 'ended'): void {
    const { link, instance } = session;
    const [peer] = link.ends;
    const others = this.withPeer(peer).filter((each) => each !== session);
    if (others.length > 0) this.byPeer.set(peer.text, others);
    else this.byPeer.delete(peer.text);
    this.count--;
    this.withoutGap.delete(session);
    instance.sessions.delete(session);
    if (instance.down.size < LIMITS.monitoredPeers) instance.down.set(downKey(peer, session.interfaceName), link);
    this.sink.emit({ kind: 'closed', link, side: 0, stamp, cause: 'reported', text, outcome });
  }

  /** A later dump mends it. */
  markGap(sessions: Iterable<ArchivedSession>, reason: string, since: Mark): void {
    for (const session of sessions) {
      this.withoutGap.delete(session);
      this.sink.emit({ kind: 'caveat', cause: 'gap', link: session.link, side: 0, stamp: since, since, reason });
    }
  }
}
