import { getOrCreate } from '../../base/collections.js';
import { type Dependent, GAP, Gaps, PARTIAL_GAPS } from './gaps.js';
import type { Path } from './path.js';
import type { RouteArrival, RouteSender, RouteSenders } from './route-table.js';

const NEVER = Number.POSITIVE_INFINITY;

/** One sender to a receiver, in one unicast family. */
export class Peer implements RouteSender {
  /** Its routes from before this event have been removed. */
  routesSince = NEVER;
  /** The same for single paths, by number. */
  pathsSince: Map<number, number> | undefined = undefined;
  /** Of all the routes that it has announced. */
  readonly originators = new Set<string>();
  /** What has been worked out from one of its routes. */
  readonly dependents = new Set<Dependent>();

  constructor(
    readonly slot: number,
    readonly paths: readonly Path[],
    readonly gaps: Gaps,
  ) {}

  stillHas(path: number, index: number): boolean {
    return index >= this.routesSince && index >= (this.pathsSince?.get(path) ?? 0);
  }
}

/** Who has announced routes with one originator, and which rules have it too. */
interface Originator {
  readonly peers: Set<Peer>;
  readonly dependents: Set<Dependent>;
}

/** All senders to a receiver, in one unicast family. */
export class Peers implements RouteSenders {
  readonly bySlot: (Peer | undefined)[] = [];
  removals = 0;
  readonly gaps: Gaps;
  private readonly freeSlots: number[] = [];
  private readonly originators = new Map<string, Originator>();
  private withLoss = 0;
  private partial = 0;

  constructor(readonly keepsHistory: boolean) {
    this.gaps = new Gaps(0, keepsHistory);
  }

  add(paths: readonly Path[], gaps: number): Peer {
    const peer = new Peer(this.freeSlots.pop() ?? this.bySlot.length, paths, new Gaps(gaps, this.keepsHistory));
    this.bySlot[peer.slot] = peer;
    this.count(gaps, 1);
    return peer;
  }

  remove(peer: Peer): void {
    this.removeRoutes(peer);
    this.count(peer.gaps.bits.latest, -1);
    this.bySlot[peer.slot] = undefined;
    this.freeSlots.push(peer.slot);
    for (const name of peer.originators) this.leaveOriginator(name, peer);
  }

  setGaps(peer: Peer, gaps: number, index: number): void {
    this.count(peer.gaps.bits.latest, -1);
    this.count(gaps, 1);
    peer.gaps.set(gaps, index);
  }

  /** Brings the gaps of all senders together up to date. */
  sumUpGaps(index: number): void {
    const { withLoss, partial } = this;
    const partialBits = (partial > 0 ? GAP.anyPartial : 0) | (partial > 1 ? GAP.severalPartial : 0);
    this.gaps.set((withLoss > 0 ? GAP.anyLoss : 0) | partialBits, index);
  }

  noteRoutes(peer: Peer, { path, index }: RouteArrival): void {
    if (peer.routesSince === NEVER) peer.routesSince = index;
    const { originator } = peer.paths[path];
    if (peer.originators.has(originator)) return;
    peer.originators.add(originator);
    this.originator(originator).peers.add(peer);
  }

  /** Removes the routes announced before an event, or only those of them whose path is chosen. */
  removeRoutes(peer: Peer, before = NEVER, isChosen?: (path: Path) => boolean): void {
    if (before <= peer.routesSince) return;
    this.removals++;
    if (isChosen) {
      peer.pathsSince ??= new Map();
      for (const path of peer.paths) if (isChosen(path)) peer.pathsSince.set(path.number, before);
    } else {
      peer.routesSince = before;
    }
    for (const each of peer.dependents) each.touch();
    for (const name of peer.originators) for (const each of this.originator(name).dependents) each.touch();
  }

  originator(name: string): Originator {
    return getOrCreate(this.originators, name, () => ({ peers: new Set(), dependents: new Set() }));
  }

  leaveOriginator(name: string, member: Peer | Dependent): void {
    const { peers, dependents } = this.originator(name);
    if (member instanceof Peer) peers.delete(member);
    else dependents.delete(member);
    if (peers.size + dependents.size === 0) this.originators.delete(name);
  }

  private count(gaps: number, step: 1 | -1): void {
    if (gaps & GAP.loss) this.withLoss += step;
    if (gaps & PARTIAL_GAPS) this.partial += step;
  }
}
